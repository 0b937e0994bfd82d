"""Bare pyoxigraph on disk, with no reasoning: the cost of a triple store."""

import tempfile
from pathlib import Path

import pyoxigraph as ox

from benchmarks.cases import Case, Outcome, Rows, as_n_triples, rows_of
from benchmarks.measuring import answer_with, in_own_process

prepare = as_n_triples


def run(case: Case, folder: Path, limit: float) -> Outcome:
    return in_own_process(__name__, case, folder, limit)


def _answer(folder: Path, name: str, queries: list[str]) -> list[Rows]:
    store = ox.Store(tempfile.mkdtemp(dir=folder))
    store.bulk_load(path=folder / f"{name}.nt")
    return [rows_of(store.query(query)) for query in queries]


if __name__ == "__main__":
    answer_with(_answer)
