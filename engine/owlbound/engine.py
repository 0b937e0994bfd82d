"""The running knowledge base: it loads, takes queries, and starts jobs for what they leave open."""

import contextlib
import shutil
import tempfile
import threading
import time
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from owlbound.answers import STATUS_ROWS, Consistency, Head, JobView, Reply, Request, Status
from owlbound.errors import BusyError, InconsistentError, InputError, LimitError, Notice
from owlbound.gap.jobs import Job, Jobs
from owlbound.gap.prover import Hermit, hermit_pool
from owlbound.generation import Generation
from owlbound.query.messages import Evaluate, Evaluated, NeedsStores
from owlbound.query.pool import Body, Queries, query_pool
from owlbound.reports import head_of, status_of
from owlbound.settings import Settings
from owlbound.sources.loading import Progress, load
from owlbound.store.asserted import open_asserted
from owlbound.store.files import Kept, Sheet, Shelf
from owlbound.store.publishing import Publisher, store_pool
from owlbound.workers import Pool


@dataclass(frozen=True)
class Pools:
    queries: Pool
    hermit: Pool
    stores: Pool

    @classmethod
    def new(cls, settings: Settings) -> "Pools":
        return cls(query_pool(settings), hermit_pool(settings), store_pool())

    def close(self) -> None:
        for pool in (self.queries, self.hermit, self.stores):
            pool.close()


def _always() -> bool:
    return True


