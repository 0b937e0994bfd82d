"""What cannot be read is reported once, with its file and its names."""

import random

import pytest

from owlbound.ontology.reading import Usage, read_schema
from owlbound.ontology.reading import vocabulary as v
from owlbound.ontology.reading.expressions import MAX_NESTING
from owlbound.ontology.reading.reports import MAX_ALIKE
from owlbound.terms import THING, TYPE
from support.turtle_reading import iri, split

MALFORMED, UNSUPPORTED = "malformed-axiom", "unsupported-axiom"

BROKEN_SUPERCLASSES = [
    ("[ a owl:Restriction ; owl:onProperty :p ]", MALFORMED, ":p"),
    ("[ owl:someValuesFrom :B ]", MALFORMED, ":B"),
    ("[ owl:onProperty :p, :q ; owl:hasValue :x ]", MALFORMED, ":p :q"),
    ("[ owl:onProperty :p ; owl:minCardinality 1 ; owl:maxCardinality 2 ]", MALFORMED, ":p"),
    ("[ owl:onProperty :p ; owl:maxCardinality 1 ; owl:onClass :B ]", MALFORMED, ":p :B"),
    ("[ owl:onProperty :p ; owl:maxQualifiedCardinality 1 ]", MALFORMED, ":p"),
    ("[ owl:onProperty :p ; owl:cardinality -1 ]", MALFORMED, ":p"),
    ("[ owl:onProperty :p ; owl:cardinality 'many' ]", MALFORMED, ":p"),
    ("[ owl:onProperty :p ; owl:cardinality 1e999 ]", "axiom-too-large", ":p"),
    ("[ owl:onProperty :p ; owl:hasSelf false ]", MALFORMED, ":p"),
    ("[ owl:onProperty :p ; owl:maxCardinality 1 ; owl:onClas :B ]", "unknown-term", ":p :B"),
    ("[ owl:onProperties (:p :q) ; owl:someValuesFrom xsd:int ]", UNSUPPORTED, ":p :q"),
    ("[ owl:onProperty rdfs:label ; owl:minCardinality 1 ]", UNSUPPORTED, "rdfs:label"),
    ("[ owl:unionOf [ rdf:first :B ] ]", MALFORMED, ":B"),
    ("[ owl:unionOf [ rdf:first :B ; rdf:rest :elsewhere ] ]", MALFORMED, ":B :elsewhere"),
    ("[ owl:unionOf [ rdf:first :B, :C ; rdf:rest rdf:nil ] ]", MALFORMED, ":B :C"),
    ("[ owl:unionOf _:l ] . _:l rdf:first :B ; rdf:rest _:l", MALFORMED, ":B"),
    ("_:c . _:c owl:unionOf (:B _:c)", MALFORMED, ":B"),
    ("[ owl:unionOf (:B xsd:int) ]", MALFORMED, ":B"),
    ("[ owl:oneOf (:x 1) ]", MALFORMED, ""),
    ("[ a owl:Class ]", MALFORMED, ""),
    ("'B'", MALFORMED, ""),
    ("[ owl:complementOf owl:Class ]", "reserved-vocabulary", "owl:Class"),
    ("owl:TransitiveProperty", "reserved-vocabulary", "owl:TransitiveProperty"),
    ("owl:thing", "unknown-term", "owl:thing"),
]


@pytest.mark.parametrize(
    ("turtle", "code", "names"),
    [
        *((f":A rdfs:subClassOf {turtle} .", code, f":A {names}") for turtle, code, names in BROKEN_SUPERCLASSES),
        (":A owl:equivalentTo :B .", "unknown-term", ":A :B"),
        (":p a owl:Transitive .", "unknown-term", ":p"),
        (":p rdfs:subPropertyOf rdf:type .", "reserved-vocabulary", ":p rdf:type"),
        (":x owl:sameAs 'y' .", MALFORMED, ""),
        (":x a 'A' .", MALFORMED, ""),
        (":A owl:someValuesFrom :B .", MALFORMED, ":A :B"),
        (":A owl:onProperty :p, :q ; owl:someValuesFrom :B .", MALFORMED, ":A :B :p :q"),
        ("[] owl:onProperty :p ; owl:onClass [ owl:unionOf (:A :B) ] .", MALFORMED, ":p :A :B"),
        ("[] owl:members (:A :B) .", MALFORMED, ":A :B"),
        ("[] a owl:NegativePropertyAssertion ; owl:assertionProperty :p ; owl:targetValue 1 .", MALFORMED, ":p"),
        (":p owl:propertyChainAxiom (:q :d) . :d a owl:DatatypeProperty .", UNSUPPORTED, ":p :q :d"),
        (":n a owl:AnnotationProperty ; rdfs:subPropertyOf :p . :p a owl:ObjectProperty .", UNSUPPORTED, ":n :p"),
        (":t a rdfs:Datatype ; owl:datatypeComplementOf :t .", MALFORMED, ":t"),
        (":t rdfs:subClassOf xsd:string .", UNSUPPORTED, ":t"),
        (":p xsd:minInclusive 1 .", "reserved-vocabulary", ":p"),
        (
            "[] a swrl:Imp ; swrl:head ([ a swrl:ClassAtom ; swrl:classPredicate :A ; swrl:argument1 :x ]) .",
            MALFORMED,
            ":A",
        ),
    ],
)
def test_left_out(turtle, code, names):
    result = split(turtle)
    (left_out,) = result.schema.omissions
    assert left_out.notice.code == code
    assert left_out.notice.message.startswith("kb.ttl: `")
    assert left_out.terms == set(map(iri, names.split()))
    assert (result.axioms, result.facts) == ([], [])


