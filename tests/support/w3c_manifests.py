"""Reads the manifests of the W3C SPARQL 1.1 tests, and compares results as they mean it."""

import functools
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pyoxigraph as ox
import pytest
import rdflib

from support.serving import ROOT

SUITE = ROOT.parent / "shared" / "w3c" / "sparql11"
MF = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
QT = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-query#")
SD = rdflib.Namespace("http://www.w3.org/ns/sparql-service-description#")
HT = rdflib.Namespace("http://www.w3.org/2011/http#")
CNT = rdflib.Namespace("http://www.w3.org/2011/content#")
UT = rdflib.Namespace("http://www.w3.org/2009/sparql/tests/test-update#")
RESULT_SET = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#"

needs_suite = pytest.mark.skipif(not SUITE.is_dir(), reason="the W3C tests are not in ../shared")


@functools.cache
def entries(folder, manifest="manifest.ttl"):
    """The tests of a manifest, by name. There are none where the suite is absent."""
    file = SUITE / folder / manifest
    if not file.exists():
        return {}
    graph = rdflib.Graph().parse(file, publicID=file.as_uri())
    listed = graph.items(next(graph.objects(None, MF.entries)))
    return {f"{folder}/{entry.rpartition('#')[2]}": graph.resource(entry) for entry in listed}


def members(resource):
    """The items of an RDF list."""
    return list(resource.items()) if resource is not None else []


def iri_of(resource):
    return str(resource.identifier)


def path_of(iri):
    return Path(unquote(urlsplit(iri).path))


def query_text(iri):
    """Relative IRIs in a query start from its file."""
    return f"BASE <{iri}> " + path_of(iri).read_text(encoding="utf-8")


def send(server, request, changes):
    """Send a request of a manifest, with some replacements in its path."""
    path, body = str(request.value(HT.absolutePath)), request.value(HT.body)
    for old, new in changes.items():
        path = path.replace(old, new, 1)
    headers = members(request.value(HT.headers))
    return server.http.request(
        str(request.value(HT.methodName)),
        path,
        content=body and str(body.value(CNT.chars)).encode(body.value(CNT.characterEncoding)),
        headers={str(header.value(HT.fieldName)): str(header.value(HT.fieldValue)) for header in headers},
    )


def write_graphs(file, graphs):
    """Write N-Quads with each of the files, given by IRI, in the graph whose name is its key."""
    with file.open("wb") as output:
        for name, iri in graphs.items():
            triples = ox.parse(path=path_of(iri), base_iri=iri, rename_blank_nodes=True)
            ox.serialize((ox.Quad(*each.triple, ox.NamedNode(name)) for each in triples), output, ox.RdfFormat.N_QUADS)


def expected_result(iri):
    path = path_of(iri)
    if path.suffix != ".ttl":
        return ox.parse_query_results(path=path)
    store = ox.Store()
    store.load(path=path, base_iri=iri)
    prefix = f"PREFIX : <{RESULT_SET}> "
    if not store.query(prefix + "ASK { ?set a :ResultSet }"):
        return list(store)
    variables = [row[0].value for row in store.query(prefix + "SELECT ?name { ?set :resultVariable ?name }")]
    cells = " ".join(f"OPTIONAL {{ ?row_ :binding [ :variable '{name}' ; :value ?{name} ] }}" for name in variables)
    return store.query(f"{prefix} SELECT ?{' ?'.join(variables)} {{ ?set_ :solution ?row_ {cells} }}")


def parsed_reply(reply):
    assert reply.status_code == 200, reply.text
    media_type = reply.headers["content-type"].partition(";")[0]
    if media_type.startswith(("application/sparql-results", "text/tab")):
        return ox.parse_query_results(reply.content, ox.QueryResultsFormat.from_media_type(media_type))
    return list(ox.parse(reply.content, ox.RdfFormat.from_media_type(media_type)))


def comparable(result, ordered=False):
    """Equal for results that differ only in blank node labels, the spelling of values, or an order not asked for."""
    if isinstance(result, ox.QueryBoolean):
        return bool(result)
    store = ox.Store()
    if isinstance(result, ox.QuerySolutions):
        variables = result.variables
        for number, solution in enumerate(result):
            row = ox.BlankNode()
            store.add(ox.Quad(row, ox.NamedNode("row:number"), ox.Literal(number if ordered else 0)))
            for name in (name for name in variables if solution[name] is not None):
                store.add(ox.Quad(row, ox.NamedNode(f"variable:{name.value}"), solution[name]))
    else:
        store.extend(ox.Quad(each.subject, each.predicate, each.object) for each in result)
    dataset = ox.Dataset(store)
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, dataset))
