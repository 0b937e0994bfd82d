"""The OWL 2 RL exports, with the OWLAPI as profile checker and owlrl as the outside store."""

import owlrl
import pytest
import rdflib

from owlbound.ids import LITERALS, SEED, WITNESSES
from owlbound.store.facts import USERS_PREDICATE
from owlbound.terms import OWL, RDF, RDFS, SAME_AS, TYPE, XSD
from support.loaded_text import SHARED, needs_shared
from support.small_bases import FLIGHTS, engine_on, exported, restriction, suite, turtle_file, union

ADULT_AGE = "[ a rdfs:Datatype ; owl:onDatatype xsd:integer ; owl:withRestrictions ( [ xsd:minInclusive 18 ] ) ]"
BEYOND_RL = f"""
:near a owl:ReflexiveProperty . {restriction(":likes", "hasSelf", "true")} rdfs:subClassOf :Vain . :a :likes :a, :b .
:age a owl:DatatypeProperty . {restriction(":age", "someValuesFrom", ADULT_AGE)} rdfs:subClassOf :Adult .
:a :age 40 . :b :age 4 . :Person rdfs:subClassOf {restriction(":age", "someValuesFrom", "xsd:integer")} . :c a :Person .
:King rdfs:subClassOf [ a owl:Class ; owl:oneOf ( :d ) ] . :e a :King, :Wise .
:Id owl:hasKey ( :code ) . :f a :Id ; :code "x" . :g a :Id, :Wise ; :code "x" .
:h a {restriction(":likes", "maxCardinality", 2)} ; :likes :i, :j, :k . :i a :Wise .
:Wise rdfs:subClassOf {restriction("[ owl:inverseOf :asks ]", "someValuesFrom", ":Pupil")} . :asks rdfs:range :Teacher .
owl:Thing rdfs:subClassOf {union(":Old", ":Young")} . :Old owl:disjointWith :Young . :a owl:differentFrom :b .
"""
_BUILT_IN = tuple(f"<{namespace}" for namespace in (OWL, RDF, RDFS, XSD))


def in_outside_store(text):
    """The facts about the user's own terms. Literals are left as owlrl gets them."""
    graph = rdflib.Graph().parse(data=text, format="nt")
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
    named = (triple for triple in graph if all(isinstance(term, rdflib.URIRef) for term in triple))
    return {
        (s, p, o)
        for s, p, o in (tuple(f"<{term}>" for term in triple) for triple in named)
        if "urn:owlbound:" not in s + p + o
        and not (o if p == TYPE else p if p != SAME_AS or s == o else s).startswith(_BUILT_IN)
    }


def in_model(engine, choose):
    with engine.reasoning() as generation:
        asserted, model = generation.models.asserted, choose(generation.models.bounds)
        rows = asserted.database.rows(f"SELECT p, s, o FROM {model.table} WHERE {USERS_PREDICATE} AND o <> {SEED}")
        names = {}
        for term, representative in model.equalities.pairs():
            names.setdefault(representative, [representative]).append(term)
        terms = {term for p, s, o in rows for term in (p // 4, s, o)}.union(*names.values())
        texts = asserted.dictionary().texts({term for term in terms if term < min(LITERALS, WITNESSES)})
    found = {(a, SAME_AS, b) for same in names.values() for a in same for b in same if a != b}
    found = {(texts.get(a), p, texts.get(b)) for a, p, b in found}
    for p, s, o in rows:
        for a in names.get(s, [s]):
            ends = [(texts[p // 4], texts.get(b)) for b in names.get(o, [o])] if o else [(TYPE, texts[p // 4])]
            found.update((texts.get(a), *end) for end in ends)
    return {triple for triple in found if all(term and term.startswith("<") for term in triple)}


def check(engine, owl_api):
    upper, lower = exported(engine, "rl-upper"), exported(engine, "rl-lower")
    assert owl_api.violations("RL", upper) == owl_api.violations("RL", lower) == []
    found = in_outside_store(upper)
    assert found and found == in_model(engine, lambda bounds: bounds.plain())
    assert in_outside_store(lower) <= in_model(engine, lambda bounds: bounds.lower)


def test_the_example(pools, owl_api):
    with engine_on(pools, FLIGHTS) as engine:
        check(engine, owl_api)
        assert "rdf-schema#comment" not in exported(engine, "rl-upper")
        lower = in_outside_store(exported(engine, "rl-lower"))
    assert {s for s, _, o in lower if o.endswith("#FlewAbroad>")} == {"<http://example.org/flights#Ann>"}


def test_what_goes_beyond_rl_is_given_as_facts(pools, owl_api, tmp_path):
    with engine_on(pools, turtle_file(tmp_path, BEYOND_RL)) as engine:
        check(engine, owl_api)
        assert "holds for its own data only" in exported(engine, "rl-upper")


@needs_shared
def test_the_cases_of_the_papers(pools, owl_api, tmp_path):
    for case, paths in suite("papers", tmp_path):
        if case["consistent"]:
            with engine_on(pools, *paths) as engine:
                check(engine, owl_api)


@needs_shared
@pytest.mark.long
def test_one_department_of_lubm(pools, owl_api):
    lubm = SHARED / "data" / "lubm"
    with engine_on(pools, lubm / "univ-bench.owl", lubm / "lubm1" / "University0_0.owl") as engine:
        check(engine, owl_api)


@needs_shared
@pytest.mark.long
@pytest.mark.parametrize("name", ["wine", "pizza", "people-and-pets", "galen", "../uobm/univ-bench-dl.owl"])
def test_published_ontologies_become_rl(pools, owl_api, name):
    with engine_on(pools, SHARED / "data" / "ontologies" / name) as engine:
        assert owl_api.violations("RL", exported(engine, "rl-upper")) == []
