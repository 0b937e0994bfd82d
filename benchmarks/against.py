"""This build beside another: `owlbound query` on small inputs, and a server from its start to its last answer.

The builds take turns at going first, after one run of each that fills the caches. Processor time is that of all
processes, and is the steadier figure on a busy machine.
"""

import argparse
import os
import statistics
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.cases import Case, read_suite
from benchmarks.hard import OURS, served
from benchmarks.measuring import seconds_of, spread
from owlbound_app import example

CLASSES = "SELECT * { ?x a ?c }"
LIMIT_SECONDS = 600


def query_once(path: Path, query: str, command: list[str]) -> float:
    arguments = [*command, "query", str(path), "--query", query, "--answers", "exact"]
    return seconds_of(lambda: subprocess.run(arguments, check=True, capture_output=True))


def serve_once(case: Case, command: list[str]) -> float:
    outcome = served(command, case, LIMIT_SECONDS)
    assert outcome.answers == [query.rows for query in case.queries], f"{command[-1]} is wrong on {case.name}"
    return outcome.seconds


def processor_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def compare(name: str, run: Callable[[list[str]], float], other: str, runs: int) -> None:
    builds = [(OURS, [], []), ([other], [], [])]
    for number in range(runs):
        for command, seconds, used in builds[:: -1 if number % 2 else 1]:
            before = processor_seconds()
            seconds.append(run(command))
            used.append(processor_seconds() - before)
    (_, *ours), (_, *theirs) = builds
    cells = (
        f"{spread(own)} | {spread(rival)} | {statistics.median(own) / statistics.median(rival):.2f}"
        for own, rival in zip(ours, theirs, strict=True)
    )
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", help="the command of the other build")
    parser.add_argument("paths", nargs="*", type=Path, help="small inputs, asked for every class of every individual")
    parser.add_argument("--suites", nargs="+", type=Path, default=[], help="served, and asked their standard queries")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    on_the_example = partial(query_once, example.KNOWLEDGE_BASE, example.query_on_one_line())
    for command in (OURS, [options.other]):
        on_the_example(command)
    trials = {
        "The example": on_the_example,
        **{path.name: partial(query_once, path, CLASSES) for path in options.paths},
        **{case.name: partial(serve_once, case) for case in (read_suite(each, "standard") for each in options.suites)},
    }
    print("| Input | Time | The other's | Ratio | Processor time | The other's | Ratio |\n" + "|---" * 7 + "|")
    for name, run in trials.items():
        compare(name, run, options.other, options.runs)


if __name__ == "__main__":
    main()
