"""What is behind a row, why one is only possible, and what is refused."""

import pytest

from owlbound import KnowledgeBase, QueryError, Settings
from owlbound.explain.explaining import explain
from owlbound.explain.questions import read_term
from owlbound.explain.results import Question
from support.small_bases import FLIGHTS, NAMESPACES, SPARQL_PREFIXES, engine_on, restriction, turtle_file, union

KNOWLEDGE = f"""
:ann :knows :ben ; :age 30 ; :likes [ :age 5 ] . :ben :knows :cy . :cy :knows :dee ; a :Parent .
:Parent rdfs:subClassOf {restriction(":child", "someValuesFrom", "owl:Thing")} .
:Coin rdfs:subClassOf {union(":Heads", ":Tails")} . :penny a :Coin .
:Heads rdfs:subClassOf :Shiny . :Tails rdfs:subClassOf :Shiny .
"""
CHAIN = [":ann :knows :ben", ":ben :knows :cy", ":cy :knows :dee"]


@pytest.fixture(scope="module")
def engine(pools, tmp_path_factory):
    with engine_on(pools, turtle_file(tmp_path_factory.mktemp("rows"), KNOWLEDGE)) as loaded:
        yield loaded


def why(engine, query, wait=120, existential="blank", **row):
    terms = {name: read_term(text, NAMESPACES) for name, text in row.items()}
    return explain(engine, Question(query=SPARQL_PREFIXES + query, row=terms, wait=wait, existential=existential))


@pytest.mark.parametrize(
    ("query", "row", "claims", "absence"),
    [
        ("SELECT ?x { ?x :knows ?y . ?y :knows ?z }", {"x": ":ben"}, CHAIN[1:], None),
        ("SELECT ?x { ?x :child [] }", {"x": ":cy"}, [":cy Type :child some owl:Thing"], None),
        ("SELECT ?x { { ?x a :Coin } UNION { ?x :knows :cy } }", {"x": ":ben"}, CHAIN[1:2], None),
        ("SELECT ?x ?p { ?x ?p :dee }", {"x": ":cy", "p": ":knows"}, CHAIN[2:], None),
        ("SELECT ?y { :ann :knows+ ?y }", {"y": ":dee"}, CHAIN, None),
        ("SELECT ?y { :cy ^(:likes|:knows/:knows) ?y }", {"y": ":ann"}, CHAIN[:2], None),
        ("SELECT ?y { :ann :knows/!(:age|a|owl:sameAs) ?y }", {"y": ":cy"}, CHAIN[:2], None),
        ("SELECT (?a + 1 AS ?b) { ?x :age ?a }", {"b": "31"}, [":ann :age 30"], None),
        ("SELECT ?x { { SELECT ?x { ?x :knows :ben } } }", {"x": ":ann"}, CHAIN[:1], None),
        ("SELECT ?x { ?x :age 30 FILTER EXISTS { ?x :knows ?y } }", {"x": ":ann"}, [":ann :age 30", CHAIN[0]], None),
        (
            "SELECT ?x ?a { ?x :knows ?y OPTIONAL { ?x :age ?a } }",
            {"x": ":ann", "a": "30"},
            [CHAIN[0], ":ann :age 30"],
            None,
        ),
        ("SELECT ?x ?a { ?x :knows ?y OPTIONAL { ?x :age ?a } }", {"x": ":ben"}, CHAIN[1:2], "OPTIONAL { :ben :age"),
        ("SELECT ?x { ?x :knows ?y MINUS { ?x :age ?a } }", {"x": ":ben"}, CHAIN[1:2], "MINUS { :ben :age ?a"),
        ("SELECT ?x { ?x :knows ?y FILTER NOT EXISTS { ?y :age 1 } }", {"x": ":ben"}, CHAIN[1:2], "{ :cy :age 1"),
        ("SELECT (COUNT(*) AS ?n) { ?x :knows ?y }", {"n": "3"}, CHAIN, "aggregate"),
        ("SELECT ?x { ?x :knows ?y } ORDER BY ?x LIMIT 1", {"x": ":ann"}, CHAIN[:1], "LIMIT"),
        ("ASK { :cy :knows ?y }", {}, CHAIN[2:], None),
    ],
)
def test_the_matches_and_absences_behind_a_row(engine, query, row, claims, absence):
    explanation = why(engine, query, **row)
    assert explanation.verdict == "certain"
    assert [claim.text for claim in explanation.claims] == claims
    assert all(claim.minimal and claim.premises for claim in explanation.claims)
    assert [absence in each for each in explanation.absences] == [True] * bool(absence)


