"""An hour of mixed reads and writes at a steady rate: the memory of the process tree, and the size of the data folder.

Each write replaces the oldest of some individuals with new ones, so what is asserted stays the same size.
"""

import contextlib
import itertools
import json
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks.cases import arguments, read_case
from benchmarks.serving import owlbound
from benchmarks.writes import HEADERS, TOKEN, members_by_class
from owlbound.terms import RDFS, SAME_AS, XSD

#: The individuals of one write, and how many writes' worth are there at a time.
BATCH, WINDOW = 10, 50
PERIODS = 12
COUNT = "SELECT (COUNT(*) AS ?n) { ?x <urn:rank> ?rank }"
PATH = "SELECT * { <urn:new:0> <urn:after>+ ?y }"


def batch(number: int, kind: str) -> str:
    """Now and then it has an axiom, or a second name."""
    members = range(number * BATCH, (number + 1) * BATCH)
    lines = [
        f'<urn:new:{n}> a {kind} ; <urn:rank> "{n}"^^<{XSD}integer> ; <{RDFS}label> "no. {n}" ; '
        f"<urn:after> <urn:old:{n}>"
        for n in members
    ]
    lines += [f"<urn:kind:{number}> <{RDFS}subClassOf> {kind}"] * (number % 30 == 0)
    lines += [f"<urn:alias:{number}> {SAME_AS} <urn:old:{members[0]}>"] * (number % 30 == 15)
    return " . ".join(lines)


def writes(kind: str) -> Iterator[str]:
    for number in itertools.count():
        oldest = batch(number - WINDOW, kind) if number >= WINDOW else ""
        yield f"DELETE DATA {{ {oldest} }} ; INSERT DATA {{ {batch(number, kind)} }}"


def memory_mb() -> float:
    """Pages that processes share count once."""
    total = 0
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            total += child.memory_full_info().pss
    return total / 1e6


def folder_mb(folder: Path) -> float:
    """Hard links count once."""
    sizes = {}
    with contextlib.suppress(FileNotFoundError):
        for file in folder.rglob("*"):
            with contextlib.suppress(FileNotFoundError):
                sizes[file.stat().st_ino] = file.stat().st_size
    return sum(sizes.values()) / 1e6


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--suite", default="lubm1")
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--rate", type=float, default=1, help="writes a second, each followed by two queries")
    options = parser.parse_args()
    case = read_case(options.folder, options.suite)
    texts, queries = (
        writes(members_by_class(case)[0][0]),
        itertools.cycle([PATH, *(query.text for query in case.queries)]),
    )
    with tempfile.TemporaryDirectory() as folder, owlbound(case.paths, data_dir=folder, write_token=TOKEN) as server:
        print("minute  writes  memory MB (median, most)  folder MB (median, most)")
        start, written = time.monotonic(), 0
        for period in range(1, PERIODS + 1):
            samples = []
            while (began := time.monotonic()) < start + 60 * options.minutes * period / PERIODS:
                server.call("/update", next(texts), HEADERS)
                written += 1
                [row] = json.loads(server.sparql(COUNT))["results"]["bindings"]
                assert int(row["n"]["value"]) == BATCH * min(written, WINDOW)
                server.sparql(next(queries))
                if written % 5 == 0 or not samples:
                    samples.append((memory_mb(), folder_mb(Path(folder))))
                time.sleep(max(0, began + 1 / options.rate - time.monotonic()))
            cells = (f"{statistics.median(each):16.0f}{max(each):8.0f}" for each in zip(*samples, strict=True))
            print(f"{options.minutes * period / PERIODS:6.1f}{written:8}", *cells, flush=True)


if __name__ == "__main__":
    main()
