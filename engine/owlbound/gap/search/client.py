"""Sharing out the parts of a fragment among the search workers."""

import logging
import math
import os
import queue
import threading
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from owlbound.datalog.rules import Fact
from owlbound.errors import OwlboundError
from owlbound.gap.fragment import Fragment, Target
from owlbound.gap.messages import Decided, Effort, Satisfiable
from owlbound.gap.search.messages import Goal, Outcome, Part, Search
from owlbound.gap.splitting import components
from owlbound.ontology.predicates import PLACE
from owlbound.settings import Settings
from owlbound.workers import Interrupted, KeepGoing, Pool

NICENESS = 5
#: Small components are searched together up to this many facts, since each solver has a fixed cost.
FACTS_PER_PART = 300
FACTS_PER_TASK = 10_000
#: On top of a part's own time, for a worker to start and to read its task.
GRACE_SECONDS = 30.0

_log = logging.getLogger("owlbound")


def search_pool(settings: Settings) -> Pool:
    return Pool("owlbound.gap.search.worker:handle", _cores(), NICENESS, memory_mb=settings.hermit_memory_mb)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _split(fragment: Fragment, targets: Sequence[Fact], is_separable: bool) -> list[Part]:
    """With targets, only the parts that have one."""
    if not is_separable:
        return [Part(0, fragment.facts, targets)]
    facts_in, joined = components(fragment)
    targets_in: dict[int, list[Fact]] = defaultdict(list)
    for target in targets:
        targets_in[joined.representative(target[1])].append(target)
    parts: list[tuple[list[Fact], list[Fact]]] = [([], [])]
    for component in sorted(targets_in or facts_in, key=lambda each: -len(facts_in[each])):
        if parts[-1][0] and len(parts[-1][0]) + len(facts_in[component]) > FACTS_PER_PART:
            parts.append(([], []))
        parts[-1][0].extend(facts_in[component])
        parts[-1][1].extend(targets_in.get(component, ()))
    return [Part(number, *each) for number, each in enumerate(parts)]


class SearchClient:
    """The server's end of the search workers. Any thread may use it."""

    def __init__(self, pool: Pool, settings: Settings) -> None:
        self.pool = pool
        self._settings = settings

    def plan(self, fragment: Fragment, targets: Sequence[Target], goal: Goal, seconds: float = math.inf) -> Search:
        is_separable = self._settings.runs("splitting") and fragment.is_separable()
        parts = _split(fragment, [(predicate, individual, 0) for individual, predicate in targets], is_separable)
        return Search(fragment, parts, min(seconds, self._settings.search_seconds), goal)

    def test_fragment(
        self, fragment: Fragment, targets: Sequence[Target], effort: Effort
    ) -> Iterator[Decided | Satisfiable]:
        """Verdicts on some of the targets or, with none, perhaps one on consistency."""
        has_model = not fragment.doubt
        for outcome in self.outcomes(self.plan(fragment, targets, "targets", effort.seconds), effort.keep_going):
            if outcome.is_consistent is False:
                yield Satisfiable(False)
                return
            has_model = has_model and bool(outcome.is_consistent)
            confirmed, refuted = (
                [Target(individual, predicate) for predicate, individual, _ in facts]
                for facts in (outcome.confirmed, () if fragment.doubt else outcome.refuted)
            )
            if targets:
                yield Decided("search", confirmed, refuted)
        if has_model and not targets:
            yield Satisfiable(True)

    def outcomes(self, search: Search, keep_going: KeepGoing) -> Iterator[Outcome]:
        """One for each part, as they come. A part whose worker hangs or dies is left open."""
        found: queue.SimpleQueue[Outcome | BaseException] = queue.SimpleQueue()
        ended = threading.Event()

        def run(task: Search) -> None:
            try:
                for outcome in self._run(task, lambda: not ended.is_set() and keep_going()):
                    found.put(outcome)
            except BaseException as error:
                found.put(error)

        threads = ThreadPoolExecutor(_cores(), "search")
        try:
            for task in _tasks(search):
                threads.submit(run, task)
            for _ in search.parts:
                if isinstance(outcome := found.get(), BaseException):
                    raise outcome
                yield outcome
        except BaseException:
            ended.set()
            raise
        finally:
            threads.shutdown(cancel_futures=True)

    def _run(self, task: Search, keep_going: KeepGoing) -> Iterator[Outcome]:
        left = list(task.parts)
        patience = GRACE_SECONDS + max(part.seconds(task.seconds) for part in left)
        try:
            with self.pool.lend(math.inf, keep_going) as worker:
                worker.send(task)
                while outcome := worker.receive(time.monotonic() + patience, keep_going):
                    del left[0]
                    if outcome.is_faulty:
                        _log.error("Search has found a model that is none, and leaves its part to HermiT")
                    yield outcome
        except (TimeoutError, OwlboundError) as error:
            if not keep_going():
                raise Interrupted from None
            _log.warning("A search was given up: %s", str(error) or "it did not end")
            yield from (Outcome(None, part=part.number) for part in left)


def _tasks(search: Search) -> Iterator[Search]:
    total = sum(len(part.facts) for part in search.parts)
    # Each worker has to start and to index the statements, which a little work does not repay.
    per_task = max(FACTS_PER_TASK // 4, min(FACTS_PER_TASK, total // _cores()))
    parts: list[Part] = []
    size = 0
    for part in search.parts:
        parts.append(part)
        size += len(part.facts)
        if size >= per_task or part is search.parts[-1]:
            yield replace(search, outline=_outline_for(search.outline, parts), parts=parts)
            parts, size = [], 0


def _outline_for(outline: Fragment, parts: Sequence[Part]) -> Fragment:
    places = (fact[2] for part in parts for fact in part.facts if fact[0] == PLACE)
    return replace(outline, facts=(), groups={place: outline.groups[place] for place in places})
