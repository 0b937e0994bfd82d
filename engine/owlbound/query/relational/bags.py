"""Bags of solutions as tables of ids, and the algebra on them. https://www.w3.org/TR/sparql11-query/#sparqlAlgebra"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from owlbound.query.tables.joins import Joins

#: Where no column is bound on both sides, DuckDB tries every pair of rows.
MAX_PAIRS = 20_000_000
UNBOUND = "NULL::BIGINT"


class Unsuited(Exception):
    """DuckDB cannot be shown to give the right rows, or would be slow at it. The other engine takes the query."""


@dataclass(frozen=True)
class Bag:
    """A table expression in which a row repeats as often as its solution does. NULL is unbound."""

    sql: str
    columns: tuple[str, ...]
    size: int
    #: The columns that may be unbound.
    optional: frozenset[str] = frozenset()

    def column(self, name: str, alias: str = "") -> str:
        return f"{alias}{name}" if name in self.columns else UNBOUND

    def always_binds(self, name: str) -> bool:
        return name in self.columns and name not in self.optional

    def project(self, columns: Sequence[str]) -> "Bag":
        listed = select_list({name: self.column(name) for name in columns})
        optional = frozenset(name for name in columns if not self.always_binds(name))
        return Bag(f"(SELECT {listed} FROM {self.sql})", tuple(columns), self.size, optional)


#: The one row that binds nothing.
UNIT = Bag("(SELECT 0 AS nothing)", (), 1)


def select_list(columns: Mapping[str, str]) -> str:
    return ", ".join(f"{value} AS {name}" for name, value in columns.items()) or "0 AS nothing"


class Bags:
    """The operators. Each holds its result, so that the next knows the sizes of its inputs."""

    def __init__(self, joins: Joins) -> None:
        self.joins = joins
        self.database = joins.database

    def hold(self, columns: Mapping[str, str], source: str, optional: Iterable[str] = ()) -> Bag:
        rows = self.joins.hold(f"SELECT {select_list(columns)} FROM {source}")
        return Bag(rows.sql, tuple(columns), rows.size, frozenset(optional).intersection(columns))

    def where(self, bag: Bag, condition: str, columns: Sequence[str]) -> Bag:
        return self.hold({name: name for name in columns}, f"{bag.sql} WHERE {condition}", bag.optional)

    def distinct(self, bag: Bag) -> Bag:
        return self.hold({name: name for name in bag.columns}, f"(SELECT DISTINCT * FROM {bag.sql})", bag.optional)

    def numbered(self, bag: Bag) -> tuple[Bag, str]:
        """The bag with a new column that tells its rows apart, and the name of that."""
        name = self.database.new_name("row")
        held = self.hold({each: each for each in bag.columns}, bag.sql, bag.optional)
        return replace(held, sql=f"(SELECT *, rowid AS {name} FROM {held.sql})", columns=(*bag.columns, name)), name

    def union(self, bags: Sequence[Bag]) -> Bag:
        columns = list(dict.fromkeys(name for bag in bags for name in bag.columns))
        sides = [bag.project(columns) for bag in bags]
        every = " UNION ALL ".join(side.sql for side in sides)
        optional = (name for side in sides for name in side.optional)
        return self.hold({name: name for name in columns}, f"({every})", optional)

    def join(self, left: Bag, right: Bag, keeps_left: bool = False) -> Bag:
        """With `keeps_left`, a left row that has no partner stays as it is."""
        if left is UNIT and not keeps_left:
            return right
        columns = {name: f"a.{name}" for name in left.columns}
        for name in right.columns:
            if not left.always_binds(name):
                columns[name] = f"coalesce({left.column(name, 'a.')}, b.{name})"
        bound = [name for name in columns if left.always_binds(name) or (right.always_binds(name) and not keeps_left)]
        # The side that is written last is the one that is hashed.
        if left.size < right.size:
            sides = f"{right.sql} b {'RIGHT' * keeps_left} JOIN {left.sql} a"
        else:
            sides = f"{left.sql} a {'LEFT' * keeps_left} JOIN {right.sql} b"
        return self.hold(columns, f"{sides} ON {compatible(left, right)}", columns.keys() - bound)

    def minus(self, left: Bag, right: Bag) -> Bag:
        """Only rows that bind a variable in common exclude one another."""
        if not (shared := [name for name in left.columns if name in right.columns]):
            return left
        condition = compatible(left, right)
        if not any(left.always_binds(name) and right.always_binds(name) for name in shared):
            condition += f" AND ({' OR '.join(f'a.{name} = b.{name}' for name in shared)})"
        sides = f"{left.sql} a ANTI JOIN {right.sql} b ON {condition}"
        return self.hold({name: name for name in left.columns}, sides, left.optional)


def compatible(left: Bag, right: Bag) -> str:
    """The condition on rows `a` and `b`. https://www.w3.org/TR/sparql11-query/#defn_algCompatibleMapping"""
    shared = [name for name in left.columns if name in right.columns]
    keys = [name for name in shared if left.always_binds(name) and right.always_binds(name)]
    if not keys and min(left.size, right.size) > 1 and left.size * right.size > MAX_PAIRS:
        raise Unsuited
    same = (f"a.{name} = b.{name}" if name in keys else f"coalesce(a.{name} = b.{name}, true)" for name in shared)
    return " AND ".join(same) or "true"
