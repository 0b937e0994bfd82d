"""Joins that drop each variable as soon as they can, so that a tree-shaped pattern costs no more than its atoms."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from owlbound.datalog.database import Database
from owlbound.datalog.dialect import constants
from owlbound.ontology.conjunctive import IdTuple

#: So few rows are worth joining with anything at once.
TINY = 2000


@dataclass(frozen=True, eq=False)
class Rows:
    """A table expression with these columns, and `n`: in how many ways each row matches."""

    sql: str
    columns: tuple[str, ...]
    size: int
    #: It costs nothing to read again, its size is exact, and no row repeats.
    held: bool = False


class Joins:
    """Makes the tables of one query."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._held: dict[tuple[object, ...], Rows] = {}

    def close(self) -> None:
        if self._held:
            self.database.drop(*(rows.sql for rows in self._held.values()))
            self._held.clear()

    def hold(self, query: str, columns: Sequence[str] = (), parameters: Sequence[object] = ()) -> Rows:
        """No table changes, so a query that was run before is not run again."""
        if (key := (query, *parameters)) not in self._held:
            name = self.database.new_name("rows")
            size = self.database.number(f"CREATE TABLE {name} AS {query}", *parameters)
            self._held[key] = Rows(name, (), size, held=True)
        return replace(self._held[key], columns=tuple(columns))

    def given(self, columns: Sequence[str], solutions: Collection[IdTuple]) -> Rows:
        query = constants([*columns, "n"], [(*solution, 1) for solution in solutions])
        return self.hold(query, columns) if solutions else Rows(f"({query})", tuple(columns), 0, held=True)

    def read(self, rows: Rows, columns: Sequence[str]) -> list[IdTuple]:
        if not columns:
            return [()] * rows.size
        return self.database.rows(f"SELECT {', '.join(columns)} FROM {rows.sql}")

    def join(self, inputs: Sequence[Rows], keep: Collection[str], counting: bool = False) -> Rows:
        """The natural join, on the kept columns. Without `counting`, n is 1."""
        columns = tuple(dict.fromkeys(name for rows in inputs for name in rows.columns if name in keep))
        left = list(dict.fromkeys(inputs)) or [Rows("(SELECT 1 AS n)", (), 1)]
        while all(rows.size for rows in left):
            if len(left) == 1:
                return self._alone(left[0], columns, counting)
            left = [self._narrowed(rows, _needed(keep, left, [rows]), counting) for rows in left]
            pair = _next_pair(left)
            joined = self._joined(*pair, _needed(keep, left, pair), counting)
            left = [*(rows for rows in left if rows not in pair), joined]
            if len(left) == 1:
                return joined
        return self.given(columns, [])

    def union(self, first: Rows, second: Rows) -> Rows:
        """Each row once, with the greater n."""
        if not second.size or first is second:
            return first
        both = " UNION ALL ".join(f"SELECT {_listed(first.columns)} n FROM {rows.sql}" for rows in (first, second))
        query = f"SELECT {_listed(first.columns)} max(n) AS n FROM ({both}) GROUP BY ALL HAVING count(*) > 0"
        return self.hold(query, first.columns)

    def without(self, rows: Rows, others: Rows) -> Rows:
        if not others.size:
            return rows
        return self.hold(f"SELECT a.* FROM {rows.sql} a ANTI JOIN {others.sql} b ON {same(rows, others)}", rows.columns)

    def weighted(self, rows: Rows, weights: Rows) -> Rows:
        """The rows with the n that they have among the weights, or else 0."""
        if rows.held and not (rows.size and weights.size):
            return _with_n(rows, 0)
        columns = _listed([f"a.{name}" for name in rows.columns])
        query = f"SELECT {columns} coalesce(b.n, 0) AS n FROM {rows.sql} a LEFT JOIN {weights.sql} b"
        return self.hold(f"{query} ON {same(rows, weights)}", rows.columns)

    def _alone(self, rows: Rows, columns: tuple[str, ...], counting: bool) -> Rows:
        if columns != rows.columns or not (counting or rows.held):
            return self._grouped(rows.sql, columns, counting)
        if not rows.held:
            return self.hold(f"FROM {rows.sql}", columns)
        return rows if counting else _with_n(rows, 1)

    def _narrowed(self, rows: Rows, needed: Collection[str], counting: bool) -> Rows:
        columns = tuple(name for name in rows.columns if name in needed)
        if columns == rows.columns:
            return rows
        return replace(rows, sql=f"({_grouping(rows.sql, columns, counting)})", columns=columns, held=False)

    def _grouped(self, source: str, columns: Sequence[str], counting: bool) -> Rows:
        return self.hold(_grouping(source, columns, counting), columns)

    def _joined(self, small: Rows, large: Rows, needed: Collection[str], counting: bool) -> Rows:
        sides = dict.fromkeys(small.columns, "b") | dict.fromkeys(large.columns, "a")
        columns = [name for name in sides if name in needed]
        listed = _listed([f"{sides[name]}.{name}" for name in columns])
        query = f"SELECT {listed} a.n::DOUBLE * b.n AS n FROM {large.sql} a JOIN {small.sql} b ON {same(large, small)}"
        # Only what is counted is known to have no repeats.
        if counting and len(columns) == len(sides):
            return self.hold(query, columns)
        return self._grouped(f"({query})", columns, counting)


def same(first: Rows, second: Rows, alias: str = "b") -> str:
    """The condition that a row `a` of the first and a row of the second agree."""
    return " AND ".join(f"a.{name} = {alias}.{name}" for name in first.columns if name in second.columns) or "true"


def _with_n(rows: Rows, n: int) -> Rows:
    return replace(rows, sql=f"(SELECT {_listed(rows.columns)} {n} AS n FROM {rows.sql})")


def _listed(columns: Sequence[str]) -> str:
    return "".join(f"{name}, " for name in columns)


def _grouping(source: str, columns: Sequence[str], counting: bool) -> str:
    grouping = f"GROUP BY {', '.join(columns)}" if columns else "HAVING count(*) > 0"
    return f"SELECT {_listed(columns)} {'sum(n)' if counting else 'min(1)'} AS n FROM {source} {grouping}"


def _needed(keep: Collection[str], inputs: Sequence[Rows], besides: Sequence[Rows]) -> set[str]:
    return {*keep, *(name for rows in inputs if rows not in besides for name in rows.columns)}


def _next_pair(inputs: Sequence[Rows]) -> tuple[Rows, Rows]:
    """The smaller first. A join that only filters goes before one that may multiply, unless that starts tiny."""

    def cost(pair: tuple[Rows, Rows]) -> tuple[bool, bool, int, bool, int]:
        first, second = set(pair[0].columns), set(pair[1].columns)
        multiplies = not (first <= second or second <= first)
        unrelated = multiplies and first.isdisjoint(second)
        return unrelated, multiplies and pair[0].size > TINY, pair[0].size, multiplies, pair[1].size

    by_size = sorted(inputs, key=lambda rows: rows.size)
    return min(((first, second) for n, first in enumerate(by_size) for second in by_size[n + 1 :]), key=cost)
