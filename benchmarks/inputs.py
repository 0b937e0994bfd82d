"""Fill FOLDER with the inputs of the benchmarks, each with its queries and their right answers.

    python -m benchmarks.inputs FOLDER [NAME ...] [--generated lubm10=PATH ...]

Published files are fetched at fixed commits and checked. The larger sizes of LUBM and UOBM are not among them. Give
the output of the benchmark's own generator with --generated, or get that many renamed copies of size 1. For either,
Konclude gives the answers. What is already in FOLDER is kept.
"""

import argparse
import gzip
import hashlib
import json
import re
import shutil
import sys
import tempfile
import tomllib
import urllib.request
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pyoxigraph as ox

from benchmarks import families
from benchmarks.cases import Case, Query, Rows, triples
from benchmarks.rivals import konclude

HOST = "https://raw.githubusercontent.com"
FAMILY_SIZES = (300, 3000, 30000)
KONCLUDE_SECONDS = 1800
#: LUBM's people have degrees from this many universities, whatever its size.
UNIVERSITIES = 1000


class Published(NamedTuple):
    """Files at one commit on GitHub, each with the id that git gives its content."""

    commit: str
    files: dict[str, str]


_LISTED = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
BENCHMARKS, ONTOLOGIES = (
    {name: Published(**each) for name, each in _LISTED[kind].items()} for kind in ("benchmarks", "ontologies")
)
LARGER_SIZES = ("lubm10", "lubm100", "uobm3")
SIZES = ("lubm1", "uobm1", *LARGER_SIZES)
#: Too large for Konclude, so it gets no suite.
WITHOUT_ANSWERS = "lubm100"
NAMES = (*SIZES, *ONTOLOGIES, *families.FAMILIES)


def blob_id(content: bytes) -> str:
    return hashlib.sha1(b"blob %d\0%s" % (len(content), content)).hexdigest()


def fetch(published: Published, folder: Path, host: str) -> list[Path]:
    targets = [folder / Path(path).name for path in published.files]
    for target, (path, blob) in zip(targets, published.files.items(), strict=True):
        if target.exists() and blob_id(target.read_bytes()) == blob:
            continue
        url = f"{host}/{published.commit}/{path}"
        try:
            with urllib.request.urlopen(url, timeout=60) as reply:
                content = reply.read()
        except OSError as error:
            raise OSError(f"{url}: {error}") from None
        if blob_id(content) != blob:
            raise OSError(f"{url}: this is not the file that is listed")
        folder.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)
    return targets


def published_case(kind: str, folder: Path, host: str) -> Case:
    ontology, data, queries, answers = fetch(BENCHMARKS[kind], folder / "data" / kind, host)
    texts = re.split(r"(?m)^\^\[\w+\]\s*", queries.read_text(encoding="utf-8"))[1:]
    rows = ({tuple(row.split("\t")) for row in each["answers"]} for each in json.loads(answers.read_bytes()))
    numbered = enumerate(zip(texts, rows, strict=True), 1)
    return Case(f"{kind}1", [ontology, data], [Query(f"standard-{number}", *query) for number, query in numbered])


def copies(data: Path, count: int) -> Iterator[bytes]:
    """As N-Triples, each copy with universities of its own. The first is the data as it is."""
    parts = re.split(rb"(?<=University)(\d+)", ox.serialize(triples([data]), format=ox.RdfFormat.N_TRIPLES))
    numbers = [int(each) for each in parts[1::2]]
    for copy in range(count):
        parts[1::2] = [b"%d" % (number + copy * UNIVERSITIES) for number in numbers]
        yield b"".join(parts)


def larger_data(name: str, smallest: Case, generated: Path | None) -> Path:
    target = smallest.paths[0].with_name(f"{name}.nt.gz")
    if generated or not target.exists():
        with gzip.open(partial := target.with_name("partial"), "wb", compresslevel=6) as output:
            if generated:
                ox.serialize(triples(Case(name, [generated.resolve()], []).files), output, ox.RdfFormat.N_TRIPLES)
            else:
                output.writelines(copies(smallest.paths[1], int(name.removeprefix(smallest.name[:-1]))))
                print(f"{name} is made of copies of {smallest.name}, and is not the generator's output")
        partial.replace(target)
    return target


def answers_of_konclude(case: Case) -> list[Rows]:
    if not shutil.which("Konclude"):
        raise OSError(f"{case.name} needs Konclude on the PATH, for its answers")
    with tempfile.TemporaryDirectory() as folder:
        konclude.prepare(case, Path(folder))
        if (answers := konclude.run(case, Path(folder), KONCLUDE_SECONDS).answers) is None:
            raise OSError(f"Konclude gave no answers for {case.name}; it hangs at times, so try again")
    return answers


def write_suite(case: Case, suite: Path) -> None:
    queries = [{"name": each.name, "text": each.text, "rows": sorted(each.rows)} for each in case.queries]
    files = [f"../{path.relative_to(suite.parent.parent).as_posix()}" for path in case.paths]
    suite.parent.mkdir(exist_ok=True)
    line = json.dumps({"name": case.name, "files": files, "consistent": True, "queries": queries})
    suite.write_text(line + "\n", encoding="utf-8")


def make_size(name: str, folder: Path, host: str, generated: Path | None) -> None:
    case, suite = published_case(name.rstrip("0123456789"), folder, host), folder / "suites" / f"{name}.jsonl"
    if name == case.name:
        write_suite(case, suite)
        return
    if generated:
        suite.unlink(missing_ok=True)
    paths = [case.paths[0], larger_data(name, case, generated)]
    if name != WITHOUT_ANSWERS and not suite.exists():
        answered = zip(case.queries, answers_of_konclude(Case(name, paths, case.queries)), strict=True)
        write_suite(Case(name, paths, [Query(query.name, query.text, rows) for query, rows in answered]), suite)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)} (default: all)")
    parser.add_argument("--generated", action="append", default=[], metavar="NAME=PATH", help="a file or a folder")
    parser.add_argument("--host", default=HOST, help="a mirror of GitHub's raw files")
    options = parser.parse_args(arguments)
    generated = {name: Path(path) for name, _, path in (each.partition("=") for each in options.generated)}
    if unknown := set(options.names).difference(NAMES) | set(generated).difference(LARGER_SIZES):
        parser.error(f"cannot make {min(unknown)} in this way")
    folder = options.folder.resolve()
    for name in dict.fromkeys([*(options.names or NAMES), *generated]):
        print(f"Making {name}", flush=True)
        try:
            if name in SIZES:
                make_size(name, folder, options.host, generated.get(name))
            elif name in ONTOLOGIES:
                fetch(ONTOLOGIES[name], folder / "data" / "ontologies" / name, options.host)
            else:
                for size in FAMILY_SIZES:
                    if not (folder / "suites" / f"{name}-{size}.jsonl").exists():
                        families.write(name, size, folder / "suites")
        except (OSError, SyntaxError) as error:
            sys.exit(f"{name}: {error}")


if __name__ == "__main__":
    main()
