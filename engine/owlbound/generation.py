"""One state of the knowledge base: its bounds, its verdicts, and the background work that adds to them."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Collection, Iterator
from typing import Literal

from owlbound.answers import Consistency
from owlbound.errors import InconsistentError, Notice
from owlbound.gap.decider import Decider, Verdicts
from owlbound.gap.hermit.client import Effort
from owlbound.gap.jobs import Job
from owlbound.gap.ledger import Ledger
from owlbound.gap.schema import SchemaReasoner
from owlbound.ontology.conjunctive import FACTS, ConjunctiveQuery, IdTuple, OpenWork, SchemaQuestion
from owlbound.settings import Settings
from owlbound.store.asserted import Asserted
from owlbound.store.edition import State
from owlbound.workers import POLL_SECONDS, Interrupted

FACTS_PER_BATCH = 5000
#: Stopping a HermiT worker costs a start of Java, so one that is no longer wanted gets this long to finish.
GRACE_SECONDS = 1.0


class Generation:
    """After a restart it has no models until a job or a write needs them; `reason` then makes them."""

    def __init__(
        self, ledger: Ledger, consistency: Consistency, settings: Settings, reason: Decider | Callable[[], Decider]
    ) -> None:
        self.ledger = ledger
        self.saved = ledger.edition().saved
        self.number = self.saved.generation
        self.settings = settings
        self._decider = reason
        self._making = threading.Lock()
        #: Of the axioms that are reasoned with.
        self.own_consistency = consistency
        #: Why the consistency of the whole is not known, and will not be.
        self.consistency_doubt = self.saved.consistency_doubt
        self.checked = threading.Event()
        self.settling: Literal["off", "running", "done"] = "running" if settings.settle else "off"
        #: Settling has run to its end.
        self.is_settled = False
        #: The generation that a write has made of this one.
        self.next: Generation | None = None
        self._closed = threading.Event()
        self._thread: threading.Thread | None = None
        self._unstarted: list[threading.Thread] = []
        self._failure: Exception | None = None
        self._users = 0
        self._idle = threading.Condition()
        if consistency != "unknown":
            self.checked.set()

    @property
    def decider(self) -> Decider:
        with self._making:
            if not isinstance(self._decider, Decider):
                self._decider = self._decider()
            return self._decider

    @property
    def decider_if_made(self) -> Decider | None:
        return self._decider if isinstance(self._decider, Decider) else None

    @property
    def asserted(self) -> Asserted:
        return self.decider.asserted

    @property
    def consistency(self) -> Consistency:
        return "unknown" if self.own_consistency == "consistent" and self.consistency_doubt else self.own_consistency

    @property
    def is_closed(self) -> bool:
        return self._closed.is_set()

    def start(self, jobs_running: Callable[[], int], progressed: Callable[[], None]) -> None:
        if self.checked.is_set() and (
            self.is_settled or not self.settings.settle or not self.ledger.edition().open.rows
        ):
            self.settling = "done" if self.settings.settle else "off"
            return
        self._unstarted.append(
            threading.Thread(target=self._background, args=(jobs_running, progressed), name="settle", daemon=True)
        )
        # A replica would have to make the bounds again, for a result that its writer is about to publish.
        if not self.settings.read_only:
            self._start_background()

    def _start_background(self) -> None:
        with self._idle:
            if self._unstarted:
                self._thread = self._unstarted.pop()
                self._thread.start()

    def learn(self, state: State) -> None:
        """Take in what another process has found out about this generation."""
        self.ledger.merge(state.edition)
        if state.consistency != "unknown" and self.own_consistency != "inconsistent":
            self.own_consistency, self.consistency_doubt = state.consistency, self.saved.consistency_doubt
            self.checked.set()

    def finish(self) -> None:
        """Wait for the check of consistency and for settling, and raise what made them fail."""
        if self._thread:
            self._thread.join()
        if self._failure:
            raise self._failure

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        """Raises Interrupted if the generation has been closed, before the block or during it."""
        with self._idle:
            if self.is_closed:
                raise Interrupted
            self._users += 1
        try:
            yield
        except Exception:
            if not self.is_closed:
                raise
        finally:
            with self._idle:
                self._users -= 1
                self._idle.notify_all()
        if self.is_closed:
            raise Interrupted

    def close(self) -> None:
        """From now on nothing that is found in its models counts."""
        self._closed.set()
        with self._idle:
            self._unstarted.clear()
        self.ledger.close()

    def wait_until_unused(self, hurry: bool = False) -> None:
        """To hurry it, stop whatever runs on its database, which a later generation may share."""
        with self._idle:
            while not self._idle.wait_for(lambda: not self._users, POLL_SECONDS):
                if hurry and (decider := self.decider_if_made):
                    decider.asserted.database.interrupt()
        if self._thread:
            self._thread.join()

    def is_worth_a_job(self, work: OpenWork) -> bool:
        """Whether any of the work has not yet had its time."""
        seconds = self.settings.tuple_seconds
        return any(self.ledger.schema_answer(question) is None for question in work.schema) or any(
            self.ledger.look_up(question, solution, seconds) is None
            for question, solutions in work.tuples.items()
            for solution in solutions
        )

    def reasons(self, work: OpenWork) -> set[Notice]:
        """Why tuples of the work have been given up."""
        seconds = self.settings.tuple_seconds
        found = (
            self.ledger.look_up(question, each, seconds) for question, some in work.tuples.items() for each in some
        )
        return {each for each in found if isinstance(each, Notice)}

    def do(self, work: OpenWork, job: Job) -> None:
        """Decide the work, and tell the job. Raises Interrupted if the job is cancelled."""
        effort = Effort(self.settings.tuple_seconds, _now_and_then(lambda: job.is_active and not self.is_closed))
        with self.in_use(), self._watching_for_clash():
            self._start_background()
            for question in sorted(work.schema, key=repr):
                job.count("schema", confirmed=1, reason=self.answer_schema(question, effort))
            # Facts go first, since they are the cheapest and serve every other query too.
            for conjunction, solutions in sorted(work.tuples.items(), key=lambda item: item[0] != FACTS):
                self._decide_for(job, conjunction, solutions, effort)
        while not self.checked.wait(POLL_SECONDS):
            if not effort.keep_going():
                raise Interrupted

    def answer_schema(self, question: SchemaQuestion, effort: Effort) -> Notice | None:
        if self.ledger.schema_answer(question) is None:
            answer = SchemaReasoner(self.asserted, self.decider.hermit, effort).answer(question)
            self.ledger.record_schema(question, answer)
        answered = self.ledger.schema_answer(question)
        return answered.reason if answered else None

    def _decide_for(self, job: Job, question: ConjunctiveQuery, solutions: Collection[IdTuple], effort: Effort) -> None:
        left = set(solutions)

        def count_others() -> bool:
            """Count what settling and other jobs have decided. Tell whether any is left."""
            found = {each: self.ledger.look_up(question, each, effort.seconds) for each in left}
            if verdicts := [verdict for verdict in found.values() if verdict is not None]:
                left.difference_update(each for each, verdict in found.items() if verdict is not None)
                job.count("remembered", verdicts.count(True), verdicts.count(False))
                for reason in {verdict for verdict in verdicts if isinstance(verdict, Notice)}:
                    job.count("remembered", undecided=verdicts.count(reason), reason=reason)
            return bool(left)

        still_open = _now_and_then(count_others)
        try:
            for verdicts in self._decide(
                question, list(left), Effort(effort.seconds, lambda: effort.keep_going() and still_open())
            ):
                confirmed, refuted, undecided = (
                    len(left.intersection(each)) for each in (verdicts.confirmed, verdicts.refuted, verdicts.undecided)
                )
                left.difference_update(verdicts.confirmed, verdicts.refuted, verdicts.undecided)
                job.count(verdicts.stage, confirmed, refuted, undecided, verdicts.reason if undecided else None)
        except Interrupted:
            if not effort.keep_going():
                raise
        count_others()

    def _decide(self, question: ConjunctiveQuery, solutions: Collection[IdTuple], effort: Effort) -> Iterator[Verdicts]:
        if self.own_consistency == "inconsistent":
            raise InconsistentError
        if untried := self.ledger.untried(question, solutions, effort.seconds):
            for verdicts in self.decider.decide(question, untried, effort):
                self.ledger.record(question, verdicts, effort.seconds)
                yield verdicts

    @contextlib.contextmanager
    def _watching_for_clash(self) -> Iterator[None]:
        try:
            yield
        except InconsistentError:
            if self.is_closed:
                raise
            self.ledger.record_inconsistency()
            self.own_consistency = "inconsistent"
            self.checked.set()

    def _background(self, jobs_running: Callable[[], int], progressed: Callable[[], None]) -> None:
        try:
            with self.in_use(), self._watching_for_clash():
                self._check_consistency()
                progressed()
                if self.settings.settle and not self.is_settled and self.own_consistency != "inconsistent":
                    self._settle(jobs_running, progressed)
                    self.is_settled = not self.is_closed
        except Interrupted:
            return
        except Exception as error:
            logging.getLogger("owlbound").exception("Background reasoning failed")
            self._failure = error
            if not self.checked.is_set():
                self.consistency_doubt = Notice("hermit-failed", f"{type(error).__name__}: {error}")
        finally:
            self.checked.set()
        self.settling = "done" if self.settings.settle else "off"
        progressed()

    def _check_consistency(self) -> None:
        if self.own_consistency != "unknown":
            return
        found = self.decider.prover.consistency(
            Effort(self.settings.tuple_seconds, _now_and_then(lambda: not self.is_closed))
        )
        if self.is_closed:
            return
        if found.value is False:
            raise InconsistentError
        if found.value and self.own_consistency == "unknown":
            self.own_consistency = "consistent"
        self.consistency_doubt = self.consistency_doubt or found.reason
        self.checked.set()

    def _settle(self, jobs_running: Callable[[], int], progressed: Callable[[], None]) -> None:
        """It starts a batch only while no job runs, and gives way in the middle if jobs need every worker."""
        seconds = self.settings.settle_seconds
        while facts := self.ledger.untried(FACTS, self.ledger.open_facts(), seconds):
            for start in range(0, len(facts), FACTS_PER_BATCH):
                while jobs_running() and not self._closed.wait(POLL_SECONDS):
                    pass
                if self._closed.is_set():
                    return
                effort = Effort(
                    seconds, _now_and_then(lambda: not self.is_closed and jobs_running() < self.settings.hermit_workers)
                )
                with contextlib.suppress(Interrupted):
                    for _ in self._decide(FACTS, facts[start : start + FACTS_PER_BATCH], effort):
                        pass
                progressed()


def _now_and_then(condition: Callable[[], bool]) -> Callable[[], bool]:
    """The condition, but taken to hold between checks that are GRACE_SECONDS apart."""
    due = time.monotonic() + GRACE_SECONDS

    def check() -> bool:
        nonlocal due
        if time.monotonic() < due:
            return True
        holds = condition()
        due = time.monotonic() + GRACE_SECONDS * holds
        return holds

    return check
