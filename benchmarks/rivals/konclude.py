"""Konclude, with two threads, on the input as OWL/XML."""

import re
import subprocess
import time
from pathlib import Path

import pyoxigraph as ox

from benchmarks.cases import Case, Outcome, rows_of
from benchmarks.owl_xml import as_owl_xml


def prepare(case: Case, folder: Path) -> None:
    as_owl_xml(case, folder)
    (folder / "queries.sparql").write_text("\n".join(query.text for query in case.queries), encoding="utf-8")


def run(case: Case, folder: Path, limit: float) -> Outcome:
    output = folder / "konclude.xml"
    command = ["Konclude", "sparqlfile", "-w", "2", "-i", as_owl_xml(case, folder), "-s", folder / "queries.sparql"]
    start = time.perf_counter()
    try:
        subprocess.run([*command, "-o", output], check=True, timeout=limit, stdout=subprocess.DEVNULL)
    except subprocess.SubprocessError:
        return Outcome(time.perf_counter() - start, None)
    seconds = time.perf_counter() - start
    documents = re.findall(rb"<sparql\b.*?</sparql>", output.read_bytes(), re.DOTALL)
    return Outcome(seconds, [rows_of(ox.parse_query_results(each, ox.QueryResultsFormat.XML)) for each in documents])
