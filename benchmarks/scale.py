"""Ten times the data under a memory setting, from the start to the last answer."""

import json
import time
from pathlib import Path

from benchmarks.cases import Query, arguments, read_case
from benchmarks.measuring import peak_memory
from benchmarks.serving import owlbound

MEMORY_MB = 6000


def measure(paths: list[Path], queries: list[Query], base: float | None = None) -> float:
    start = time.perf_counter()
    with peak_memory() as peak, owlbound(paths, memory_mb=MEMORY_MB) as server:
        ready = time.perf_counter() - start
        bodies = [server.sparql(query.text) for query in queries]
        seconds = time.perf_counter() - start
    # The larger data has the smaller in it, so it has every answer of that too.
    for query, body in zip(queries, bodies, strict=True):
        assert len(json.loads(body)["results"]["bindings"]) >= len(query.rows), query.name
    ratio = f", {seconds / base:.1f} times as long" if base else ""
    print(
        f"{paths[-1].name}: ready {ready:.1f} s, last answer {seconds:.1f} s{ratio}, {peak[0] / 1e9:.1f} GB",
        flush=True,
    )
    return seconds


def main() -> None:
    options = arguments(__doc__).parse_args()
    case = read_case(options.folder, "lubm10")
    larger = next(case.paths[-1].parent.glob("lubm100.*"))
    for _ in range(options.runs):
        measure([case.paths[0], larger], case.queries, measure(case.paths, case.queries))


if __name__ == "__main__":
    main()