def test_the_notice_quotes_the_axiom_and_gives_the_cause():
    (left_out,) = split(":A rdfs:subClassOf [ a owl:Restriction ; owl:someValuesFrom :B ] .").schema.omissions
    assert left_out.notice.message == (
        "kb.ttl: `:A rdfs:subClassOf [ a owl:Restriction ; owl:someValuesFrom :B ]` is left out:"
        " owl:onProperty is missing"
    )


def test_every_axiom_that_shares_a_broken_part_is_reported():
    schema = split(":t owl:equivalentClass xsd:int, xsd:string . :p rdfs:range :t . :p rdfs:domain :A .").schema
    assert len(schema.axioms) == 1
    assert any(iri(":p") in left_out.terms for left_out in schema.omissions)


def test_an_inverse_functional_data_property_is_a_key_and_is_reported():
    result = split(":mail a owl:InverseFunctionalProperty . :x :mail 'x' .")
    assert result.axioms == ["owl:Thing HasKey :mail"]
    assert [left_out.terms for left_out in result.schema.omissions] == [{iri(":mail")}]


@pytest.mark.parametrize(("levels", "operands"), [(MAX_NESTING + 1, 1), (3000, 1), (40, 2)])
def test_limits_on_expressions(levels, operands):
    nodes = "".join(f"_:n{n} owl:unionOf (:B {f'_:n{n + 1} ' * operands}) ." for n in range(levels - 1))
    schema = split(f":A rdfs:subClassOf _:n0 . {nodes} _:n{levels - 1} owl:complementOf :C .").schema
    (left_out,) = schema.omissions
    assert (left_out.notice.code, left_out.terms) == ("axiom-too-large", {iri(":A"), iri(":B"), iri(":C")})
    assert len(left_out.notice.message) < 600


def test_a_repeated_mistake_is_summed_up_with_all_its_names():
    schema = split("".join(f":A{n} owl:equivalentTo :B ." for n in range(100))).schema
    assert len(schema.omissions) == MAX_ALIKE + 1
    assert len(set().union(*(left_out.terms for left_out in schema.omissions))) == 101


def test_random_triples_never_crash_and_no_subclass_triple_vanishes():
    nodes = [iri(":a"), iri(":b"), iri(":c"), THING, "_:x", "_:y", "_:z"]
    objects = [*nodes, v.NIL, '"1"', iri("xsd:int"), v.RESOURCE, iri("rdfs:label"), *sorted(v.BUILTIN_PROPERTIES)]
    pieces = v.EXPRESSION_PIECES | v.AXIOM_PIECES | v.ATOM_PIECES | v.AXIOM_PREDICATES | v.INERT_PREDICATES
    predicates = [*sorted(pieces), iri("xsd:length"), *[v.FIRST, v.REST, v.ON_PROPERTY, v.SUBCLASS_OF] * 6]
    types = sorted(v.DECLARATION_TYPES | v.AXIOM_TYPES | v.ATOM_TYPES | v.INERT_TYPES | set(v.TRAITS))
    for seed in range(1500):
        choose = random.Random(seed).choice
        triples = [(choose(nodes), choose(predicates), choose(objects)) for _ in range(choose([2, 5, 12]))]
        triples += [(choose(nodes), TYPE, choose(types)) for _ in range(2)]
        schema = read_schema(dict.fromkeys(triples, "kb.ttl"), Usage(), {}).schema
        stated = {each.triple for each in schema.axioms}
        for s, p, o in triples:
            if p == v.SUBCLASS_OF and o != v.RESOURCE and (s, p, o) not in stated:
                assert any(s in each.terms or s.startswith("_:") for each in schema.omissions), seed
