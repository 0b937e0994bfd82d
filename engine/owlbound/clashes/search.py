"""The clashes that one set of inconsistent bounds shows.

Each way in which a sound model derives ⊥ is followed back to axioms and assertions. That guess is tested, and then
made minimal. Where no model has ⊥, search or HermiT finds one clash, as for an explanation.
"""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from owlbound.answers import Clash
from owlbound.clashes.describing import describe, is_fact
from owlbound.clashes.rehearsal import Rehearsal
from owlbound.datalog.model import Model
from owlbound.datalog.rules import Fact, MoreThan
from owlbound.explain.budget import Budget, OutOfTime
from owlbound.explain.candidates import Candidates
from owlbound.explain.derivations import Trail, Walker
from owlbound.explain.goals import CLASH
from owlbound.explain.matching import Match
from owlbound.explain.minimise import Minimiser
from owlbound.explain.modules import Modules
from owlbound.explain.steps import Step, steps_by_head
from owlbound.explain.trial import Ground, Judge, Trial
from owlbound.gap.models import Models
from owlbound.ontology.axioms import Stated
from owlbound.ontology.predicates import NOTHING
from owlbound.settings import Settings
from owlbound.sources.loading import Progress
from owlbound.workers import KeepGoing

#: One wrong fact can clash with a million right ones. After this many clashes in a row that each share a fact with an
#: earlier one, such clashes are passed over, in ever longer strides. The next search sees what is left of them.
MAX_OVERLAPPING = 25


def find_clashes(models: Models, settings: Settings, progress: Progress, keep_going: KeepGoing) -> list[Clash]:
    """Empty if the time ran out. The search ends at a clash that has no facts, since all others follow from that."""
    return describe(models.asserted, _Search(models, settings, keep_going).all(progress))


class _Search:
    def __init__(self, models: Models, settings: Settings, keep_going: KeepGoing) -> None:
        self._models = models
        self._settings = settings
        self._keep_going = keep_going
        self._modules = Modules(models.asserted, models.bounds.theory)
        self._steps = steps_by_head(models.bounds.theory)

    def all(self, progress: Progress) -> list[list[Ground]]:
        bounds = self._models.bounds
        sound = [model for model in (bounds.lower, bounds.chase, bounds.combined) if model and model.size(NOTHING)]
        if sound and (found := list(self._in_model(sound[0], progress))):
            return found
        progress("finding clashes", None)
        judge = self._judge()
        with contextlib.suppress(OutOfTime):
            for guess in Candidates(self._models, judge).for_goal(CLASH):
                if clash := self._tried(guess.grounds, judge):
                    return [clash]
        return []

    def _judge(self) -> Judge:
        return Judge(self._models, self._settings, Budget(self._settings.explain_seconds, self._keep_going))

    def _in_model(self, model: Model, progress: Progress) -> Iterator[list[Ground]]:
        theory = self._models.bounds.theory
        # The bounds stopped at the first ⊥.
        model.saturate(theory.horn)
        walker = Walker(self._models.asserted, model, self._steps, theory.normal.facts)
        rehearsal = Rehearsal(self._models, walker.matcher, self._settings.chase_depth + 1)
        places = model.facts([NOTHING])
        found: dict[Ground, list[set[Ground]]] = defaultdict(list)
        overlapping = number = 0
        while number < len(places):
            progress("finding clashes", number / len(places))
            for origin, start in self._ways(walker, places[number]):
                trail, judge = Trail(axioms=dict.fromkeys(filter(None, [origin]))), self._judge()
                try:
                    walker.walk(start, trail, judge.budget)
                    guess: set[Ground] = {*trail.assertions, *self._modules.about(trail.individuals)}
                    known = [facts for fact in guess for facts in found.get(fact, ())]
                    is_idle = any(facts <= guess or overlapping >= MAX_OVERLAPPING for facts in known)
                    clash = None if is_idle else self._confirmed(walker, start, trail, rehearsal, judge)
                except OutOfTime:
                    return
                facts = set(filter(is_fact, clash or ()))
                overlapping = 0 if clash and found.keys().isdisjoint(facts) else overlapping + 1
                if clash and not any(facts in found.get(fact, ()) for fact in facts):
                    yield clash
                    if not facts:
                        return
                    for fact in facts:
                        found[fact].append(facts)
                if overlapping > MAX_OVERLAPPING:
                    break
            number += max(1, overlapping - MAX_OVERLAPPING)

    def _ways(self, walker: Walker, place: Fact) -> Iterator[tuple[Stated | None, Sequence[tuple[Fact, int]]]]:
        """For each rule that gives this ⊥, its axiom and the facts that it matched."""
        ways = [
            (step.origin, [fact for match in matches for fact in match.facts])
            for step in self._steps.get(NOTHING, ())
            for matches in _firings(walker, step, place[1])
        ]
        yield from ways or [(None, walker.dated([place]))]

    def _confirmed(
        self, walker: Walker, start: Sequence[tuple[Fact, int]], trail: Trail, rehearsal: Rehearsal, judge: Judge
    ) -> list[Ground] | None:
        """The guess grows until it clashes."""
        grounds: list[Ground] = []
        for width in (1, 4):
            if width > 1:
                walker.walk(start, trail, judge.budget, width)
            grounds = [*trail.axioms, *self._modules.about(trail.individuals), *trail.assertions]
            if rehearsal.clashes(grounds):
                return _minimal(grounds, rehearsal.clashes)
            # A shifted rule does not remember its axioms.
            grounds += self._modules.reached(trail.assertions, ())
            if rehearsal.clashes(grounds):
                return _minimal(grounds, rehearsal.clashes)
        return self._tried(grounds, judge)

    def _tried(self, grounds: Sequence[Ground], judge: Judge) -> list[Ground] | None:
        assertions = [each for each in grounds if not isinstance(each, Stated)]
        with contextlib.closing(Trial(self._models.asserted, assertions, CLASH, judge)) as trial:
            return _minimal(grounds, trial.suffices) if trial.suffices(grounds) else None


def _firings(walker: Walker, step: Step, individual: int) -> Iterator[list[Match]]:
    rule = step.rule
    given = {rule.head.subject: individual} if isinstance(rule.head.subject, str) else {}
    matches = walker.matcher.matches(rule.body, given, rule.tests)
    if not isinstance(rule.aggregate, MoreThan):
        yield from ([match] for match in matches)
        return
    variable, limit, per = rule.aggregate
    groups: dict[tuple[int, ...], dict[int, Match]] = defaultdict(dict)
    for match in matches:
        groups[tuple(match.values[name] for name in per)].setdefault(match.values[variable], match)
    for group in groups.values():
        values = list(group.values())
        yield from ([*values[:limit], excess] for excess in values[limit:])


def _minimal(grounds: Sequence[Ground], suffices: Callable[[Sequence[Ground]], bool | None]) -> list[Ground]:
    """The facts go first, so none is blamed for what the axioms do alone. If time runs out, idle axioms stay."""
    axioms = [each for each in dict.fromkeys(grounds) if not is_fact(each)]
    facts = Minimiser([each for each in dict.fromkeys(grounds) if is_fact(each)])
    facts.run(lambda some: suffices([*axioms, *some]))
    needed = Minimiser(axioms)
    with contextlib.suppress(OutOfTime):
        needed.run(lambda some: suffices([*some, *facts.kept]))
    return [*facts.kept, *needed.kept]
