"""Equal terms in a table, for a database whose rows must not come to this process."""

import copy
import weakref
from collections.abc import Iterable

from owlbound.datalog.database import Database
from owlbound.datalog.dialect import constants, one_of
from owlbound.datalog.equality import Equalities


class _Names:
    """A table (term, representative) that never changes. It goes with the last model that has it."""

    def __init__(self, database: Database, query: str) -> None:
        self.table = database.new_name("names")
        self.size = database.number(f"CREATE TABLE {self.table} AS {query}")
        #: The representatives that have been asked for.
        self.known: dict[int, int] = {}
        weakref.finalize(self, database.drop, self.table).atexit = False


class EqualitiesInTable(Equalities):
    def __init__(self, database: Database) -> None:
        self._database = database
        self._names: _Names | None = None

    def __len__(self) -> int:
        return self._names.size if self._names else 0

    @property
    def sql(self) -> str:
        return self._names.table if self._names else f"({constants(['term', 'representative'], [])})"

    def pairs(self) -> list[tuple[int, int]]:
        return self._database.rows(f"SELECT term, representative FROM {self.sql}")

    def representative(self, term: int) -> int:
        self.expect([term])
        return self._names.known[term] if self._names else term

    def expect(self, terms: Iterable[int]) -> None:
        if (names := self._names) and (missing := {term for term in terms if term not in names.known}):
            found = self._database.rows(f"SELECT term, representative FROM {self.sql} WHERE {one_of('term', missing)}")
            names.known |= {term: term for term in missing} | dict(found)

    def merge(self, query: str) -> str:
        """Each pass hangs every term under its least partner, and leaves the pairs that are still apart."""
        database, replaced = self._database, None
        pairs = f"SELECT greatest(s, o) AS term, least(s, o) AS representative FROM ({query}) WHERE s <> o"
        left = _Names(database, pairs)
        while left.size:
            least = f"SELECT term, min(representative) AS representative FROM {left.table} GROUP BY term"
            trees = self._flattened(_Names(database, least))
            replaced = self._followed_by(replaced, trees)
            if trees.size == left.size:
                break
            roots = (
                "SELECT a.representative AS s, coalesce(b.representative, n.representative) AS o "
                f"FROM {left.table} n JOIN {trees.table} a ON n.term = a.term "
                f"LEFT JOIN {trees.table} b ON n.representative = b.term"
            )
            apart = f"SELECT DISTINCT greatest(s, o) AS term, least(s, o) AS representative FROM ({roots}) WHERE s <> o"
            left = _Names(database, apart)
        if replaced:
            self._names = self._followed_by(self._names, replaced)
        return database.create("names", f"SELECT * FROM {(replaced or left).table}")

    def copy(self) -> "EqualitiesInTable":
        return copy.copy(self)

    def _flattened(self, trees: _Names) -> _Names:
        """Each step halves the way from every term to its root."""
        while self._database.number(
            f"SELECT count(*) FROM {trees.table} WHERE representative IN (SELECT term FROM {trees.table})"
        ):
            trees = _Names(self._database, _renamed(trees, trees))
        return trees

    def _followed_by(self, first: _Names | None, then: _Names) -> _Names:
        if first is None:
            return then
        return _Names(self._database, f"{_renamed(first, then)} UNION ALL SELECT * FROM {then.table}")


def _renamed(first: _Names, then: _Names) -> str:
    return (
        "SELECT a.term, coalesce(b.representative, a.representative) AS representative "
        f"FROM {first.table} a LEFT JOIN {then.table} b ON a.representative = b.term"
    )
