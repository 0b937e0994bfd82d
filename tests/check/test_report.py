"""The report of `owlbound check`."""

import pytest

from owlbound.check.report import report
from support.loaded_text import SHARED, needs_shared
from support.small_bases import FLIGHTS, PREFIXES, engine_on, restriction, turtle_file, union

DECLARED = ":A a owl:Class . :B a owl:Class . :p a owl:ObjectProperty . :d a owl:DatatypeProperty . "


def report_on(pools, *paths):
    with engine_on(pools, *paths) as engine, engine.reasoning() as generation:
        return report(generation)


@pytest.mark.parametrize(
    ("knowledge", "profiles"),
    [
        (":A rdfs:subClassOf :B . :x a :A ; :d 1 .", "DL EL QL RL"),
        (f":A rdfs:subClassOf {restriction(':p', 'someValuesFrom', ':B')} .", "DL EL QL"),
        (f"{restriction(':p', 'someValuesFrom', ':B')} rdfs:subClassOf :A .", "DL EL RL"),
        (f":A rdfs:subClassOf {restriction(':p', 'allValuesFrom', ':B')} .", "DL RL"),
        (":p a owl:SymmetricProperty .", "DL QL RL"),
        (":d rdfs:range xsd:boolean .", "DL RL"),
        (f":A rdfs:subClassOf {union(':A', ':B')} .", "DL"),
        (":p a owl:TransitiveProperty, owl:FunctionalProperty .", ""),
    ],
)
def test_profiles_are_those_that_the_owl_api_finds(pools, owl_api, tmp_path, knowledge, profiles):
    outside = report_on(pools, turtle_file(tmp_path, DECLARED + knowledge)).outside
    assert [name for name in outside if not outside[name]] == profiles.split()
    text = f"{PREFIXES} <http://example.org/> a owl:Ontology . {DECLARED} {knowledge}"
    assert [name for name in outside if not owl_api.violations(name, text)] == profiles.split()


def test_unsatisfiable_classes_are_named(pools, tmp_path):
    needs_c = restriction(":p", "someValuesFrom", ":C")
    knowledge = f":A owl:disjointWith :B . :C rdfs:subClassOf :A, :B . :D rdfs:subClassOf {needs_c} ."
    found = report_on(pools, turtle_file(tmp_path, knowledge))
    assert (found.unsatisfiable, found.divergences, found.reasons) == ((":C", ":D"), (), ())


def test_the_axiom_behind_the_gap_is_named(pools):
    [found] = report_on(pools, FLIGHTS).divergences
    assert (found.text, found.affects) == (":Airport DisjointUnionOf :HomeAirport, :ForeignAirport", (":FlewAbroad",))


@needs_shared
@pytest.mark.long
def test_the_unsatisfiable_pizzas(pools):
    names = report_on(pools, SHARED / "data" / "ontologies" / "pizza").unsatisfiable
    assert [name.rpartition(":")[2] for name in names] == ["CheeseyVegetableTopping", "IceCream"]
