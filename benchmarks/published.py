"""Every class of every individual, from the start of a default server, beside Konclude's realisation.

    python -m benchmarks.published FOLDER_OR_FILE ... [--suite real.jsonl.xz] [--only NAME ...]

Each folder or file is one input, and so is each case of a suite. Konclude gets the same triples as OWL/XML, made
beforehand and untimed. Its realisation misses some answers that need cases, so where the two differ,
`Konclude consistency` is asked whether the input can do without the membership.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

from benchmarks.cases import Case, cases_of
from benchmarks.measuring import peak_memory
from benchmarks.owl_xml import merged_as_owl_xml
from benchmarks.serving import owlbound
from owlbound.terms import OWL, RDF, RDFS, SWRL

QUERY = "SELECT ?x ?c { ?x a ?c }"
LIMIT_SECONDS = 60.0
LIMIT_GB = 2.0
TIE_BREAKS = 3
#: The OWLAPI puts a class of the last namespace in place of an expression that it cannot read.
BUILT_IN = (OWL, RDF, RDFS, SWRL, "http://org.semanticweb.owlapi/error#")

#: Pairs of an individual and a class.
Members = set[tuple[str, str]]


@dataclass(frozen=True)
class Run:
    seconds: float
    #: None if there was no answer.
    members: Members | None
    #: Why the answer is not complete.
    shortfall: str = ""
    gigabytes: float = 0.0


def inputs(paths: list[Path], suite: Path | None) -> Iterator[Case]:
    yield from (Case(path.stem, [path.resolve()], []) for path in paths)
    if suite:
        for case in cases_of(suite):
            yield Case(case["name"], [(suite.parent / file).resolve() for file in case["files"]], [])


def ours(case: Case, limit: float) -> tuple[Run, int]:
    """The run, and the number of asserted triples."""
    start = time.perf_counter()
    with peak_memory() as peak, owlbound(case.paths) as server:
        request = {"query": QUERY, "wait": max(0.0, limit - (time.perf_counter() - start))}
        body = server.call("/api/v1/bounds", json.dumps(request), {"Content-Type": "application/json"})
        seconds, gigabytes = time.perf_counter() - start, peak[0] / 1e9
        size = json.loads(server.call("/api/v1/status"))["triples"]["asserted"]
    reply = json.loads(body)
    certain = (row["bindings"] for row in reply["rows"] if row["status"] == "certain")
    members = {
        (row["x"]["value"], row["c"]["value"]) for row in certain if row["x"]["type"] == row["c"]["type"] == "uri"
    }
    reasons = ", ".join(sorted({reason["code"] for reason in reply.get("reasons", [])}))
    shortfall = "" if reply["complete"] else f"{reply['counts']['possible']:,} rows open ({reasons})"
    return Run(seconds, members, shortfall, gigabytes), size


def _konclude(task: str, source: Path, limit: float, *more: str | Path) -> str | None:
    try:
        command: list[str | Path] = ["Konclude", task, "-w", "2", "-i", source, *more]
        return subprocess.run(command, check=True, timeout=limit, capture_output=True, text=True).stdout
    except subprocess.SubprocessError:
        return None


def theirs(source: Path, limit: float) -> Run:
    """A run that the folder holds already is not repeated."""
    output, timing = source.with_suffix(".realised"), source.with_suffix(".seconds")
    if not timing.exists():
        start = time.perf_counter()
        if _konclude("realization", source, limit, "-o", output) is None:
            output.unlink(missing_ok=True)
        timing.write_text(str(time.perf_counter() - start))
    seconds = float(timing.read_text())
    if not output.exists():
        return Run(seconds, None)
    members = set()
    for assertion in ElementTree.parse(output).iter(f"{{{OWL}}}ClassAssertion"):
        named, individual = assertion.find(f"{{{OWL}}}Class"), assertion.find(f"{{{OWL}}}NamedIndividual")
        if named is not None and individual is not None:
            members.add((individual.attrib["IRI"], named.attrib["IRI"]))
    return Run(seconds, members)


def is_entailed(source: Path, individual: str, named: str, limit: float) -> bool | None:
    denial = (
        f"<ClassAssertion><ObjectComplementOf><Class IRI={quoteattr(named)}/></ObjectComplementOf>"
        f"<NamedIndividual IRI={quoteattr(individual)}/></ClassAssertion></Ontology>"
    )
    denied = source.with_suffix(".denied.xml")
    denied.write_text(source.read_text(encoding="utf-8").rpartition("</Ontology>")[0] + denial, encoding="utf-8")
    said = _konclude("consistency", denied, limit) or ""
    return True if "is inconsistent" in said else False if "is consistent" in said else None


def agreement(own: Members, other: Members, source: Path, limit: float) -> str:
    """Memberships in the built-in classes are left out. Each difference is listed on standard error."""
    own, other = ({pair for pair in each if not pair[1].startswith(BUILT_IN)} for each in (own, other))
    parts = [f"{len(own & other):,} alike"]
    for side, extra in (("ours", sorted(own - other)), ("Konclude's", sorted(other - own))):
        for individual, named in extra:
            print(f"{source.name}: only {side}: <{individual}> a <{named}>", file=sys.stderr)
        if extra:
            sample = extra[:: -(-len(extra) // TIE_BREAKS)]
            verdicts = [is_entailed(source, *pair, limit) for pair in sample]
            parts.append(
                f"{len(extra):,} only {side} (of {len(sample)} tested, {verdicts.count(True)} entailed and "
                f"{verdicts.count(False)} not)"
            )
    return ", ".join(parts)


def row(case: Case, folder: Path, limit: float, rivals_limit: float) -> str:
    source = merged_as_owl_xml(case, folder)
    rival = theirs(source, rivals_limit)
    own, size = ours(case, limit)
    allowed = 5 + 2 * rival.seconds
    if rival.members is None:
        allowed = min(allowed, LIMIT_SECONDS)
    is_met = not own.shortfall and own.seconds <= allowed and own.gigabytes <= LIMIT_GB
    cells = [
        case.name,
        f"{size:,}",
        f"{own.seconds:.1f}" + f", {own.shortfall}" * bool(own.shortfall),
        f"{own.gigabytes:.2f}",
        f"{rival.seconds:.1f}" + ", no answer" * (rival.members is None),
        "yes" if is_met else "no",
        "" if rival.members is None else agreement(own.members or set(), rival.members, source, rivals_limit),
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("paths", type=Path, nargs="*")
    parser.add_argument("--suite", type=Path)
    parser.add_argument("--only", nargs="+", metavar="NAME")
    parser.add_argument("--seconds", type=float, default=LIMIT_SECONDS, help="how long to wait for our answer")
    parser.add_argument("--konclude-seconds", type=float, default=LIMIT_SECONDS)
    parser.add_argument("--keep", type=Path, help="a folder that keeps Konclude's inputs and runs for the next time")
    options = parser.parse_args()
    print("| Input | Triples | Seconds | GB | Konclude's seconds | Target met | Memberships |\n" + "|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for case in inputs(options.paths, options.suite):
            if not options.only or case.name in options.only:
                print(row(case, folder, options.seconds, options.konclude_seconds), flush=True)


if __name__ == "__main__":
    main()
