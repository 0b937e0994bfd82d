"""A worker's copies of Parquet files in memory, where a scan costs a third as much."""

from collections import OrderedDict
from pathlib import Path

from owlbound.datalog.database import Database, parquet
from owlbound.store.files import ParquetTable, Segment, forget_files_read

#: For all copies together. A file with more rows than half of this is always read from disk.
MAX_ROWS = 6_000_000
MAX_FILES = 40
FEW_TRIPLES = 1_000_000
#: DuckDB keeps a note of each buffer that it has freed, up to 200,000 notes or 36 MB. Only closing it clears them.
#: That is done when they pass this many, and one for every so many rows that must then be copied again.
MIN_STALE_NOTES, ROWS_PER_NOTE = 10_000, 20
EDITIONS_PER_CHECK = 5


class Cache:
    def __init__(self, spill: Path, memory_mb: int) -> None:
        self.spill = spill
        self.database = forget_files_read(Database(spill, memory_mb))
        self.database.join_as_written()
        self.database.run(f"SET max_temp_directory_size = '{4 * memory_mb}MB'")
        self._threads = self._all_threads = self.database.number("SELECT current_setting('threads')")
        self._tables: OrderedDict[Path, tuple[str, int]] = OrderedDict()
        self._editions = 0

    def sql(self, table: ParquetTable) -> str:
        """As `ParquetTable.sql`. It is valid until the next `trim`."""
        if len(table.parts) == 1 and not table.parts[0].without:
            return self._table(table.parts[0])
        return table.sql_with(self._table)

    def expect(self, triples: int) -> None:
        """On few triples, to share out a statement costs more than it saves."""
        threads = self._all_threads if triples > FEW_TRIPLES else 1
        if threads != self._threads:
            self.database.run(f"SET threads = {threads}")
            self._threads = threads

    def for_next_edition(self) -> "Cache | None":
        """None if it has been closed. That, and dropping the copies of deleted files, keeps its memory level."""
        self._editions += 1
        if self._editions % EDITIONS_PER_CHECK:
            return self
        if gone := [path for path in self._tables if not path.exists()]:
            self.database.drop(*(self._tables.pop(path)[0] for path in gone))
        notes = self.database.number("SELECT sum(dead_nodes) FROM duckdb_eviction_queues()")
        if notes < max(MIN_STALE_NOTES, self._rows // ROWS_PER_NOTE):
            return self
        self.database.close()
        return None

    def trim(self) -> None:
        """Drop the copies that were used longest ago."""
        while len(self._tables) > MAX_FILES or self._rows > MAX_ROWS:
            self.database.drop(self._tables.popitem(last=False)[1][0])

    @property
    def _rows(self) -> int:
        return sum(rows for _, rows in self._tables.values())

    def _table(self, part: Segment) -> str:
        path = part.file.path
        if part.rows > MAX_ROWS // 2:
            return parquet(path)
        if path not in self._tables:
            self._tables[path] = self.database.create("copy", f"FROM {parquet(path)}"), part.rows
        self._tables.move_to_end(path)
        return self._tables[path][0]
