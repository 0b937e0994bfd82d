"""Fill FOLDER with the inputs of the benchmarks, each with its queries and their right answers.

    python -m benchmarks.inputs FOLDER [NAME ...] [--generated lubm10=PATH ...]

Published files are fetched at fixed commits and checked. Nobody publishes the larger sizes of LUBM and UOBM. Give the
output of the benchmark's own generator with --generated, or get that many renamed copies of size 1. For either,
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
    """A file on GitHub, and the id that git gives its content."""

    commit: str
    path: str
    blob: str


class Benchmark(NamedTuple):
    ontology: Published
    data: Published
    queries: Published
    #: PAGOdA's, on that data.
    answers: Published


_ACQUA = "KRR-Oxford/ACQuA/5697d11a0f82383d38d46c81262e3bfd073087aa"
_ANSWERS = "src/test/java/resources/answers"
BENCHMARKS = {
    "lubm": Benchmark(
        Published(_ACQUA, "data/lubm/univ-bench.owl", "ddb8f335dfd41775058b80ac4e1218af3fceab88"),
        Published(_ACQUA, "data/lubm/lubm1.ttl", "5bc7354996a9f179597f6ba7dab8f3345ef4f386"),
        Published(_ACQUA, "data/lubm/lubm.sparql", "2305acb12a5fb2a5def256987cbbfd67cf3c576a"),
        Published(_ACQUA, f"{_ANSWERS}/pagoda-lubm1.json", "ad576602795a5558c41e2b9008c1ba712f21ff6e"),
    ),
    "uobm": Benchmark(
        Published(_ACQUA, "data/uobm/univ-bench-dl.owl", "54c1204fa99923512409beb36a9e7d1df5641830"),
        Published(_ACQUA, "data/uobm/uobm1.ttl", "d1ec08fe02dbc325852bf408dac9c15048870a95"),
        Published(_ACQUA, "data/uobm/uobm.sparql", "76bb6193c417eab2cff8f2f3d6df6ae55fa0c67c"),
        Published(_ACQUA, f"{_ANSWERS}/pagoda-uobm1.json", "79a1ce4c043da18578c5feef3e3959f649cc788b"),
    ),
}
ONTOLOGIES = {
    "galen": Published(
        "Galigator/openllet/3abccbfc0eec54233590cd4149055b78351e374d",
        "tests/src/test/resources/test/data/modularity/galen.owl",
        "309e1514dbae90d03ab953a5ef14a2ef17787415",
    ),
    "relations": Published(
        "oborel/obo-relations/2b8fb441970162c83dccae78f733a31b96f156bf",
        "ro.owl",
        "fff2d4047951024288608916183389d570c7136e",
    ),
}
LARGER_SIZES = ("lubm10", "lubm100", "uobm3")
SIZES = ("lubm1", "uobm1", *LARGER_SIZES)
#: Too large for Konclude, so it gets no suite.
WITHOUT_ANSWERS = "lubm100"
NAMES = (*SIZES, *ONTOLOGIES, *families.FAMILIES)


def blob_id(content: bytes) -> str:
    return hashlib.sha1(b"blob %d\0%s" % (len(content), content)).hexdigest()


def fetch(file: Published, folder: Path, host: str) -> Path:
    target, url = folder / Path(file.path).name, f"{host}/{file.commit}/{file.path}"
    if not (target.exists() and blob_id(target.read_bytes()) == file.blob):
        try:
            with urllib.request.urlopen(url, timeout=60) as reply:
                content = reply.read()
        except OSError as error:
            raise OSError(f"{url}: {error}") from None
        if blob_id(content) != file.blob:
            raise OSError(f"{url}: this is not the file that was measured")
        folder.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)
    return target


def published_case(kind: str, folder: Path, host: str) -> Case:
    ontology, data, queries, answers = (fetch(each, folder / "data" / kind, host) for each in BENCHMARKS[kind])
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
