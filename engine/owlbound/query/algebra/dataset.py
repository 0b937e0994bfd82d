"""FROM and its like in the protocol. https://www.w3.org/TR/sparql11-query/#specifyingDataset"""

from dataclasses import dataclass

import pyoxigraph as ox

from owlbound.answers import Request
from owlbound.errors import QueryError
from owlbound.query.algebra.relation import too_many_rows
from owlbound.sparql.syntax import Query


@dataclass(frozen=True)
class Dataset:
    """A store and the graphs of it that a query sees. None leaves the choice to the store."""

    store: ox.Store
    default_graphs: list[ox.NamedNode | ox.BlankNode | ox.DefaultGraph] | None = None
    named_graphs: list[ox.NamedNode | ox.BlankNode] | None = None


def names_graphs(query: Query, request: Request) -> bool:
    return bool(request.default_graphs or request.named_graphs or query.default_graphs or query.named_graphs)


def is_asserted(query: Query, request: Request) -> bool:
    """Whether all of the query is answered without reasoning."""
    return request.answers == "asserted" or names_graphs(query, request)


def chosen_graphs(query: Query, request: Request) -> tuple[list[ox.NamedNode], list[ox.NamedNode]] | None:
    """The default and the named. The protocol wins over the query: https://www.w3.org/TR/sparql11-protocol/#dataset"""
    if not names_graphs(query, request):
        return None
    source = request if request.default_graphs or request.named_graphs else query
    return _graphs(source.default_graphs), _graphs(source.named_graphs)


def chosen_dataset(query: Query, request: Request, asserted: ox.Store, max_rows: int) -> Dataset:
    if not (chosen := chosen_graphs(query, request)):
        return Dataset(asserted)
    default, named = chosen
    if not _overlap(default, asserted):
        return Dataset(asserted, [*default], [*named])
    # pyoxigraph would give a triple once for each graph that has it, so the merge is made by hand.
    merged = ox.Store()
    copies: list[tuple[ox.NamedNode, ox.NamedNode | None]] = [(graph, None) for graph in default]
    copies += [(graph, graph) for graph in named]
    count = 0
    for graph, into in copies:
        for quad in asserted.quads_for_pattern(None, None, None, graph):
            if (count := count + 1) > max_rows:
                raise too_many_rows(max_rows)
            merged.add(ox.Quad(quad.subject, quad.predicate, quad.object, into))
    return Dataset(merged, [ox.DefaultGraph()], [*named])


def _graphs(iris: tuple[str, ...]) -> list[ox.NamedNode]:
    try:
        return list(map(ox.NamedNode, dict.fromkeys(iris)))
    except ValueError as error:
        raise QueryError(f"a graph name is not an IRI: {error}") from None


def _overlap(graphs: list[ox.NamedNode], store: ox.Store) -> bool:
    twice = "ASK { GRAPH ?g { ?s ?p ?o } FILTER EXISTS { GRAPH ?h { ?s ?p ?o } FILTER(?g != ?h) } }"
    return len(graphs) > 1 and bool(store.query(twice, named_graphs=[*graphs]))
