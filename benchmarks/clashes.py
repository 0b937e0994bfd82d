"""Plant contradictory facts, and compare a load with --on-clash set-aside to a load without the facts set aside."""

import random
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import pyoxigraph as ox

from benchmarks.cases import Case, arguments, read_case, triples
from owlbound.answers import Request, Status
from owlbound.runtime.engine import Engine
from owlbound.settings import Settings
from owlbound.terms import OWL, TYPE

#: The ontology of LUBM cannot be contradicted, so both loads get these axioms too.
AXIOMS = f"""@prefix owl: <{OWL}> .
[] a owl:AllDisjointClasses ; owl:members (:Person :Organization :Course :Publication) .
:emailAddress a owl:FunctionalProperty . :advisor a owl:AsymmetricProperty ."""


def contradictions(data: list[str], namespace: str, count: int) -> list[str]:
    """Five kinds in turn: a wrong class, a wrong domain, a wrong range, a second value and a link turned round."""
    pairs = defaultdict(list)
    for line in data:
        subject, predicate, target = line.split(" ", 2)
        pairs[predicate.removeprefix(f"<{namespace}").removesuffix(">")].append((subject, target))
    rng, planted = random.Random(0), dict[str, None]()
    while len(planted) < count:
        (student, course), (other, _) = rng.sample(pairs["takesCourse"], 2)
        (publication, _), (pupil, advisor) = rng.choice(pairs["publicationAuthor"]), rng.choice(pairs["advisor"])
        kinds = (
            f"{student} {TYPE} <{namespace}Course>",
            f"{publication} <{namespace}teacherOf> {course}",
            f"{other} <{namespace}advisor> {course}",
            f'{student} <{namespace}emailAddress> "second@example.org"',
            f"{advisor} <{namespace}advisor> {pupil}",
        )
        planted[kinds[len(planted) % len(kinds)]] = None
    return list(planted)


def load(case: Case, paths: list[Path], settings: Settings) -> tuple[float, Status, list[list[bytes]]]:
    """The seconds until it is known to be consistent, its status, and the rows of each query."""
    engine, start = Engine(settings), time.perf_counter()
    try:
        engine.load(paths)
        assert engine.wait_for_consistency(settings.max_timeout) == "consistent"
        seconds, answers = time.perf_counter() - start, []
        for query in case.queries:
            request = Request(
                query.text, "certain", wait=600, rows_format=ox.QueryResultsFormat.TSV.media_type.split(";")[0]
            )
            reply = engine.query(request)
            assert reply.head.complete
            answers.append(sorted(b"".join(reply.body).splitlines()))
        return seconds, engine.status(), answers
    finally:
        engine.close()


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--suite", default="lubm10")
    parser.add_argument("--facts", type=int, default=100)
    options = parser.parse_args()
    case = read_case(options.folder, options.suite)
    data = list(map(str, triples(case.files[1:])))
    data = [line for line in data if f"<{OWL}" not in line]
    namespace = next(line for line in data if "#takesCourse> " in line).split()[1][1:].removesuffix("takesCourse>")
    planted = contradictions(data, namespace, options.facts)
    with tempfile.TemporaryDirectory() as name:
        axioms, facts = Path(name, "axioms.ttl"), Path(name, "facts.nt")
        axioms.write_text(f"@prefix : <{namespace}> . {AXIOMS}")
        paths = [case.files[0], axioms, facts]
        facts.write_text("".join(f"{line} .\n" for line in (*data, *planted)))
        slow, status, answers = load(case, paths, Settings(on_clash="set-aside"))
        aside = {" ".join(fact.triple) for clash in status.clashes for fact in clash.facts}
        facts.write_text("".join(f"{line} .\n" for line in (*data, *planted) if line not in aside))
        quick, _, expected = load(case, paths, Settings())
    print(f"{len(aside.intersection(planted))} of {len(planted)} planted facts found")
    print(f"{len(status.clashes)} clashes, {len(aside)} facts set aside")
    print(f"{sum(a == b for a, b in zip(answers, expected, strict=True))} of {len(expected)} answers equal")
    print(f"{slow:.1f} s with set-aside, {quick:.1f} s without those facts: {slow / quick:.2f} times")


if __name__ == "__main__":
    main()
