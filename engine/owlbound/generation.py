"""One state of the knowledge base: its bounds, its verdicts, and the background work that adds to them."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Collection, Iterator
from typing import Literal

from owlbound.answers import Consistency
from owlbound.bounds.omissions import omissions, taint_of
from owlbound.bounds.pipeline import make_bounds
from owlbound.bounds.reasoning import prepare
from owlbound.bounds.saving import save_bounds
from owlbound.errors import InconsistentError, Notice
from owlbound.gap.decider import Decider, Verdicts
from owlbound.gap.jobs import Job
from owlbound.gap.ledger import Ledger
from owlbound.gap.prover import Effort, Hermit, Prover
from owlbound.gap.schema import SchemaReasoner
from owlbound.ontology.restrictions import violations
from owlbound.query.questions import FACTS, Conjunction, SchemaQuestion, Solution, Work
from owlbound.store.asserted import Asserted
from owlbound.store.files import Shelf
from owlbound.workers import POLL_SECONDS, Interrupted

FACTS_PER_BATCH = 5000
#: Stopping a HermiT worker costs a start of Java, so one that is no longer wanted gets this long to finish.
GRACE_SECONDS = 1.0


class Generation:
    def __init__(self, number: int, asserted: Asserted, hermit: Hermit, shelf: Shelf) -> None:
        self.number = number
        self.asserted = asserted
        self.settings = hermit.settings
        dictionary = asserted.dictionary()
        theory, facts = prepare(asserted.schema.axioms, dictionary, asserted.vocabulary)
        left_out = omissions(asserted, theory)
        taint = taint_of(asserted, theory, left_out)
        bounds = make_bounds(theory, facts, self.settings, lambda theory: hermit.subclasses(theory, dictionary))
        self.layout = save_bounds(number, asserted, bounds, taint, shelf)
        self.ledger = Ledger(asserted.database, self.layout, shelf, bounds.consistency == "inconsistent")
        self.decider = Decider(asserted, Prover(bounds, dictionary, hermit))
        outside = (each.notice for each in violations(asserted.schema, asserted.prefixes))
        self.warnings = (*asserted.schema.notices, *(each.notice for each in left_out), *outside)
        #: Of the axioms that are reasoned with.
        self._consistency = bounds.consistency
        #: Why the consistency of the whole is not known, and will not be.
        self.consistency_doubt = taint.consistency
        self.checked = threading.Event()
        self.settling: Literal["off", "running", "done"] = "running" if self.settings.settle else "off"
        self._closed = threading.Event()
        self._thread: threading.Thread | None = None
        if self._consistency != "unknown":
            self.checked.set()

    @property
    def consistency(self) -> Consistency:
        return "unknown" if self._consistency == "consistent" and self.consistency_doubt else self._consistency

    def start(self, jobs_running: Callable[[], int], settled: Callable[[], None]) -> None:
        self._thread = threading.Thread(target=self._background, args=(jobs_running, settled), name="settle", daemon=True)
        self._thread.start()

    @property
    def is_closed(self) -> bool:
        return self._closed.is_set()

    def stop(self) -> None:
        self._closed.set()

    def close(self) -> None:
        self.stop()
        if self._thread:
            self._thread.join()
        self.asserted.database.close()

    def is_worth_a_job(self, work: Work) -> bool:
        """Whether any of the work has not yet had its time."""
        seconds = self.settings.tuple_seconds
        return any(self.ledger.schema_answer(question) is None for question in work.schema) or any(
            self.ledger.look_up(question, solution, seconds) is None
            for question, solutions in work.tuples.items()
            for solution in solutions
        )

    def reasons(self, work: Work) -> set[Notice]:
        """Why tuples of the work have been given up."""
        seconds = self.settings.tuple_seconds
        found = (self.ledger.look_up(question, each, seconds) for question, some in work.tuples.items() for each in some)
        return {each for each in found if isinstance(each, Notice)}

    def do(self, work: Work, job: Job) -> None:
        """Decide the work, and tell the job. Raises Interrupted if the job is cancelled."""
        effort = Effort(self.settings.tuple_seconds, lambda: job.is_active and not self._closed.is_set())
        with self._watching_for_clash():
            for question in sorted(work.schema, key=repr):
                job.count("schema", confirmed=1, reason=self.answer_schema(question, effort))
            # Facts go first, since they are the cheapest and serve every other query too.
            for conjunction, solutions in sorted(work.tuples.items(), key=lambda item: item[0] != FACTS):
                self._decide_for(job, conjunction, solutions, effort)
        while not self.checked.wait(POLL_SECONDS):
            if not effort.wanted():
                raise Interrupted

    def answer_schema(self, question: SchemaQuestion, effort: Effort) -> Notice | None:
        if self.ledger.schema_answer(question) is None:
            answer = SchemaReasoner(self.asserted, self.decider.hermit, effort).answer(question)
            self.ledger.record_schema(question, answer)
        answered = self.ledger.schema_answer(question)
        return answered and answered.reason

    def _decide_for(self, job: Job, question: Conjunction, solutions: Collection[Solution], effort: Effort) -> None:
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
            for verdicts in self._decide(question, list(left), Effort(effort.seconds, lambda: effort.wanted() and still_open())):
                counts = [len(left.intersection(each)) for each in (verdicts.confirmed, verdicts.refuted, verdicts.undecided)]
                left.difference_update(verdicts.confirmed, verdicts.refuted, verdicts.undecided)
                job.count(verdicts.stage, *counts, reason=verdicts.reason if counts[2] else None)
        except Interrupted:
            if not effort.wanted():
                raise
        count_others()

    def _decide(self, question: Conjunction, solutions: Collection[Solution], effort: Effort) -> Iterator[Verdicts]:
        if self._consistency == "inconsistent":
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
            self.ledger.record_inconsistency()
            self._consistency = "inconsistent"
            self.checked.set()

    def _background(self, jobs_running: Callable[[], int], settled: Callable[[], None]) -> None:
        try:
            with contextlib.suppress(Interrupted), self._watching_for_clash():
                self._check_consistency()
                if self.settings.settle and self._consistency != "inconsistent":
                    self._settle(jobs_running)
        except Exception as error:
            if not self._closed.is_set():
                logging.getLogger("owlbound").exception("Background reasoning failed")
            if not self.checked.is_set():
                self.consistency_doubt = Notice("hermit-failed", f"{type(error).__name__}: {error}")
        finally:
            self.checked.set()
            if self.settings.settle:
                self.settling = "done"
            settled()

    def _check_consistency(self) -> None:
        if self._consistency != "unknown":
            return
        found = self.decider.prover.consistency(Effort(self.settings.tuple_seconds, lambda: not self._closed.is_set()))
        if found.value is False:
            raise InconsistentError
        if found.value and self._consistency == "unknown":
            self._consistency = "consistent"
        self.consistency_doubt = self.consistency_doubt or found.reason
        self.checked.set()

    def _settle(self, jobs_running: Callable[[], int]) -> None:
        """It starts a batch only while no job runs, and gives way in the middle if jobs need every worker."""
        seconds = self.settings.settle_seconds
        while facts := self.ledger.untried(FACTS, self.ledger.open_facts(), seconds):
            for start in range(0, len(facts), FACTS_PER_BATCH):
                while jobs_running() and not self._closed.wait(POLL_SECONDS):
                    pass
                if self._closed.is_set():
                    return
                has_room = _now_and_then(lambda: jobs_running() < self.settings.hermit_workers)
                effort = Effort(seconds, lambda has_room=has_room: not self._closed.is_set() and has_room())  # type: ignore[misc]
                with contextlib.suppress(Interrupted):
                    for _ in self._decide(FACTS, facts[start : start + FACTS_PER_BATCH], effort):
                        pass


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
