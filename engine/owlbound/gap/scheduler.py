"""When the gap is worked on: the work of a job, the check of consistency, and settling in the background."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Collection, Iterator
from typing import Literal

from owlbound.answers import Consistency
from owlbound.errors import InconsistentError, Notice
from owlbound.gap.decider import Decider, Verdicts
from owlbound.gap.jobs import Job
from owlbound.gap.ledger import Ledger
from owlbound.gap.messages import Effort
from owlbound.gap.models import SharedModels
from owlbound.gap.schema import SchemaReasoner
from owlbound.ontology.conjunctive import FACTS, ConjunctiveQuery, IdTuple, OpenWork, SchemaQuestion
from owlbound.settings import Settings
from owlbound.store.edition import State
from owlbound.workers import POLL_SECONDS, Interrupted, KeepGoing

FACTS_PER_BATCH = 50_000
#: A job leaves a batch of so few facts to settling for this long, since to search beside it would slow both.
FEW_FACTS, LEAD_SECONDS = 500, 0.25
#: Stopping a HermiT worker costs a start of Java, so one that is no longer wanted gets this long to finish.
GRACE_SECONDS = 1.0


class Scheduler:
    """The background work of one generation, and what that has found out about its consistency.

    Job threads call `do`. Its own thread, "settle", checks consistency and then decides every open fact. They meet in
    the ledger, so `_starting` guards only the start of that thread. Only that thread sets `_few`. The other
    fields each change one way, and once.
    """

    def __init__(
        self, ledger: Ledger, shared: SharedModels, settings: Settings, consistency: Consistency, is_settled: bool
    ) -> None:
        self.ledger = ledger
        self.shared = shared
        self.settings = settings
        #: Of the axioms that are reasoned with.
        self.own_consistency = consistency
        #: Why the consistency of the whole is not known, and will not be.
        self.consistency_doubt = ledger.publish().saved.taint.consistency
        self.checked = threading.Event()
        self.settling: Literal["off", "running", "done"] = "running" if settings.settle else "off"
        #: Settling has run to its end.
        self.is_settled = is_settled
        self._thread: threading.Thread | None = None
        self._unstarted: threading.Thread | None = None
        self._starting = threading.Lock()
        self._failure: Exception | None = None
        #: The facts that settling has in hand, if they are few, and the end of that.
        self._few: tuple[frozenset[IdTuple], threading.Event] = frozenset(), threading.Event()
        if consistency != "unknown":
            self.checked.set()

    @property
    def consistency(self) -> Consistency:
        return "unknown" if self.own_consistency == "consistent" and self.consistency_doubt else self.own_consistency

    def start(self, jobs_running: Callable[[], int], progressed: Callable[[], None]) -> None:
        has_facts_to_settle = self.settings.settle and not self.is_settled and self.ledger.publish().open.rows
        if self.checked.is_set() and not has_facts_to_settle:
            self.settling = "done" if self.settings.settle else "off"
            return
        arguments = (jobs_running, progressed)
        self._unstarted = threading.Thread(target=self._background, args=arguments, name="settle", daemon=True)
        # A replica would have to make the bounds again, for a result that its writer is about to publish.
        if not self.settings.read_only:
            self._start_background()

    def _start_background(self) -> None:
        with self._starting:
            if self._unstarted:
                self._unstarted.start()
                self._thread, self._unstarted = self._unstarted, None

    def stop(self) -> None:
        with self._starting:
            self._unstarted = None

    def learn(self, state: State) -> None:
        """Take in what another process has found out about this generation."""
        self.ledger.merge(state.edition)
        if state.consistency != "unknown" and self.own_consistency != "inconsistent":
            self.own_consistency, self.consistency_doubt = state.consistency, state.edition.saved.taint.consistency
            self.checked.set()

    def join(self) -> Exception | None:
        """Wait for the check of consistency and for settling, and return what made them fail."""
        if self._thread:
            self._thread.join()
        return self._failure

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
        effort = Effort(self.settings.tuple_seconds, _now_and_then(lambda: job.is_active and self.shared.is_open()))
        with self.shared.in_use(), self._watching_for_clash():
            self._start_background()
            for question in sorted(work.schema, key=repr):
                job.count("schema", confirmed=1, reason=self.answer_schema(question, effort))
            # Facts go first, since they are the cheapest and serve every other query too.
            for conjunction, solutions in sorted(work.tuples.items(), key=lambda item: item[0] != FACTS):
                self._work_on(job, conjunction, solutions, effort)
        while not self.checked.wait(POLL_SECONDS):
            if not effort.keep_going():
                raise Interrupted

    def answer_schema(self, question: SchemaQuestion, effort: Effort) -> Notice | None:
        if self.ledger.schema_answer(question) is None:
            answer = SchemaReasoner(self.shared.get(), self.settings, effort).answer(question)
            self.ledger.record_schema(question, answer)
        answered = self.ledger.schema_answer(question)
        return answered.reason if answered else None

    def _work_on(self, job: Job, question: ConjunctiveQuery, solutions: Collection[IdTuple], effort: Effort) -> None:
        left, (few, has_ended) = set(solutions), self._few
        if question == FACTS and not left.isdisjoint(few):
            has_ended.wait(LEAD_SECONDS)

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
        while_open = Effort(effort.seconds, lambda: effort.keep_going() and still_open())
        try:
            for verdicts in self._record_verdicts(question, list(left), while_open):
                outcomes = (verdicts.confirmed, verdicts.refuted, verdicts.undecided)
                confirmed, refuted, undecided = (len(left.intersection(each)) for each in outcomes)
                left.difference_update(*outcomes)
                job.count(verdicts.stage, confirmed, refuted, undecided, verdicts.reason if undecided else None)
        except Interrupted:
            if not effort.keep_going():
                raise
        count_others()

    def _record_verdicts(
        self, question: ConjunctiveQuery, solutions: Collection[IdTuple], effort: Effort
    ) -> Iterator[Verdicts]:
        if self.own_consistency == "inconsistent":
            raise InconsistentError
        if untried := self.ledger.untried(question, solutions, effort.seconds):
            for verdicts in Decider(self.shared.get(), self.settings).decide(question, untried, effort):
                self.ledger.record(question, verdicts, effort.seconds)
                yield verdicts

    @contextlib.contextmanager
    def _watching_for_clash(self) -> Iterator[None]:
        try:
            yield
        except InconsistentError:
            if not self.shared.is_open():
                raise
            self.ledger.record_inconsistency()
            self.own_consistency = "inconsistent"
            self.checked.set()

    def _background(self, jobs_running: Callable[[], int], progressed: Callable[[], None]) -> None:
        try:
            with self.shared.in_use(), self._watching_for_clash():
                self._check_consistency()
                progressed()
                if self.settings.settle and not self.is_settled and self.own_consistency != "inconsistent":
                    self._settle(jobs_running, progressed)
                    self.is_settled = self.shared.is_open()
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
        found = self.shared.get().prover.consistency(
            Effort(self.settings.tuple_seconds, _now_and_then(self.shared.is_open))
        )
        if not self.shared.is_open():
            return
        if found.value is False:
            raise InconsistentError
        if found.value and self.own_consistency == "unknown":
            self.own_consistency = "consistent"
        self.consistency_doubt = self.consistency_doubt or found.reason
        self.checked.set()

    def _settle(self, jobs_running: Callable[[], int], progressed: Callable[[], None]) -> None:
        """It starts a batch only while no job runs, and gives way in the middle if jobs need every worker."""
        seconds, workers = self.settings.settle_seconds, self.settings.hermit_workers
        while facts := self.ledger.untried(FACTS, self.ledger.open_facts(), seconds):
            for start in range(0, len(facts), FACTS_PER_BATCH):
                while jobs_running() and not self.shared.closed.wait(POLL_SECONDS):
                    pass
                if self.shared.closed.is_set():
                    return
                effort = Effort(seconds, _now_and_then(lambda: self.shared.is_open() and jobs_running() < workers))
                batch, has_ended = facts[start : start + FACTS_PER_BATCH], threading.Event()
                self._few = frozenset(batch if len(batch) <= FEW_FACTS else ()), has_ended
                with contextlib.suppress(Interrupted):
                    for _ in self._record_verdicts(FACTS, batch, effort):
                        pass
                has_ended.set()
                progressed()


def _now_and_then(condition: KeepGoing) -> KeepGoing:
    """The condition, but taken to hold between checks that are GRACE_SECONDS apart."""
    due = time.monotonic() + GRACE_SECONDS

    def check() -> bool:
        nonlocal due
        if time.monotonic() < due:
            return True
        holds = condition()
        if holds:
            due = time.monotonic() + GRACE_SECONDS
        return holds

    return check
