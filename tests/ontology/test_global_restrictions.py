"""Simple properties and regular hierarchies."""

import pytest

from owlbound.ontology.restrictions import non_simple_properties, violations
from support.turtle_reading import PREFIXES, iri, split


def test_being_non_simple_spreads_upwards_and_to_inverses():
    schema = split("""
        :t a owl:TransitiveProperty ; rdfs:subPropertyOf :above ; owl:inverseOf :back .
        :below rdfs:subPropertyOf :t . :chained owl:propertyChainAxiom (:below :below) ; owl:equivalentProperty :same .
    """).schema
    names = ":t :above :back :chained :same owl:topObjectProperty owl:bottomObjectProperty"
    assert non_simple_properties(stated.axiom for stated in schema.axioms) == set(map(iri, names.split()))


@pytest.mark.parametrize(
    ("turtle", "count"),
    [
        (":t a owl:FunctionalProperty, owl:IrreflexiveProperty, owl:AsymmetricProperty .", 3),
        (":t a owl:SymmetricProperty, owl:ReflexiveProperty .", 0),
        (":t owl:propertyDisjointWith :p .", 1),
        (":x a [ owl:complementOf [ owl:onProperty [ owl:inverseOf :t ] ; owl:maxCardinality 2 ] ] .", 1),
        (":A rdfs:subClassOf [ owl:onProperty :t ; owl:hasSelf true ] .", 1),
        (":A rdfs:subClassOf [ owl:onProperty :t ; owl:someValuesFrom :A ] .", 0),
        (":p rdfs:subPropertyOf :t ; a owl:FunctionalProperty .", 0),
    ],
)
def test_where_a_property_must_be_simple(turtle, count):
    found = violations(split(":t a owl:TransitiveProperty . " + turtle).schema, PREFIXES)
    assert [each.notice.code for each in found] == ["non-simple-property"] * count
    assert all(each.notice.message.startswith("kb.ttl: `") and ":t" in each.notice.message for each in found)


@pytest.mark.parametrize(
    ("turtle", "count"),
    [
        (":r owl:propertyChainAxiom (:r :r), (:r :p), (:p :q :r) . :p rdfs:subPropertyOf :r .", 0),
        ("owl:topObjectProperty owl:propertyChainAxiom (:p owl:topObjectProperty :p) .", 0),
        (":r owl:propertyChainAxiom (:p :r :p), (:p :p) .", 1),
        (":r owl:propertyChainAxiom (:r :p :r) .", 1),
        (":r owl:propertyChainAxiom ([ owl:inverseOf :r ] :p) .", 1),
        (":r owl:propertyChainAxiom (:p :q) ; rdfs:subPropertyOf :p .", 1),
        (":r owl:propertyChainAxiom (:p :q) . :p owl:propertyChainAxiom (:r :q) .", 2),
    ],
)
def test_irregular_chains(turtle, count):
    assert [each.notice.code for each in violations(split(turtle).schema, PREFIXES)] == ["irregular-chain"] * count
