"""The one place that chooses between DuckDB's tables, the pyoxigraph stores, and waiting for those stores.

The tables are there as soon as the bounds are, and are the quicker for heavy joins. The stores come later, are the
quicker where a constant leads to few triples, and alone have paths, named graphs and every spelling of a value.
"""

from dataclasses import replace

from owlbound.query.messages import NeedsStores
from owlbound.query.tables.coverage import Coverage
from owlbound.query.tables.parts import connected
from owlbound.query.tables.patterns import ParsedBgp, is_column
from owlbound.sparql.prepared import Prepared
from owlbound.sparql.syntax import GraphOrService
from owlbound.terms import TYPE

#: pyoxigraph is the quicker if it can start from a handful of triples, or if no pattern has more than a few.
HANDFUL = 100
FEW_TRIPLES = 2000
#: A pattern with more rows than this waits a while for the stores, which need not hold them all in memory.
MAX_ROWS_WITHOUT_STORES = 200_000
STORES_SECONDS = 5.0


class Router:
    """The choices for one query. Where it has to wait for the stores, a method raises NeedsStores."""

    def __init__(self, coverage: Coverage, is_hurried: bool) -> None:
        self.coverage = coverage
        self.edition = coverage.edition
        self.is_hurried = is_hurried

    def check_query(self, prepared: Prepared, is_asserted: bool) -> None:
        """Wait if the query has a part that no table can stand in for."""
        edition = self.edition
        has_graph = any(isinstance(node, GraphOrService) and node.keyword == "GRAPH" for node in prepared.nodes)
        reads_stores = has_graph or prepared.query.form == "describe" or any(bgp.paths for bgp in prepared.blocks)
        is_behind = edition.stores is None or edition.stores.generation != edition.saved.generation
        if is_behind if is_asserted else reads_stores and (is_behind or edition.stale):
            prepared.check()
            raise NeedsStores

    def suits_tables(self, bgp: ParsedBgp, stops_early: bool) -> bool:
        """Whether a query that is this one pattern goes to DuckDB as a whole."""
        saved, asks = self.edition.saved, bgp.asks
        if any(map(self.coverage.binds_respelled, asks)):
            return False
        if self._stores_lag(bgp) or self.stores_cannot(bgp):
            return True
        sizes = [saved.counts.get(ask.key, 0) for ask in asks]
        has_constant = any(
            not is_column(ask.subject) or not (is_column(ask.object) or ask.predicate == TYPE) for ask in asks
        )
        has_start = has_constant or min(sizes, default=0) < HANDFUL or max(sizes) < FEW_TRIPLES
        # pyoxigraph streams a product of unrelated patterns, which the tables would have to hold.
        groups = connected(asks, lambda ask: [str(slot) for slot in ask if is_column(slot)])
        return not has_start and not stops_early and len(groups) == 1

    def for_stores(self, bgp: ParsedBgp, needs_tables: bool) -> ParsedBgp:
        """The patterns of a larger query that go to pyoxigraph: all of them, or else those that only show a value.

        The stores have each spelling that a subject gives a value, and a table has one of them.
        """
        if not needs_tables and not self._stores_lag(bgp):
            return bgp
        if not needs_tables and any(map(self.coverage.binds_respelled, bgp.asks)):
            raise NeedsStores
        slots = [slot for ask in bgp.asks for slot in ask]
        shown = {
            ask: pattern
            for ask, pattern in bgp.asks.items()
            if self.coverage.binds_respelled(ask)
            and ask.object not in bgp.by_value
            and slots.count(ask.object) == 1
            and bgp.existential.isdisjoint(ask)
            and self.coverage.is_listed(ask)
            and not self.coverage.meets_misread(ask)
        }
        part = replace(bgp, asks=shown)
        if shown and self._stores_lag(part):
            raise NeedsStores
        return part

    def check_size(self, rows: int, max_rows: int) -> None:
        """For a table that only stands in for stores that lag."""
        if rows > max_rows:
            raise NeedsStores
        if rows > MAX_ROWS_WITHOUT_STORES and not self.is_hurried:
            raise NeedsStores(STORES_SECONDS)

    def stores_cannot(self, bgp: ParsedBgp) -> bool:
        """Whether even stores that are up to date would lack some answers, or give false ones."""
        if any(map(self.coverage.meets_misread, bgp.asks)):
            return True
        if not all(self.coverage.is_listed(ask) for ask in bgp.asks) or self.coverage.goes_by_value(bgp):
            return True
        keys = [ask.key for ask in bgp.asks if not bgp.existential.isdisjoint(ask)]
        return bool(keys) and not self.coverage.has_no_witnesses(keys)

    def _stores_lag(self, bgp: ParsedBgp) -> bool:
        return self.edition.stores is None or any(ask.key in self.edition.stale for ask in bgp.asks)
