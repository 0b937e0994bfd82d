"""On data that needs cases: the time from a write to an exact answer, against that from the start to one.

Each write takes one link between individuals away or puts it back, so it changes what follows in that group.
"""

import argparse
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

import pyoxigraph as ox

from benchmarks.cases import Case, read_suite, rows_of, triples
from benchmarks.serving import Connection, running
from benchmarks.writes import HEADERS, PAUSE_SECONDS, TOKEN


def measure(command: list[str], case: Case, links: list[str], limit: float) -> tuple[float, list[float]]:
    """The first load with its settling, and each write."""
    query, options, times = case.queries[0], f"answers=exact&wait={limit}", []
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        serve = [*command, "serve", *map(str, case.paths), "--data-dir", folder]
        with running(serve, {"OWLBOUND_WRITE_TOKEN": TOKEN}) as server:
            server.sparql(query.text, options)
            while server.status()["settling"] != "done":
                time.sleep(0.02)
            first = time.perf_counter() - start
            server.wait_for_stores()
            connection = Connection(server.port)
            for link in links:
                for verb in ("DELETE", "INSERT"):
                    time.sleep(PAUSE_SECONDS)
                    start = time.perf_counter()
                    connection.call("/update", f"{verb} DATA {{ {link} }}", HEADERS)
                    body = server.sparql(query.text, options)
                    times.append(time.perf_counter() - start)
                assert rows_of(ox.parse_query_results(body, ox.QueryResultsFormat.JSON)) == query.rows
    return first, times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", type=Path, help="one case with its right answers")
    parser.add_argument("--links", type=int, default=10)
    parser.add_argument("--limit", type=float, default=60, help="seconds for one query")
    options = parser.parse_args()
    case = read_suite(options.suite)
    between_names = (each for each in triples(case.files) if isinstance(each.object, ox.NamedNode))
    links = sorted(str(each) for each in between_names if "www.w3.org" not in each.predicate.value)
    chosen = random.Random(0).sample(links, options.links)
    first, times = measure([sys.executable, "-m", "owlbound_app"], case, chosen, options.limit)
    median = statistics.median(times)
    print(f"first load {first:.2f} s; write {median:.3f} s (1/{first / median:.1f}), slowest {max(times):.3f} s")


if __name__ == "__main__":
    main()
