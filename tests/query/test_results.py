"""Each format, on the fast path and with a gap."""

import json

import pyoxigraph as ox
import pytest

from owlbound.query.algebra.evaluation import bindings
from owlbound.query.algebra.results import CHUNK_BYTES
from owlbound.sparql.formats import GRAPH_FORMATS, ROWS_FORMATS
from support.plain_stores import ask, body, brief, labelled, rows_of, stores

AWKWARD = [
    '"}},{\\"x\\":{"',
    '"{\\"__owlbound_status\\":{\\"type\\":\\"literal\\",\\"value\\":\\""',
    '"tab\\t line\\n \\u0001 \\u2028 é 😀 \\\\"',
    '""',
    '"x"@en',
    "1.5",
    "true",
    "_:n",
]
GAPS = pytest.mark.parametrize("gap", ["", ":z :p :z ."], ids=["fast", "gap"])


@GAPS
def test_text_stays_text(gap):
    entailment = stores(f":a :p {', '.join(AWKWARD)} . ", gap)
    rows = labelled(ask(entailment, "SELECT ?o { :a :p ?x BIND(COALESCE(?x) AS ?o) } ORDER BY ?o"))
    assert [row for _, row in rows] == rows_of(entailment.lower.query("SELECT ?o { ?s ?p ?o } ORDER BY ?o"))


@GAPS
def test_rows_without_bindings(gap):
    for query in ("SELECT * { :a :p [] }", "SELECT ?unbound { :a :p [] }"):
        rows = json.loads(body(ask(stores(":a :p 1, 2 . ", gap), query)))
        assert rows == [{"status": "certain", "bindings": {}}] * 2


@GAPS
def test_pages_of_a_large_result(gap):
    entailment = stores(f":a :p {', '.join(map(str, range(3000)))} . ", gap)
    query = "SELECT ?n { :a :p ?n } ORDER BY ?n"
    for offset, limit in [(0, None), (10, 2000), (2999, 5), (5000, None), (0, 0)]:
        evaluation = ask(entailment, query, offset=offset, limit=limit)
        assert evaluation.counts.certain == 3000
        assert brief(evaluation) == list(map(str, range(3000)))[offset:][:limit]
    chunks = []
    ask(entailment, query).write(chunks.append)
    assert len(chunks) > 2 and max(map(len, chunks)) < 3 * CHUNK_BYTES


@GAPS
@pytest.mark.parametrize("media_type", [each for each in ROWS_FORMATS if each != "text/csv"])
@pytest.mark.parametrize("answers", ["certain", "bounds"])
def test_rows_formats(gap, media_type, answers):
    evaluation = ask(stores(":a :p :b . ", gap), "SELECT * { ?s :p ?o }", answers=answers, rows_format=media_type)
    solutions = ox.parse_query_results(body(evaluation), ox.QueryResultsFormat.from_media_type(media_type))
    columns, rows = ["s", "o"], [("<http://e/a>", "<http://e/b>")]
    if answers == "bounds":
        columns.append("_status")
        rows = [(*rows[0], '"certain"'), *[("<http://e/z>", "<http://e/z>", '"possible"')] * bool(gap)]
    assert ([variable.value for variable in solutions.variables], rows_of(solutions)) == (columns, rows)


@pytest.mark.parametrize("media_type", ROWS_FORMATS)
def test_ask_is_true_only_if_certain(media_type):
    entailment = stores(":a :p :b . ", ":z :p :z .")
    assert b"true" in body(ask(entailment, "ASK { :a :p :b }", rows_format=media_type))
    assert b"false" in body(ask(entailment, "ASK { :z :p :z }", rows_format=media_type))


@GAPS
@pytest.mark.parametrize("media_type", GRAPH_FORMATS)
def test_a_graph_has_the_certain_triples(gap, media_type):
    evaluation = ask(stores(":a :p :b . ", gap), "CONSTRUCT WHERE { ?s :p ?o }", graph_format=media_type)
    quads = ox.parse(body(evaluation), ox.RdfFormat.from_media_type(media_type))
    assert [str(quad.triple) for quad in quads] == ["<http://e/a> <http://e/p> <http://e/b>"]


@GAPS
def test_no_acceptable_format_gives_no_body(gap):
    evaluation = ask(stores(":a :p :b . ", gap), "SELECT * { ?s :p ?o }", rows_format=None)
    assert (evaluation.media_type, body(evaluation)) == (None, b"")


def test_bindings():
    assert bindings(["a", "b", "c"], ("_:n", None, '"x"@en')) == {
        "a": {"type": "bnode", "value": "n"},
        "c": {"type": "literal", "value": "x", "xml:lang": "en"},
    }
    assert bindings([], ()) == {}
