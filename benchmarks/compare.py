"""Each system from its start to its last answer: time, peak memory and how many answers are right."""

import importlib
import json
import statistics
import tempfile
from pathlib import Path

from benchmarks.cases import Case, arguments, read_case
from benchmarks.measuring import peak_memory, spread

RIVALS = {
    "owlbound": "owlbound_server",
    "Konclude": "konclude",
    "HermiT": "hermit",
    "reasonable": "reasonable_rl",
    "pyoxigraph": "oxigraph",
}


def measure(case: Case, names: list[str], folder: Path, runs: int, limit: float) -> dict[str, dict[str, list[float]]]:
    """The systems take turns, so that a noisy minute is shared. Konclude hangs at times, so it is always run again."""
    rivals = {name: importlib.import_module(f"benchmarks.rivals.{RIVALS[name]}") for name in names}
    found: dict[str, dict[str, list[float]]] = {
        name: {"seconds": [], "gigabytes": [], "right": [], "failed": []} for name in names
    }
    for rival in rivals.values():
        rival.prepare(case, folder)
    for name, rival in [each for _ in range(runs) for each in rivals.items()]:
        figures = found[name]
        if figures["failed"] and not figures["right"] and name != "Konclude":
            continue
        with peak_memory() as peak:
            outcome = rival.run(case, folder, limit)
        if outcome.answers is None:
            figures["failed"].append(outcome.seconds)
        else:
            figures["seconds"].append(outcome.seconds)
            figures["gigabytes"].append(peak[0] / 1e9)
            pairs = zip(outcome.answers, case.queries, strict=False)
            figures["right"].append(sum(rows == query.rows for rows, query in pairs))
    return found


def report(case: Case, found: dict[str, dict[str, list[float]]]) -> None:
    ours = found.get("owlbound")
    for name, figures in found.items():
        line = f"{case.name:8}{name:12}"
        if figures["right"]:
            line += f"{spread(figures['seconds']):24}{spread(figures['gigabytes'], 'GB'):24}"
            line += f"{min(figures['right']):g} of {len(case.queries)} right  "
        if figures["right"] and ours and ours["right"] and figures is not ours:
            time, memory = (
                statistics.median(ours[key]) / statistics.median(figures[key]) for key in ("seconds", "gigabytes")
            )
            line += f"owlbound takes {time:.2f} of its time and {memory:.2f} of its memory  "
        if figures["failed"]:
            line += f"no answer in {len(figures['failed'])} runs, after {spread(figures['failed'])}"
        print(line, flush=True)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--suites", nargs="+", default=["lubm1", "lubm10", "uobm1", "uobm3"])
    parser.add_argument("--systems", nargs="+", choices=RIVALS, default=list(RIVALS))
    parser.add_argument("--limit", type=float, default=300, help="seconds that a system gets")
    parser.add_argument("--work", type=Path, help="a folder in which to keep the converted inputs")
    parser.add_argument("--output", type=Path, help="a JSON file to add the figures to, for benchmarks.plot")
    options = parser.parse_args()
    figures = json.loads(options.output.read_text()) if options.output and options.output.exists() else {}
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.suites:
            case = read_case(options.folder, name)
            found = measure(case, options.systems, options.work or Path(scratch), options.runs, options.limit)
            report(case, found)
            figures[name] = figures.get(name, {}) | found
            if options.output:
                options.output.write_text(json.dumps(figures))


if __name__ == "__main__":
    main()
