"""Classes of equal terms. The least term of a class is its representative."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from owlbound.datalog.database import Database
from owlbound.datalog.dialect import constants
from owlbound.datalog.union_find import UnionFind


class Equalities(ABC):
    """The equal terms of a model."""

    @abstractmethod
    def __len__(self) -> int:
        """How many terms are represented by another."""

    @property
    @abstractmethod
    def sql(self) -> str:
        """A table expression for (term, representative), of each term that is not a representative."""

    @abstractmethod
    def pairs(self) -> list[tuple[int, int]]:
        """The rows of `sql`."""

    @abstractmethod
    def representative(self, term: int) -> int: ...

    @abstractmethod
    def expect(self, terms: Iterable[int]) -> None:
        """A hint that the representatives of these terms will be asked for."""

    @abstractmethod
    def merge(self, query: str) -> str:
        """Make each pair (s, o) of representatives equal. The caller drops the table that lists what is replaced."""

    @abstractmethod
    def copy(self) -> "Equalities": ...

    def unmerged(self, column: str) -> str:
        """A condition that the column is a representative."""
        return f"{column} NOT IN (SELECT term FROM {self.sql})" if self else "true"


class EqualitiesInMemory(UnionFind, Equalities):
    """A merge takes one pass, however long its chains are."""

    def __init__(self, database: Database, parents: dict[int, int] | None = None) -> None:
        super().__init__(parents)
        self._database = database
        self._classes: dict[int, frozenset[int]] | None = None

    def __len__(self) -> int:
        return len(self.parents)

    @property
    def sql(self) -> str:
        return f"({constants(['term', 'representative'], self.pairs())})"

    def pairs(self) -> list[tuple[int, int]]:
        return [(term, self.representative(term)) for term in list(self.parents)]

    def expect(self, terms: Iterable[int]) -> None:
        """They are all at hand."""

    def merge(self, query: str) -> str:
        replaced = self.join(self._database.rows(query))
        return self._database.create("names", constants(["term", "representative"], replaced))

    def copy(self) -> "EqualitiesInMemory":
        twin = EqualitiesInMemory(self._database, self.parents)
        twin._classes = None if self._classes is None else dict(self._classes)
        return twin

    def join(self, pairs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
        replaced = super().join(pairs)
        if self._classes is not None:
            _add_members(self._classes, replaced)
        return replaced

    def split(self, representative: int) -> None:
        for term in self.classes.pop(representative) - {representative}:
            del self.parents[term]

    @property
    def classes(self) -> dict[int, frozenset[int]]:
        """Those with several members, by their representative."""
        if self._classes is None:
            self._classes = {}
            _add_members(self._classes, self.pairs())
        return self._classes

    def members(self, term: int) -> frozenset[int]:
        """The terms that it represents: none, if it is no representative."""
        return frozenset() if term in self.parents else self.classes.get(term) or frozenset([term])

    def has_equals(self, representative: int) -> bool:
        return representative in self.classes


def _add_members(classes: dict[int, frozenset[int]], replaced: Iterable[tuple[int, int]]) -> None:
    joining: dict[int, set[int]] = {}
    for term, representative in replaced:
        joining.setdefault(representative, {representative}).update(classes.pop(term, [term]))
    for representative, terms in joining.items():
        classes[representative] = frozenset(terms).union(classes.get(representative, ()))


def with_representatives(pairs: str) -> str:
    """A query for some rows (term, representative), and for each of their representatives as its own."""
    return f"SELECT * FROM ({pairs}) UNION ALL SELECT DISTINCT representative, representative FROM ({pairs})"
