"""What axioms name, and how names are shown."""

import pytest

from owlbound.datatypes.ranges import DataNot, DataOneOf
from owlbound.ontology.axioms import Property
from owlbound.ontology.manchester import short_name
from owlbound.ontology.signature import Signature, signature
from support.turtle_reading import PREFIXES, iri, split


def test_signature():
    (stated,) = split("""
        :x a [ owl:unionOf ( :A [ owl:onProperty [ owl:inverseOf :p ] ; owl:hasValue :y ]
            [ owl:onProperty :d ; owl:allValuesFrom [ owl:datatypeComplementOf [ owl:oneOf ("a") ] ] ] ) ] .
    """).schema.axioms
    assert signature(stated.axiom) == Signature(
        classes={iri(":A")},
        properties={Property(iri(":p")), Property(iri(":d"), data=True)},
        individuals={iri(":x"), iri(":y")},
        literals={'"a"'},
        data_ranges={DataNot(DataOneOf(('"a"',)))},
    )


@pytest.mark.parametrize(
    ("term", "name"),
    [
        (iri(":A"), ":A"),
        (iri(":a/b"), "<http://example.org/a/b>"),
        ("_:b1", "_:b1"),
        (f'"01"^^{iri("xsd:integer")}', "01"),
        (f'"one"^^{iri("xsd:integer")}', '"one"^^xsd:integer'),
        ('"chat"@fr', '"chat"@fr'),
    ],
)
def test_short_name(term, name):
    assert short_name(term, {"": PREFIXES[""]}) == name
