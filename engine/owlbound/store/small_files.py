"""Parquet files of a few rows of integers, written from this process, which is quicker than a statement."""

from array import array
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Literal, TypeAlias

from owlbound.datalog.dialect import constants

Row: TypeAlias = tuple[int, ...]
#: The type of each column, by its name.
Layout: TypeAlias = Mapping[str, Literal["BIGINT", "INTEGER"]]


def layout_of(names: Iterable[str]) -> Layout:
    return dict.fromkeys(names, "BIGINT")


def as_query(layout: Layout, rows: Collection[Row]) -> str:
    columns = ", ".join(f"{name}::{kind} AS {name}" for name, kind in layout.items())
    return f"SELECT {columns} FROM ({constants(list(layout), rows)})"


def write_rows(path: Path, layout: Layout, rows: Collection[Row]) -> None:
    """One row or more."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    kinds = {"BIGINT": (pa.int64(), "q"), "INTEGER": (pa.int32(), "i")}
    columns = [
        pa.Array.from_buffers(kinds[kind][0], len(rows), [None, pa.py_buffer(array(kinds[kind][1], values))])
        for kind, values in zip(layout.values(), zip(*rows, strict=True), strict=True)
    ]
    # Arrow would read a path as a URI, and report a full disk in its own way.
    written = pa.BufferOutputStream()
    pq.write_table(pa.Table.from_arrays(columns, list(layout)), written, store_schema=False, use_dictionary=False)
    path.write_bytes(written.getvalue())
