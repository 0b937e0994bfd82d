"""Five kinds of query, each as the first after /ready, and the peak memory until the stores are built."""

import statistics
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from benchmarks.cases import arguments, read_case
from benchmarks.measuring import peak_memory, spread
from benchmarks.rivals import konclude
from benchmarks.serving import Connection, owlbound

PREFIX = "PREFIX : <http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#> "
STUDENT = "<http://www.Department0.University0.edu/GraduateStudent0>"
#: Each with its `answers`.
QUERIES = {
    "a path from one subject": (f"SELECT ?x {{ {STUDENT} (:memberOf|:subOrganizationOf)+ ?x }}", "exact"),
    "DESCRIBE": (f"DESCRIBE {STUDENT}", "exact"),
    "answers=asserted": ("SELECT ?x ?y { ?x a :GraduateStudent ; :advisor ?y }", "asserted"),
    "a count for each class": ("SELECT ?c (COUNT(*) AS ?n) { ?x a ?c } GROUP BY ?c", "exact"),
    "a grouped OPTIONAL over all students": (
        "SELECT ?y (COUNT(?x) AS ?n) { ?x a :Student OPTIONAL { ?x :advisor ?y } } GROUP BY ?y",
        "exact",
    ),
}


def timed(server: Connection, query: str, answers: str) -> tuple[float, list[str], str]:
    """The seconds, the sorted rows or triples, and what the query was evaluated on."""
    headers = {"Content-Type": "application/sparql-query", "Accept": "application/n-triples, text/tab-separated-values"}
    start = time.perf_counter()
    body = server.call(f"/sparql?answers={answers}&wait=600&timeout=600", PREFIX + query, headers)
    return time.perf_counter() - start, sorted(body.decode().splitlines()), server.source


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--data", type=Path, help="a file of LUBM data to take in place of LUBM(10)")
    parser.add_argument("--together", action="store_true", help="ask them one after another, in one server")
    parser.add_argument("--no-stores", action="store_true", help="do not wait for the stores")
    parser.add_argument("--konclude", action="store_true", help="measure its peak memory on LUBM(10) too")
    options = parser.parse_args()
    case = read_case(options.folder, "lubm10")
    paths = [case.paths[0], options.data] if options.data else case.paths
    ratios, seconds, first = defaultdict(list), defaultdict(list), {}
    for names in ([list(QUERIES)] if options.together else [[name] for name in QUERIES]) * options.runs:
        start = time.perf_counter()
        with owlbound(paths) as server:
            seconds["load"].append(load := time.perf_counter() - start)
            for name in names:
                taken, *first[name] = timed(server, *QUERIES[name])
                seconds[name].append(taken)
                ratios[name].append(taken / load)
    print(f"{'load':40}{spread(seconds['load'])}")
    for name, (lines, source) in first.items():
        share = statistics.median(ratios[name])
        print(
            f"{name:40}{spread(seconds[name]):24}{share:.2f} of the load{len(lines):9} lines, from: {source}",
            flush=True,
        )
    if options.no_stores:
        return

    with peak_memory() as peak, owlbound(paths) as server:
        start = time.perf_counter()
        for query in () if options.data else case.queries:
            server.sparql(query.text)
        server.wait_for_stores()
        print(f"the stores were built {spread([time.perf_counter() - start])} after /ready")
        print(f"peak memory until then: {spread([(ours := peak[0]) / 1e9], 'GB')}")
        for name, query in QUERIES.items():
            assert timed(server, *query)[1] == first[name][0], f"{name}: the answer has changed"
    if options.konclude:
        with tempfile.TemporaryDirectory() as folder:
            konclude.prepare(case, Path(folder))
            with peak_memory() as theirs:
                konclude.run(case, Path(folder), 300)
        print(f"Konclude: {spread([theirs[0] / 1e9], 'GB')}, so owlbound takes {ours / theirs[0]:.2f} of its memory")


if __name__ == "__main__":
    main()
