"""LUBM(10) under a budget of memory: it loads, answers, builds its stores, exports, explains and takes a write."""

import json
import time
import urllib.request
from collections.abc import Iterator

from benchmarks.cases import Case, arguments, read_case
from benchmarks.measuring import peak_memory
from benchmarks.serving import Connection, owlbound

EXPORTS = ("asserted", "lower", "upper", "rl-upper")
TOKEN = "benchmark"


def steps(server: Connection, case: Case) -> Iterator[str]:
    yield "load"
    for _ in range(2):
        for query in case.queries:
            rows = json.loads(server.sparql(query.text))["results"]["bindings"]
            assert len(rows) == len(query.rows), query.name
        yield "answer"
        # The first round is answered from tables, while the stores are built.
        server.wait_for_stores()
        yield "stores"
    triples = json.loads(server.call("/api/v1/status"))["triples"]
    for what in EXPORTS:
        with urllib.request.urlopen(f"http://127.0.0.1:{server.port}/api/v1/export/{what}") as reply:
            lines = sum(chunk.count(b"\n") for chunk in iter(lambda: reply.read(1 << 20), b""))
        assert lines >= triples.get(what, 1), what
    yield "export"
    for query in case.queries:
        for row in json.loads(server.sparql(f"{query.text} LIMIT 1"))["results"]["bindings"]:
            asked = json.dumps({"query": query.text, "row": row, "wait": 600})
            explained = json.loads(server.call("/api/v1/explain", asked, {"Content-Type": "application/json"}))
            assert explained["verdict"] == "certain" and explained["claims"], query.name
    yield "explain"
    headers = {"Content-Type": "application/sparql-update", "Authorization": f"Bearer {TOKEN}"}
    for verb in ("INSERT", "DELETE"):
        server.call("/update", f"{verb} DATA {{ <urn:new> a <urn:New> }}", headers)
        assert json.loads(server.sparql("ASK { ?x a <urn:New> }"))["boolean"] == (verb == "INSERT")
    server.wait_for_stores()
    yield "write"


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--budget-mb", type=int, default=1500)
    parser.add_argument("--cores", type=int, nargs="+", default=[2, 64])
    options = parser.parse_args()
    case = read_case(options.folder, "lubm10")
    for cores in options.cores:
        peaks: dict[str, int] = {}
        start = time.perf_counter()
        settings = {"memory_budget_mb": options.budget_mb, "cores": cores, "write_token": TOKEN}
        with peak_memory() as peak, owlbound(case.paths, **settings) as server:
            for step in steps(server, case):
                peaks[step], peak[0] = max(peaks.get(step, 0), peak[0] >> 20), 0
        found = ", ".join(f"{step} {size} MB" for step, size in peaks.items())
        print(f"{cores} cores: {found}; {time.perf_counter() - start:.0f} s", flush=True)
        assert max(peaks.values()) <= options.budget_mb


if __name__ == "__main__":
    main()
