"""With a data folder: writes a second, a lone write, and an axiom and an equality that come and go."""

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
from functools import partial
from pathlib import Path

import pyoxigraph as ox

from benchmarks.cases import Case, arguments, read_case, triples
from benchmarks.measuring import seconds_of
from benchmarks.serving import Connection, running
from owlbound.terms import RDFS, SAME_AS, TYPE
from owlbound_app.example import KNOWLEDGE_BASE

CLIENTS = 32
THIS_BUILD = (sys.executable, "-m", "owlbound_app")
TOKEN = "a-token-for-loopback-only"
HEADERS = {"Content-Type": "application/sparql-update", "Authorization": f"Bearer {TOKEN}"}
#: Between lone writes, so that the work which one leaves in the background is not charged to the next.
PAUSE_SECONDS = 1.0

Send = Callable[[str], object]


@dataclass(frozen=True)
class Figures:
    lone_seconds: float
    per_second: float
    #: For four writes.
    there_and_back_seconds: float


def members_by_class(case: Case) -> list[tuple[str, list[str]]]:
    """The largest first."""
    members = collections.defaultdict(list)
    for each in triples(case.files):
        if (
            str(each.predicate) == TYPE
            and isinstance(each.object, ox.NamedNode)
            and "www.w3.org" not in str(each.object)
        ):
            members[str(each.object)].append(str(each.subject))
    return sorted(members.items(), key=lambda item: -len(item[1]))


@dataclass(frozen=True)
class Texts:
    #: Each gives the largest class a new member. Threads may share the iterator.
    inserts: Iterator[str]
    #: A superclass for the class of median size, and the equality of two members of the largest. Each comes and goes.
    there_and_back: list[str]

    @classmethod
    def of(cls, classes: Sequence[tuple[str, list[str]]]) -> "Texts":
        (largest, members), (median, _) = classes[0], classes[len(classes) // 2]
        statements = (f"{median} <{RDFS}subClassOf> <urn:new:class>", f"{members[0]} {SAME_AS} {members[-1]}")
        return cls(
            map(lambda number: f"INSERT DATA {{ <urn:new:{number}> a {largest} }}", itertools.count()),  # noqa: C417
            [f"{verb} DATA {{ {each} }}" for each in statements for verb in ("INSERT", "DELETE")],
        )


def there_and_back_seconds(send: Send, texts: Sequence[str], pause: float) -> float:
    total = 0.0
    for text in texts:
        total += seconds_of(partial(send, text))
        time.sleep(pause)
    return total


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


@contextlib.contextmanager
def writable(command: Sequence[str], paths: Sequence[Path]) -> Iterator[Callable[[], Send]]:
    """A server that has built its stores, and how to connect to it."""
    with tempfile.TemporaryDirectory() as folder:
        serve = [*command, "serve", *map(str, paths), "--data-dir", folder]
        with running(serve, {"OWLBOUND_WRITE_TOKEN": TOKEN}) as server:
            # A build that does not name its source has waited for the stores.
            while server.sparql("ASK { <urn:a> <urn:b>+ <urn:c> }", "timeout=3600") and server.source not in (
                "",
                "stores",
            ):
                time.sleep(1)

            def connect() -> Send:
                connection = Connection(server.port)
                return lambda text: connection.call("/update", text, HEADERS)

            yield connect


def of_owlbound(command: Sequence[str], case: Case, texts: Texts, runs: int, seconds: float) -> Figures:
    with contextlib.ExitStack() as serving:
        connect = serving.enter_context(writable(command, case.paths))
        lone = lone_seconds(connect(), texts.inserts, runs, PAUSE_SECONDS)
        four = there_and_back_seconds(connect(), texts.there_and_back, PAUSE_SECONDS)
        return Figures(lone, per_second(connect, texts.inserts, seconds, serving.close), four)


def of_pyoxigraph(case: Case, texts: Texts, runs: int, folder: str) -> Figures:
    """In this process, so without HTTP. It flushes after each write, which otherwise is not synced."""
    store = ox.Store(folder)
    store.bulk_extend(ox.Quad(*each) for each in triples(case.files))

    def send(text: str) -> None:
        store.update(text)
        store.flush()

    lone, four = lone_seconds(send, texts.inserts, runs, 0), there_and_back_seconds(send, texts.there_and_back, 0)
    return Figures(lone, per_second(lambda: send, texts.inserts, 2, lambda: None), four)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--suite", default="lubm10", help="or example")
    parser.add_argument("--against", type=Path, help="the owlbound command of another build")
    parser.add_argument("--seconds", type=float, default=20, help="for which the clients write")
    parser.add_argument("--larger", type=Path, help="data to take the place of the suite's, for a lone write")
    options = parser.parse_args()
    is_example = options.suite == "example"
    case = Case("example", [KNOWLEDGE_BASE], []) if is_example else read_case(options.folder, options.suite)
    texts = Texts.of(members_by_class(case))
    ours = of_owlbound(THIS_BUILD, case, texts, options.runs, options.seconds)
    with tempfile.TemporaryDirectory() as folder:
        figures = {"this build": ours, "pyoxigraph": of_pyoxigraph(case, texts, options.runs, folder)}
    if options.against:
        figures["other build"] = of_owlbound([str(options.against)], case, texts, options.runs, options.seconds)
    for name, each in figures.items():
        print(
            f"{name:12}{each.per_second:8.1f} writes/s (this build: {ours.per_second / each.per_second:.3g} times)"
            if each.per_second
            else f"{name:12}no write in time",
            f"  lone {each.lone_seconds:.4f} s (this build: {ours.lone_seconds / each.lone_seconds:.3g} times)",
            f"  axiom and equality {each.there_and_back_seconds:.4f} s "
            f"(this build: {ours.there_and_back_seconds / each.there_and_back_seconds:.3g} times)",
        )
    if options.larger:
        with writable(THIS_BUILD, [case.paths[0], options.larger]) as connect:
            lone = lone_seconds(connect(), texts.inserts, options.runs, PAUSE_SECONDS)
        print(f"{options.larger.name}: lone {lone:.4f} s ({lone / ours.lone_seconds:.3g} times that on {case.name})")


if __name__ == "__main__":
    main()
