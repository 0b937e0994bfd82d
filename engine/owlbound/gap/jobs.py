"""Jobs: each decides what one query left open."""

import logging
import secrets
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field

from owlbound.answers import JobState, JobView, Request, Stage
from owlbound.errors import BusyError, Notice
from owlbound.ontology.conjunctive import OpenWork
from owlbound.terms import Term
from owlbound.workers import POLL_SECONDS, Interrupted, KeepGoing, always

MAX_QUEUED = 256
MAX_KEPT = 1000
#: A job that so many have asked for may have further callers, of whom it keeps no note.
MAX_CALLERS = 100
#: Of the queries and the possible rows that the kept jobs hold, roughly.
MAX_KEPT_BYTES = 256 << 20


@dataclass(eq=False)
class Job:
    """The deciding of what one query left open, as its callers see it. `_changed` guards its state and counts."""

    request: Request
    generation: int
    work: OpenWork
    were_possible: Sequence[tuple[Term | None, ...]]
    run: Callable[["Job"], None]
    total: int
    id: str = field(default_factory=lambda: secrets.token_urlsafe(9))
    state: JobState = "queued"
    reasons: set[Notice] = field(default_factory=set)
    version: int = 0
    callers: frozenset[str] = frozenset()
    _tally: Counter[str] = field(default_factory=Counter)
    _stages: dict[str, Stage] = field(default_factory=dict)
    _started: float = field(default_factory=time.monotonic)
    _last_change: float = field(default_factory=time.monotonic)
    _changed: threading.Condition = field(default_factory=threading.Condition)

    @property
    def is_active(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def size(self) -> int:
        return len(self.request.query) + 200 * len(self.were_possible)

    def join(self, caller: str) -> None:
        with self._changed:
            if len(self.callers) < MAX_CALLERS:
                self.callers |= {caller}

    def count(
        self, stage: str, confirmed: int = 0, refuted: int = 0, undecided: int = 0, reason: Notice | None = None
    ) -> None:
        with self._changed:
            if not self.is_active:
                return
            self._tally.update(confirmed=confirmed, refuted=refuted, undecided=undecided)
            self.reasons = self.reasons | {reason} if reason else self.reasons
            before = self._stages.get(stage, Stage(stage, 0, 0, 0.0))
            left = self.total - self._tally["confirmed"] - self._tally["refuted"]
            seconds = before.seconds + time.monotonic() - self._last_change
            self._stages[stage] = Stage(
                stage, before.certain + confirmed, left, seconds, before.refuted + refuted, "tuples"
            )
            self._touch()

    def move_to(self, state: JobState, reason: Notice | None = None) -> None:
        with self._changed:
            if self.is_active:
                self.state = state
                self.reasons = self.reasons | {reason} if reason else self.reasons
                self._touch()

    def wait(self, seconds: float, after_version: int | None = None, keep_going: KeepGoing = always) -> None:
        """Until the job ends or, given a version, changes."""
        deadline = time.monotonic() + seconds
        with self._changed:
            while self.is_active and (after_version is None or self.version <= after_version):
                if not keep_going():
                    raise Interrupted
                if (left := deadline - time.monotonic()) <= 0:
                    return
                self._changed.wait(min(left, 4 * POLL_SECONDS))

    def release(self) -> None:
        """Let go of what it ran on, which would keep a whole generation alive."""
        self.work, self.run = OpenWork(), lambda _: None

    def view(self) -> JobView:
        with self._changed:
            return JobView(
                id=self.id,
                state=self.state,
                query=self.request.query,
                generation=self.generation,
                total=self.total,
                confirmed=self._tally["confirmed"],
                refuted=self._tally["refuted"],
                undecided=self._tally["undecided"],
                seconds=(time.monotonic() if self.is_active else self._last_change) - self._started,
                stages=tuple(self._stages.values()),
                reasons=tuple(sorted(self.reasons)),
                version=self.version,
                callers=self.callers,
            )

    def _touch(self) -> None:
        self.version += 1
        self._last_change = time.monotonic()
        self._changed.notify_all()


def _key(generation: int, request: Request) -> Hashable:
    return generation, request.query, request.existential, request.base_iri


class Jobs:
    """The queue of jobs, and the threads "job" that run a fixed number at once. The oldest ended ones are dropped.

    `_lock` guards all of it, and is taken before a job's `_changed`.
    """

    def __init__(self, at_once: int) -> None:
        self._at_once = at_once
        self._by_id: dict[str, Job] = {}
        self._by_key: dict[Hashable, Job] = {}
        self._queue: deque[Job] = deque()
        self._threads: set[threading.Thread] = set()
        #: With those that serve no more but have yet to end.
        self._started: list[threading.Thread] = []
        self._lock = threading.Lock()

    @property
    def running(self) -> int:
        return len(self._threads)

    def all(self) -> list[Job]:
        with self._lock:
            return list(self._by_id.values())

    def by_id(self, id_: str) -> Job | None:
        return self._by_id.get(id_)

    def find(self, generation: int, request: Request) -> Job | None:
        """The job to join. One that was cancelled or failed makes way for a new one."""
        job = self._by_key.get(_key(generation, request))
        return job if job and job.state not in ("cancelled", "failed") else None

    def start(self, job: Job) -> Job:
        key = _key(job.generation, job.request)
        with self._lock:
            if (other := self._by_key.get(key)) and other.is_active:
                return other
            for cancelled in [each for each in self._queue if not each.is_active]:
                self._queue.remove(cancelled)
                cancelled.release()
            if len(self._queue) >= MAX_QUEUED:
                raise BusyError(f"{MAX_QUEUED} jobs are already waiting")
            self._by_id[job.id] = self._by_key[key] = job
            self._queue.append(job)
            self._drop_oldest()
            if len(self._threads) < self._at_once:
                self._threads.add(thread := threading.Thread(target=self._serve, name="job", daemon=True))
                self._started = [*(each for each in self._started if each.is_alive()), thread]
                thread.start()
        return job

    def close(self) -> None:
        for job in self.all():
            job.move_to("cancelled")
        for thread in self._started:
            thread.join()

    def _drop_oldest(self) -> None:
        size = sum(job.size for job in self._by_id.values())
        for job in [each for each in self._by_id.values() if not each.is_active]:
            if len(self._by_id) <= MAX_KEPT and size <= MAX_KEPT_BYTES:
                break
            size -= self._by_id.pop(job.id).size
        self._by_key = {key: job for key, job in self._by_key.items() if job.id in self._by_id}

    def _serve(self) -> None:
        while True:
            with self._lock:
                if not self._queue:
                    self._threads.remove(threading.current_thread())
                    return
                job = self._queue.popleft()
            job.move_to("running")
            try:
                if job.is_active:
                    job.run(job)
                job.move_to("done")
            except Interrupted:
                job.move_to("cancelled")
            except Exception as error:
                job.move_to("failed", Notice("job-failed", f"{type(error).__name__}: {error}"))
                logging.getLogger("owlbound").exception("A job failed")
            job.release()
