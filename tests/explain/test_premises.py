"""Why a fact is certain, and why a knowledge base is inconsistent."""

import pytest

from owlbound.explain.explaining import explain
from owlbound.explain.goals import CLASH
from owlbound.explain.justification import Justifier
from owlbound.explain.minimise import Minimiser
from owlbound.explain.results import Question
from support.judging import Judge, denial_of, not_a
from support.small_bases import FLIGHTS, engine_on, restriction, turtle_file, union

ADULT_AGE = "[ a rdfs:Datatype ; owl:onDatatype xsd:integer ; owl:withRestrictions ( [ xsd:minInclusive 18 ] ) ]"
KNOWLEDGE = f"""
:Cat rdfs:subClassOf :Pet . :Pet rdfs:subClassOf :Animal . :owns rdfs:range :Pet . :tom a :Cat . :ann :owns :tom .
:in a owl:TransitiveProperty . :room :in :flat . :flat :in :house . :house :in :street .
:uncle owl:propertyChainAxiom ( :father :brother ) . :bea :father :carl . :carl :brother :dirk .
:mother a owl:FunctionalProperty . :eve :mother :fay, :fifi . :fay a :Pilot . :fifi owl:sameAs :fiona .
:Parent rdfs:subClassOf {restriction(":child", "someValuesFrom", ":Child")} . :gus a :Parent .
{restriction(":child", "someValuesFrom", ":Child")} rdfs:subClassOf :Busy .
:Coin rdfs:subClassOf {union(":Heads", ":Tails")} . :Heads owl:disjointWith :Tails . :penny a :Coin .
:Heads rdfs:subClassOf :Shiny . :Tails rdfs:subClassOf :Shiny .
:dime a :Coin, [ a owl:Class ; owl:complementOf :Heads ] .
:age a owl:DatatypeProperty . {restriction(":age", "someValuesFrom", ADULT_AGE)} rdfs:subClassOf :Adult .
:hal :age "040"^^xsd:int . :years rdfs:subPropertyOf :age . :ida :years 7 .
:Citizen owl:hasKey ( :passport ) . :jo a :Citizen ; :passport "X1" . :joe a :Citizen ; :passport "X1" .
:wife rdfs:subPropertyOf :spouse . :spouse rdfs:subPropertyOf :knows ; rdfs:domain :Married .
"""
ANYTHING = "<http://example.org/anything>"
WITH_DENIAL = {
    ":tom a :Animal": None,
    ":room :in :street": None,
    ":bea :uncle :dirk": None,
    ":fiona a :Pilot": None,
    ":fay owl:sameAs :fiona": None,
    ":gus a :Busy": None,
    ":penny a :Shiny": None,
    ":dime a :Tails": None,
    ":hal a :Adult": None,
    ":ida :age 7": None,
    ":jo owl:sameAs :joe": None,
    ":gus :child [ a :Child ]": not_a(":gus", restriction(":child", "someValuesFrom", ":Child")),
    "[] a :Child": ":Child rdfs:subClassOf owl:Nothing .",
    f":penny a {union(':Heads', ':Tails')}": not_a(":penny", union(":Heads", ":Tails")),
    ":Coin rdfs:subClassOf :Shiny": f"{ANYTHING} a :Coin . {not_a(ANYTHING, ':Shiny')}",
    ":wife rdfs:domain :Married": f"{ANYTHING} :wife :tom . {not_a(ANYTHING, ':Married')}",
    ":wife rdfs:subPropertyOf :knows": f"{ANYTHING} :wife :tom . {denial_of(ANYTHING, ':knows', ':tom')}",
}
CLASHES = {
    "disjoint": ":A owl:disjointWith :B . :p rdfs:range :B . :x a :A . :y :p :x . :z a :A .",
    "in a witness": f":A rdfs:subClassOf {restriction(':p', 'someValuesFrom', ':B')} . :p rdfs:range :C . "
    ":B owl:disjointWith :C . :x a :A .",
    "merged": ":p a owl:FunctionalProperty . :x :p :y, :z, :w . :y owl:differentFrom :z .",
    "values": ":age a owl:DatatypeProperty, owl:FunctionalProperty . :x :age 1, 2, 3 .",
    "by cases": f":N rdfs:subClassOf {union(':R', ':G')} . :e rdfs:domain :N . :a :e :b . :b :e :c . :c :e :a . "
    f":R rdfs:subClassOf {restriction(':e', 'allValuesFrom', ':G')} ; owl:disjointWith :G . :d :e :a . "
    f":G rdfs:subClassOf {restriction(':e', 'allValuesFrom', ':R')} .",
}


