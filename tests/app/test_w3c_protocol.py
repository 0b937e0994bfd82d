"""The W3C protocol and service description tests, against the running server."""

import pyoxigraph as ox
import pytest
import rdflib

from support.w3c_manifests import (
    HT,
    MF,
    SD,
    UT,
    entries,
    iri_of,
    members,
    needs_suite,
    parsed_reply,
    send,
    write_graphs,
)
from support.writing import writable

KINDS = {"boolean": ox.QueryBoolean, "tabular": ox.QuerySolutions, "RDF": list}
#: What the vocabulary allows to be said of a service, always with an IRI or a blank node as the value.
SERVICE_PROPERTIES = (
    "endpoint feature defaultEntailmentRegime defaultSupportedEntailmentProfile extensionFunction extensionAggregate "
    "languageExtension supportedLanguage propertyFeature defaultDataset availableGraphs resultFormat inputFormat"
)

pytestmark = needs_suite


@pytest.fixture(scope="module")
def endpoint(tmp_path_factory):
    file = tmp_path_factory.mktemp("protocol") / "graphs.nq"
    graphs = (graph for test in entries("protocol").values() for graph in test.objects(UT.graphData))
    write_graphs(file, {str(graph.value(rdflib.RDFS.label)): iri_of(graph.value(UT.graph)) for graph in graphs})
    with writable(file) as running:
        yield running
        assert "Traceback" not in running.log, running.log


# The updates come last, since they clear the graphs that the queries need.
@pytest.mark.parametrize("name", sorted(entries("protocol"), key=lambda name: "update" in name))
def test_protocol(endpoint, name):
    for request in members(entries("protocol")[name].value(MF.action).value(HT.requests)):
        reply, expected = send(endpoint, request, {"/sparql/": "/sparql"}), request.value(HT.resp)
        assert f"{reply.status_code // 100}xx" in [iri_of(each)[-3:] for each in expected.objects(MF.expectedStatus)]
        assert reply.status_code not in (401, 403)
        if (kind := expected.value(MF.expectedFormat)) is not None:
            assert isinstance(parsed_reply(reply), KINDS[str(kind)])
        if (boolean := expected.value(MF.expectedBoolean)) is not None:
            assert bool(parsed_reply(reply)) is boolean.toPython()


@pytest.fixture(scope="module")
def description(endpoint):
    reply = endpoint.http.get("/sparql")
    return rdflib.Graph().parse(data=reply.text, format=reply.headers["content-type"].partition(";")[0])


def test_service_description_returns_rdf(description):
    assert len(list(description.subjects(rdflib.RDF.type, SD.Service))) == 1


def test_service_description_has_endpoint_triple(description, endpoint):
    assert (None, SD.endpoint, rdflib.URIRef(f"{endpoint.url}/sparql")) in description


def test_service_description_conforms_to_schema(description):
    assert set(description.predicates()) <= {rdflib.RDF.type, *(SD[name] for name in SERVICE_PROPERTIES.split())}
    assert not any(isinstance(value, rdflib.Literal) for value in description.objects())
    assert SD.SPARQL11Query in description.objects(None, SD.supportedLanguage)
