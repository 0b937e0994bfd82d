"""Clients that people already use, unmodified."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest
import rdflib
import SPARQLWrapper
from rdflib.plugins.stores.sparqlstore import SPARQLStore

from support.serving import FLEW_ABROAD, NAMESPACE, PREFIX, TRAVELLERS, environment, eventually

COMUNICA = Path(__file__).parent / "comunica" / "node_modules" / ".bin" / "comunica-sparql"
EXPECTED = [NAMESPACE + name for name in TRAVELLERS]
GRAPH = PREFIX + "CONSTRUCT WHERE { ?who a :FlewAbroad }"

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def output_of(command, **options):
    result = subprocess.run(command, capture_output=True, text=True, timeout=90, env=environment(), **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize(("method", "way"), [("GET", "urlencoded"), ("POST", "urlencoded"), ("POST", "postdirectly")])
def test_sparqlwrapper(server, method, way):
    def ask(query, return_format):
        client = SPARQLWrapper.SPARQLWrapper(f"{server.url}/sparql", returnFormat=return_format)
        client.setMethod(method)
        client.setRequestMethod(way)
        client.setQuery(query)
        return client.queryAndConvert()

    assert [row["who"]["value"] for row in ask(FLEW_ABROAD, "json")["results"]["bindings"]] == EXPECTED
    assert [uri.firstChild.data for uri in ask(FLEW_ABROAD, "xml").getElementsByTagName("uri")] == EXPECTED
    assert ask(FLEW_ABROAD, "csv").decode().split()[1:] == EXPECTED
    assert ask(FLEW_ABROAD, "tsv").decode().split()[1:] == [f"<{iri}>" for iri in EXPECTED]
    graphs = [ask(GRAPH, "xml"), ask(GRAPH, "rdf+xml"), ask(GRAPH, "json-ld")]
    graphs += [rdflib.Graph().parse(data=ask(GRAPH, name), format=name) for name in ("turtle", "n3")]
    for graph in graphs:
        assert sorted(map(str, graph.subjects())) == EXPECTED


@pytest.mark.parametrize("method", ["GET", "POST", "POST_FORM"])
@pytest.mark.parametrize("return_format", ["xml", "json"])
def test_rdflib(server, method, return_format):
    store = SPARQLStore(f"{server.url}/sparql", method=method, returnFormat=return_format)
    graph = rdflib.Graph(store, rdflib.graph.DATASET_DEFAULT_GRAPH_ID)
    flights = rdflib.Namespace(NAMESPACE)
    assert [str(row.who) for row in graph.query(FLEW_ABROAD)] == EXPECTED
    assert sorted(map(str, graph.subjects(rdflib.RDF.type, flights.FlewAbroad))) == EXPECTED
    assert (flights.Cleo, rdflib.RDF.type, flights.FlewAbroad) in graph
    assert len(rdflib.Graph(store, flights.two)) == 1


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_curl_with_the_command_that_the_example_prints(server):
    eventually(lambda: "--no-settle" in server.log)
    command = server.log[server.log.index("curl ") :].partition("\n\n")[0]
    assert output_of(command, shell=True).split() == ["who,_status", *(f"{iri},certain" for iri in EXPECTED)]


@pytest.mark.skipif(not COMUNICA.exists(), reason="Comunica is not installed; .ci/run shows how")
def test_comunica_finds_the_endpoint_by_its_description(server):
    rows = json.loads(output_of([COMUNICA, f"{server.url}/sparql", FLEW_ABROAD]))
    assert [row["who"] for row in rows] == EXPECTED
