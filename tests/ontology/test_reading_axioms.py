"""Legal input becomes axioms, and nothing else: no fact, no warning."""

import pickle

import pytest

from owlbound.datatypes.ranges import Datatype
from owlbound.ontology.manchester import render
from owlbound.ontology.reading.expressions import MAX_NESTING
from owlbound.store import assertions
from support.turtle_reading import PREFIXES, iri, split

EXPRESSIONS = {
    "[ a owl:Class ; owl:intersectionOf (:B [ owl:complementOf :C ]) ]": ":B and (not :C)",
    "[ owl:unionOf (:B [ owl:oneOf (:x :y) ]) ]": ":B or {:x, :y}",
    "[ owl:unionOf () ]": "owl:Nothing",
    "[ owl:oneOf () ]": "owl:Nothing",
    "[ owl:intersectionOf () ]": "owl:Thing",
    "[ owl:intersectionOf (:B) ]": ":B",
    "rdfs:Resource": "owl:Thing",
    "[ a owl:Restriction ; owl:onProperty :p ; owl:someValuesFrom :B ]": ":p some :B",
    "[ owl:onProperty [ owl:inverseOf :p ] ; owl:allValuesFrom :B ]": "inverse :p only :B",
    "[ owl:onProperty [ owl:inverseOf [ owl:inverseOf :p ] ] ; owl:hasValue :x ]": ":p value :x",
    "[ owl:onProperty :p ; owl:hasSelf true ]": ":p Self",
    "[ owl:onProperty :p ; owl:minCardinality '02'^^xsd:int, 2 ]": ":p min 2 owl:Thing",
    "[ owl:onProperty :d ; owl:maxCardinality ' 1\\n' ]": ":d max 1 rdfs:Literal",
    "[ owl:onProperty :p ; owl:qualifiedCardinality 3.0 ; owl:onClass :B ]": ":p exactly 3 :B",
    "[ owl:onProperty :d ; owl:minQualifiedCardinality 0 ; owl:onDataRange xsd:int ]": ":d min 0 xsd:int",
    "[ owl:onProperty :d ; owl:hasValue 'x'@en ]": ':d value "x"@en',
    "[ owl:onProperties (:d) ; owl:someValuesFrom xsd:int ]": ":d some xsd:int",
    "[ owl:onProperty owl:topObjectProperty ; owl:someValuesFrom :B ]": "owl:topObjectProperty some :B",
    "[ owl:onProperty owl:bottomDataProperty ; owl:cardinality 1 ]": "owl:bottomDataProperty exactly 1 rdfs:Literal",
}
DATA_RANGES = {
    "[ a owl:DataRange ; owl:oneOf (1 'a') ]": '{1, "a"}',
    "[ a rdfs:Datatype ; owl:oneOf () ]": "not rdfs:Literal",
    "[ a owl:Class ; owl:unionOf (xsd:int xsd:string) ]": "xsd:int or xsd:string",
    "[ owl:intersectionOf (xsd:int [ owl:datatypeComplementOf xsd:byte ]) ]": "xsd:int and (not xsd:byte)",
    "[ owl:onDatatype xsd:int ; owl:withRestrictions ([ xsd:minInclusive 1 ] [ xsd:maxExclusive 5 ]) ]": (
        "xsd:int[>= 1, < 5]"
    ),
    ":wkt": ":wkt",
}
AXIOMS = {
    ":A owl:equivalentClass :B ; owl:disjointWith :C .": [":A DisjointWith :C", ":A EquivalentTo :B"],
    "[ owl:complementOf :A ] rdfs:subClassOf :B .": ["not :A SubClassOf :B"],
    "[] a owl:AllDisjointClasses ; owl:members (:A :B :C) .": ["DisjointClasses: :A, :B, :C"],
    "[] a owl:AllDisjointClasses ; owl:members (:A) .": [],
    ":A owl:disjointUnionOf (:B :C) .": [":A DisjointUnionOf :B, :C"],
    ":A owl:unionOf (:B :C), (:D) ; owl:complementOf :E .": [
        ":A EquivalentTo :B or :C",
        ":A EquivalentTo :D",
        ":A EquivalentTo not :E",
    ],
    "owl:Thing owl:oneOf (:x) .": ["owl:Thing EquivalentTo {:x}"],
    ":A a owl:Restriction ; owl:onProperty :p ; owl:hasValue :x .": [":A EquivalentTo :p value :x"],
    ":A rdfs:subClassOf _:r . :B rdfs:subClassOf _:r . _:r owl:complementOf :C .": [
        ":A SubClassOf not :C",
        ":B SubClassOf not :C",
    ],
    ":A owl:unionOf :cell . :cell a rdf:List ; rdf:first :B ; rdf:rest rdf:nil .": [":A EquivalentTo :B"],
    ":p owl:propertyChainAxiom (:q [ owl:inverseOf :r ]) .": [":q o inverse :r SubPropertyOf :p"],
    "[ owl:inverseOf :p ] rdfs:subPropertyOf :q ; rdfs:domain :A ; a owl:FunctionalProperty .": [
        "Functional: inverse :p",
        "inverse :p Domain :A",
        "inverse :p SubPropertyOf :q",
    ],
    "[] owl:inverseOf :p, :q .": ["inverse :p InverseOf :q"],
    ":p owl:inverseOf :q ; owl:equivalentProperty :r ; owl:propertyDisjointWith :s .": [
        ":p DisjointWith :s",
        ":p EquivalentTo :r",
        ":p InverseOf :q",
    ],
    "[] a owl:AllDisjointProperties ; owl:members (:d :e :f) .": ["DisjointProperties: :d, :e, :f"],
    ":d rdfs:subPropertyOf owl:topDataProperty .": [":d SubPropertyOf owl:topDataProperty"],
    ":p a owl:TransitiveProperty, owl:InverseFunctionalProperty .": ["InverseFunctional: :p", "Transitive: :p"],
    ":A owl:hasKey (:p :d) .": [":A HasKey :p, :d"],
    ":x a [ owl:complementOf :A ] ; owl:differentFrom :y .": [":x DifferentFrom :y", ":x Type not :A"],
    "[] a owl:AllDifferent ; owl:members (:x :y :z) .": ["DifferentIndividuals: :x, :y, :z"],
    "[] a owl:AllDifferent ; owl:distinctMembers (:x :y) .": [":x DifferentFrom :y"],
    "[] owl:sourceIndividual :x ; owl:assertionProperty :d ; owl:targetValue 1 .": ["not (:x :d 1)"],
    """[] a owl:NegativePropertyAssertion ; owl:sourceIndividual :x ;
       owl:assertionProperty [ owl:inverseOf :p ] ; owl:targetIndividual :y .""": ["not (:x inverse :p :y)"],
    ":d rdfs:range :small . :small owl:equivalentClass :tiny . :tiny owl:oneOf (1 2) .": [":d Range {1, 2}"],
    """:d rdfs:range [ owl:onDatatype :big ; owl:withRestrictions ([ xsd:maxInclusive 9 ]) ] .
       :big a rdfs:Datatype ; owl:onDatatype xsd:int ; owl:withRestrictions ([ xsd:minInclusive 5 ]) .""": [
        ":d Range xsd:int[>= 5, <= 9]"
    ],
    """:p owl:propertyChainAxiom (:q :r) .
       [] a owl:Axiom ; owl:annotatedSource :p ; owl:annotatedProperty owl:propertyChainAxiom ;
          owl:annotatedTarget (:q :r) ; rdfs:comment 'why' ; :undeclared 'who' .""": [":q o :r SubPropertyOf :p"],
    """:note a owl:AnnotationProperty ; rdfs:subPropertyOf rdfs:comment ; rdfs:range xsd:string ;
       rdfs:domain [ owl:unionOf (owl:Class rdf:Property) ] . :x :note 'a' .""": [],
    "[] a owl:Restriction ; owl:onProperty [ owl:inverseOf :p ] ; owl:someValuesFrom [ owl:unionOf (:A :B) ] .": [],
    ": a owl:Ontology ; owl:versionIRI :v1 ; owl:priorVersion :v0 ; :title 'T' . xsd:date a rdfs:Datatype .": [],
    """:x a swrl:Variable . :n a swrl:Variable .
       [] a swrl:Imp ; swrl:body (
           [ a swrl:ClassAtom ; swrl:classPredicate [ owl:complementOf :A ] ; swrl:argument1 :x ]
           [ a swrl:DatavaluedPropertyAtom ; swrl:propertyPredicate :d ; swrl:argument1 :x ; swrl:argument2 :n ]
           [ a swrl:DataRangeAtom ; swrl:dataRange xsd:int ; swrl:argument1 :n ]
           [ a swrl:BuiltinAtom ; swrl:builtin swrlb:lessThan ; swrl:arguments (:n 5) ]
           [ a swrl:DifferentIndividualsAtom ; swrl:argument1 :x ; swrl:argument2 :y ] ) ;
       swrl:head [ a swrl:AtomList ; rdf:rest rdf:nil ; rdf:first
           [ a swrl:IndividualPropertyAtom ; swrl:propertyPredicate :p ; swrl:argument1 :x ; swrl:argument2 :y ] ] .
    """: ["Rule: (not :A)(?x), :d(?x, ?n), xsd:int(?n), swrlb:lessThan(?n, 5), DifferentFrom(?x, :y) -> :p(?x, :y)"],
}


