"""Files that are written once, and go when their last reader does."""

import errno
import itertools
import os
import re
import shutil
import threading
import weakref
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from owlbound.datalog.database import Database, parquet
from owlbound.datalog.dialect import constants
from owlbound.store.small_files import Layout, Row, as_query, write_rows
from owlbound.system import sync

#: A table is written anew once its changes pass this many rows and a tenth of its size.
MAX_PATCH_ROWS = 20_000
#: Each change writes the newest rows again, until they are this many and join the older changes.
MAX_NEWEST_ROWS = 5_000


class FileRef:
    """A file or a folder of a `FileStore`, which deletes it when nothing refers to it. A worker gets the bare path."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def __reduce__(self) -> tuple[type["FileRef"], tuple[Path]]:
        return FileRef, (self.path,)


@dataclass(frozen=True)
class Segment:
    """The rows of a Parquet file, but for those in another."""

    file: FileRef
    rows: int
    without: "Segment | None" = None
    #: The columns that tell a row.
    key: str = ""

    def sql_with(self, table: Callable[["Segment"], str]) -> str:
        rows = f"FROM {table(self)} kept"
        return f"{rows} ANTI JOIN {table(self.without)} lost USING ({self.key})" if self.without else rows


@dataclass(frozen=True)
class ParquetTable:
    """An immutable table, stored as Parquet segments. A small write adds a file of insertions and one of deletions."""

    parts: tuple[Segment, ...] = ()

    @property
    def sql(self) -> str:
        """A table expression. With no files, it is one for no triples."""
        return self.sql_with(lambda part: parquet(part.file.path))

    def sql_with(self, table: Callable[[Segment], str]) -> str:
        # An empty file serves only to name the columns.
        parts = [part for part in self.parts if part.rows] or self.parts[:1]
        return f"({' UNION ALL '.join(part.sql_with(table) for part in parts) or constants('spo', [])})"

    @property
    def rows(self) -> int:
        return sum(part.rows - (part.without.rows if part.without else 0) for part in self.parts)

    def __add__(self, other: "ParquetTable") -> "ParquetTable":
        return ParquetTable(self.parts + other.parts)

    def changes_since(self, older: "ParquetTable") -> "ParquetTable":
        """Rows among which are all that only one of the two has."""
        ours, theirs = (
            {each.file: each.rows for part in table.parts for each in (part, part.without) if each}
            for table in (self, older)
        )
        return ParquetTable(
            tuple(Segment(*each) for each in (ours | theirs).items() if (each[0] in ours) != (each[0] in theirs))
        )


class FileStore:
    """A folder that hands out new names. It never deletes what is pinned, and nothing once it is sealed."""

    def __init__(self, folder: Path, durable: bool = False) -> None:
        self.folder = folder
        self._durable = durable
        folder.mkdir(parents=True, exist_ok=True)
        taken = (entry.name.partition("-")[0] for entry in folder.iterdir())
        self._numbers = itertools.count(1 + max((int(each) for each in taken if each.isdecimal()), default=0))
        self._lock = threading.RLock()
        self._kept: weakref.WeakValueDictionary[str, FileRef] = weakref.WeakValueDictionary()
        self._small: weakref.WeakKeyDictionary[FileRef, Collection[Row]] = weakref.WeakKeyDictionary()
        self._is_sealed = False
        #: The names that a file on disk refers to.
        self.pinned: frozenset[str] = frozenset()

    def new(self, stem: str, suffix: str = "") -> FileRef:
        with self._lock:
            return self.keep(f"{next(self._numbers)}-{stem}{suffix}")

    def keep(self, name: str) -> FileRef:
        with self._lock:
            if (kept := self._kept.get(name)) is None:
                kept = self._kept[name] = FileRef(self.folder / name)
                weakref.finalize(kept, self._remove, kept.path).atexit = False
            return kept

    def sweep(self) -> None:
        """Delete what an earlier process left and nothing refers to."""
        for entry in self.folder.iterdir():
            if entry.name[0].isdecimal() and entry.name not in self._kept:
                self._remove(entry)

    def record(self, name: str, text: str, refers_to: frozenset[str]) -> None:
        """Replace a file that names others of the folder. The caller keeps referring to those."""
        self.pinned |= refers_to
        replace_file(self.folder / name, text)
        self.pinned = refers_to

    def pin_all(self) -> None:
        """Until the next `record`."""
        self.pinned = frozenset(entry.name for entry in self.folder.iterdir())

    def seal(self) -> None:
        self._is_sealed = True

    def save(self, database: Database, stem: str, query: str) -> ParquetTable:
        file = self.new(stem, ".parquet")
        return self._table(file, database.save(query, file.path))

    def adopt(self, database: Database, stem: str, path: Path) -> ParquetTable:
        """Move in a Parquet file from the same disk."""
        file = self.new(stem, ".parquet")
        path.rename(file.path)
        return self._table(file, database.number(f"SELECT count(*) FROM {parquet(file.path)}"))

    def patch(
        self,
        database: Database,
        table: ParquetTable,
        stem: str,
        key: str,
        added: str,
        removed: str | None,
        order: str = "",
    ) -> ParquetTable:
        """The table with the rows of one query and without those of another. It has all the removed and no added."""
        if not table.parts:
            return self.save(database, stem, added)
        settled, newest = _settled_and_newest(table)
        if newest:
            recent = parquet(newest.file.path)
            kept = f"{recent} ANTI JOIN ({removed}) USING ({key})" if removed else recent
            added = f"FROM {kept} UNION ALL FROM ({added})"
            removed = removed and f"FROM ({removed}) ANTI JOIN {recent} USING ({key})"
        # Only the small files are searched: what is in none of them is in the first.
        for place in reversed(range(len(settled))) if removed else ():
            part = settled[place]
            lost = f"FROM ({removed})"
            if place:
                rows = ParquetTable((part,)).sql
                found = f"FROM {rows} SEMI JOIN ({removed}) USING ({key})"
                lost, removed = found, f"{lost} ANTI JOIN ({found}) USING ({key})"
            settled[place] = self._without(database, part, stem, key, lost)
        [more] = self.save(database, stem, added).parts
        parts = (*settled, *[more] * bool(more.rows))
        changes = sum(part.rows for part in parts[1:]) + (parts[0].without.rows if parts[0].without else 0)
        if changes > max(MAX_PATCH_ROWS, parts[0].rows // 10):
            return self.save(database, stem, f"FROM {ParquetTable(parts).sql} {order and f'ORDER BY {order}'}")
        if len(parts) > 2 and not _is_newest(parts[-1]):
            parts = (parts[0], *self.save(database, stem, f"FROM {ParquetTable(parts[1:]).sql}").parts)
        return ParquetTable(parts)

    def patch_rows(
        self,
        database: Database,
        table: ParquetTable,
        stem: str,
        layout: Layout,
        added: Collection[Row],
        removed: Collection[Row],
        order: str = "",
    ) -> ParquetTable:
        """As `patch`, for rows at hand. While the files of the changes stay small, that takes no statement."""
        if not (added or removed):
            return table
        (settled, newest), key = _settled_and_newest(table), ", ".join(layout)
        recent = set(self._rows_of(database, newest))
        # A loaded quad may be there several times, and each counts.
        lost, kept = [row for row in removed if row not in recent], [*recent.difference(removed), *added]
        without = settled[0].without if settled else None
        is_loss_small = len(settled) == 1 and len(lost) + (without.rows if without else 0) <= MAX_NEWEST_ROWS
        if len(kept) > MAX_NEWEST_ROWS or (lost and not is_loss_small):
            fewer = as_query(layout, removed) if removed else None
            return self.patch(database, table, stem, key, as_query(layout, added), fewer, order)
        if lost:
            without = self._written(f"{stem}-removed", layout, [*self._rows_of(database, without), *lost])
            settled = [Segment(settled[0].file, settled[0].rows, without, key)]
        if added or len(kept) < len(recent):
            newest = self._written(stem, layout, kept) if kept else None
        return ParquetTable((*settled, *filter(None, [newest])))

    def _rows_of(self, database: Database, small: Segment | None) -> Collection[Row]:
        if small is None:
            return ()
        return self._small.get(small.file) or database.rows(f"FROM {parquet(small.file.path)}")

    def _written(self, stem: str, layout: Layout, rows: Collection[Row]) -> Segment:
        file = self.new(stem, ".parquet")
        write_rows(file.path, layout, rows)
        self._small[file] = rows
        return self._table(file, len(rows)).parts[0]

    def _without(self, database: Database, part: Segment, stem: str, key: str, rows: str) -> Segment:
        lost = f"SELECT {key} FROM ({rows})"
        if part.without:
            lost += f" UNION ALL FROM {parquet(part.without.file.path)}"
        [without] = self.save(database, f"{stem}-removed", lost).parts
        is_same = without.rows == (part.without.rows if part.without else 0)
        return part if is_same else Segment(part.file, part.rows, without, key)

    def _table(self, file: FileRef, rows: int) -> ParquetTable:
        if self._durable:
            sync(file.path)
        return ParquetTable((Segment(file, rows),))

    def _remove(self, path: Path) -> None:
        if self._is_sealed or path.name in self.pinned:
            return
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink(missing_ok=True)


def forget_files_read(database: Database) -> Database:
    """DuckDB would keep a note of every file that it has read, and each write makes several new ones."""
    database.run("SET enable_external_file_cache = false")
    return database


def _settled_and_newest(table: ParquetTable) -> tuple[list[Segment], Segment | None]:
    parts = list(table.parts)
    return (parts[:-1], parts[-1]) if len(parts) > 1 and _is_newest(parts[-1]) else (parts, None)


def _is_newest(part: Segment) -> bool:
    return part.rows <= MAX_NEWEST_ROWS and not part.without


def replace_file(path: Path, text: str) -> None:
    """After a crash at any moment the file has the old text or the new, and what it names is there."""
    draft = path.with_name(f"{path.name}.new")
    draft.write_text(text, encoding="utf-8")
    sync(draft)
    sync(path.parent)
    draft.replace(path)
    sync(path.parent)


def cause_of(error: Exception) -> str:
    """Why a file could not be read or written, without its path. DuckDB tells that only in its text."""
    quoted = re.search(r'"errno":"(\d+)"', str(error))
    number = int(quoted[1]) if quoted else getattr(error, "errno", None)
    if number == errno.ENOSPC or "No space left" in str(error):
        return "the disk is full"
    if isinstance(error, OSError):
        return error.strerror or str(error)
    return os.strerror(number) if number else str(error).rpartition(": ")[2]