def test_an_unprojected_variable_is_unnamed_only_on_request(engine):
    query = "SELECT ?x { ?x :child ?y }"
    assert why(engine, query, x=":cy").verdict == "not-entailed"
    assert why(engine, query, existential="unprojected", x=":cy").claims[0].text == ":cy Type :child some owl:Thing"


@pytest.mark.parametrize(
    ("query", "row"),
    [
        ("SELECT ?x { ?x :knows ?y }", {"x": ":dee"}),
        ("SELECT ?x ?a { ?x :knows ?y OPTIONAL { ?x :age ?a } }", {"x": ":ann"}),
        ("SELECT (COUNT(*) AS ?n) { ?x :knows ?y }", {"n": "2"}),
        ("SELECT ?x { ?x :knows ?y } ORDER BY ?x LIMIT 1", {"x": ":ben"}),
        ("SELECT ?x { ?x a :Heads }", {"x": ":penny"}),
    ],
)
def test_what_is_no_row_is_not_explained(engine, query, row):
    explanation = why(engine, query, **row)
    assert (explanation.verdict, explanation.claims) == ("not-entailed", ())


def test_a_possible_row_names_its_disjunction(pools):
    with engine_on(pools, FLIGHTS) as loaded:
        explanation = explain(loaded, Question(":Dev a :FlewAbroad", wait=0))
    [claim] = explanation.claims
    assert (explanation.verdict, claim.status, claim.premises) == ("possible", "possible", ())
    assert {(each.kind, each.text, each.individual) for each in claim.causes} == {
        ("disjunction", ":Airport DisjointUnionOf :HomeAirport, :ForeignAirport", place)
        for place in (":Portland", ":Victoria")
    }


def test_a_row_that_was_given_up_names_its_existential_and_the_reason(pools, tmp_path):
    knowledge = (
        f":A rdfs:subClassOf {restriction(':p', 'someValuesFrom', ':A')} . :p a owl:TransitiveProperty . :x a :A ."
    )
    with engine_on(pools, turtle_file(tmp_path, knowledge)) as loaded:
        explanation = explain(loaded, Question(":x :p _:a . _:a :p _:b . _:b :p _:a", wait=120))
    assert (explanation.verdict, [each.code for each in explanation.reasons]) == ("possible", ["cyclic-query"])
    assert {(each.kind, each.text) for each in explanation.claims[0].causes} == {
        ("existential", ":A SubClassOf :p some :A")
    }


def test_a_fact_that_a_left_out_axiom_could_bear_on_is_not_denied(pools, tmp_path):
    knowledge = ":x a :A . [ a owl:Restriction ; owl:someValuesFrom :A ] rdfs:subClassOf :B ."
    with engine_on(pools, turtle_file(tmp_path, knowledge)) as loaded:
        explanation = explain(loaded, Question(":x a :B"))
    assert explanation.verdict == "unknown" and explanation.reasons


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        (Question(":ann :knows"), "a subject, a predicate and an object"),
        (Question("nobody:ann :knows :ben"), "nobody"),
        (Question(":ann :knows ?whom"), "no variable"),
        (Question(":ann :knows :ben } VALUES () {"), "a subject, a predicate and an object"),
        (Question(":ann :knows :ben", query="ASK {}"), "not both"),
        (Question(query="SELECT ?x { ?x ?p ?o }"), "give the row"),
        (Question(query="SELECT ?x { ?x ?p ?o }", row={"y": "<a:b>"}), r"\?y"),
        (Question(query="DESCRIBE <a:b>"), "SELECT and ASK"),
    ],
)
def test_a_malformed_question_is_refused_with_its_cause(engine, question, cause):
    with pytest.raises(QueryError, match=cause):
        explain(engine, question)


def test_the_library_explains_a_row_with_a_blank_node_and_exports(tmp_path):
    query = SPARQL_PREFIXES + "SELECT ?x { ?x :age ?a FILTER isBlank(?x) }"
    with KnowledgeBase(turtle_file(tmp_path, KNOWLEDGE), settings=Settings(settle=False)) as base:
        [row] = base.query(query)
        assert f"{row['x']} :age 5 follows from:" in str(base.explain(query=query, row=row))
        assert base.explain().verdict == "consistent"
        with (tmp_path / "lower.nt").open("wb") as file:
            base.export("lower", file)
    assert f"{row['x']} <http://example.org/age> " in (tmp_path / "lower.nt").read_text()
