"""The asserted quads and the two bounds."""

import pyoxigraph as ox
import pytest

from owlbound.answers import Request
from owlbound.errors import InconsistentError
from owlbound.export import exporting
from owlbound.terms import XSD
from support.small_bases import FLIGHTS, engine_on, exported, triples, turtle_file

FLEW_ABROAD = "<http://example.org/flights#FlewAbroad>"


def travellers(text):
    return {s.rpartition("#")[2][:-1] for s, _, o in triples(text) if o == FLEW_ABROAD and s.startswith("<")}


def test_asserted_quads_come_back_as_given_and_once(pools, tmp_path):
    text = ':a :p "01"^^xsd:int, "1"^^xsd:int, "Änn\\n\\"x\\""@de . :g { :a :p "01"^^xsd:int } :a :p "1"^^xsd:int .'
    file = turtle_file(tmp_path, text, "kb.trig")
    with engine_on(pools, file) as engine:
        quads = list(ox.parse(exported(engine, "asserted"), ox.RdfFormat.N_QUADS))
    assert len(quads) == 4 and set(quads) == set(ox.parse(path=file))


def test_the_bounds_are_what_the_status_counts_and_follow_the_verdicts(pools, monkeypatch):
    monkeypatch.setattr(exporting, "LINES_PER_CHUNK", 7)
    with engine_on(pools, FLIGHTS) as engine:
        lower, upper, status = exported(engine, "lower"), exported(engine, "upper"), engine.status()
        assert (len(set(triples(lower))), len(triples(upper))) == (status.lower, status.upper)
        assert (travellers(lower), travellers(upper)) == ({"Ann", "Ben"}, {"Ann", "Ben", "Cleo", "Dev"})
        list(engine.query(Request(f"SELECT * {{ ?x a {FLEW_ABROAD} }}", wait=120)).body)
        assert travellers(exported(engine, "lower")) == travellers(exported(engine, "upper")) == {"Ann", "Ben", "Cleo"}


def test_a_derived_triple_keeps_the_spelling_of_its_literal(pools, tmp_path):
    with engine_on(
        pools, turtle_file(tmp_path, ':p rdfs:subPropertyOf :q . :a :p "01"^^xsd:int . :b :p 1 .')
    ) as engine:
        values = {s[-2]: o for s, p, o in triples(exported(engine, "lower")) if p.endswith("/q>")}
    assert values == {"a": f'"01"^^<{XSD}int>', "b": f'"1"^^<{XSD}integer>'}


@pytest.mark.parametrize("limit", ["owlbound.bounds.saving.MAX_EXPANSION", "owlbound.bounds.gap.MAX_EXPANSION"])
def test_triples_under_too_many_equal_names_are_still_written_out(pools, tmp_path, monkeypatch, limit):
    file = turtle_file(
        tmp_path,
        """:a owl:sameAs :b, :c ; :p :d . :d owl:sameAs :e . :f :p :g, :h, :i . :g :q :a . :h :q :j .
        :f a [ a owl:Restriction ; owl:onProperty :p ; owl:maxCardinality 2 ] .""",
    )

    def bounds():
        with engine_on(pools, file, skip_stages=("choice", "search")) as engine:
            codes = {each.code for each in engine.status().warnings}
            return codes, [sorted(triples(exported(engine, what))) for what in ("lower", "upper")]

    _, listed = bounds()
    monkeypatch.setattr(limit, 0)
    assert bounds() == ({"many-equal-names"}, listed)


def test_an_inconsistent_knowledge_base_has_no_bounds_to_export(pools, tmp_path):
    with engine_on(pools, turtle_file(tmp_path, ":a a owl:Nothing .")) as engine:
        assert len(triples(exported(engine, "asserted"))) == 1
        for what in ("lower", "upper", "rl-lower", "rl-upper"):
            with pytest.raises(InconsistentError):
                exporting.export(engine, what)


def test_an_upper_bound_says_when_an_axiom_was_left_out(pools, tmp_path):
    knowledge = ":x a :A . [ a owl:Restriction ; owl:someValuesFrom :A ] rdfs:subClassOf :B ."
    with engine_on(pools, turtle_file(tmp_path, knowledge)) as engine:
        flags = [bool(exporting.export(engine, what).unbounded) for what in ("lower", "upper", "rl-upper")]
    assert flags == [False, True, True]
