"""Puzzles whose answers need cases, and the explanations of those answers."""

import json
import os
import signal

import pytest
from benchmarks import families

from owlbound.answers import Request
from owlbound.explain.explaining import explain
from owlbound.explain.results import Question
from owlbound.gap.search import parts
from support.asking import PATIENCE, ask, loaded
from support.judging import Judge, not_a
from support.small_bases import FLIGHTS, engine_on, restriction, turtle_file

#: Nothing says which parent is which, so a sex is known only along a chain of matings.
STUD = f"""
:sire a owl:FunctionalProperty ; rdfs:subPropertyOf :parent ; rdfs:range :Stallion .
:dam a owl:FunctionalProperty ; rdfs:subPropertyOf :parent ; rdfs:range :Mare .
:parent rdfs:domain :Horse ; rdfs:range :Horse . :Stallion owl:disjointWith :Mare .
:Horse rdfs:subClassOf {restriction(":sire", "someValuesFrom", ":Horse")},
  {restriction(":dam", "someValuesFrom", ":Horse")}, {restriction(":parent", "maxCardinality", 2)} .
[] a owl:AllDifferent ; owl:members ( :a :b :c :d :e :f ) .
:a a :Stallion . :foal1 :parent :a, :b . :foal2 :parent :b, :c . :foal3 :parent :c, :d . :foal4 :parent :e, :f .
"""


@pytest.mark.parametrize("size", [60, pytest.param(3000, marks=pytest.mark.long)])
@pytest.mark.parametrize("kind", families.FAMILIES)
def test_every_answer_is_exact_without_hermit(kind, size, pools, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(parts, "MIN_FACTS_TO_CUT", 100)
    monkeypatch.setattr(parts, "FACTS_PER_PART", 60)
    case = json.loads(families.write(kind, size, tmp_path).read_text())
    with loaded(tmp_path / case["files"][0], pools) as engine:
        assert engine.status().consistency == "consistent"
        for query in case["queries"]:
            reply = engine.query(Request(query["text"], wait=PATIENCE))
            rows = [
                [f"<{term['value']}>" for term in row["bindings"].values()] for row in json.loads(b"".join(reply.body))
            ]
            assert (sorted(rows), reply.head.complete) == (query["rows"], True)
            assert "hermit" not in {stage.name for stage in reply.head.stages}
    assert not caplog.messages


def test_where_no_choice_gives_a_model_search_finds_one(pools, tmp_path):
    with engine_on(pools, turtle_file(tmp_path, STUD)) as engine:
        status = engine.status()
        assert (status.consistency, status.open_facts) == ("consistent", 0)
        assert "plain-upper" not in {stage.name for stage in status.stages}
        assert set(ask(engine, "SELECT ?x { ?x a :Mare }").certain) == {(":b",), (":d",)}


def test_a_clash_that_needs_cases_is_found_at_once_and_explained(pools, owl_api, tmp_path):
    with engine_on(pools, turtle_file(tmp_path, STUD + ":foal5 :parent :b, :d .")) as engine:
        assert engine.status().consistency == "inconsistent"
        [clash] = explain(engine, Question()).claims
        Judge(engine, owl_api).confirm(clash, "")


def test_a_proof_by_search_has_premises_that_an_outside_reasoner_confirms(pools, owl_api, tmp_path):
    with engine_on(pools, turtle_file(tmp_path, STUD)) as engine:
        [claim] = explain(engine, Question(":d a :Mare")).claims
        Judge(engine, owl_api).confirm(claim, not_a(":d", ":Mare"))


@pytest.mark.parametrize(
    "question",
    [
        Question(":Dev a :FlewAbroad"),
        Question(
            query="PREFIX : <http://example.org/flights#> SELECT ?x { ?x :took [ :from [ a :HomeAirport ] ; "
            ":to [ a :ForeignAirport ] ] }",
            row={"x": "<http://example.org/flights#Dev>"},
        ),
    ],
)
def test_why_not_shows_the_choices_under_which_it_fails(pools, question):
    with engine_on(pools, FLIGHTS) as engine:
        found = explain(engine, question)
    assert found.verdict == "not-entailed"
    assert set(found.counterexample) == {":Portland Type :HomeAirport", ":Victoria Type :ForeignAirport"}
    assert ":Portland Type :HomeAirport" in str(found)


def test_hermit_takes_over_from_a_search_worker_that_dies(own_pools, tmp_path, monkeypatch):
    take = own_pools.search.take

    def take_and_kill(*arguments):
        os.kill((worker := take(*arguments)).process.pid, signal.SIGKILL)
        return worker

    monkeypatch.setattr(own_pools.search, "take", take_and_kill)
    with engine_on(own_pools, FLIGHTS) as engine:
        said = ask(engine, "SELECT ?x { ?x a <http://example.org/flights#FlewAbroad> }", PATIENCE)
    assert (len(said.certain), said.head.complete) == (3, True)
    assert "hermit" in {stage.name for stage in said.head.stages}
