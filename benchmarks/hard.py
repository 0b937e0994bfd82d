"""Data that needs cases: the time from the start to the last exact answer, beside an earlier build and other reasoners.

Each SUITE is one case with its right answers, such as `benchmarks.families` writes. With `--yardstick`, every time is
also given as a multiple of what `--against` takes for that suite's standard queries in the same run.
"""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path

import pyoxigraph as ox

from benchmarks.cases import Case, Outcome, read_suite, rows_of
from benchmarks.measuring import peak_memory
from benchmarks.owl_xml import merged_as_owl_xml
from benchmarks.rivals import hermit, konclude
from benchmarks.serving import running

OURS = [sys.executable, "-m", "owlbound_app"]


def served(command: list[str], case: Case, limit: float) -> Outcome:
    start = time.perf_counter()
    with running([*command, "serve", *map(str, case.paths)]) as server:
        try:
            bodies = [server.sparql(query.text, f"answers=exact&wait={limit}") for query in case.queries]
        except OSError:
            return Outcome(time.perf_counter() - start, None)
        seconds = time.perf_counter() - start
        assert server.status()["consistency"] == "consistent", json.dumps(server.status())
    return Outcome(seconds, [rows_of(ox.parse_query_results(body, ox.QueryResultsFormat.JSON)) for body in bodies])


def report(name: str, case: Case, outcome: Outcome, peak: int, unit: float | None) -> None:
    line = f"{case.name:24}{name:10}{outcome.seconds:7.1f} s {peak / 1e9:5.2f} GB  "
    if outcome.answers is None:
        line += "no answer"
    else:
        pairs = list(zip(outcome.answers, case.queries, strict=False))
        found, true = sum(len(rows & query.rows) for rows, query in pairs), sum(len(each.rows) for each in case.queries)
        line += (
            f"{sum(rows == query.rows for rows, query in pairs)} of {len(case.queries)} right, {found} of {true} rows"
        )
    print(line + (f"  {outcome.seconds / unit:.2f} yardsticks" if unit else ""), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="+", type=Path, metavar="SUITE")
    parser.add_argument("--against", help="the command of another build of owlbound")
    parser.add_argument("--yardstick", type=Path, metavar="SUITE", help="run only on the other build")
    parser.add_argument("--rivals", action="store_true", help="run Konclude and HermiT too")
    parser.add_argument("--limit", type=float, default=60, help="seconds for a rival, or for one query")
    options = parser.parse_args()
    unit = None
    if options.yardstick:
        case = read_suite(options.yardstick, "standard")
        with peak_memory() as peak:
            outcome = served([options.against], case, options.limit)
        report("other", case, outcome, peak[0], None)
        unit = outcome.seconds
    for case in map(read_suite, options.suites):
        builds = {"owlbound": OURS} | ({"other": [options.against]} if options.against and not unit else {})
        for name, command in builds.items():
            with peak_memory() as peak:
                outcome = served(command, case, options.limit)
            report(name, case, outcome, peak[0], unit)
        for name, rival in {"Konclude": konclude, "HermiT": hermit}.items() if options.rivals else ():
            with tempfile.TemporaryDirectory() as folder:
                merged_as_owl_xml(case, Path(folder))
                rival.prepare(case, Path(folder))
                with peak_memory() as peak:
                    outcome = rival.run(case, Path(folder), options.limit)
            report(name, case, outcome, peak[0], unit)


if __name__ == "__main__":
    main()