class Engine:
    """Any thread may use it. Engines that follow one another can share their `pools`, and so a warm Java."""

    def __init__(self, settings: Settings, pools: Pools | None = None) -> None:
        self.settings = settings
        self.prefixes: Mapping[str, str] = {}
        self._pools = pools or Pools.new(settings)
        self._owns_pools = pools is None
        self._folder = _new_folder(settings)
        self._remove_folder = weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        self._queries = Queries(self._pools.queries, settings, self._folder)
        self._jobs = Jobs(settings.hermit_workers)
        self._generation: Generation | None = None
        self._publisher: Publisher | None = None
        self._notices: tuple[Notice, ...] = ()
        self._closing = threading.Lock()

    @property
    def ready(self) -> bool:
        return self._generation is not None

    def load(self, paths: Sequence[Path], progress: Progress | None = None) -> None:
        progress = progress or (lambda doing, share: None)
        self._pools.queries.warm()
        loaded = load(paths, self._folder, self.settings, progress)
        self.prefixes, self._notices = loaded.prefixes, loaded.notices
        progress("reasoning", None)
        shelf = Shelf(self._folder)
        terms, quads = (Sheet((Kept(path),)) for path in (loaded.terms, loaded.quads))
        asserted = open_asserted(terms, quads, loaded.files, loaded.prefixes, shelf, self._folder / "spill")
        self._publisher = publisher = Publisher(
            self._pools.stores, shelf, asserted.input, lambda: self._generation and self._generation.ledger.edition()
        )
        self._generation = Generation(1, asserted, Hermit(self._pools.hermit, self.settings), shelf)
        publisher.catch_up()
        self._generation.start(lambda: self._jobs.running, publisher.catch_up)

    def close(self) -> None:
        with self._closing:
            generation, self._generation = self._generation, None
            if self._owns_pools:
                for job in self._jobs.all():
                    job.move_to("cancelled")
                if generation:
                    generation.stop()
                self._pools.close()
            self._jobs.close()
            for part in (self._publisher, generation):
                if part:
                    part.close()
            self._remove_folder()

    def status(self) -> Status:
        return status_of(self._current(), self._notices)

    def wait_for_consistency(self, seconds: float) -> Consistency:
        generation = self._current()
        generation.checked.wait(min(seconds, threading.TIMEOUT_MAX))
        return generation.consistency

    def query(self, request: Request, wanted: Callable[[], bool] = _always) -> Reply:
        generation, start = self._current(), time.monotonic()
        if max(request.wait, request.timeout or 0) > self.settings.max_timeout:
            raise LimitError(f"wait and timeout may be at most {self.settings.max_timeout:g} s (max_timeout)")
        key = (generation.number, request.query, request.existential, request.base_iri)
        job = self._jobs.by_key(key)
        may_wait = request.wait > 0 and (job is None or job.is_active)
        task = Evaluate(request, "if exact" if may_wait else "always", list_possible=job is None)
        was_checked = generation.checked.is_set()
        found, body = self._evaluate(generation, task, wanted)
        if (found.work or (found.touched and not was_checked)) and (job is None or generation.is_worth_a_job(found.work)):
            job = self._start_job(key, generation, request, found, body)
        if job and job.is_active and request.wait > 0 and not (found.exact and was_checked):
            _discard(body)
            job.wait(start + request.wait - time.monotonic(), wanted=wanted)
            found, body = self._evaluate(generation, Evaluate(request), wanted)
        elif not found.has_body:
            found, body = self._evaluate(generation, Evaluate(request), wanted)
        return Reply(self._head(generation, request, found, body, job, start), body, body.close)

    def jobs(self) -> list[JobView]:
        return [job.view() for job in self._jobs.all()]

    def job(self, id: str, wait: float = 0, after_version: int | None = None) -> JobView | None:
        if (job := self._jobs.by_id(id)) is None:
            return None
        job.wait(min(wait, self.settings.max_timeout), after_version)
        return job.view()

    def job_result(
        self, id: str, offset: int = 0, limit: int | None = None
    ) -> tuple[Reply, list[dict[str, dict[str, str]]]] | None:
        """The answer to the job's query as it now stands, and the rows that were possible and no longer are."""
        generation, start = self._current(), time.monotonic()
        if (job := self._jobs.by_id(id)) is None:
            return None
        request = replace(job.request, offset=offset, limit=limit)
        found, body = self._evaluate(generation, Evaluate(request, were_possible=job.were_possible), _always)
        return Reply(self._head(generation, request, found, body, job, start), body, body.close), list(found.refuted)

    def cancel(self, id: str) -> JobView | None:
        if (job := self._jobs.by_id(id)) is None:
            return None
        job.move_to("cancelled")
        return job.view()

    @contextlib.contextmanager
    def reasoning(self) -> Iterator[Generation]:
        """The current generation, whose models stay as they are until the block ends."""
        yield self._current()

    def _current(self) -> Generation:
        if (generation := self._generation) is None:
            raise BusyError("the knowledge base is not loaded")
        return generation

    def _evaluate(self, generation: Generation, task: Evaluate, wanted: Callable[[], bool]) -> tuple[Evaluated, Body]:
        assert self._publisher
        seconds = task.request.timeout or self.settings.timeout
        edition = self._publisher.with_stores(generation.ledger.edition())
        try:
            return self._queries.evaluate(edition, task, seconds, wanted)
        except NeedsStores:
            edition = self._publisher.wait(edition.number, time.monotonic() + seconds, wanted)
            return self._queries.evaluate(edition, task, seconds, wanted)

    def _head(self, generation: Generation, request: Request, found: Evaluated, body: Body, job: Job | None, start: float) -> Head:
        head = head_of(generation, request, found, job, time.monotonic() - start)
        if head.consistency == "inconsistent" and found.touched:
            body.close()
            raise InconsistentError
        return head

    def _start_job(self, key: object, generation: Generation, request: Request, found: Evaluated, body: Body) -> Job:
        plain = replace(request, answers="bounds", wait=0, rows_format=STATUS_ROWS, graph_format=STATUS_ROWS)
        job = Job(plain, generation.number, found.work, found.possible, partial(self._run_job, generation), total=len(found.work))
        try:
            return self._jobs.start(key, job)
        except BusyError:
            body.close()
            raise

    def _run_job(self, generation: Generation, job: Job) -> None:
        work = job.work
        generation.do(work, job)
        # What the schema has brought in may have open tuples of its own.
        while work.schema and generation.consistency != "inconsistent":
            work = self._evaluate(generation, Evaluate(job.request, "never"), lambda: job.is_active)[0].work
            job.total += len(work)
            generation.do(work, job)
        generation.ledger.edition()
        if self._publisher:
            self._publisher.catch_up()


def _discard(body: Body) -> None:
    """Reading a short body to its end saves its worker."""
    for _ in zip(range(4), body, strict=False):
        pass
    body.close()


def _new_folder(settings: Settings) -> Path:
    try:
        if settings.data_dir:
            settings.data_dir.mkdir(parents=True, exist_ok=True)
        return Path(tempfile.mkdtemp(prefix="owlbound-", dir=settings.data_dir))
    except OSError as error:
        raise InputError(f"{settings.data_dir or tempfile.gettempdir()}: {error.strerror}") from None
