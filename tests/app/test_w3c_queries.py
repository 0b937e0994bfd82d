"""The W3C query and result format tests, against the running server with `answers=asserted`.

One server holds each data file as a named graph, and each request names its own dataset. It answers from the stores,
so the evaluation tests are also put to the tables.
"""

import csv
import io
import re

import httpx
import pyoxigraph as ox
import pytest
import rdflib

from owlbound.answers import Request
from support.asking import loaded
from support.engines import Engines
from support.serving import eventually, serving
from support.w3c_manifests import (
    MF,
    QT,
    comparable,
    entries,
    expected_result,
    iri_of,
    needs_suite,
    parsed_reply,
    path_of,
    query_text,
    write_graphs,
)

FOLDERS = (
    "aggregates bind bindings cast construct csv-tsv-res exists functions grouping json-res negation "
    "project-expression property-path subquery syntax-query"
)
TESTS = {name: test for folder in FOLDERS.split() for name, test in entries(folder).items()}
#: Bare pyoxigraph fails each of these too, which a test below holds true.
SKIPPED = {
    "aggregates/agg-groupconcat-04": "GROUP_CONCAT keeps a language tag that all its values share",
    "aggregates/agg-groupconcat-06": "GROUP_CONCAT keeps a language tag that all its values share",
    "aggregates/agg-empty-group-count-graph": "an aggregate inside GRAPH ?g is not computed for each graph",
    "bindings/graph": "VALUES inside GRAPH ?g is not joined with each graph",
    "csv-tsv-res/csv03": "the double 1.0E6 is respelled",
    "functions/bnode01": "BNODE with an argument gives the same node in every row",
    "negation/graph-minus": "inside GRAPH ?g, the two sides of a MINUS count as sharing ?g",
    "property-path/zero_or_more_set_end": "a path of length zero matches only terms that are in some triple",
    "property-path/zero_or_more_set_start": "a path of length zero matches only terms that are in some triple",
    "property-path/zero_or_one_set_end": "a path of length zero matches only terms that are in some triple",
    "property-path/zero_or_one_set_start": "a path of length zero matches only terms that are in some triple",
    "syntax-query/test_4": "a query that calls an unknown function is refused",
}

pytestmark = needs_suite


def kind_of(name):
    return iri_of(TESTS[name].value(rdflib.RDF.type)).rpartition("#")[2]


def named(*kinds):
    names = [name for name in TESTS if kind_of(name) in kinds]
    return [pytest.param(name, marks=pytest.mark.skip(SKIPPED[name])) if name in SKIPPED else name for name in names]


def files(name, role):
    return [iri_of(file) for file in TESTS[name].value(MF.action).objects(role)]


def files_in_from(name):
    (query,) = files(name, QT.query)
    return [f"{query.rpartition('/')[0]}/{file}" for file in re.findall(r"FROM <([\w.]+)>", query_text(query))]


def is_as_expected(name, result):
    ordered = "ORDER BY" in query_text(*files(name, QT.query)).upper().rpartition("}")[2]
    return comparable(result, ordered) == comparable(expected_result(iri_of(TESTS[name].value(MF.result))), ordered)


def cells(text):
    return [[re.sub(r"^_:.*", "_:", cell) for cell in row] for row in csv.reader(io.StringIO(text))]


@pytest.fixture(scope="module")
def graphs(tmp_path_factory):
    file = tmp_path_factory.mktemp("queries") / "graphs.nq"
    evaluated = [name for name in TESTS if "Syntax" not in kind_of(name)]
    inputs = (
        iri for name in evaluated for iri in (*files(name, QT.data), *files(name, QT.graphData), *files_in_from(name))
    )
    write_graphs(file, {iri: iri for iri in inputs})
    return file


@pytest.fixture(scope="module")
def endpoint(graphs):
    with serving(graphs, "--no-settle") as running:
        eventually(lambda: running.sparql("ASK {}", answers="asserted").headers["Server-Timing"] == "stores")
        yield running


@pytest.fixture(scope="module")
def engines(graphs, pools):
    with loaded(graphs, pools) as engine:
        yield Engines(engine)


def dataset(name):
    """The default and the named graphs, unless the query names them."""
    return ((), ()) if files_in_from(name) else (files(name, QT.data) or ["urn:empty"], files(name, QT.graphData))


def ask(endpoint, name, **options):
    form = {"query": query_text(*files(name, QT.query)), "answers": "asserted", **options}
    form["default-graph-uri"], form["named-graph-uri"] = dataset(name)
    return endpoint.http.post("/sparql", data=form)


@pytest.mark.parametrize("name", named("QueryEvaluationTest"))
def test_evaluation(endpoint, name):
    result_format = {".srx": "xml", ".tsv": "tsv"}.get(path_of(iri_of(TESTS[name].value(MF.result))).suffix, "json")
    assert is_as_expected(name, parsed_reply(ask(endpoint, name, format=result_format)))


@pytest.mark.parametrize("way", ["without_stores", pytest.param("in_an_excerpt", marks=pytest.mark.long)])
@pytest.mark.parametrize("name", named("QueryEvaluationTest"))
def test_evaluation_while_the_stores_lag(engines, name, way):
    default, others = map(tuple, dataset(name))
    formats = {"rows_format": "application/sparql-results+json", "graph_format": "application/n-triples"}
    query = query_text(*files(name, QT.query))
    head, body = getattr(engines, way)(
        Request(query, "asserted", default_graphs=default, named_graphs=others, **formats)
    )
    assert head.source != "stores"
    assert is_as_expected(
        name, parsed_reply(httpx.Response(200, headers={"Content-Type": head.media_type}, content=body))
    )


@pytest.mark.parametrize("name", named("CSVResultFormatTest"))
def test_csv(endpoint, name):
    expected = path_of(iri_of(TESTS[name].value(MF.result))).read_text()
    assert cells(ask(endpoint, name, format="csv").text) == cells(expected)


@pytest.mark.parametrize("name", named("PositiveSyntaxTest11", "NegativeSyntaxTest11"))
def test_syntax(endpoint, name):
    query = query_text(iri_of(TESTS[name].value(MF.action)))
    reply = endpoint.http.post(
        "/sparql", data={"query": query, "answers": "asserted", "default-graph-uri": "urn:empty"}
    )
    assert reply.status_code == (200 if kind_of(name) == "PositiveSyntaxTest11" else 400), reply.text


@pytest.mark.parametrize("name", SKIPPED)
def test_bare_pyoxigraph_fails_what_is_skipped(name):
    store = ox.Store()
    if kind_of(name) == "PositiveSyntaxTest11":
        with pytest.raises(RuntimeError):
            store.query(query_text(iri_of(TESTS[name].value(MF.action))))
        return
    for iri in files(name, QT.data):
        store.load(path=path_of(iri), base_iri=iri)
    for iri in files(name, QT.graphData):
        store.add_graph(ox.NamedNode(iri))
        store.load(path=path_of(iri), base_iri=iri, to_graph=ox.NamedNode(iri))
    result = store.query(query_text(*files(name, QT.query)))
    if kind_of(name) == "CSVResultFormatTest":
        expected = path_of(iri_of(TESTS[name].value(MF.result))).read_text()
        assert cells(result.serialize(format=ox.QueryResultsFormat.CSV).decode()) != cells(expected)
    else:
        assert not is_as_expected(name, result)