@pytest.fixture(scope="module")
def engine(pools, tmp_path_factory):
    with engine_on(pools, turtle_file(tmp_path_factory.mktemp("premises"), KNOWLEDGE)) as loaded:
        yield loaded


def texts(claim):
    return {premise.text for premise in claim.premises}


@pytest.mark.parametrize("fact", WITH_DENIAL)
def test_premises_entail_the_fact_and_none_is_idle(engine, owl_api, fact):
    explanation = explain(engine, Question(fact, wait=120))
    assert explanation.verdict == "certain"
    [claim] = explanation.claims
    Judge(engine, owl_api).confirm(claim, WITH_DENIAL[fact] or denial_of(*fact.split()))


SCHEMA = """
:Cat rdfs:subClassOf :Pet . :Pet owl:disjointWith :Stone .
:wife a owl:ObjectProperty ; rdfs:subPropertyOf :spouse .
:spouse a owl:FunctionalProperty, owl:SymmetricProperty ; owl:propertyDisjointWith :child .
:child a owl:AsymmetricProperty ; owl:inverseOf :parent . :parent owl:equivalentProperty :begetter .
:in a owl:TransitiveProperty, owl:ReflexiveProperty ; owl:inverseOf :holds . :holds a owl:ObjectProperty .
:age a owl:DatatypeProperty, owl:FunctionalProperty ; owl:propertyDisjointWith :size .
:years rdfs:subPropertyOf :age . :twin owl:inverseOf :twin .
"""
ABOUT_SCHEMA = {
    ":Stone owl:disjointWith :Cat": {":Cat SubClassOf :Pet", ":Pet DisjointWith :Stone"},
    ":begetter owl:inverseOf :child": {":child InverseOf :parent", ":parent EquivalentTo :begetter"},
    ":child owl:propertyDisjointWith :wife": {":wife SubPropertyOf :spouse", ":spouse DisjointWith :child"},
    ":years owl:propertyDisjointWith :size": {":years SubPropertyOf :age", ":age DisjointWith :size"},
    ":years a owl:FunctionalProperty": {":years SubPropertyOf :age", "Functional: :age"},
    ":spouse a owl:InverseFunctionalProperty": {"Functional: :spouse", "Symmetric: :spouse"},
    ":parent a owl:AsymmetricProperty": {"Asymmetric: :child", ":child InverseOf :parent"},
    ":child a owl:IrreflexiveProperty": {"Asymmetric: :child"},
    ":holds a owl:TransitiveProperty": {"Transitive: :in", ":in InverseOf :holds"},
    ":holds a owl:ReflexiveProperty": {"Reflexive: :in", ":in InverseOf :holds"},
    ":twin a owl:SymmetricProperty": {":twin InverseOf :twin"},
}


@pytest.fixture(scope="module")
def schema_engine(pools, tmp_path_factory):
    with engine_on(pools, turtle_file(tmp_path_factory.mktemp("schema"), SCHEMA)) as loaded:
        yield loaded


@pytest.mark.parametrize(
    "fact", [pytest.param(fact, marks=[pytest.mark.long] * (place > 2)) for place, fact in enumerate(ABOUT_SCHEMA)]
)
def test_disjointness_inverses_and_traits_have_premises(schema_engine, fact):
    [claim] = explain(schema_engine, Question(fact, wait=120)).claims
    assert claim.minimal and texts(claim) == ABOUT_SCHEMA[fact]


