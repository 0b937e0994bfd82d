"""Deciding the targets of a fragment with as few and as small HermiT tests as will do. This runs in a worker."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property

from owlbound.datalog.rules import Fact
from owlbound.errors import Notice
from owlbound.gap.fragment import Fragment, Target
from owlbound.gap.hermit.endomorphism import Endomorphisms
from owlbound.gap.hermit.java import start_java
from owlbound.gap.hermit.messages import Classified, Classify, Decide, Task, Trying
from owlbound.gap.hermit.session import GaveUp, Session
from owlbound.gap.hermit.summary import summarise
from owlbound.gap.messages import Decided, Satisfiable
from owlbound.gap.splitting import Surroundings, components

#: Small components are loaded together up to this many facts, since each load has a fixed cost.
FACTS_PER_LOAD = 150
#: A part with more facts than this is too slow to test once for each tuple without trying its surroundings first.
LARGE = 1500
SURROUNDING_FACTS = 400
SURROUNDING_LINKS = 2
#: A shortcut is dropped, and a part given up, after this many failures in a row.
PATIENCE = 3
SHORTCUT_SECONDS = 5.0


class _Inconsistent(Exception):
    """A part of the fragment has no model."""


def handle(task: Task, send: Callable[[object], None]) -> None:
    start_java(task.heap_mb)
    send(Trying(()))
    if isinstance(task, Classify):
        send(_classify(task))
    elif isinstance(task, Decide):
        run = _FragmentRun(task, send)
        try:
            if task.targets:
                run.test_all()
            else:
                send(run.consistency())
        except _Inconsistent:
            send(Satisfiable(False))


def _classify(task: Classify) -> Classified:
    try:
        session = Session(task.fragment, task.seconds, visible=task.classes)
        return Classified(session.superclasses(task.classes), session.doubt)
    except GaveUp as failure:
        return Classified({}, failure.reason)


class _FragmentRun:
    def __init__(self, task: Decide, send: Callable[[object], None]) -> None:
        self.task = task
        self.fragment = task.fragment
        self.send = send
        self.open = dict.fromkeys(task.targets)
        self.shortcut_seconds = min(task.seconds, SHORTCUT_SECONDS)

    def runs(self, stage: str) -> bool:
        return stage not in self.task.skip_stages

    @cached_property
    def endomorphisms(self) -> Endomorphisms:
        return Endomorphisms(self.fragment)

    def consistency(self) -> Satisfiable:
        if summary := self.summary():
            try:
                session = Session(summary[0], self.shortcut_seconds)
                if not session.doubt and session.has_model_without(()):
                    return Satisfiable(True)
            except GaveUp:
                pass
        reason = None
        for facts, _ in self.parts(with_targets_only=False):
            self.send(Trying(()))
            try:
                session = Session(self.fragment.with_facts(facts), self.task.seconds)
                if not session.has_model_without(()):
                    raise _Inconsistent
                reason = reason or session.doubt
            except GaveUp as failure:
                reason = failure.reason
        return Satisfiable(None if reason else True, reason)

    def test_all(self) -> None:
        self.refute_on_summary()
        for facts, targets in self.parts(with_targets_only=True):
            if len(facts) > LARGE and self.runs("splitting"):
                self.confirm_nearby(facts, targets)
            if targets := self.still_open(targets):
                self.send(Trying(targets))
                try:
                    self.test_part(facts, targets)
                except GaveUp as failure:
                    self.give_up(targets, failure.reason)

    def still_open(self, targets: Collection[Target]) -> list[Target]:
        return [target for target in targets if target in self.open]

    def report(self, verdicts: Decided) -> None:
        decided = (*verdicts.confirmed, *verdicts.refuted, *verdicts.undecided)
        for target in decided:
            del self.open[target]
        if decided:
            self.send(verdicts)

    def give_up(self, targets: Collection[Target], reason: Notice) -> None:
        self.report(Decided("hermit", undecided=self.still_open(targets), reason=reason))

    def refute(self, session: Session, targets: Collection[Target], stage: str = "hermit") -> None:
        if session.doubt:
            self.give_up(targets, session.doubt)
        else:
            self.report(Decided(stage, refuted=self.still_open(targets)))

    def confirm(self, target: Target, premises: Sequence[Fact], stage: str) -> None:
        self.report(Decided(stage, confirmed=[target]))
        alike = [other.individual for other in self.open if other.predicate == target.predicate]
        if alike and self.runs("endomorphism"):
            images = self.endomorphisms.images(premises, target.individual, alike)
            self.report(Decided("endomorphism", confirmed=[Target(image, target.predicate) for image in images]))

    def summary(self) -> tuple[Fragment, dict[int, int]] | None:
        if not self.runs("summary"):
            return None
        summary, names = summarise(self.fragment)
        return (summary, names) if 2 * len(summary.facts) <= len(self.fragment.facts) else None

    def refute_on_summary(self) -> None:
        if not (summarised := self.summary()):
            return
        summary, names = summarised
        originals: dict[Target, list[Target]] = defaultdict(list)
        for target in self.open:
            originals[Target(names.get(target.individual, target.individual), target.predicate)].append(target)
        try:
            session = Session(summary, self.shortcut_seconds, originals)
            if session.doubt:
                return
            if not session.has_model_without(()):
                return
            untried = dict.fromkeys(originals)
            while untried:
                self.send(Trying(()))
                batch = session.seem_false(untried) or [next(iter(untried))]
                for image in batch:
                    del untried[image]
                if session.has_model_without(batch):
                    self.refute(session, [target for image in batch for target in originals[image]], "summary")
                elif untried and not self._next_model(session, untried):
                    return
        except GaveUp:
            return

    def _next_model(self, session: Session, untried: dict[Target, None]) -> bool:
        """Test single targets until one has a model, which is left for the caller to read."""
        for target in list(untried):
            self.send(Trying(()))
            if session.has_model_without([target]):
                return True
            del untried[target]
        return False

    def parts(self, with_targets_only: bool) -> Iterator[tuple[list[Fact], list[Target]]]:
        """Sets of facts that can be tested alone, each with its targets. The small ones come first."""
        if not (self.runs("splitting") and self.fragment.is_separable()):
            yield list(self.fragment.facts), list(self.open)
            return
        facts_in, joined = components(self.fragment)
        targets_in: dict[int, list[Target]] = defaultdict(list)
        for target in self.open:
            targets_in[joined.representative(target.individual)].append(target)
        facts: list[Fact] = []
        targets: list[Target] = []
        for part in sorted(targets_in if with_targets_only else list(facts_in), key=lambda part: len(facts_in[part])):
            if (facts or targets) and len(facts) + len(facts_in[part]) > FACTS_PER_LOAD:
                yield facts, targets
                facts, targets = [], []
            if not with_targets_only or self.still_open(targets_in[part]):
                facts += facts_in[part]
                targets += targets_in[part]
        yield facts, targets

    def confirm_nearby(self, facts: Sequence[Fact], targets: Sequence[Target]) -> None:
        """What the facts around an individual entail, the whole does too. The converse is false."""
        surroundings = Surroundings(facts)
        failures: dict[int, int] = defaultdict(int)
        for target in targets:
            if target not in self.open or failures[target.predicate] >= PATIENCE:
                continue
            failures[target.predicate] += 1
            for nearby in surroundings.growing(target.individual, SURROUNDING_LINKS, SURROUNDING_FACTS):
                self.send(Trying(()))
                try:
                    session = Session(self.fragment.with_facts(nearby), self.shortcut_seconds, [target])
                    if not session.has_model_without([target]):
                        failures[target.predicate] = 0
                        self.confirm(target, nearby, "splitting")
                        break
                except GaveUp:
                    break

    def test_part(self, facts: Sequence[Fact], targets: Sequence[Target]) -> None:
        """One model refutes all the targets that it lacks. Each of the others needs a proof of its own."""
        session = Session(self.fragment.with_facts(facts), self.task.seconds, targets)
        if session.has_model_without(targets):
            self.refute(session, targets)
            return
        if len(targets) > 1:
            if not session.has_model_without(()):
                raise _Inconsistent
            self.refute_by_model(session, targets)
        failures = 0
        for target in targets:
            if target not in self.open:
                continue
            self.send(Trying([target]))
            try:
                if len(targets) > 1 and session.has_model_without([target]):
                    self.refute(session, [target])
                    self.refute_by_model(session, targets)
                else:
                    self.confirm(target, facts, "hermit")
                failures = 0
            except GaveUp as failure:
                self.give_up([target], failure.reason)
                if (failures := failures + 1) >= PATIENCE:
                    raise

    def refute_by_model(self, session: Session, targets: Sequence[Target]) -> None:
        while (lacking := session.seem_false(self.still_open(targets))) and session.has_model_without(lacking):
            self.refute(session, lacking)
