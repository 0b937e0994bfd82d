"""The W3C update and graph store tests, against the running server."""

import pyoxigraph as ox
import pytest
import rdflib

from support.w3c_manifests import (
    CNT,
    HT,
    MF,
    UT,
    entries,
    iri_of,
    members,
    needs_suite,
    parsed_reply,
    path_of,
    query_text,
    send,
)
from support.writing import applied, asserted, canonical, replacing_all_with, update, writable

FOLDERS = (
    "add basic-update clear copy delete-data delete-insert delete-where delete drop move "
    "syntax-update-1 syntax-update-2 update-silent"
)
TESTS = {name: test for folder in FOLDERS.split() for name, test in entries(folder).items()}
GRAPH_STORE = {
    **entries("graph-store-protocol", "manifest-direct.ttl"),
    **entries("graph-store-protocol", "manifest-indirect.ttl"),
}
STATUSES = {"OK": 200, "Created": 201, "NoContent": 204, "NotFound": 404}

pytestmark = [needs_suite, pytest.mark.long]


def named(kind):
    return [name for name, test in TESTS.items() if kind in iri_of(test.value(rdflib.RDF.type)).rpartition("#")[2]]


def dataset(state):
    files = [(file, ox.DefaultGraph()) for file in state.objects(UT.data)]
    files += [
        (each.value(UT.graph), ox.NamedNode(each.value(rdflib.RDFS.label))) for each in state.objects(UT.graphData)
    ]
    return [
        ox.Quad(*quad.triple, graph)
        for file, graph in files
        for quad in ox.parse(path=path_of(iri_of(file)), base_iri=iri_of(file), rename_blank_nodes=True)
    ]


@pytest.fixture(scope="module")
def endpoint():
    with writable("--no-settle") as running:
        yield running
        assert "Traceback" not in running.log


@pytest.mark.parametrize("name", named("UpdateEvaluationTest"))
def test_evaluation(endpoint, name):
    action = TESTS[name].value(MF.action)
    applied(endpoint, replacing_all_with(dataset(action)))
    applied(endpoint, query_text(iri_of(action.value(UT.request))))
    assert canonical(asserted(endpoint)) == canonical(dataset(TESTS[name].value(MF.result)))


@pytest.mark.parametrize("name", named("Positive"))
def test_syntax(endpoint, name):
    """An operation that fails comes first, so that the update is read to its end and nothing of it is run."""
    text = query_text(iri_of(TESTS[name].value(MF.action)))
    assert (
        "there is no graph <urn:absent>" in update(endpoint, f"ADD <urn:absent> TO DEFAULT ; {text}").json()["detail"]
    )


@pytest.mark.parametrize("name", named("Negative"))
def test_bad_syntax(endpoint, name):
    text = query_text(iri_of(TESTS[name].value(MF.action)))
    reply = update(endpoint, f"ADD <urn:absent> TO DEFAULT ; {text}")
    assert reply.status_code == 400 and "urn:absent" not in reply.text


@pytest.mark.parametrize("name", GRAPH_STORE)
def test_graph_store(endpoint, name):
    applied(endpoint, "DROP ALL")
    changes = {"/gsp": "/store"}
    for request in members(GRAPH_STORE[name].value(MF.action).value(HT.requests)):
        reply, expected = send(endpoint, request, changes), request.value(HT.resp)
        statuses = [STATUSES[iri_of(each).rpartition("#")[2]] for each in expected.objects(MF.expectedStatus)]
        assert reply.status_code in statuses, reply.text
        for header in members(expected.value(HT.headers)):
            assert reply.headers[str(header.value(HT.fieldName))] == str(header.value(HT.fieldValue))
        if location := expected.value(MF.expectedLocation):
            changes[str(location)] = reply.headers["location"]
        if body := expected.value(HT.body):
            graph = ox.parse(str(body.value(CNT.chars)), ox.RdfFormat.TURTLE)
            assert canonical(parsed_reply(reply)) == canonical(graph)


def test_all_that_are_not_run_are_deprecated():
    """The suite has replaced http-rdf-update, which is prose, with graph-store-protocol."""
    approval = rdflib.URIRef("http://www.w3.org/2001/sw/DataAccess/tests/test-dawg#approval")
    assert {iri_of(test.value(approval)).rpartition("#")[2] for test in entries("http-rdf-update").values()} == {
        "Deprecated"
    }
    assert len(named("UpdateEvaluationTest") + named("Positive") + named("Negative")) == len(TESTS)
