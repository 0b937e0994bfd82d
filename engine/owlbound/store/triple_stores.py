"""Building pyoxigraph stores from tables of ids. This runs in a worker, beside the reasoning and the queries."""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pyoxigraph as ox

from owlbound.datalog.database import Database
from owlbound.ids import BLANKS, LITERALS
from owlbound.store.edition import Input
from owlbound.store.facts import as_spelled, by_value, respelled_literals
from owlbound.store.files import FileRef, ParquetTable

#: pyoxigraph holds a whole load in memory, at about 1 kB a quad. Many loads leave many files to merge.
MIN_QUADS_PER_LOAD = 135_000
#: For each MB of the database, which holds the text of a load and cannot spill it.
MAX_QUADS_PER_MB = 400
LOADS = 25
#: Below this, a transaction is quicker than a bulk load and leaves fewer files.
FEW_QUADS = 5_000
#: Quads are removed one by one, so past this many it is quicker to start from a store that lacks them.
MAX_REMOVED = 50_000


@dataclass(frozen=True)
class Content:
    """What a store holds: the asserted graphs, and in the default graph their union and some triples by value."""

    input: Input
    certain: ParquetTable
    learned: ParquetTable
    open: ParquetTable

    def quads(self, where: str = "true") -> str:
        """A query for (s, p, o, g), in which rows may repeat."""
        quads = f"(FROM {self.input.quads.sql} WHERE {where})"
        asserted = f"SELECT s, p, o, 0 AS g FROM {quads} UNION ALL SELECT s, p, o, g FROM {quads} WHERE g <> 0"
        return f"{asserted} UNION ALL {self.derived(where)}" if self.certain.parts else asserted

    def derived(self, where: str = "true") -> str:
        quads, spellings = f"(FROM {self.input.quads.sql} WHERE {where})", self.input.spellings.sql
        further = (
            f"FROM (FROM {self.certain.sql} WHERE {where}) ANTI JOIN ({by_value(quads, spellings)}) USING (s, p, o)"
        )
        others = (f"SELECT s, p, o FROM {sheet.sql} WHERE {where}" for sheet in (self.learned, self.open))
        return as_spelled(" UNION ALL ".join([further, *others]), self.input.quads.sql, spellings)


@dataclass(frozen=True)
class Build:
    """Make a store from the first of the others that is near enough to it, or else from nothing."""

    content: Content
    target: Path
    starts: Sequence[tuple[Content, FileRef]]
    spill: Path


def handle(task: Build, send: Callable[[object], None]) -> None:
    database = Database(task.spill)
    # Beside the loads its statements take little time, and each thread would need memory of its own.
    database.run("SET threads = 1")
    try:
        _build(database, task)
    finally:
        database.close()


def _build(database: Database, task: Build) -> None:
    added, removed = task.content.quads(), []
    for content, start in task.starts:
        if difference := _difference(database, content, task.content):
            # A backup is hard links to files that never change, so it costs next to nothing.
            ox.Store.read_only(str(start.path)).backup(task.target)
            added = difference[0]
            removed = list(documents(database, difference[1], content.input.terms.sql)) if difference[1] else []
            break
    store = ox.Store(task.target)
    for text, _, _ in removed:
        for quad in _parse(text):
            store.remove(quad)
    for text, size, has_blanks in documents(database, added, task.content.input.terms.sql):
        if size < FEW_QUADS:
            store.extend(_parse(text))
        elif has_blanks:
            # A bulk load of text would give the blank nodes new names.
            store.bulk_extend(_parse(text))
        else:
            store.bulk_load(text, ox.RdfFormat.N_QUADS, lenient=True)
        del text
    if removed:
        _drop_empty_graphs(store)
    store.flush()


