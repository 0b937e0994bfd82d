"""How soon a write of 100 triples shows in a query, beside a full load; and how soon a restart serves again."""

import json
import random
import statistics
import tempfile
import time

from benchmarks.cases import arguments, read_case, triples
from benchmarks.measuring import seconds_of, spread
from benchmarks.serving import Connection, owlbound

SIZE = 100
TOKEN = "a-token-for-loopback-only"


def write_and_see(server: Connection, operation: str, lines: list[str]) -> None:
    headers = {"Content-Type": "application/sparql-update", "Authorization": f"Bearer {TOKEN}"}
    server.call("/update", f"{operation} DATA {{ {' . '.join(lines)} }}", headers)
    probe = next(line for line in lines if line.endswith('"'))
    assert json.loads(server.sparql(f"ASK {{ {probe} }}"))["boolean"] == (operation == "INSERT")


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--suite", default="lubm10")
    options = parser.parse_args()
    case, rng = read_case(options.folder, options.suite), random.Random(0)
    # Triples from all over the data are the harder case: each touches other individuals.
    sample = [str(triple) for triple in triples(case.files[1:]) if rng.random() < 0.01 and "/owl#" not in str(triple)]
    times: dict[str, list[float]] = {"DELETE": [], "INSERT": [], "restart": []}
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        with owlbound(case.paths, data_dir=folder, write_token=TOKEN) as server:
            ready = time.perf_counter() - start
            server.wait_for_stores()
            full = time.perf_counter() - start
            server.sparql(case.queries[1].text)
            for _ in range(3 * options.runs):
                lines = rng.sample(sample, SIZE)
                for operation in ("DELETE", "INSERT"):
                    times[operation].append(seconds_of(lambda: write_and_see(server, operation, lines)))  # noqa: B023
                    server.wait_for_stores()
        for _ in range(options.runs):
            start = time.perf_counter()
            with owlbound(case.paths, data_dir=folder) as server:
                server.sparql(case.queries[0].text)
                times["restart"].append(time.perf_counter() - start)
    print(f"full load {full:.1f} s, of which {ready:.1f} s until the first query can be answered")
    for name, seconds in times.items():
        middle = statistics.median(seconds)
        print(
            f"{name:8}{spread(seconds):24}1/{full / middle:.0f} of the full load, 1/{ready / middle:.0f} of that part"
        )


if __name__ == "__main__":
    main()
