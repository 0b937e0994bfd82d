"""A worker's copies of Parquet files in memory, where a scan costs a third as much."""

from collections import OrderedDict
from pathlib import Path

from owlbound.datalog.database import Database, parquet
from owlbound.store.files import ParquetTable, Segment, forget_files_read

#: For all copies together. A file with more rows than half of this is always read from disk.
MAX_ROWS = 6_000_000
MAX_FILES = 40
FEW_TRIPLES = 1_000_000


class Cache:
    def __init__(self, spill: Path, memory_mb: int) -> None:
        self.spill = spill
        self.database = forget_files_read(Database(spill, memory_mb))
        self.database.join_as_written()
        self.database.run(f"SET max_temp_directory_size = '{4 * memory_mb}MB'")
        self._threads = self._all_threads = self.database.number("SELECT current_setting('threads')")
        self._tables: OrderedDict[Path, tuple[str, int]] = OrderedDict()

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

    def trim(self) -> None:
        """Drop the copies that were used longest ago."""
        while len(self._tables) > MAX_FILES or sum(rows for _, rows in self._tables.values()) > MAX_ROWS:
            self.database.drop(self._tables.popitem(last=False)[1][0])

    def _table(self, part: Segment) -> str:
        path = part.file.path
        if part.rows > MAX_ROWS // 2:
            return parquet(path)
        if path not in self._tables:
            self._tables[path] = self.database.create("copy", f"FROM {parquet(path)}"), part.rows
        self._tables.move_to_end(path)
        return self._tables[path][0]
