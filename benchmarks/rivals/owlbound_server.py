"""owlbound with its default settings, from the start of the server to the last exact answer over HTTP."""

import time
from pathlib import Path

import pyoxigraph as ox

from benchmarks.cases import Case, Outcome, rows_of
from benchmarks.serving import owlbound


def prepare(case: Case, folder: Path) -> None:
    """It reads the files as they are, packed or not."""


def run(case: Case, folder: Path, limit: float) -> Outcome:
    start = time.perf_counter()
    with owlbound(case.paths) as server:
        bodies = [server.sparql(query.text) for query in case.queries]
        seconds = time.perf_counter() - start
    return Outcome(seconds, [rows_of(ox.parse_query_results(body, ox.QueryResultsFormat.JSON)) for body in bodies])
