"""Writes to a running server, and reads back what is asserted."""

import contextlib

import pyoxigraph as ox

from support.serving import serving

TOKEN = "s3cret-for-writing"
BEARER = {"Authorization": f"Bearer {TOKEN}"}


@contextlib.contextmanager
def writable(*arguments, **options):
    """A server whose client sends the write token."""
    with serving(*arguments, OWLBOUND_WRITE_TOKEN=TOKEN, **options) as server:
        server.http.headers.update(BEARER)
        yield server


def update(server, text, **parameters):
    return server.http.post("/update", data={"update": text, **parameters})


def applied(server, text, **parameters):
    reply = update(server, text, **parameters)
    assert reply.status_code == 200, reply.text
    return reply.json()


def asserted(server):
    reply = server.http.get("/store", headers={"Accept": "application/n-quads"})
    assert reply.status_code == 200, reply.text
    return list(ox.parse(reply.content, ox.RdfFormat.N_QUADS))


def canonical(quads):
    """Equal up to the labels of blank nodes. Literals keep their spelling."""
    dataset = ox.Dataset(quads)
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, dataset))


def replacing_all_with(quads):
    triples = (
        f"{each.triple} ." if each.graph_name == ox.DefaultGraph() else f"GRAPH {each.graph_name} {{ {each.triple} }}"
        for each in quads
    )
    return f"DROP ALL ; INSERT DATA {{ {' '.join(triples)} }}"