def axioms_of(turtle):
    result = split(":d a owl:DatatypeProperty . " + turtle)
    assert (result.schema.omissions, result.schema.notices, result.facts) == ((), (), [])
    return result.axioms


@pytest.mark.parametrize("turtle", EXPRESSIONS, ids=EXPRESSIONS.values())
def test_class_expression(turtle):
    assert axioms_of(f":A rdfs:subClassOf {turtle} .") == [f":A SubClassOf {EXPRESSIONS[turtle]}"]


@pytest.mark.parametrize("turtle", DATA_RANGES, ids=DATA_RANGES.values())
def test_data_range(turtle):
    assert axioms_of(f":d rdfs:range {turtle} .") == [f":d Range {DATA_RANGES[turtle]}"]


@pytest.mark.parametrize("turtle", AXIOMS, ids=lambda turtle: " ".join(turtle.split())[:60])
def test_axiom(turtle):
    assert axioms_of(turtle) == AXIOMS[turtle]


def test_an_axiom_remembers_its_file_and_triple():
    (stated,) = split(":A rdfs:subClassOf :B .").schema.axioms
    assert (stated.source, stated.triple) == ("kb.ttl", (iri(":A"), iri("rdfs:subClassOf"), iri(":B")))


def test_datatype_definitions_are_kept_for_queries():
    schema = split("xsd:int owl:equivalentClass :count . :opaque a rdfs:Datatype .").schema
    assert schema.datatype_definitions == {iri(":count"): Datatype(iri("xsd:int"))}
    assert schema.datatypes == {iri(":count"), iri(":opaque")}


