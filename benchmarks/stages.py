"""What each stage decides on the suites, with settling off. With --each, the bounds of each query before any job."""

import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.cases import arguments, cases_of, find_suite
from owlbound.answers import Head, Request
from owlbound.runtime.engine import Engine, Pools
from owlbound.settings import Settings

WAIT_SECONDS = 60


def ask(engine: Engine, query: dict, wait: float) -> Head:
    reply = engine.query(Request(query["text"], wait=wait, limit=0, **query.get("options", {})))
    list(reply.body)
    return reply.head


def tally_case(engine: Engine, queries: list[dict], tally: Counter[str]) -> None:
    """A stage of the bounds counts the facts that it made certain, and those that it took out of the gap."""
    gap, stages = None, engine.status().stages
    names = {stage.name for stage in stages}
    for stage in stages:
        tally[f"{stage.name}: facts made certain"] += stage.certain
        # A choice that finds no model leaves no upper bound, and the plain one follows.
        if stage.name == ("plain-upper" if "plain-upper" in names else "choice"):
            tally[f"{stage.name}: facts left open"] += (gap := stage.possible)
        elif gap is not None:
            tally[f"{stage.name}: facts refuted"] += max(0, gap - stage.possible - stage.certain)
            gap = stage.possible
    engine.wait_for_consistency(WAIT_SECONDS)
    for query in queries:
        complete = (
            "bounds"
            if ask(engine, query, 0).complete
            else "a job"
            if ask(engine, query, WAIT_SECONDS).complete
            else "nothing"
        )
        tally[f"queries closed by {complete}"] += 1
    for stage in (stage for job in engine.jobs() for stage in job.stages):
        tally[f"{stage.name}: tuples confirmed"] += stage.certain
        tally[f"{stage.name}: tuples refuted"] += stage.refuted


def list_bounds(engine: Engine, queries: list[dict]) -> None:
    for query in queries:
        if query["name"].startswith("standard"):
            head = ask(engine, query | {"text": query["text"].replace("SELECT", "SELECT DISTINCT")}, 0)
            engine.cancel(head.job or "")
            print(query["name"], head.counts, "true:", len(query["rows"]), flush=True)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("suites", nargs="+")
    parser.add_argument("--skip-stages", default="")
    parser.add_argument("--every", type=int, default=1, help="only every Nth case")
    parser.add_argument("--each", action="store_true")
    options = parser.parse_args()
    settings = Settings(settle=False, skip_stages=tuple(filter(None, options.skip_stages.split(","))))
    pools = Pools.new(settings)
    for name in options.suites:
        suite, tally = find_suite(options.folder, name), Counter[str]()
        for case in list(cases_of(suite))[:: options.every]:
            with tempfile.TemporaryDirectory() as folder:
                for file, text in case.get("texts", {}).items():
                    Path(folder, file).write_text(text, encoding="utf-8")
                engine = Engine(settings, pools)
                engine.load([*(suite.parent / file for file in case.get("files", [])), *Path(folder).iterdir()])
            if options.each:
                list_bounds(engine, case["queries"])
            else:
                tally_case(engine, case["queries"], tally)
            engine.close()
        print(name, *(f"\n  {key}: {count}" for key, count in sorted(tally.items()) if count), flush=True)
    pools.close()


if __name__ == "__main__":
    main()
