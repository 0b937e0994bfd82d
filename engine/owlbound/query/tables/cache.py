"""A worker's copies of Parquet files in memory, where a scan costs a third as much."""

from collections import OrderedDict
from pathlib import Path

from owlbound.datalog.database import Database, parquet
from owlbound.store.files import ParquetTable, Segment

#: For all copies together. A file with more rows than half of this is always read from disk.
MAX_ROWS = 6_000_000
MAX_FILES = 40


class Cache:
    def __init__(self, spill: Path, memory_mb: int) -> None:
        self.spill = spill
        self.database = Database(spill, memory_mb)
        self.database.join_as_written()
        self.database.run(f"SET parquet_metadata_cache = true; SET max_temp_directory_size = '{4 * memory_mb}MB'")
        self._tables: OrderedDict[Path, tuple[str, int]] = OrderedDict()

    def sql(self, sheet: ParquetTable) -> str:
        """As `Sheet.sql`. It is valid until the next `trim`."""
        return sheet.sql_with(self._table)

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
