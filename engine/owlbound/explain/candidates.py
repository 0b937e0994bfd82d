"""Parts of the knowledge base that may entail a goal, from the smallest guess to the whole."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from owlbound.datalog.dialect import one_of
from owlbound.datalog.model import Model
from owlbound.datalog.rules import Atom, Fact
from owlbound.explain.derivations import Assertion, Trail, Walker
from owlbound.explain.goals import CLASH, PROBE, Goal
from owlbound.explain.minimise import Minimiser
from owlbound.explain.modules import Modules
from owlbound.explain.steps import steps_by_head
from owlbound.explain.trial import Ground, Judge
from owlbound.gap.extraction import MAX_FACTS as MAX_SEARCHED_FACTS
from owlbound.gap.extraction import Module
from owlbound.gap.fragment import Fragment, Target, is_individual
from owlbound.gap.models import Models
from owlbound.ids import SEED
from owlbound.ontology import axioms as owl
from owlbound.ontology.builder import Builder
from owlbound.ontology.clauses import Clauses
from owlbound.ontology.conjunctive import is_pattern
from owlbound.ontology.nnf import nnf
from owlbound.ontology.normalise import terms_of
from owlbound.ontology.predicates import NOTHING
from owlbound.ontology.signature import signature

#: How many links each neighbourhood reaches, and how many of one property it follows from one individual.
NEIGHBOURHOODS = ((0, 1), (1, 4), (1, 50), (2, 4), (2, 50), (3, 10), (6, 4))
#: Up to this many facts, HermiT is quick on all of them.
FEW_FACTS = 2000
MAX_FACTS = 50_000
FEW_AXIOMS = 60


class Candidate(NamedTuple):
    grounds: list[Ground]
    #: It is one derivation, so little of it is idle.
    is_tight: bool = False


class Candidates:
    """Sets of axioms and facts that may entail a goal, the likeliest and smallest first."""

    def __init__(self, models: Models, judge: Judge) -> None:
        self._models = models
        self._asserted = asserted = models.asserted
        self._bounds = bounds = models.bounds
        self._judge = judge
        self._steps = steps_by_head(bounds.theory)
        self._modules = Modules(asserted, bounds.theory)
        self._walkers: dict[Model, Walker] = {}

    def walker(self, model: Model) -> Walker:
        if model not in self._walkers:
            self._walkers[model] = Walker(self._asserted, model, self._steps, self._bounds.theory.normal.facts)
        return self._walkers[model]

    def start(self, goal: Goal, model: Model) -> Sequence[tuple[Fact, int]]:
        """The facts by which the goal holds in the model."""
        matcher = self.walker(model).matcher
        if goal is CLASH:
            match = next(iter(matcher.matches([Atom(NOTHING, "x")], {})), None)
        else:
            match = matcher.match_pattern(goal.pattern, self._asserted.dictionary())
        return match.facts if match else ()

    def for_goal(self, goal: Goal) -> Iterator[Candidate]:
        bounds, budget = self._bounds, self._judge.budget
        names = {name for axiom in goal.denial or () for name in signature(axiom).individuals}
        centres = sorted(self._asserted.dictionary().known(names).values())
        trail = Trail(individuals=dict.fromkeys(centres))
        sound = [model for model in (bounds.chase, bounds.combined, bounds.lower) if model]
        # Each chosen model has the goal by another case. Its clashes, though, mean nothing.
        models = [model for model in sound if self.start(goal, model)][:1] or [*bounds.uppers] * (goal is not CLASH)
        for width in (1, 4):
            for model in models:
                self.walker(model).walk(self.start(goal, model), trail, budget, width)
            if trail.axioms or trail.assertions:
                walked: list[Ground] = [*trail.axioms, *trail.assertions, *self._modules.about(trail.individuals)]
                yield Candidate(list(dict.fromkeys(walked)), is_tight=width == 1)
            yield from self._with_axioms(goal, trail, growing=not trail.individuals)
        lower = self.walker(bounds.lower)
        lower.walk([fact for centre in centres for fact in lower.classes_of(centre)], trail, budget)
        centres = list(trail.individuals)
        for radius, fan in NEIGHBOURHOODS if centres else ():
            if len(nearby := self._nearby(centres, radius, fan)) <= FEW_FACTS:
                trail.assertions.update(nearby)
                yield from self._with_axioms(goal, trail)
        if self._size > FEW_FACTS and (facts := self._needed_in_fragment(goal)):
            trail = Trail()
            for width in (1, 4):
                for model in sound:
                    self.walker(model).walk(self.walker(model).dated(facts), trail, budget, width)
                yield from self._with_axioms(goal, trail)
        if self._size <= MAX_FACTS:
            everything = self._asserted.database.rows("SELECT s, p, o FROM assertions ORDER BY ALL")
            grounds: list[Ground] = [*trail.axioms, *trail.assertions, *self._modules.axioms, *everything]
            yield Candidate(list(dict.fromkeys(grounds)))

    @cached_property
    def _size(self) -> int:
        return self._asserted.database.number("SELECT count(*) FROM assertions")

    def _with_axioms(self, goal: Goal, trail: Trail, growing: bool = False) -> Iterator[Candidate]:
        individuals = {*trail.individuals, *(term for each in trail.assertions for term in each[::2])}
        near: list[Ground] = [*trail.axioms, *trail.assertions, *self._modules.about(individuals)]
        reached = self._modules.reached(trail.assertions, goal.denial or ())
        size = FEW_AXIOMS if growing else len(reached)
        while size < len(reached):
            yield Candidate(list(dict.fromkeys([*near, *reached[:size]])))
            size *= 4
        yield Candidate(list(dict.fromkeys([*near, *reached])))

    def _nearby(self, centres: Collection[int], radius: int, fan: int) -> dict[Assertion, None]:
        """Some links from the centres, and the classes of all that they reach."""
        database, typed = self._asserted.database, f"p = {self._asserted.vocabulary.type}"
        found: dict[Assertion, None] = {}
        reached, edge = set(centres), set(centres)
        for distance in range(radius + 1):
            found |= dict.fromkeys(database.rows(f"FROM assertions WHERE {typed} AND {one_of('s', edge)} ORDER BY ALL"))
            if distance == radius or len(found) > FEW_FACTS:
                break
            for end in "so":
                links = (
                    f"FROM assertions WHERE NOT {typed} AND {one_of(end, edge)} "
                    f"QUALIFY row_number() OVER (PARTITION BY {end}, p ORDER BY s, o) <= {fan} ORDER BY ALL"
                )
                found |= dict.fromkeys(database.rows(links))
            type_ = self._asserted.vocabulary.type
            edge = {term for s, p, o in found for term in (s, o) if p != type_ and is_individual(term)} - reached
            reached |= edge
        return found

    def _needed_in_fragment(self, goal: Goal) -> list[Fact]:
        """A few facts of the lower bound that entail the goal, found in the fragment that decided it."""
        builder, targets = Builder(self._bounds.theory.normal.next_helper), []
        match goal.denial:
            case (owl.ClassAssertion(individual, owl.Not(expression)),) if is_pattern(nnf(expression)):
                ids = {**self._asserted.dictionary().ids({individual, *terms_of([expression])}), PROBE: SEED}
                name = self._bounds.lower.equalities.representative
                targets.append(Target(name(ids[individual]), Clauses(builder, ids, name).wherever(nnf(expression))))
        # Where the lower bound has a clash, its derivation is all there is to follow.
        if not (targets or goal is CLASH) or self._bounds.lower.size(NOTHING):
            return []
        self._judge.budget.check()
        for fragment, has_rules in self._fragments(builder, targets):
            entails = partial(self._judge.entails, targets=targets, has_rules=has_rules)
            if entails(fragment):
                return _needed_facts(fragment, entails)
        return []

    def _fragments(self, builder: Builder, targets: Sequence[Target]) -> Iterator[tuple[Fragment, bool]]:
        """Each with whether its keys and rules are still whole."""
        models, searched = self._models, self._bounds.searched
        module = Module(self._bounds, models.prover.dictionary, builder, [target.predicate for target in targets])
        if self._judge.settings.runs("search") and module.size <= (MAX_SEARCHED_FACTS if searched else FEW_FACTS):
            fragment = module.fragment()
            if targets:
                yield fragment.with_facts(models.search.plan(fragment, targets, "targets").parts[0].facts), True
            elif searched and searched.is_consistent is False:
                yield fragment.with_facts(searched.facts), True
        yield models.prover.fragment(builder, targets), False


def _needed_facts(fragment: Fragment, entails: Callable[[Fragment], bool | None]) -> list[Fact]:
    minimiser = Minimiser(fragment.facts)
    minimiser.run(lambda facts: entails(fragment.with_facts(facts)))
    return minimiser.kept
