"""Writes a second under many clients, and the time of a lone write, with a data folder. Each inserts one fact."""

import collections
import contextlib
import http.client
import itertools
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import pyoxigraph as ox

from benchmarks.cases import Case, arguments, read_case, triples
from benchmarks.measuring import seconds_of
from benchmarks.serving import Connection, running
from owlbound.terms import TYPE
from owlbound_app.example import KNOWLEDGE_BASE

CLIENTS = 32
TOKEN = "a-token-for-loopback-only"
HEADERS = {"Content-Type": "application/sparql-update", "Authorization": f"Bearer {TOKEN}"}
#: Between lone writes, so that the work which one leaves in the background is not charged to the next.
PAUSE_SECONDS = 1.0

Send = Callable[[str], object]


@dataclass(frozen=True)
class Figures:
    lone_seconds: float
    per_second: float


def inserts(case: Case) -> Iterator[str]:
    """Each gives the commonest class of the input a new member. Threads may share the iterator."""
    classes = (str(each.object) for each in triples(case.files) if str(each.predicate) == TYPE)
    [(name, _)] = collections.Counter(each for each in classes if "www.w3.org" not in each).most_common(1)
    return map(lambda number: f"INSERT DATA {{ <urn:new:{number}> a {name} }}", itertools.count())  # noqa: C417


def lone_seconds(send: Send, texts: Iterator[str], runs: int, pause: float) -> float:
    """The median, after one write that may have had to start something."""
    times = []
    for _ in range(1 + runs):
        times.append(seconds_of(lambda: send(next(texts))))
        time.sleep(pause)
    return statistics.median(times[1:])


def per_second(connect: Callable[[], Send], texts: Iterator[str], seconds: float, stop: Callable[[], object]) -> float:
    """Up to the last reply within the time. `stop` then spares the clients the wait for the rest."""
    replies: list[float] = []
    is_over = threading.Event()

    def keep_writing() -> None:
        send = connect()
        try:
            while not is_over.is_set():
                send(next(texts))
                replies.append(time.perf_counter())
        except (OSError, http.client.HTTPException):
            if not is_over.is_set():
                raise

    with ThreadPoolExecutor(CLIENTS) as threads:
        start = time.perf_counter()
        clients = [threads.submit(keep_writing) for _ in range(CLIENTS)]
        time.sleep(seconds)
        is_over.set()
        stop()
    for client in clients:
        client.result()
    in_time = [each - start for each in replies if each - start <= seconds]
    return len(in_time) / max(in_time, default=seconds)


def of_owlbound(command: Sequence[str], case: Case, runs: int, seconds: float) -> Figures:
    texts = inserts(case)
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as serving:
        serve = [*command, "serve", *map(str, case.paths), "--data-dir", folder]
        server = serving.enter_context(running(serve, {"OWLBOUND_WRITE_TOKEN": TOKEN}))
        server.wait_for_stores()

        def connect() -> Send:
            connection = Connection(server.port)
            return lambda text: connection.call("/update", text, HEADERS)

        lone = lone_seconds(connect(), texts, runs, PAUSE_SECONDS)
        return Figures(lone, per_second(connect, texts, seconds, serving.close))


def of_pyoxigraph(case: Case, runs: int, folder: str) -> Figures:
    """In this process, so without HTTP. It flushes after each write, which otherwise is not synced."""
    texts, store = inserts(case), ox.Store(folder)
    store.bulk_extend(ox.Quad(*each) for each in triples(case.files))

    def send(text: str) -> None:
        store.update(text)
        store.flush()

    return Figures(lone_seconds(send, texts, runs, 0), per_second(lambda: send, texts, 2, lambda: None))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--suite", default="lubm10", help="or example")
    parser.add_argument("--against", type=Path, help="the owlbound command of another build")
    parser.add_argument("--seconds", type=float, default=20, help="for which the clients write")
    options = parser.parse_args()
    is_example = options.suite == "example"
    case = Case("example", [KNOWLEDGE_BASE], []) if is_example else read_case(options.folder, options.suite)
    ours = of_owlbound([sys.executable, "-m", "owlbound_app"], case, options.runs, options.seconds)
    with tempfile.TemporaryDirectory() as folder:
        figures = {"this build": ours, "pyoxigraph": of_pyoxigraph(case, options.runs, folder)}
    if options.against:
        figures["other build"] = of_owlbound([str(options.against)], case, options.runs, options.seconds)
    for name, each in figures.items():
        print(
            f"{name:12}{each.per_second:8.1f} writes/s (this build: {ours.per_second / each.per_second:.3g} times)"
            if each.per_second
            else f"{name:12}no write in time",
            f"  lone {each.lone_seconds:.4f} s (this build: {ours.lone_seconds / each.lone_seconds:.3g} times)",
        )


if __name__ == "__main__":
    main()
