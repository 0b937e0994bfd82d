"""Tables as lists of Parquet files that never change. No lineage outlives a statement, and no executor holds one."""

import contextlib
import itertools
import re
import shutil
import weakref
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark import TaskContext
from pyspark.sql import DataFrame, SparkSession

from owlbound.datalog.database import Columns, arrow_table

#: A reader skips whole groups by their least and greatest values.
ROW_GROUP = 1 << 17

_TYPES = {"int32": "INT", "int64": "BIGINT", "bool": "BOOLEAN", "string": "STRING", "large_string": "STRING"}


class File:
    """Tables share files, and one of our own goes with the last table that has it."""

    def __init__(self, path: Path, is_ours: bool = True) -> None:
        self.path = path
        self.rows: int = pq.read_metadata(path).num_rows
        if is_ours:
            weakref.finalize(self, path.unlink, missing_ok=True)


@dataclass(frozen=True)
class Table:
    #: The name and the SQL type of each.
    columns: tuple[tuple[str, str], ...]
    files: tuple[File, ...] = ()

    @classmethod
    def of(cls, file: File) -> "Table":
        return cls(tuple((each.name, _TYPES[str(each.type)]) for each in pq.read_schema(file.path)), (file,))

    @property
    def rows(self) -> int:
        return sum(file.rows for file in self.files)

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self.columns]

    def having(self, files: Sequence[File]) -> "Table":
        return Table(self.columns, tuple(files))

    def frame(self, session: SparkSession) -> DataFrame:
        schema = ", ".join(f"`{name}` {kind}" for name, kind in self.columns)
        # Spark reads a path as a pattern.
        escaped = (re.sub(r"[][{}*?\\]", r"\\\g<0>", f"file:{file.path}") for file in self.files)
        return session.read.schema(schema).parquet(*escaped)


class Warehouse:
    """A folder that the driver and every executor see under the same path."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.folder.mkdir(parents=True)
        self._numbers = itertools.count()

    def write(self, frame: DataFrame) -> Table:
        """The files are in the order of the frame's partitions."""
        output = self.folder / f"output-{next(self._numbers)}"
        frame.write.option("parquet.block.row.count.limit", ROW_GROUP).parquet(f"file:{output}")
        parts = sorted(output.glob("part-*.parquet"), key=lambda path: int(path.name.split("-")[1]))
        files = [File(path.rename(self._new_path())) for path in parts]
        shutil.rmtree(output)
        columns = tuple((name, kind.upper()) for name, kind in frame.dtypes)
        return Table(columns, tuple(file for file in files if file.rows))

    def computed(self, session: SparkSession, table: Table, compute: Callable[[list[Any]], Columns]) -> Table:
        """The executors call a function on the rows, a row group at a time."""
        groups = [
            (file.path, group) for file in table.files for group in range(pq.read_metadata(file.path).num_row_groups)
        ]
        empty = self.upload(arrow_table(*compute([])))
        tasks = session.sparkContext.parallelize(groups, len(groups) or 1)
        paths = tasks.map(partial(_compute, compute)).collect() if groups else []
        return empty.having([File(path.rename(self._new_path())) for path in paths])

    @contextlib.contextmanager
    def files_by(self, column: str, table: Table, session: SparkSession) -> Iterator[dict[int, list[Path]]]:
        output = self.folder / f"output-{next(self._numbers)}"
        try:
            table.frame(session).repartition(column).write.partitionBy(column).parquet(f"file:{output}")
            folders = output.glob(f"{column}=*")
            yield {int(each.name.partition("=")[2]): sorted(each.glob("*.parquet")) for each in folders}
        finally:
            shutil.rmtree(output, ignore_errors=True)

    def upload(self, rows: pa.Table) -> Table:
        pq.write_table(rows, path := self._new_path())
        return Table.of(File(path))

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _new_path(self) -> Path:
        return self.folder / f"{next(self._numbers)}.parquet"


def write_as_one(session: SparkSession, table: Table, target: Path) -> None:
    """An executor joins the files, in their order."""
    if not table.files:
        types = {kind: name for name, kind in _TYPES.items()}
        pq.write_table(pa.schema([(name, types[kind]) for name, kind in table.columns]).empty_table(), target)
        return
    paths = [file.path for file in table.files]
    [joined] = paths if len(paths) == 1 else session.sparkContext.parallelize([paths], 1).map(_join).collect()
    shutil.move(joined, target)


def _compute(compute: Callable[[list[Any]], Columns], group: tuple[Path, int]) -> Path:
    columns = pq.ParquetFile(group[0]).read_row_group(group[1]).to_pydict().values()
    pq.write_table(
        arrow_table(*compute(list(zip(*columns, strict=True)))), path := own_file(group[0].parent, "computed")
    )
    return path


def own_file(folder: Path, stem: str) -> Path:
    """Each attempt at a task has files of its own, since a lost executor may still be writing."""
    return folder / f"{stem}-{TaskContext.get().taskAttemptId()}.parquet"


def _join(paths: Sequence[Path]) -> Path:
    joined = own_file(paths[0].parent, "joined")
    with pq.ParquetWriter(joined, pq.read_schema(paths[0]).remove_metadata()) as writer:
        for path in paths:
            for batch in pq.ParquetFile(path).iter_batches(ROW_GROUP):
                writer.write_batch(batch)
    return joined
