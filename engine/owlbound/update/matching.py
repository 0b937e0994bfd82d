"""The solutions of a WHERE clause on a draft. As in a query, its default graph is the union of all graphs."""

import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import pyoxigraph as ox

from owlbound.answers import Request
from owlbound.errors import QueryError
from owlbound.query.algebra.asserted import run_guarded
from owlbound.query.algebra.dataset import Dataset, chosen_dataset, names_graphs
from owlbound.query.algebra.ill_typed import guarded, unguarded
from owlbound.query.messages import NeedsStores
from owlbound.settings import Settings
from owlbound.sparql.guards import check_service, check_syntax
from owlbound.sparql.paths import may_be_empty, path_predicates
from owlbound.sparql.syntax import Bgp, GraphOrService, Query, walk
from owlbound.sparql.writer import write_query
from owlbound.store.edition import Stores
from owlbound.store.manifest import Quad
from owlbound.terms import Term, to_node
from owlbound.update.asserted_tables import ANY_SHAPE, Shape, line_of
from owlbound.update.draft import Draft
from owlbound.update.operations import Modify

Solution = dict[str, Term]

#: Up to this many quads, a store is made in memory sooner than those on disk catch up with the last write.
MAX_QUADS_IN_MEMORY = 10_000
_QUADS_PER_LOAD = 10_000


def check_pattern(where: Query, settings: Settings) -> None:
    for node in walk(where.select):
        if isinstance(node, GraphOrService) and node.keyword != "GRAPH":
            check_service(node.name, settings.service_hosts)
    try:
        check_syntax(write_query(where), None)
    except QueryError as error:
        # The position is in the text as we wrote it back.
        raise QueryError("in WHERE: " + re.sub(r"^line \d+, column \d+: ", "", error.message)) from None


class Matcher:
    def __init__(self, draft: Draft, stores: Stores | None, scratch: Path, max_quads: int) -> None:
        self._draft = draft
        self._stores = stores
        self._scratch = scratch
        self._max_quads = max_quads
        self._has_guards = False
        #: A store of the whole draft that may be changed, once there is one.
        self._copy: ox.Store | None = None

    def solutions(self, operation: Modify) -> list[Solution]:
        where, no_protocol = operation.where, Request("")
        dataset = chosen_dataset(where, no_protocol, self._store_for(where), self._draft.max_rows)
        if operation.within and not names_graphs(where, no_protocol):
            dataset = Dataset(dataset.store, [operation.within])
        solutions: list[Solution] = []
        try:
            found = run_guarded(where, dataset, self._has_guards)
            assert isinstance(found, ox.QuerySolutions)
            names = [variable.value for variable in found.variables]
            for row in found:
                solutions.append({name: _text(term) for name, term in zip(names, row, strict=True) if term is not None})
                self._draft.check_size(len(solutions))
        except (OSError, RuntimeError, SyntaxError) as error:
            if not any(isinstance(node, GraphOrService) and node.keyword != "GRAPH" for node in walk(where.select)):
                raise
            raise QueryError(f"SERVICE failed: {error}") from None
        return solutions

    def _store_for(self, where: Query) -> ox.Store:
        draft = self._draft
        shapes = _shapes(where)
        if self._copy is None and all(subject for subject, _, _ in shapes):
            return self._filled(ox.Store(), draft.quads(shapes=shapes))
        if self._copy is None and draft.stored_size <= MAX_QUADS_IN_MEMORY:
            self._copy = self._filled(ox.Store(), draft.quads())
            draft.forget_changes()
        # The stores on disk take some ill-typed literals for values.
        lacks_stores = self._copy is None and (self._stores is None or draft.tables.has_ill_typed)
        if lacks_stores and draft.tables.count(shapes) <= self._max_quads:
            return self._filled(ox.Store(), draft.quads(shapes=shapes))
        changed = draft.take_changed_subjects()
        if self._copy is None:
            if self._stores is None:
                raise NeedsStores
            asserted = ox.Store.read_only(str(self._stores.asserted.path))
            if not changed:
                return asserted
            # A backup is hard links to files that never change, so it costs next to nothing.
            self._scratch.mkdir(exist_ok=True)
            asserted.backup(self._scratch / "store")
            self._copy = ox.Store(self._scratch / "store")
        if changed:
            _remove_subjects(self._copy, changed)
            self._filled(self._copy, draft.quads(subjects=changed))
        return self._copy

    def _filled(self, store: ox.Store, quads: Iterator[Quad]) -> ox.Store:
        while batch := list(itertools.islice(quads, _QUADS_PER_LOAD)):
            in_union = [(s, p, o, None) for s, p, o, g in batch if g]
            safe = guarded(text := "".join(map(line_of, [*batch, *in_union])))
            self._has_guards |= safe != text
            store.extend(ox.parse(safe, ox.RdfFormat.N_QUADS, lenient=True))
        return store


def _shapes(where: Query) -> set[Shape]:
    """Each triple that the pattern can see has one of these."""
    shapes: set[Shape] = set()
    for node in walk(where.select):
        if isinstance(node, GraphOrService) and not any(isinstance(each, Bgp) for each in node.group.elements):
            return {ANY_SHAPE}
        if isinstance(node, Bgp):
            shapes.update((_iri(subject), _iri(verb), _iri(target)) for subject, verb, target in node.patterns)
            for _, path, _ in node.paths:
                shapes.update(
                    (None, _iri(each), None) for each in ([None] if may_be_empty(path) else path_predicates(path))
                )
    return shapes


def _iri(slot: object) -> Term | None:
    return str(slot) if isinstance(slot, ox.NamedNode) else None


def _remove_subjects(store: ox.Store, subjects: Iterable[Term]) -> None:
    graphs = set()
    for subject in map(to_node, subjects):
        assert not isinstance(subject, ox.Literal)
        for quad in list(store.quads_for_pattern(subject, None, None, None)):
            store.remove(quad)
            graphs.add(quad.graph_name)
    for graph in graphs:
        if next(store.quads_for_pattern(None, None, None, graph), None) is None:
            store.remove_graph(graph)


def _text(term: object) -> Term:
    if isinstance(term, ox.Triple) or (isinstance(term, ox.Literal) and term.direction):
        raise QueryError("the triple terms and text directions of SPARQL 1.2 are not supported")
    return unguarded(str(term))
