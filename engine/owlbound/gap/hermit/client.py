"""Sending fragments to HermiT workers, and replacing a worker that hangs or dies."""

import time
from collections.abc import Collection, Iterator, Sequence

from owlbound.bounds.theory import Theory
from owlbound.errors import BusyError, LimitError, Notice, WorkerError
from owlbound.gap.extraction import schema_fragment
from owlbound.gap.fragment import Fragment, Target
from owlbound.gap.hermit.messages import Classified, Classify, Decide, Task, Trying
from owlbound.gap.messages import Decided, Effort, Satisfiable
from owlbound.ontology.predicates import CLASS, NOTHING, THING, kind_of
from owlbound.ontology.statements import Implies, reads_and_writes
from owlbound.settings import Settings
from owlbound.store.dictionary import Dictionary
from owlbound.workers import Interrupted, Pool

#: On top of the time for a test: for Java to start, and for a fragment to load.
GRACE_SECONDS = 30.0
NICENESS = 5
MAX_DEATHS = 4
#: For Java itself. The fragment in Python may take as much again as the heap.
BESIDE_HEAP_MB = 1024


class _Evicted(WorkerError):
    """The worker was stopped for the memory that it held."""


def hermit_pool(settings: Settings) -> Pool:
    memory_mb = 2 * settings.hermit_memory_mb + BESIDE_HEAP_MB
    return Pool("owlbound.gap.hermit.worker:handle", settings.hermit_workers, NICENESS, memory_mb=memory_mb)


class HermitClient:
    """The server's end of the HermiT workers. Any thread may use it."""

    def __init__(self, pool: Pool, settings: Settings) -> None:
        self.pool = pool
        self._settings = settings

    def _replies(self, task: Task, effort: Effort, patience: float) -> Iterator[object]:
        """Raises TimeoutError if the worker is silent for too long, and WorkerError if it dies."""
        while True:
            try:
                worker = self.pool.take(time.monotonic() + 0.1)
                break
            except BusyError:
                if not effort.keep_going():
                    raise Interrupted from None
        try:
            worker.send(task)
            deadline = time.monotonic() + GRACE_SECONDS + effort.seconds
            while (reply := worker.receive(deadline, effort.keep_going)) is not None:
                yield reply
                deadline = time.monotonic() + patience
        except (LimitError, BusyError) as error:
            raise _Evicted(str(error)) from None
        finally:
            self.pool.give_back(worker)

    def classify(self, fragment: Fragment, classes: Collection[int], effort: Effort) -> Classified:
        """The time limit is for the whole classification."""
        task = Classify(fragment, effort.seconds, self._settings.hermit_memory_mb, classes)
        try:
            [found] = (each for each in self._replies(task, effort, effort.seconds) if isinstance(each, Classified))
            return found
        except (TimeoutError, WorkerError) as error:
            return Classified({}, _reason(error, effort))

    def subclasses(self, theory: Theory, dictionary: Dictionary) -> list[Implies]:
        """The class hierarchy of the schema alone, with the helpers that facts are about."""
        fragment = schema_fragment(theory, dictionary)
        mentioned = {p for each in fragment.statements for side in reads_and_writes(each) for p in side}
        classes = {predicate for predicate in mentioned if kind_of(predicate) == CLASS}
        classes.update(predicate for predicate, _, value in theory.normal.facts if not value and predicate in mentioned)
        classes -= {*theory.normal.value_sets, NOTHING}
        above = self.classify(fragment, classes | {THING}, Effort(self._settings.hierarchy_seconds)).above
        found = (
            Implies((sub,), () if sup == NOTHING else (sup,)) for sub in sorted(above) for sup in sorted(above[sub])
        )
        return [each for each in found if each.heads != (THING,) and each not in theory.normal.statements]

    def consistency(self, fragment: Fragment, effort: Effort) -> Satisfiable:
        reason = None
        for _ in range(2):
            try:
                [found] = (each for each in self.ask(fragment, [], effort) if isinstance(each, Satisfiable))
                return found
            except TimeoutError as error:
                return Satisfiable(None, _reason(error, effort))
            except WorkerError as error:
                reason = _reason(error, effort)
        return Satisfiable(None, reason)

    def test_fragment(
        self, fragment: Fragment, targets: Sequence[Target], effort: Effort
    ) -> Iterator[Decided | Satisfiable]:
        """Yield a verdict or a reason for each target, unless the knowledge base turns out inconsistent."""
        left = dict.fromkeys(targets)
        deaths = 0
        while left:
            trying: Sequence[Target] = ()
            try:
                for reply in self.ask(fragment, list(left), effort):
                    if isinstance(reply, Trying):
                        trying = reply.targets
                    elif isinstance(reply, Decided):
                        for target in (*reply.confirmed, *reply.refuted, *reply.undecided):
                            del left[target]
                        yield reply
                    elif isinstance(reply, Satisfiable):
                        left.clear()
                        yield reply
            except (TimeoutError, WorkerError) as error:
                # The first death may be none of the tuple's doing, so it gets another worker.
                deaths += isinstance(error, WorkerError)
                if isinstance(error, TimeoutError) or deaths > 1:
                    blamed = [target for target in trying if target in left] if deaths <= MAX_DEATHS else []
                    blamed = blamed or list(left)
                    left = dict.fromkeys(left.keys() - blamed)
                    yield Decided("hermit", undecided=blamed, reason=_reason(error, effort))

    def ask(self, fragment: Fragment, targets: Sequence[Target], effort: Effort) -> Iterator[object]:
        settings = self._settings
        task = Decide(fragment, effort.seconds, settings.hermit_memory_mb, targets, settings.skip_stages)
        return self._replies(task, effort, 3 * effort.seconds + GRACE_SECONDS)


def _reason(error: Exception, effort: Effort) -> Notice:
    if isinstance(error, TimeoutError):
        return Notice("time-limit", f"HermiT did not decide it in {effort.seconds:g} s")
    if isinstance(error, _Evicted):
        return Notice("memory", f"HermiT was stopped: {error}")
    return Notice("hermit-failed", f"HermiT failed: {error}")