def test_the_order_of_axioms_does_not_depend_on_the_order_of_triples():
    lines = [f"[ owl:complementOf :C{n} ] rdfs:subClassOf :A, [ owl:oneOf (:x{n}) ] ." for n in range(12)]
    forwards, backwards = (split(" ".join(each)).schema.axioms for each in (lines, lines[::-1]))
    assert [stated.axiom for stated in forwards] == [stated.axiom for stated in backwards]


@pytest.mark.parametrize("cells_fetched_unseen", [0, 10**6])
def test_a_long_list(monkeypatch, cells_fetched_unseen):
    monkeypatch.setattr(assertions, "MAX_CELLS_FETCHED_UNSEEN", cells_fetched_unseen)
    members = " ".join(f":x{n}" for n in range(1200))
    result = split(f"[] a owl:AllDifferent ; owl:members ({members}) . :x0 :likes (:x1) .")
    assert [len(stated.axiom.individuals) for stated in result.schema.axioms] == [1200]
    assert result.facts == [":x0 :likes _", "_ rdf:first :x1", "_ rdf:rest rdf:nil"]


def test_the_deepest_expression_can_be_hashed_pickled_and_shown():
    nested = "[ owl:unionOf (:B " * MAX_NESTING + ":C" + ") ]" * MAX_NESTING
    (stated,) = split(f":A rdfs:subClassOf {nested} .").schema.axioms
    assert pickle.loads(pickle.dumps(stated)) in {stated}
    assert render(stated.axiom, PREFIXES).count(" or ") == MAX_NESTING
