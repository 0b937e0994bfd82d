"""The inputs and their right answers, from a folder that `benchmarks.inputs` has filled."""

import argparse
import bz2
import gzip
import json
import lzma
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import pyoxigraph as ox

Rows = set[tuple[str, ...]]
_OPENERS = {".gz": gzip.open, ".xz": lzma.open, ".bz2": bz2.open}


@dataclass(frozen=True)
class Query:
    name: str
    text: str
    rows: Rows


@dataclass(frozen=True)
class Case:
    name: str
    #: The ontology first, then the data.
    paths: list[Path]
    queries: list[Query]

    @property
    def files(self) -> list[Path]:
        return [file for path in self.paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])]


@dataclass(frozen=True)
class Outcome:
    seconds: float
    #: For each query; None if the system ran out of time or failed.
    answers: list[Rows] | None


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="as benchmarks.inputs makes it")
    parser.add_argument("--runs", type=int, default=3)
    return parser


def find_suite(folder: Path, name: str) -> Path:
    return next((folder / "suites").glob(f"{name}.jsonl*"))


def cases_of(suite: Path) -> Iterator[dict]:
    with _OPENERS.get(suite.suffix, open)(suite, "rb") as lines:
        yield from map(json.loads, lines)


def read_case(folder: Path, name: str) -> Case:
    """The standard queries of the suite with this name."""
    return replace(read_suite(find_suite(folder, name), "standard"), name=name)


def read_suite(suite: Path, prefix: str = "") -> Case:
    """Its first case, with the queries whose names begin with the prefix."""
    case = next(cases_of(suite))
    chosen = [each for each in case["queries"] if each["name"].startswith(prefix)]
    queries = [Query(each["name"], each["text"], set(map(tuple, each["rows"]))) for each in chosen]
    return Case(case["name"], [(suite.parent / file).resolve() for file in case["files"]], queries)


def unpacked(file: Path) -> tuple[bytes, ox.RdfFormat]:
    with _OPENERS.get(file.suffix, open)(file, "rb") as stream:
        suffix = (file.with_suffix("") if file.suffix in _OPENERS else file).suffix
        return stream.read(), ox.RdfFormat.from_extension(suffix[1:]) or ox.RdfFormat.RDF_XML


def triples(files: list[Path]) -> Iterator[ox.Triple]:
    for file in files:
        yield from (quad.triple for quad in ox.parse(*unpacked(file), base_iri=file.as_uri(), rename_blank_nodes=True))


def as_n_triples(case: Case, folder: Path) -> Path:
    """All of the input in one file, which is made once."""
    if not (path := folder / f"{case.name}.nt").exists():
        ox.serialize(triples(case.files), path, ox.RdfFormat.N_TRIPLES)
    return path


def rows_of(solutions: ox.QuerySolutions | ox.QueryBoolean | ox.QueryTriples) -> Rows:
    assert isinstance(solutions, ox.QuerySolutions)
    return {tuple(map(str, solution)) for solution in solutions}
