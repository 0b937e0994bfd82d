"""Bags of rows between two bounds, and the operators of the algebra on them.

A row with no doubt is certain; one with a doubt is possible. So the certain rows are the lower bound, and all rows the
upper. Each operator keeps this true: once all that a row's doubt names is decided, the row is certain or gone.

https://www.w3.org/TR/sparql11-query/#sparqlAlgebra
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain, islice
from operator import itemgetter
from typing import TypeAlias

from owlbound.errors import LimitError, Notice
from owlbound.sparql.scope import Names
from owlbound.store.dictionary import value_key
from owlbound.terms import Term, is_literal

Row: TypeAlias = tuple[Term | None, ...]
#: Causes (see `provenance.py`) and further doubts. They nest, so that a row shares its doubts and never copies them.
Doubt: TypeAlias = tuple[object, ...]
Entry: TypeAlias = tuple[Row, Doubt]

CERTAIN: Doubt = ()


class Matched(str):
    """A literal as a triple spells it. Where spellings meet, that of the pattern with the least `place` is shown."""

    place: float


_value_key = lru_cache(maxsize=1 << 16)(value_key)


def identity(term: Term) -> Term:
    """One term for all that join with this one."""
    return _value_key(term) if term[0] == '"' and term[-1] != '"' else term


def identities(row: Row) -> Row:
    return tuple([term and identity(term) for term in row])


def both(first: Doubt, second: Doubt) -> Doubt:
    return (first, second) if first and second else first or second


@dataclass(frozen=True, eq=False)
class Relation:
    columns: Names
    entries: Sequence[Entry]
    #: Why true rows may be missing even from the possible ones.
    unbounded: frozenset[Notice] = frozenset()

    @cached_property
    def rows(self) -> list[Row]:
        return [row for row, _ in self.entries]

    @cached_property
    def always_bound(self) -> frozenset[str]:
        columns = enumerate(self.columns)
        return frozenset(name for index, name in columns if None not in map(itemgetter(index), self.rows))

    @property
    def doubt(self) -> Doubt:
        """All that keeps the certain rows from being the true ones."""
        return (*(doubt for _, doubt in self.entries if doubt), *self.unbounded)

    def picker(self, columns: Sequence[str]) -> Callable[[Row], Row]:
        """A function from a row to its values in these columns. A column that is not there is unbound."""
        indexes = [self.columns.index(name) if name in self.columns else None for name in columns]
        if not indexes or None in indexes:
            return lambda row: tuple([None if index is None else row[index] for index in indexes])
        first = self.columns.index(columns[0])
        return itemgetter(*indexes) if len(indexes) > 1 else itemgetter(slice(first, first + 1))

    def literals(self, columns: Sequence[str]) -> set[Term]:
        terms = set(chain.from_iterable(map(self.picker(columns), self.rows)))
        return {term for term in terms if term and is_literal(term)}

    def matched_at(self, place: int, columns: Collection[str]) -> "Relation":
        """The same, with the literals in these columns marked as coming from the triples of a pattern."""
        marked: dict[Term | None, Matched] = {}
        for literal in self.literals(list(columns)) if columns else ():
            marked[literal] = Matched(literal)
            marked[literal].place = place
        if not marked:
            return self
        entries = [(tuple([marked.get(term, term) for term in row]), doubt) for row, doubt in self.entries]
        return Relation(self.columns, entries, self.unbounded)

    def project(self, columns: Names) -> "Relation":
        if columns == self.columns:
            return self
        pick = self.picker(columns)
        return Relation(columns, [(pick(row), doubt) for row, doubt in self.entries], self.unbounded)

    def distinct(self) -> "Relation":
        doubts: dict[Row, Doubt] = {}
        for row, doubt in self.entries:
            earlier = doubts.get(row)
            doubts[row] = doubt if earlier is None else (earlier, doubt) if earlier and doubt else CERTAIN
        return Relation(self.columns, list(doubts.items()), self.unbounded)


#: The one row that binds nothing.
UNIT = Relation((), [((), CERTAIN)])


def certain(columns: Names, rows: Iterable[Row]) -> Relation:
    return Relation(columns, [(row, CERTAIN) for row in rows])


def limited(entries: Iterable[Entry], max_rows: int) -> list[Entry]:
    taken = list(islice(entries, max_rows + 1))
    if len(taken) > max_rows:
        raise too_many_rows(max_rows)
    return taken


def too_many_rows(max_rows: int) -> LimitError:
    return LimitError(f"the query needs more than {max_rows} rows in memory (max_rows)")


def union(relations: Sequence[Relation], max_rows: int) -> Relation:
    columns = tuple(dict.fromkeys(name for relation in relations for name in relation.columns))
    entries = limited((entry for relation in relations for entry in relation.project(columns).entries), max_rows)
    return Relation(columns, entries, frozenset().union(*(relation.unbounded for relation in relations)))


def join(left: Relation, right: Relation, max_rows: int, by_value: Collection[str] = ()) -> Relation:
    if left is UNIT:
        return right
    added = tuple(name for name in right.columns if name not in left.columns)
    pick_added, pick_left = right.picker(added), right.picker(left.columns)
    fills_left = any(
        name in right.columns and (name in by_value or name not in left.always_bound) for name in left.columns
    )

    def filled(row: Row, other: Row) -> Row:
        return tuple(map(_shown, row, pick_left(other)))

    merged = (
        ((filled(row, other) if fills_left else row) + pick_added(other), both(doubt, other_doubt))
        for (row, doubt), partners in zip(left.entries, _compatible(left, right, by_value), strict=True)
        for other, other_doubt in partners
    )
    return Relation(left.columns + added, limited(merged, max_rows), left.unbounded | right.unbounded)


def _shown(first: Term | None, second: Term | None) -> Term | None:
    """Which of two terms that join stands for both. The order of the joins has no bearing on it."""
    if not first or not second or not is_literal(first):
        return first or second
    return min(first, second, key=lambda term: (term.place if isinstance(term, Matched) else math.inf, term))


def minus(left: Relation, right: Relation, by_value: Collection[str], *, overlapping_only: bool) -> Relation:
    entries = []
    compatible = _compatible(left, right, by_value, overlapping_only)
    for (row, doubt), partners in zip(left.entries, compatible, strict=True):
        if (absence := doubt_of_absence(partners, right.unbounded)) is not None:
            entries.append((row, both(doubt, absence)))
    return Relation(left.columns, entries, left.unbounded)


def doubt_of_absence(entries: Sequence[Entry], unbounded: frozenset[Notice]) -> Doubt | None:
    """The doubt that none of these rows is true, or None if one is certain. This is where the bounds change sides."""
    return (*(doubt for _, doubt in entries), *unbounded) if all(doubt for _, doubt in entries) else None


def _compatible(
    left: Relation, right: Relation, by_value: Collection[str], overlapping_only: bool = False
) -> Iterator[Sequence[Entry]]:
    """For each left row, the right rows that agree with it. https://www.w3.org/TR/sparql11-query/#defn_algCompatibleMapping"""
    shared = [name for name in left.columns if name in right.columns]
    left_key, right_key = (_join_key(side, shared, by_value) for side in (left, right))
    by_key: dict[Row, list[Entry]] = defaultdict(list)
    for entry in right.entries:
        by_key[right_key(entry[0])].append(entry)
    if shared and left.always_bound.issuperset(shared) and not any(None in key for key in by_key):
        yield from (by_key.get(left_key(row), ()) for row in left.rows)
        return
    # Rows are compared where both are bound, so there is one index for each shape of left row.
    right_shapes = dict.fromkeys(map(_shape, by_key))
    indexes: dict[tuple[bool, ...], dict[Row, list[Entry]]] = {}
    for key in map(left_key, left.rows):
        if (shape := _shape(key)) not in indexes:
            indexes[shape] = defaultdict(list)
            for other, entries in by_key.items():
                indexes[shape][_masked(other, shape)].extend(entries)
        probes = dict.fromkeys(_masked(key, right_shape) for right_shape in right_shapes)
        index = indexes[shape]
        yield [entry for probe in probes if any(probe) or not overlapping_only for entry in index.get(probe, ())]


def _join_key(relation: Relation, columns: Sequence[str], by_value: Collection[str]) -> Callable[[Row], Row]:
    pick = relation.picker(columns)
    return (lambda row: identities(pick(row))) if any(name in by_value for name in columns) else pick


def _shape(key: Row) -> tuple[bool, ...]:
    return tuple([value is not None for value in key])


def _masked(key: Row, shape: tuple[bool, ...]) -> Row:
    return tuple([value if kept else None for value, kept in zip(key, shape, strict=True)])