def test_premises_are_spelled_as_given_and_name_their_files(pools, tmp_path):
    schema = turtle_file(tmp_path, ":years rdfs:subPropertyOf :age .", "schema.ttl")
    data = turtle_file(tmp_path, ':ida :years "07"^^xsd:int .', "data.ttl")
    with engine_on(pools, schema, data) as loaded:
        [claim] = explain(loaded, Question(":ida :age 7")).claims
    assert [(each.kind, each.text, each.source) for each in claim.premises] == [
        ("fact", ':ida :years "07"^^xsd:int', str(data)),
        ("axiom", ":years SubPropertyOf :age", str(schema)),
    ]


def test_a_rule_is_a_premise(pools, tmp_path):
    (tmp_path / "rule.ofn").write_text("""Prefix(:=<http://e/>) Ontology(TransitiveObjectProperty(:in)
        ObjectPropertyAssertion(:in :a :b) ObjectPropertyAssertion(:in :b :c) ClassAssertion(:Port :c)
        ObjectPropertyAssertion(:in :c :d) DLSafeRule(Body(ObjectPropertyAtom(:in Variable(:x) Variable(:y))
        ClassAtom(:Port Variable(:y))) Head(ClassAtom(:Coastal Variable(:x)))))""")
    with engine_on(pools, tmp_path) as loaded:
        [claim] = explain(loaded, Question(":a a :Coastal")).claims
    rule = "Rule: :in(?x, ?y), :Port(?y) -> :Coastal(?x)"
    assert claim.minimal and texts(claim) == {":a :in :b", ":b :in :c", ":c Type :Port", "Transitive: :in", rule}


def test_unnamed_things_in_a_cycle_are_explained_by_the_bounds(pools, tmp_path):
    knowledge = f":A rdfs:subClassOf {restriction(':p', 'someValuesFrom', ':B')} . :p rdfs:subPropertyOf :q . :x a :A ."
    with engine_on(pools, turtle_file(tmp_path, knowledge + " :B rdfs:subClassOf :C .")) as loaded:
        [claim] = explain(loaded, Question("_:a :p _:b . _:a :q _:b")).claims
    assert claim.minimal and texts(claim) == {":x Type :A", ":A SubClassOf :p some :B", ":p SubPropertyOf :q"}


@pytest.mark.parametrize("name", CLASHES)
def test_a_clash_is_inconsistent_and_none_of_it_is_idle(pools, owl_api, tmp_path, name):
    with engine_on(pools, turtle_file(tmp_path, CLASHES[name])) as loaded:
        explanation = explain(loaded, Question(wait=120))
        assert explanation.verdict == "inconsistent"
        Judge(loaded, owl_api).confirm(explanation.claims[0], "")
        assert explain(loaded, Question(":x a :Anything")) == explanation


def test_a_clash_is_found_from_bare_bounds(pools, tmp_path):
    with engine_on(pools, turtle_file(tmp_path, CLASHES["disjoint"])) as loaded, loaded.reasoning() as generation:
        clash = Justifier(generation).certain(CLASH)
    assert texts(clash) == {":x Type :A", ":y :p :x", ":p Range :B", ":A DisjointWith :B"}


def test_out_of_time_nothing_is_called_minimal(pools):
    with engine_on(pools, FLIGHTS, explain_seconds=1e-6) as loaded:
        [claim] = explain(loaded, Question(":Ann a :FlewAbroad")).claims
    assert (claim.status, claim.minimal, [each.code for each in claim.reasons]) == ("certain", False, ["time-limit"])


def test_a_test_without_a_verdict_keeps_its_item_and_forfeits_minimality():
    for unsure, kept, minimal in ((None, [3, 70], True), (40, [3, 40, 70], False)):
        shrinking = Minimiser(range(100))
        shrinking.run(lambda rest, unsure=unsure: None if unsure and unsure not in rest else {3, 70} <= set(rest))
        assert (shrinking.kept, shrinking.minimal) == (kept, minimal)
