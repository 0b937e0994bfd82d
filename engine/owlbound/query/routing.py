"""The one place that chooses between DuckDB's tables, the pyoxigraph stores, and an excerpt of those stores.

The tables are there as soon as the bounds are, and are the quicker for heavy joins. The stores come later, are the
quicker where a constant leads to few triples, and have all of the language. While they lag, an excerpt stands in.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import pyoxigraph as ox

from owlbound.query.tables.coverage import Coverage
from owlbound.query.tables.parts import connected
from owlbound.query.tables.patterns import ParsedBgp, TextPattern
from owlbound.sparql.paths import may_be_empty, path_predicates
from owlbound.sparql.prepared import Prepared
from owlbound.sparql.scope import column_of
from owlbound.sparql.syntax import (
    Aggregate,
    Bgp,
    Bind,
    Element,
    Expression,
    GraphOrService,
    Group,
    Nested,
    Pattern,
    Select,
    Syntax,
    Union,
    walk,
)
from owlbound.store.edition import key_of
from owlbound.terms import Term

#: pyoxigraph is the quicker if it can start from a handful of triples, or if no pattern has more than a few.
HANDFUL = 100
FEW_TRIPLES = 2000
MAX_PRODUCT = 1_000_000


class NeedsExcerpt(Exception):
    """The stores on disk will not do for this query."""


class Router:
    """The choices for one query. Until it `has_excerpt`, a method may raise NeedsExcerpt."""

    def __init__(self, coverage: Coverage) -> None:
        self.coverage = coverage
        self.edition = coverage.edition
        self.has_excerpt = False

    def stores_serve(self, prepared: Prepared, is_asserted: bool) -> bool:
        """Whether they are right for the parts of the query that are not basic graph patterns with reasoning."""
        edition = self.edition
        has_graph = any(isinstance(node, GraphOrService) and node.keyword == "GRAPH" for node in prepared.nodes)
        stepped = set() if is_asserted else set(_stepped_along(prepared))
        is_behind = edition.stores is None or edition.stores.generation != edition.saved.generation
        if (is_behind and (is_asserted or has_graph or stepped)) or any(
            (each, None) in edition.stale for each in stepped
        ):
            return False
        return not self.misreads(prepared, is_asserted)

    def misreads(self, prepared: Prepared, is_asserted: bool) -> bool:
        """Whether those parts may meet an ill-typed literal that the stores hold as a value."""
        graphs = (node for node in prepared.nodes if isinstance(node, GraphOrService))
        nodes = prepared.nodes if is_asserted else (below for graph in graphs for below in walk(graph))
        blocks = [node for node in nodes if isinstance(node, Bgp)]
        verbs = [verb for block in blocks for _, verb, to in block.patterns if not isinstance(to, ox.NamedNode)]
        predicates = {str(verb) if isinstance(verb, ox.NamedNode) else None for verb in verbs}
        return any(map(self.coverage.misread, predicates.union(_stepped_along(prepared), _on_paths(blocks))))

    def suits_tables(self, prepared: Prepared, entailed: Mapping[Bgp, ParsedBgp], is_asserted: bool) -> bool:
        """Whether a query goes to DuckDB as a whole. `entailed` has its patterns that are matched with reasoning."""
        for bgp in entailed.values():
            if not all(self._is_only_shown(ask, bgp) for ask in bgp.asks if self.coverage.binds_respelled(ask)):
                return False
        select = prepared.query.select
        stops_early = prepared.query.form == "ask" or (select.limit is not None and not select.order_by)
        blocks = [node for node in prepared.nodes if isinstance(node, Bgp)]
        if any(map(self.stores_cannot, entailed.values())):
            return True
        # pyoxigraph streams a product of unrelated patterns, which the tables would have to hold.
        if any(self._is_large_product(block) for block in blocks):
            return False
        if any(map(self._stores_lag, entailed.values())) or not self.stores_serve(prepared, is_asserted):
            return True
        # With no join to save, it is quicker to compute on the triples than to hand their terms over.
        if sum(len(block.patterns) for block in blocks) == 1 and any(map(_computes_for_each_row, prepared.nodes)):
            return False
        return (select.grouped or not stops_early) and self._is_heavy(select)

    def _is_heavy(self, element: Element) -> bool:
        """Whether pyoxigraph has no few triples to start from."""
        match element:
            case Bgp():
                sizes = list(map(self._size, element.patterns))
                return min(sizes) >= HANDFUL and max(sizes) >= FEW_TRIPLES
            case Group():
                joined = [each for each in element.elements if not isinstance(each, Nested | Bind)]
                return bool(joined) and all(map(self._is_heavy, joined))
            case Union():
                return any(map(self._is_heavy, element.groups))
            case Select():
                return not element.values and self._is_heavy(element.where)
            case GraphOrService():
                return isinstance(element.name, ox.Variable) and self._is_heavy(element.group)
        return False

    def _is_large_product(self, block: Bgp) -> bool:
        groups = connected(block.patterns, lambda pattern: [name for slot in pattern if (name := column_of(slot))])
        return len(groups) > 1 and math.prod(max(1, *map(self._size, group)) for group in groups) > MAX_PRODUCT

    def _size(self, pattern: Pattern) -> int:
        """About how many triples match, where a constant is taken to lead to none."""
        subject, predicate, target = (None if column_of(slot) else str(slot) for slot in pattern)
        key, saved = key_of(predicate, target), self.edition.saved
        return 0 if subject or (target and not key[1]) else saved.counts.get(key, 0) + saved.stated_counts.get(key, 0)

    def _is_only_shown(self, ask: TextPattern, bgp: ParsedBgp) -> bool:
        """Whether a pattern gives a row for each spelling of its value, and joins on none."""
        return (
            ask.object not in bgp.by_value
            and [slot for each in bgp.asks for slot in each].count(ask.object) == 1
            and bgp.existential.isdisjoint(ask)
            and self.coverage.is_listed(ask)
            and not self.coverage.meets_misread(ask)
        )

    def for_stores(self, bgp: ParsedBgp, needs_tables: bool) -> ParsedBgp:
        """The patterns of a larger query that go to pyoxigraph: all of them, or else those that only show a value.

        The stores have each spelling that a subject gives a value, and a table has one of them.
        """
        if not needs_tables and not self._stores_lag(bgp):
            return bgp
        if not needs_tables and any(map(self.coverage.binds_respelled, bgp.asks)):
            raise NeedsExcerpt
        respelled = filter(self.coverage.binds_respelled, bgp.asks)
        shown = {ask: bgp.asks[ask] for ask in respelled if self._is_only_shown(ask, bgp)}
        part = replace(bgp, asks=shown)
        if shown and self._stores_lag(part):
            raise NeedsExcerpt
        return part

    def stores_cannot(self, bgp: ParsedBgp) -> bool:
        """Whether even stores that are up to date would lack some answers, or give false ones."""
        if any(map(self.coverage.meets_misread, bgp.asks)):
            return True
        if not all(self.coverage.is_listed(ask) for ask in bgp.asks) or self.coverage.goes_by_value(bgp):
            return True
        keys = [ask.key for ask in bgp.asks if not bgp.existential.isdisjoint(ask)]
        return bool(keys) and not self.coverage.has_no_witnesses(keys)

    def _stores_lag(self, bgp: ParsedBgp) -> bool:
        if self.has_excerpt:
            return False
        return self.edition.stores is None or any(ask.key in self.edition.stale for ask in bgp.asks)


def _computes_for_each_row(node: Syntax) -> bool:
    if isinstance(node, Aggregate):
        return node.function == "GROUP_CONCAT"
    if not isinstance(node, Expression) or any(isinstance(part, Aggregate) for part in node.parts):
        return False
    return any(isinstance(part, str) and part not in "()" for part in node.parts)


def _stepped_along(prepared: Prepared) -> Iterator[Term | None]:
    """The predicates that DESCRIBE and the paths read in the default graph, where None stands for any."""
    if prepared.query.form == "describe":
        yield None
    yield from _on_paths(prepared.blocks)


def _on_paths(blocks: Iterable[Bgp]) -> Iterator[Term | None]:
    for _, path, _ in (pattern for block in blocks for pattern in block.paths):
        yield from (predicate and str(predicate) for predicate in path_predicates(path))
        if may_be_empty(path):
            yield None
