"""Sorted rows outside the database, which are looked up in microseconds where a statement takes milliseconds."""

import contextlib
import hashlib
import mmap
import tempfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from owlbound.datalog.database import Database

_BATCH_ROWS = 1 << 18
_MAX_SPANS = 1000


def mapped(database: Database, query: str, folder: Path) -> list[memoryview]:
    """The bytes of each column of a query, end to end. A column has BIGINTs or texts, and no nulls.

    They are in files without a name, so the system can take the memory back, and nothing is left after a crash.
    """
    import pyarrow

    batches: Any = database.connection.sql(query).to_arrow_reader(_BATCH_ROWS)
    # A reader that is left open, as on a full disk, would block the connection.
    with batches, contextlib.ExitStack() as stack:
        files = [stack.enter_context(tempfile.TemporaryFile(dir=folder)) for _ in batches.schema]
        for batch in batches:
            for file, column in zip(files, batch.columns, strict=True):
                start, end = column.offset, column.offset + len(column)
                if column.type == pyarrow.int64():
                    file.write(column.buffers()[1][8 * start : 8 * end])
                elif len(column):
                    _, offsets, letters = column.cast(pyarrow.large_string()).buffers()
                    places = memoryview(offsets).cast("q")
                    file.write(letters[places[start] : places[end]])
                file.flush()
        return [
            memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if file.tell() else b"") for file in files
        ]


class SortedRows:
    """The rows of a query for integers, in order."""

    def __init__(self, database: Database, query: str, folder: Path) -> None:
        self.columns = [each.cast("q") for each in mapped(database, f"FROM ({query}) ORDER BY ALL", folder)]
        #: Of the latest values in the first column. A change asks about the same few terms again and again.
        self._spans: dict[int, tuple[int, int]] = {}

    def __len__(self) -> int:
        return len(self.columns[0])

    def span(self, *start: int) -> tuple[int, int]:
        """The first row that starts with these values, and the one after the last."""
        if start[0] not in self._spans:
            if len(self._spans) >= _MAX_SPANS:
                self._spans.clear()
            low = bisect_left(self.columns[0], start[0])
            self._spans[start[0]] = low, bisect_right(self.columns[0], start[0], low)
        low, high = self._spans[start[0]]
        for column, value in zip(self.columns[1:], start[1:], strict=False):
            low = bisect_left(column, value, low, high)
            if low == high or column[low] != value:
                return low, low
            high = bisect_right(column, value, low, high)
        return low, high

    def rest(self, *start: int) -> Iterator[tuple[int, ...]]:
        """The further values of the rows that start with these."""
        low, high = self.span(*start)
        return zip(*(column[low:high] for column in self.columns[len(start) :]), strict=True)


class NumberedTexts:
    """The rows (text, number) of a query, by their text."""

    def __init__(self, database: Database, query: str, folder: Path) -> None:
        rows = f"SELECT (md5_number_lower(text) >> 1)::BIGINT AS hash, number, text FROM ({query}) t(text, number)"
        ends = "(sum(strlen(text)) OVER (ORDER BY hash, number ROWS UNBOUNDED PRECEDING))::BIGINT"
        *numbers, self._letters = mapped(
            database, f"SELECT hash, number, {ends}, text FROM ({rows}) ORDER BY hash, number", folder
        )
        self._hashes, self._numbers, self._ends = (each.cast("q") for each in numbers)

    def __len__(self) -> int:
        return len(self._hashes)

    def get(self, text: str) -> int | None:
        letters = text.encode()
        wanted = int.from_bytes(hashlib.md5(letters, usedforsecurity=False).digest()[8:], "little") >> 1
        for row in range(bisect_left(self._hashes, wanted), bisect_right(self._hashes, wanted)):
            if self._letters[self._ends[row - 1] if row else 0 : self._ends[row]] == letters:
                return self._numbers[row]
        return None
