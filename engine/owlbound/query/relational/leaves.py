"""Basic graph patterns as bags: their entailed solutions, or their matches among the asserted quads."""

from collections.abc import Callable, Collection

import pyoxigraph as ox

from owlbound.answers import Request
from owlbound.datalog.dialect import one_of
from owlbound.query.algebra.dataset import chosen_graphs
from owlbound.query.reader import EditionEntailment
from owlbound.query.relational.bags import Bag, Bags, Unsuited, select_list
from owlbound.query.relational.terms import Terms
from owlbound.query.tables.bgp_bounds import BgpBounds
from owlbound.query.tables.joins import Rows
from owlbound.query.tables.patterns import ParsedBgp
from owlbound.sparql.scope import column_of, in_scope, may_bind_literals
from owlbound.sparql.syntax import Bgp, Pattern, Slot
from owlbound.store.edition import key_of


class Leaves:
    """`column` names the column of a variable. Unless the query `compares` terms, literals keep the input's ids."""

    def __init__(
        self, entailment: EditionEntailment, bags: Bags, terms: Terms, column: Callable[[str], str], compares: bool
    ) -> None:
        self._entailment, self._bags, self._terms, self._column = entailment, bags, terms, column
        self._views, self._joins = entailment.reader.views, entailment.joins
        self._compares = compares

    def entailed(self, block: Bgp, bgp: ParsedBgp, solved: BgpBounds, rows: Rows) -> Bag:
        """The rows of one of its bounds."""
        source, size = self._spelled(bgp, solved, rows)
        if bgp.existential and self._entailment.counting and size:
            size = self._bags.database.number(f"SELECT least(sum(greatest(n, 1)), 1e18) FROM {source}")
            if size > max(rows.size, self._entailment.max_rows):
                raise Unsuited
            source = f"(SELECT *, unnest(range(greatest(n, 1)::BIGINT)) FROM {source})"
        columns = {name: solved.columns[name] for name in in_scope(block) if name in solved.columns}
        if self._compares:
            source = self._terms.respelled(
                source, [columns[name] for name in may_bind_literals(block) if name in columns]
            )
        return self._renamed(source, columns, size)

    def _spelled(self, bgp: ParsedBgp, solved: BgpBounds, rows: Rows) -> tuple[str, int]:
        """A row for each way in which the subject spells a value that is only shown."""
        for ask in filter(self._entailment.coverage.binds_respelled, bgp.asks):
            subject, predicate, target = map(solved.sql_of, ask)
            triples = f"(SELECT {subject} AS s, {predicate} AS p, {target} AS o, * FROM {rows.sql})"
            spelled = self._terms.respelled(self._joins.hold(self._views.spelled(triples)).sql, ["spelled"])
            columns = {name: "spelled" if name == target else name for name in (*rows.columns, "n")}
            # Spellings that pyoxigraph takes for one give one row.
            rows = self._joins.hold(f"SELECT DISTINCT {select_list(columns)} FROM {spelled}", rows.columns)
        return rows.sql, rows.size

    def asserted(self, block: Bgp, graph: ox.NamedNode | ox.Variable | None, quads: "Quads") -> Bag:
        """In the default graph, or else in the named graphs that `graph` may be."""
        slots = [slot for pattern in block.patterns for slot in (*pattern, graph) if slot is not None]
        constants = {str(slot) for slot in slots if column_of(slot) is None}
        ids = self._terms.constants(constants)
        source = quads.named if graph else quads.default
        places = {name: f"a{number}" for number, name in enumerate(dict.fromkeys(filter(None, map(column_of, slots))))}
        matches = [self._matches(pattern, graph, source, ids, places) for pattern in block.patterns]
        rows = self._joins.join(matches, places.values(), counting=True)
        names = [*in_scope(block), *([graph.value] if isinstance(graph, ox.Variable) else [])]
        return self._renamed(rows.sql, {name: places[name] for name in names}, rows.size)

    def _matches(
        self,
        pattern: Pattern,
        graph: Slot | None,
        source: str,
        ids: dict[str, int],
        places: dict[str, str],
    ) -> Rows:
        columns: dict[str, str] = {}
        before, after = ["true"], ["true"]
        for column, slot in zip("spog", (*pattern, graph), strict=True):
            if name := column_of(slot):
                after.append(f"{column} = {columns.setdefault(places[name], column)}")
            elif slot is not None:
                (after if isinstance(slot, ox.Literal) else before).append(f"{column} = {ids[str(slot)]}")
        source = f"(FROM {source} WHERE {' AND '.join(before)})"
        if not isinstance(pattern[2], ox.NamedNode):
            source = self._terms.respelled(source, ["o"])
        listed = select_list({**columns, "n": "1"})
        sql = f"(SELECT DISTINCT {listed} FROM {source} WHERE {' AND '.join(after)})"
        return Rows(sql, tuple(columns), self._estimate(pattern))

    def _estimate(self, pattern: Pattern) -> int:
        """Never 0, which would say that there is no match."""
        subject, predicate, target = (None if column_of(slot) else str(slot) for slot in pattern)
        saved, key = self._views.saved, key_of(predicate, target)
        size = saved.counts.get(key, 0) + saved.stated_counts.get(key, 0)
        return 1 + (int(size**0.4) if subject or (target and not key[1]) else size)

    def _renamed(self, source: str, columns: dict[str, str], size: int) -> Bag:
        renamed = {self._column(name): column for name, column in columns.items()}
        return Bag(f"(SELECT {select_list(renamed)} FROM {source})", tuple(renamed), size)


class Quads:
    """Table expressions for the quads of the default graph and of the named graphs. Rows may repeat."""

    def __init__(self, entailment: EditionEntailment, request: Request, is_asserted: bool) -> None:
        self._views, self._is_asserted = entailment.reader.views, is_asserted
        self._chosen = chosen_graphs(entailment.prepared.query, request)

    @property
    def default(self) -> str:
        return self._among(self._chosen and self._chosen[0], "true")

    @property
    def named(self) -> str:
        return self._among(self._chosen and self._chosen[1], "g <> 0")

    def _among(self, graphs: Collection[ox.NamedNode] | None, otherwise: str) -> str:
        condition = otherwise if graphs is None else one_of("g", self._views.ids(list(map(str, graphs))).values())
        return f"(FROM {self._views.asserted_quads(rest_only=not self._is_asserted)} WHERE {condition})"
