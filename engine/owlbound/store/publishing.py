"""Keeping the pyoxigraph stores up with the editions. Queries on tables need not wait for it."""

import logging
import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from owlbound.errors import BusyError, OwlboundError, WorkerError
from owlbound.store.facts import as_spelled, by_value
from owlbound.store.files import Kept, Shelf
from owlbound.store.layout import Census, Edition, Input, Stores
from owlbound.store.triple_stores import Build
from owlbound.workers import POLL_SECONDS, Interrupted, Pool

NICENESS = 10
_ASSERTED = "SELECT s, p, o, 0 AS g FROM quads UNION ALL SELECT s, p, o, g FROM quads WHERE g <> 0"


def store_pool() -> Pool:
    return Pool("owlbound.store.triple_stores:handle", 1, NICENESS)


class Publisher:
    """A thread that builds the stores for the latest edition whenever it is asked to."""

    def __init__(self, pool: Pool, shelf: Shelf, asserted: Input, latest: Callable[[], Edition | None]) -> None:
        self._pool = pool
        self._shelf = shelf
        self._latest = latest
        #: The last edition that got stores of its own.
        self._built: Edition | None = None
        self._failure: OwlboundError | None = None
        self._is_wanted = False
        self._closed = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, args=(asserted,), name="stores", daemon=True)
        self._thread.start()

    def with_stores(self, edition: Edition) -> Edition:
        """The edition with the latest stores, and with the keys on which those lag."""
        built = self._built
        if built is None:
            return edition
        stale = Census()
        for name in ("confirmed_census", "open_census", "hierarchy_census"):
            then, now = getattr(built, name), getattr(edition, name)
            for key in then.keys() | now.keys() if then is not now else ():
                stale.count(key, then.get(key) != now.get(key))
        return replace(edition, stores=built.stores, stale=stale)

    def catch_up(self) -> None:
        with self._changed:
            self._is_wanted, self._failure = True, None
            self._changed.notify_all()

    def wait(self, number: int, deadline: float, wanted: Callable[[], bool]) -> Edition:
        """An edition with stores of its own, at least as new as the one with this number."""
        self.catch_up()
        with self._changed:
            while self._built is None or self._built.number < number:
                if self._failure or self._closed:
                    raise self._failure or WorkerError("the knowledge base is closed")
                if not wanted():
                    raise Interrupted
                if time.monotonic() > deadline:
                    raise BusyError("this query needs the triple stores, which are still being built")
                self._changed.wait(POLL_SECONDS)
            return self._built

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._thread.join()

    def _run(self, source: Input) -> None:
        asserted: Kept | None = None
        while not self._closed:
            try:
                asserted = asserted or self._build(source, "asserted", None, _ASSERTED)
                with self._changed:
                    self._changed.wait_for(lambda: self._is_wanted or self._closed)
                    self._is_wanted = False
                if not self._closed and (edition := self._latest()):
                    self._built = replace(edition, stores=self._stores(edition, asserted))
            except Interrupted:
                return
            except OwlboundError as error:
                if not self._closed:
                    logging.getLogger("owlbound").error("The triple stores could not be built: %s", error)
                with self._changed:
                    self._failure = WorkerError(f"the triple stores could not be built: {error}")
                    self._changed.wait_for(lambda: self._failure is None or self._closed)
            with self._changed:
                self._changed.notify_all()

    def _stores(self, edition: Edition, asserted: Kept) -> Stores:
        layout, before = edition.layout, self._built
        if edition.inconsistent:
            return Stores(layout.generation, asserted, asserted, asserted)
        learned = edition.confirmed + edition.hierarchy
        if before is None or before.stores is None:
            derived = f"FROM {layout.certain.sql} ANTI JOIN ({by_value('quads')}) USING (s, p, o)"
            lower = self._build(layout.input, "lower", asserted, as_spelled(f"{derived} UNION ALL FROM {learned.sql}"))
        elif not self.with_stores(edition).stale:
            return before.stores
        else:
            further = f"FROM {learned.sql} ANTI JOIN {(before.confirmed + before.hierarchy).sql} USING (s, p, o)"
            lower = self._build(layout.input, "lower", before.stores.lower, as_spelled(further))
        if not edition.open_census:
            return Stores(layout.generation, asserted, lower, lower)
        upper = self._build(layout.input, "upper", lower, as_spelled(f"SELECT s, p, o FROM {edition.open.sql}"))
        return Stores(layout.generation, asserted, lower, upper)

    def _build(self, source: Input, name: str, start: Kept | None, added: str) -> Kept:
        target = self._shelf.new(name)
        with self._pool.lend(math.inf) as worker:
            task = Build(source, target.path, start and start.path, added)
            for _ in worker.call(task, math.inf, lambda: not self._closed):
                pass
        return target
