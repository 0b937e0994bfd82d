"""Class expressions inside queries."""

import pytest

from owlbound.ontology.manchester import render
from owlbound.ontology.reading import read_expression
from support.turtle_reading import PREFIXES, iri, split


@pytest.fixture(scope="module")
def schema():
    return split(":small owl:equivalentClass [ owl:oneOf (1 2) ] . :x :age 3 ; :knows :y .").schema


def triples(text):
    rows = [line.split() for line in text.split(";")]
    return [tuple(word if word[0] in '_?"' else iri(word) for word in row) for row in rows]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("_:c rdf:type owl:Class; _:c owl:unionOf _:l; _:l rdf:first :A; _:l rdf:rest rdf:nil", ":A"),
        ("_:c owl:onProperty :age; _:c owl:someValuesFrom :small", ":age some {1, 2}"),
        ('_:c owl:onProperty :age; _:c owl:minCardinality "1"', ":age min 1 rdfs:Literal"),
        ("_:c owl:onProperty _:p; _:p owl:inverseOf :knows; _:c owl:hasValue :x", "inverse :knows value :x"),
    ],
)
def test_an_expression_and_exactly_its_triples(schema, text, expected):
    expression, used = read_expression("_:c", triples(text + "; ?x rdf:type _:c; _:c rdfs:subClassOf ?y"), schema)
    assert (render(expression, PREFIXES), used) == (expected, set(triples(text)))


@pytest.mark.parametrize(
    "text",
    [
        "_:c :knows ?y",
        "_:c owl:onProperty :knows",
        "_:c owl:onProperty ?p; _:c owl:someValuesFrom :A",
        "_:c owl:onProperty :knows; _:c owl:someValuesFrom ?c",
        "_:c owl:onProperty :knows; _:c owl:hasValue ?y",
        "_:c owl:onProperty :knows; _:c owl:hasValue _:y",
        "_:c owl:onProperty :knows; _:c owl:cardinality ?n",
        "_:c owl:unionOf ?list",
    ],
)
def test_anything_else_is_none(schema, text):
    assert read_expression("_:c", triples(text), schema) is None
