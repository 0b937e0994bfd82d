"""Telling how far a load is."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator

import duckdb

from owlbound.answers import LoadingStep
from owlbound.datalog.database import Database
from owlbound.sources.loading import Progress

COUNT_SECONDS = 0.5
_FACTS = "SELECT sum(estimated_size) FROM duckdb_tables() WHERE starts_with(table_name, 'model')"


def no_progress(doing: str, share: float | None) -> None:
    """Nobody is watching."""


class Steps:
    """A `Progress` that keeps the latest step, for any thread to read, and passes it on."""

    def __init__(self) -> None:
        self.watcher: Progress = no_progress
        self._latest: tuple[str, float | None] = ("starting", None)
        self._started = time.monotonic()

    def __call__(self, doing: str, share: float | None) -> None:
        self._latest = doing, share
        self.watcher(doing, share)

    @property
    def latest(self) -> LoadingStep:
        return LoadingStep.of(*self._latest, time.monotonic() - self._started)


@contextlib.contextmanager
def counting_facts(database: Database, progress: Progress) -> Iterator[Callable[[str], None]]:
    """Gives what to call with the name of each stage. A fixpoint has no known end, so its facts are counted."""
    stage, ended = "", threading.Event()

    def begin(name: str) -> None:
        nonlocal stage
        stage = f"making the bounds: {name}"
        progress(stage, None)

    def count() -> None:
        while not ended.wait(COUNT_SECONDS):
            with contextlib.suppress(duckdb.Error):
                facts = database.number(_FACTS)
                progress(f"{stage or 'making the bounds'} ({facts:,} facts in the models)", None)

    if progress is no_progress or database.is_distributed:
        yield begin
        return
    counter = threading.Thread(target=count, name="progress", daemon=True)
    counter.start()
    try:
        yield begin
    finally:
        ended.set()
        counter.join()
