"""Undeclared and twice-used names, and the line between facts and annotations."""

import pytest

from owlbound.ontology.axioms import Domain, Property
from owlbound.ontology.signature import signature
from support.turtle_reading import HEADER, iri, split, split_texts


def kinds(result, name):
    """How the axioms use a property."""
    used = {each for stated in result.schema.axioms for each in signature(stated.axiom).properties}
    return {"data" if each.data else "object" for each in used if each.iri == iri(name)}


@pytest.mark.parametrize(
    ("turtle", "expected"),
    [
        (":x :p :y .", {"object"}),
        (":x :p 1 .", {"data"}),
        (":x :p :y, 1 .", {"object", "data"}),
        ("", {"object", "data"}),
        (":p rdfs:range rdfs:Literal .", {"data"}),
        (":p rdfs:range :B . :B a rdfs:Class .", {"object"}),
        (":p rdfs:range rdfs:Resource . :x :p 1 .", {"data"}),
        (":p rdfs:range :wkt . :x :p 'POINT(1 2)'^^:wkt .", {"data"}),
        (":q owl:inverseOf :p .", {"object"}),
        (":r rdfs:subPropertyOf :q . :q rdfs:subPropertyOf :p . :x :r 1 .", {"data"}),
        (":p rdfs:subPropertyOf :q . :q owl:equivalentProperty :r . :x :r 1 .", {"data"}),
        (":p rdfs:subPropertyOf :q . :r rdfs:subPropertyOf :q . :x :r 1 ; :p :y .", {"object"}),
        (":B rdfs:subClassOf [ owl:onProperty :p ; owl:hasValue 1 ] .", {"data"}),
        (":B rdfs:subClassOf [ owl:onProperty :p ; owl:minCardinality 1 ] .", {"object"}),
        (":B rdfs:subClassOf [ owl:onProperty :p ; owl:minCardinality 1 ] . :x :p 1 .", {"data"}),
    ],
)
def test_an_undeclared_property_is_typed_by_its_use(turtle, expected):
    result = split(":p rdfs:domain :A . " + turtle)
    assert kinds(result, ":p") == expected
    assert {"data" if s.axiom.property.data else "object" for s in result.schema.axioms if type(s.axiom) is Domain} == (
        expected
    )
    assert (result.schema.omissions, result.schema.notices) == ((), ())


def test_use_against_a_declaration_makes_two_properties_and_a_notice():
    result = split(":p a owl:ObjectProperty ; rdfs:subPropertyOf :q ; rdfs:range :A . :x :p 1 .")
    assert result.axioms == [":p Range :A", ":p SubPropertyOf :q", ":p SubPropertyOf :q"]
    assert kinds(result, ":q") == {"object", "data"}
    assert result.notice_codes == ["mixed-property"]
    assert result.facts == [":x :p 1"]


def test_a_count_over_two_properties_of_one_name_covers_both():
    result = split(":A rdfs:subClassOf [ owl:onProperty :p ; owl:minCardinality 1 ] . :x :p :y, 1 .")
    assert result.axioms == [
        ":A SubClassOf ((:p min 0 owl:Thing) and (:p min 1 rdfs:Literal))"
        " or ((:p min 1 owl:Thing) and (:p min 0 rdfs:Literal))"
    ]


def test_a_property_of_the_data_alone_is_not_the_schemas():
    schema = split(":x a :A ; :p 1 . :q a rdf:Property .").schema
    assert schema.object_properties == schema.data_properties == {iri(":q")}
    assert schema.property_readings[iri(":p")] == (Property(iri(":p"), data=True),)
    assert schema.classes == {iri(":A")}


@pytest.mark.parametrize(
    ("turtle", "facts"),
    [
        ("", []),
        (":x a :A, owl:NamedIndividual ; rdfs:label 'x' .", [":x rdf:type :A", ":x rdf:type owl:NamedIndividual"]),
        ("[] a owl:Nothing ; owl:sameAs :y .", ["_ owl:sameAs :y", "_ rdf:type owl:Nothing"]),
        (":x owl:bottomObjectProperty :y .", [":x owl:bottomObjectProperty :y"]),
        ("[] a rdf:Bag ; rdf:_1 :x ; rdf:value 1 .", ["_ rdf:_1 :x", "_ rdf:type rdf:Bag", "_ rdf:value 1"]),
        (":s a rdf:Statement ; rdf:subject :x .", [":s rdf:subject :x", ":s rdf:type rdf:Statement"]),
        (":A a owl:Class ; :note 'a' ; :seeToo :B . :B a owl:Class ; :note 'b' .", []),
        (":x :p :y . :p :note 'p' .", [":x :p :y"]),
        (":A a owl:Class, :Species ; :legs 2 .", [":A :legs 2", ":A rdf:type :Species"]),
        (":A a owl:Class ; :legs 2 . :legs a owl:DatatypeProperty .", [":A :legs 2"]),
        (":A a owl:Class ; :legs 2 ; owl:differentFrom :x .", [":A :legs 2"]),
        (
            ":x :likes :A . :A a owl:Class ; :eats :B . :B a owl:Class ; :legs 2 .",
            [":A :eats :B", ":B :legs 2", ":x :likes :A"],
        ),
    ],
)
def test_facts(turtle, facts):
    result = split(turtle)
    assert result.facts == facts
    assert (result.schema.omissions, result.schema.notices) == ((), ())


def test_graphs_and_files_are_one_set_of_facts():
    result = split_texts({"a.trig": HEADER + ":g { :x :p :y . :A rdfs:subClassOf :B }", "b.ttl": HEADER + ":x :p :y ."})
    assert (result.facts, result.axioms) == ([":x :p :y"], [":A SubClassOf :B"])


def test_a_header_is_structural_unless_it_is_an_individual_too():
    schema = split(":one a owl:Ontology . :two a owl:Ontology, :Vocabulary . :v a swrl:Variable .").schema
    assert schema.structural == {iri(":one"), iri(":v")}


@pytest.mark.parametrize(
    ("turtle", "code"),
    [
        (":name rdfs:subPropertyOf rdfs:label . :x :name 'x' .", "annotation-axiom"),
        (":name a owl:AnnotationProperty, owl:DatatypeProperty . :x :name 'x' .", "mixed-property"),
        ("rdfs:label a owl:DatatypeProperty . :x :name 'x' .", "annotation-axiom"),
        (":x rdfs:name 'x' .", "unknown-term"),
        (":A owl:oneOf [ rdf:first :x ; rdf:rest rdf: ] . :x :name 'x' .", "unknown-term"),
        (
            "[] owl:annotatedSource :A ; owl:annotatedProperty rdfs:subClassOf ; owl:annotatedTarget :B . :x a :A .",
            "unstated-axiom",
        ),
    ],
)
def test_a_likely_surprise_gets_a_notice_and_costs_nothing(turtle, code):
    result = split(turtle)
    assert (result.notice_codes, result.schema.omissions, len(result.facts)) == ([code], (), 1)
