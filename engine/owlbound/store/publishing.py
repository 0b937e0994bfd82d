"""Keeping the pyoxigraph stores up with the editions. Until they are, queries are answered from the tables."""

import logging
import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from owlbound.errors import BusyError, OwlboundError, WorkerError
from owlbound.store.edition import Edition, KeyCounts, Stores
from owlbound.store.files import FileRef, FileStore, ParquetTable
from owlbound.store.set_aside import whole_of
from owlbound.store.triple_stores import Build, Content
from owlbound.workers import POLL_SECONDS, Interrupted, KeepGoing, Pool

NICENESS = 10
#: After a write, stores that nobody waits for are left this long, in case more writes follow.
QUIET_SECONDS = 0.5
#: They also wait for a lull in the queries, up to a limit, so that a first burst has the cores to itself.
LULL_SECONDS = 0.3
MAX_YIELD_SECONDS = 3.0


def store_pool() -> Pool:
    return Pool("owlbound.store.triple_stores:handle", 1, NICENESS)


class Publisher:
    """The thread "stores", which builds the stores for the latest edition. `_changed` guards its requests."""

    def __init__(
        self,
        pool: Pool,
        file_store: FileStore,
        spill: Path,
        latest: Callable[[], Edition | None],
        done: Callable[[], None],
    ) -> None:
        self._pool = pool
        self._file_store = file_store
        self._spill = spill
        self._latest = latest
        self._done = done
        #: The last edition that got stores of its own.
        self.built: Edition | None = None
        #: For each generation since, the keys that it changed. One that is missing may have changed any.
        self._changes: dict[int, KeyCounts] = {}
        self._lagging: tuple[Edition, Edition, Edition] | None = None
        self._failure: OwlboundError | None = None
        #: Whether it builds stores that nobody waits for yet.
        self.is_eager = True
        self._waiting = 0
        self._due = math.inf
        self._last_query = -math.inf
        self._closed = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name="stores", daemon=True)
        self._thread.start()

    def note_change(self, generation: int, keys: KeyCounts) -> None:
        since = self.built.saved.generation if self.built else generation
        self._changes = {number: each for number, each in self._changes.items() if number > since} | {generation: keys}

    def with_stores(self, edition: Edition) -> Edition:
        """For a query: the edition with the latest stores, and with the keys on which those lag."""
        built, last, self._last_query = self.built, self._lagging, time.monotonic()
        if built is None or built.number == edition.number:
            return built or edition
        if not (last and last[0] is edition and last[1] is built):
            stale = self._stale(built, edition)
            last = self._lagging = (
                edition,
                built,
                edition if stale is None else replace(edition, stores=built.stores, stale=stale),
            )
        return last[2]

    def offer(self, built: Edition | None) -> None:
        """Stores that another process has built. Its editions have other numbers."""
        with self._changed:
            self.built = built and replace(built, number=0)
            if self._waiting:
                self.catch_up()

    def suggest(self, delay: float) -> None:
        if self.is_eager:
            self.catch_up(max(delay, LULL_SECONDS))

    def catch_up(self, delay: float = 0.0) -> None:
        with self._changed:
            self._due = min(self._due, time.monotonic() + delay)
            self._failure = None
            self._changed.notify_all()

    def wait(self, number: int, deadline: float, keep_going: KeepGoing) -> Edition:
        """An edition with stores of its own, at least as new as the one with this number."""
        with self._changed:
            self.catch_up()
            while self.built is None or self.built.number < number:
                if self._failure or self._closed:
                    raise self._failure or WorkerError("the knowledge base is closed")
                if not keep_going():
                    raise Interrupted
                if time.monotonic() > deadline:
                    raise BusyError("this query needs the triple stores, which are still being built")
                self._waiting += 1
                self._changed.wait(POLL_SECONDS)
                self._waiting -= 1
            return self.built

    def stop(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def close(self) -> None:
        self.stop()
        self._thread.join()

    def _stale(self, built: Edition, edition: Edition) -> KeyCounts | None:
        then, now, changes = built.saved.generation, edition.saved.generation, self._changes
        if (
            then > now
            or built.inconsistent != edition.inconsistent
            or any(n not in changes for n in range(then + 1, now + 1))
        ):
            return None
        stale = KeyCounts({key: 1 for number in range(then + 1, now + 1) for key in changes[number]})
        for (old_table, old), (new_table, new) in zip(built.learned, edition.learned, strict=True):
            if old_table != new_table:
                # Within a generation verdicts only add up, so equal counts mean equal triples.
                stale |= {key: 1 for key in old.keys() | new.keys() if then < now or old.get(key) != new.get(key)}
        return stale

    def _start_time(self) -> float:
        if self._waiting:
            return self._due
        return min(max(self._due, self._last_query + LULL_SECONDS), self._due + MAX_YIELD_SECONDS)

    def _run(self) -> None:
        while True:
            with self._changed:
                while not self._closed and (left := self._start_time() - time.monotonic()) > 0:
                    self._changed.wait(min(left, 3600))
                self._due = math.inf
            if self._closed:
                return
            try:
                if (edition := self._latest()) and not (self.built and self.built.number == edition.number):
                    self.built, self._lagging = replace(edition, stores=self._stores(edition)), None
                    self._done()
            except Interrupted:
                return
            except Exception as error:
                if not self._closed:
                    logging.getLogger("owlbound").error("The triple stores could not be built: %s", error)
                self._failure = WorkerError(f"the triple stores could not be built: {error}")
            # While this thread sleeps it must not keep an old edition, and so its files.
            edition = None
            with self._changed:
                self._changed.notify_all()

    def _stores(self, edition: Edition) -> Stores:
        built = self.built
        old, new = built and _contents(built), _contents(edition)
        stores = built and built.stores
        asserted = self._build("asserted", new[0], [(old[0], stores.asserted)] if old and stores else [])
        starts = [(old[1], stores.lower)] if old and stores else []
        lower = self._build("lower", new[1], [*starts, (new[0], asserted)])
        return Stores(edition.saved.generation, asserted, lower, self._build("upper", new[2], [(new[1], lower)]))

    def _build(self, name: str, content: Content, starts: list[tuple[Content, FileRef]]) -> FileRef:
        if same := [store for each, store in starts if each == content]:
            return same[0]
        target = self._file_store.new(name)
        with self._pool.lend(math.inf) as worker:
            for _ in worker.call(Build(content, target.path, starts, self._spill), math.inf, lambda: not self._closed):
                pass
        return target


def _contents(edition: Edition) -> tuple[Content, Content, Content]:
    saved = edition.saved
    asserted = Content(whole_of(saved.input), ParquetTable(), ParquetTable(), ParquetTable())
    if edition.inconsistent:
        return asserted, asserted, asserted
    learned = ParquetTable(tuple(part for part in (edition.confirmed + edition.hierarchy).parts if part.rows))
    lower = Content(saved.input, saved.certain, learned, ParquetTable())
    return asserted, lower, replace(lower, open=edition.open) if edition.open.rows else lower
