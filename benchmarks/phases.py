"""Where the time of a load goes, beside pyoxigraph's bulk load of the same input to disk."""

import statistics
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import pyoxigraph as ox

from benchmarks.cases import Case, arguments, as_n_triples, read_case
from benchmarks.measuring import seconds_of, spread
from owlbound.runtime.engine import Engine
from owlbound.settings import Settings


def phases(case: Case) -> dict[str, float]:
    marks: dict[str, float] = {}
    engine, start = Engine(Settings()), time.perf_counter()
    engine.load(case.paths, lambda doing, share: marks.setdefault(doing, time.perf_counter()))
    ready = time.perf_counter()
    stages = {f"stage {stage.name}": stage.seconds for stage in engine.status().stages}
    found = {
        "read the files": marks["reasoning"] - start,
        "read the schema, encode the facts": marks["making the bounds: datalog"] - marks["reasoning"],
        **stages,
        "all fixpoints": sum(stages.values()),
        "write the tables": ready - marks["saving the bounds"],
        "until ready": ready - start,
        "build the stores, in the background": seconds_of(lambda: engine.edition(with_stores=True)),
    }
    engine.close()
    return found


def bulk_load(path: Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return seconds_of(lambda: ox.Store(folder).bulk_load(path=path))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--suite", default="lubm10")
    options = parser.parse_args()
    case = read_case(options.folder, options.suite)
    times: dict[str, list[float]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(options.runs):
            for name, seconds in phases(case).items():
                times[name].append(seconds)
            times["pyoxigraph bulk load"].append(bulk_load(as_n_triples(case, Path(folder))))
    base = statistics.median(times["pyoxigraph bulk load"])
    for name, seconds in times.items():
        print(f"{name:40}{spread(seconds):24}{statistics.median(seconds) / base:.2f} of the bulk load")


if __name__ == "__main__":
    main()
