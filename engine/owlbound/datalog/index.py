"""Tables as a small change needs them: looked up by term, and changed in this process.

Each index is the sorted rows that its table once had, with what has changed since on top. A change is tentative
until `commit`, and `roll_back` undoes it. One thread at a time uses an index.
"""

import contextlib
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterator
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from owlbound.datalog.columns import SortedRows
from owlbound.datalog.database import Database
from owlbound.datalog.rules import Fact

#: An index is sorted anew once its changes pass a tenth of its rows, but within these two figures.
MIN_CHANGES, MAX_CHANGES = 50_000, 500_000

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")


def _is_overgrown(changes: int, rows: int) -> bool:
    return changes > min(MAX_CHANGES, max(MIN_CHANGES, rows // 10))


class Index(Protocol):
    def commit(self) -> None: ...

    def roll_back(self) -> None: ...

    @property
    def is_overgrown(self) -> bool: ...


class Lookup(Generic[_Key, _Value]):
    """A value for each key: the last that was set, or else what a function finds among so many rows."""

    def __init__(self, find: Callable[[_Key], _Value], rows: int) -> None:
        self._find, self._rows = find, rows
        self._committed: dict[_Key, _Value] = {}
        self._tentative: dict[_Key, _Value] = {}

    def __getitem__(self, key: _Key) -> _Value:
        for changes in (self._tentative, self._committed):
            if key in changes:
                return changes[key]
        return self._find(key)

    def __setitem__(self, key: _Key, value: _Value) -> None:
        self._tentative[key] = value

    def commit(self) -> None:
        for key, value in self._tentative.items():
            # What comes and goes must leave nothing behind.
            if key in self._committed and value == self._find(key):
                del self._committed[key]
            else:
                self._committed[key] = value
        self._tentative = {}

    def roll_back(self) -> None:
        self._tentative = {}

    @property
    def is_overgrown(self) -> bool:
        return _is_overgrown(len(self._committed), self._rows)


class Links:
    """Facts from one of their ends: for a term and a predicate, the terms at the other end."""

    def __init__(self, rows: SortedRows) -> None:
        self._rows = rows
        self._others = rows.columns[2]
        #: These stand in place of the rows.
        self.changed: dict[int, dict[int, set[int]]] = {}

    def get(self, predicate: int, term: int) -> Collection[int]:
        """It must not be read after the next change."""
        if (changed := self.changed.get(term)) and predicate in changed:
            return changed[predicate]
        low, high = self._rows.span(term, predicate)
        return self._others[low:high]

    def has(self, predicate: int, term: int, other: int) -> bool:
        if (changed := self.changed.get(term)) and predicate in changed:
            return other in changed[predicate]
        low, high = self._rows.span(term, predicate, other)
        return low < high

    def about(self, term: int) -> Iterator[tuple[int, int]]:
        """Each predicate with each term at the other end."""
        changed = self.changed.get(term, {})
        yield from ((predicate, other) for predicate, other in self._rows.rest(term) if predicate not in changed)
        yield from ((predicate, other) for predicate, others in changed.items() for other in others)

    def add(self, predicate: int, term: int, other: int) -> None:
        self._own(predicate, term).add(other)

    def remove(self, predicate: int, term: int, other: int) -> None:
        others = self._own(predicate, term)
        others.remove(other)
        # What comes and goes must leave nothing behind.
        if not others and not range(*self._rows.span(term, predicate)):
            del self.changed[term][predicate]
            if not self.changed[term]:
                del self.changed[term]

    def _own(self, predicate: int, term: int) -> set[int]:
        changed = self.changed.setdefault(term, {})
        if predicate not in changed:
            changed[predicate] = set(self.get(predicate, term))
        return changed[predicate]


class FactIndex:
    """The facts (p, s, o) of a query, which has each once, by subject and by object."""

    def __init__(self, database: Database, query: str, folder: Path) -> None:
        rows = SortedRows(database, f"SELECT s, p, o FROM ({query})", folder)
        self.forward = Links(rows)
        self.backward = Links(SortedRows(database, f"SELECT o, p, s FROM ({query}) WHERE o <> 0", folder))
        self.sizes = Counter(dict(database.rows(f"SELECT p, count(*) FROM ({query}) GROUP BY p")))
        self._rows = len(rows)
        #: The net change since the last commit.
        self.lost: set[Fact] = set()
        self.gained: set[Fact] = set()

    def __contains__(self, fact: Fact) -> bool:
        return self.forward.has(*fact)

    def had(self, fact: Fact) -> bool:
        """At the last commit."""
        return fact in self.lost or (fact not in self.gained and fact in self)

    def about(self, term: int) -> Iterator[Fact]:
        yield from ((predicate, term, other) for predicate, other in self.forward.about(term))
        yield from ((predicate, other, term) for predicate, other in self.backward.about(term))

    def add(self, fact: Fact) -> bool:
        """Tell whether it is new."""
        predicate, subject, value = fact
        if self.forward.has(predicate, subject, value):
            return False
        self.forward.add(predicate, subject, value)
        if value:
            self.backward.add(predicate, value, subject)
        self.sizes[predicate] += 1
        _note(fact, self.gained, self.lost)
        return True

    def remove(self, fact: Fact) -> None:
        predicate, subject, value = fact
        self.forward.remove(predicate, subject, value)
        if value:
            self.backward.remove(predicate, value, subject)
        self.sizes[predicate] -= 1
        _note(fact, self.lost, self.gained)

    def commit(self) -> None:
        self.lost, self.gained = set(), set()

    def roll_back(self) -> None:
        for fact in list(self.gained):
            self.remove(fact)
        for fact in list(self.lost):
            self.add(fact)

    @property
    def is_overgrown(self) -> bool:
        return _is_overgrown(len(self.forward.changed), self._rows)


def _note(fact: Fact, done: set[Fact], undone: set[Fact]) -> None:
    if fact in undone:
        undone.remove(fact)
    else:
        done.add(fact)


_Index = TypeVar("_Index", bound=Index)


class Indexes:
    """The indexes on the tables of one database, each made when it is first needed."""

    def __init__(self, database: Database, folder: Path) -> None:
        self.database = database
        #: Where their rows are kept.
        self.folder = folder
        self._made: dict[str, Any] = {}

    def get(self, name: str, make: Callable[[], _Index]) -> _Index:
        """In a transaction, get an index before its table changes."""
        if name not in self._made:
            self._made[name] = make()
        index: _Index = self._made[name]
        return index

    def of_facts(self, table: str, query: str = "") -> FactIndex:
        return self.get(table, lambda: FactIndex(self.database, query or f"FROM {table}", self.folder))

    def forget(self, name: str) -> None:
        self._made.pop(name, None)

    @contextlib.contextmanager
    def transaction(self) -> Iterator[None]:
        """The tables and the indexes change together, or not at all."""
        try:
            with self.database.transaction():
                yield
        except BaseException:
            # If undoing fails too, the indexes are made anew.
            made, self._made = self._made, {}
            for index in made.values():
                index.roll_back()
            self._made = made
            raise
        for index in self._made.values():
            index.commit()
        self._made = {name: index for name, index in self._made.items() if not index.is_overgrown}
