"""Building pyoxigraph stores from tables of ids. This runs in a worker, beside the reasoning and the queries."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import pyoxigraph as ox

from owlbound.datalog.database import Database
from owlbound.store.ids import BLANKS, LITERALS
from owlbound.store.layout import Input

#: pyoxigraph holds a whole load in memory.
QUADS_PER_LOAD = 400_000
#: Below this, a transaction is quicker than a bulk load and leaves fewer files.
FEW_QUADS = 5_000


@dataclass(frozen=True)
class Build:
    """Make a store that is another one, or an empty one, with some quads removed and some added."""

    input: Input
    target: Path
    source: Path | None
    #: Queries for (s, p, o, g). They may use the tables of the input.
    added: str
    removed: str | None = None


def handle(task: Build, send: Callable[[object], None]) -> None:
    with tempfile.TemporaryDirectory(prefix="spill-", dir=task.target.parent) as spill:
        database = Database(Path(spill))
        try:
            for name, sheet in vars(task.input).items():
                database.run(f"CREATE VIEW {name} AS FROM {sheet.sql}")
            _build(database, task)
        finally:
            database.close()


def _build(database: Database, task: Build) -> None:
    if task.source:
        # A backup is hard links to files that never change, so it costs next to nothing.
        ox.Store.read_only(str(task.source)).backup(task.target)
    store = ox.Store(task.target)
    for text, _, _ in _documents(database, task.removed) if task.removed else ():
        for quad in _parse(text):
            store.remove(quad)
    for text, size, has_blanks in _documents(database, task.added):
        if size < FEW_QUADS:
            store.extend(_parse(text))
        elif has_blanks:
            # A bulk load of text would give the blank nodes new names.
            store.bulk_extend(_parse(text))
        else:
            store.bulk_load(text, ox.RdfFormat.N_QUADS, lenient=True)
    store.flush()


def _parse(text: bytes) -> Iterator[ox.Quad]:
    return ox.parse(text, ox.RdfFormat.N_QUADS, lenient=True)


def _documents(database: Database, quads: str) -> Iterator[tuple[bytes, int, bool]]:
    """N-Quads in pieces, each with its length and whether it may have blank nodes."""
    has_blanks = " OR ".join(f"{column} BETWEEN {BLANKS} AND {LITERALS - 1}" for column in "sog")
    table = database.create("quads", f"SELECT s, p, o, g, {has_blanks} AS blanks FROM ({quads}) ORDER BY blanks, s")
    counts = dict(database.rows(f"SELECT blanks, count(*) FROM {table} GROUP BY blanks"))
    start = 0
    for blanks in sorted(counts):
        end = start + counts[blanks]
        for first in range(start, end, QUADS_PER_LOAD):
            last = min(first + QUADS_PER_LOAD, end)
            yield _text(database, f"(FROM {table} WHERE rowid >= {first} AND rowid < {last})"), last - first, blanks
        start = end


def _text(database: Database, quads: str) -> bytes:
    lines = (
        "SELECT concat(a.text, ' ', b.text, ' ', c.text, ' ', d.text, ' .', chr(10)) AS line "
        f"FROM {quads} q JOIN terms a ON s = a.id JOIN terms b ON p = b.id JOIN terms c ON o = c.id "
        "LEFT JOIN terms d ON g = d.id"
    )
    return bytes(database.rows(f"SELECT encode(string_agg(line, '')) FROM ({lines})")[0][0])