def _difference(database: Database, old: Content, new: Content) -> tuple[str, str | None] | None:
    """Queries for the quads to add and to remove. None if too many must go."""
    if old.input.quads.sql == new.input.quads.sql and not old.certain.parts:
        return new.derived(), None
    changes = [new.input.quads.changes_since(old.input.quads)]
    changes += [getattr(new, name).changes_since(getattr(old, name)) for name in ("certain", "learned", "open")]
    subjects = " UNION ".join(f"SELECT s FROM {sheet.sql}" for sheet in changes)
    for each in (old, new):
        # A triple that follows may take its spelling from a triple of another subject.
        values = f"SELECT canonical FROM ({respelled_literals(each.input.spellings.sql)})"
        touched = f"{values} SEMI JOIN (SELECT o FROM {changes[0].sql}) ON o = id"
        if database.rows(f"{touched} LIMIT 1"):
            for table in (old.certain, old.learned, old.open):
                subjects += f" UNION SELECT s FROM {table.sql} WHERE o IN ({touched})"
    where = f"s IN (FROM {database.create('subjects', subjects)})"
    were, are = (database.create("quads", each.quads(where)) for each in (old, new))
    removed = database.create("removed", f"FROM {were} ANTI JOIN {are} USING (s, p, o, g)")
    if database.number(f"SELECT count(*) FROM {removed}") > MAX_REMOVED:
        return None
    # Two spellings may be one term in the store, so the other values of the property are put back.
    alike = f"FROM (FROM {are} WHERE o >= {LITERALS}) SEMI JOIN (FROM {removed} WHERE o >= {LITERALS}) USING (s, p, g)"
    return f"FROM {are} ANTI JOIN {were} USING (s, p, o, g) UNION ALL {alike}", f"FROM {removed}"


def _drop_empty_graphs(store: ox.Store) -> None:
    for graph in list(store.named_graphs()):
        if next(store.quads_for_pattern(None, None, None, graph), None) is None:
            store.remove_graph(graph)


def _parse(text: bytes) -> Iterator[ox.Quad]:
    return ox.parse(text, ox.RdfFormat.N_QUADS, lenient=True)


def documents(database: Database, quads: str, terms: str) -> Iterator[tuple[bytes, int, bool]]:
    """N-Quads in pieces, each with its length and whether it may have blank nodes."""
    has_blanks = " OR ".join(f"{column} BETWEEN {BLANKS} AND {LITERALS - 1}" for column in "sog")
    table = database.create("quads", f"SELECT s, p, o, g, {has_blanks} AS blanks FROM ({quads}) ORDER BY blanks, s")
    counts = dict(database.rows(f"SELECT blanks, count(*) FROM {table} GROUP BY blanks"))
    size = min(max(MIN_QUADS_PER_LOAD, sum(counts.values()) // LOADS), MAX_QUADS_PER_MB * database.memory_mb)
    try:
        start = 0
        for blanks in sorted(counts):
            end = start + counts[blanks]
            for first in range(start, end, size):
                last = min(first + size, end)
                piece = f"(FROM {table} WHERE rowid >= {first} AND rowid < {last})"
                yield _text(database, piece, terms), last - first, blanks
            start = end
    finally:
        database.drop(table)


def _text(database: Database, quads: str, terms: str) -> bytes:
    used = f"FROM {terms} SEMI JOIN (SELECT DISTINCT unnest([s, p, o, g]) AS id FROM {quads}) USING (id)"
    lines = (
        "SELECT encode(concat(a.text, ' ', b.text, ' ', c.text, ' ', d.text, ' .', chr(10))) "
        f"FROM {quads} q JOIN texts a ON s = a.id JOIN texts b ON p = b.id JOIN texts c ON o = c.id "
        "LEFT JOIN texts d ON g = d.id"
    )
    # One string of all lines would be copied several times over.
    found, text = database.connection.execute(f"WITH texts AS MATERIALIZED ({used}) {lines}"), io.BytesIO()
    while batch := found.fetchmany(2048):
        text.write(b"".join([line for (line,) in batch]))
    return text.getvalue()
