"""Time and memory of whole process trees."""

import contextlib
import pickle
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import psutil

from benchmarks.cases import Case, Outcome

SAMPLE_SECONDS = 0.1


@contextlib.contextmanager
def peak_memory() -> Iterator[list[int]]:
    """Holds the greatest sum of resident memory, in bytes, that the children of this process have had."""
    peak, done = [0], threading.Event()

    def sample() -> None:
        while not done.wait(SAMPLE_SECONDS):
            total = 0
            for child in psutil.Process().children(recursive=True):
                with contextlib.suppress(psutil.Error):
                    total += child.memory_info().rss
            peak[0] = max(peak[0], total)

    thread = threading.Thread(target=sample)
    thread.start()
    try:
        yield peak
    finally:
        done.set()
        thread.join()


def seconds_of(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def spread(values: Sequence[float], unit: str = "s") -> str:
    """The median, and the range if there are several."""
    digits = 0 if min(values) >= 100 else 1 if min(values) >= 2 else 2
    middle, low, high = (f"{value:.{digits}f}" for value in (statistics.median(values), min(values), max(values)))
    return f"{middle} {unit}" + f" ({low}–{high})" * (low != high)


def in_own_process(module: str, case: Case, folder: Path, limit: float) -> Outcome:
    """Run `python -m module FOLDER`, which calls `answer_with`."""
    (folder / "queries").write_bytes(pickle.dumps((case.name, [query.text for query in case.queries])))
    start = time.time()
    try:
        subprocess.run(
            [sys.executable, "-m", module, str(folder)], check=True, timeout=limit, stdout=subprocess.DEVNULL
        )
    except subprocess.SubprocessError:
        return Outcome(time.time() - start, None)
    end, answers = pickle.loads((folder / "answers").read_bytes())
    return Outcome(end - start, answers)


def answer_with(system: Callable[[Path, str, list[str]], object]) -> None:
    folder = Path(sys.argv[1])
    answers = system(folder, *pickle.loads((folder / "queries").read_bytes()))
    (folder / "answers").write_bytes(pickle.dumps((time.time(), answers)))
