"""Small changes to the asserted quads, worked out in this process from indexes on the files."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from owlbound.datalog.columns import NumberedTexts, SortedRows
from owlbound.datalog.database import Database, text_literal
from owlbound.datalog.dialect import constants
from owlbound.datalog.index import Lookup
from owlbound.store.files import ParquetTable
from owlbound.store.small_files import Row
from owlbound.terms import Term

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")


class _Kept(Generic[_Key, _Value]):
    """The index on a table that is replaced with each change. It learns from the next call whether one was stored."""

    def __init__(self, make: Callable[[str], Lookup[_Key, _Value]]) -> None:
        self._make = make
        self._lookup: Lookup[_Key, _Value] | None = None
        #: The table without and with what is tentative, as text, since a reference would keep the files.
        self._before = self._after = ""

    def of(self, table: ParquetTable) -> Lookup[_Key, _Value]:
        lookup, self._lookup = self._lookup, None
        if lookup:
            lookup.commit() if table.sql == self._after else lookup.roll_back()
        if not lookup or lookup.is_overgrown or table.sql not in (self._before, self._after):
            lookup = self._make(table.sql)
        self._lookup, self._before, self._after = lookup, table.sql, ""
        return lookup

    def becomes(self, table: ParquetTable) -> None:
        self._after = table.sql


class Edit(NamedTuple):
    #: (s, p, o, g, source)
    lost: list[Row]
    gained: list[Row]
    #: The triples that no graph has any more, and those that none had.
    removed: list[tuple[int, int, int]]
    added: list[tuple[int, int, int]]


class Lookups:
    """The id of each term, and for each triple the graphs and sources that have it."""

    def __init__(self, database: Database, folder: Path) -> None:
        def ids(terms: str) -> Lookup[Term, int | None]:
            texts = NumberedTexts(database, f"SELECT text, id FROM {terms}", folder)
            return Lookup(texts.get, len(texts))

        def places(quads: str) -> Lookup[Row, tuple[Row, ...]]:
            rows = SortedRows(database, f"SELECT s, p, o, g, source::BIGINT FROM {quads}", folder)
            return Lookup(lambda triple: tuple(rows.rest(*triple)), len(rows))

        self.ids = _Kept(ids)
        self.places = _Kept(places)

    def edit(self, quads: ParquetTable, unwanted: Iterable[Row], wanted: Collection[Row], source: int) -> Edit:
        """Of quads (s, p, o, g). One that is wanted stays."""
        places = self.places.of(quads)
        graphs: dict[Row, tuple[set[int], set[int]]] = {}
        for side, listed in enumerate((unwanted, wanted)):
            for quad in listed:
                graphs.setdefault(quad[:3], (set(), set()))[side].add(quad[3])
        edit = Edit([], [], [], [])
        for triple, (leaving, coming) in sorted(graphs.items()):
            present, leaving = places[triple], leaving - coming
            # What a file has brought too is still recorded as written, so that it outlasts a change to the file.
            new = [(graph, source) for graph in sorted(coming) if (graph, source) not in present]
            places[triple] = following = (*(place for place in present if place[0] not in leaving), *new)
            edit.lost.extend(triple + place for place in present if place[0] in leaving)
            edit.gained.extend(triple + place for place in new)
            if bool(present) != bool(following):
                (edit.removed if present else edit.added).append((triple[0], triple[1], triple[2]))
        return edit


def as_terms(texts: Mapping[int, Term]) -> str:
    """A query for (id, text), of one term or more. A term's text has line breaks only as escapes."""
    lines = text_literal("\n".join(texts.values()))
    return f"{constants(['id'], [(id_,) for id_ in texts])}, unnest(string_split({lines}, chr(10))) AS text"
