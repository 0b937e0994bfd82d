"""From open tuples to verdicts."""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from owlbound.bounds.horn import as_rule
from owlbound.bounds.pipeline import Bounds, make_bounds
from owlbound.bounds.prepare import prepare
from owlbound.datalog.dialect import one_of
from owlbound.datalog.model import Model
from owlbound.datalog.rules import Program
from owlbound.errors import InconsistentError, Notice
from owlbound.gap.fragment import Target
from owlbound.gap.messages import Decided, Effort
from owlbound.gap.models import Models
from owlbound.gap.prover import FragmentProver, TargetTest
from owlbound.gap.rolling_up import CYCLIC, Goal, Goals, instances
from owlbound.gap.search.first_model import find_model
from owlbound.ids import SEED
from owlbound.ontology import axioms as owl
from owlbound.ontology.builder import Builder
from owlbound.ontology.conjunctive import ConjunctiveQuery, IdTuple, QueryAtom, is_pattern
from owlbound.ontology.normalise import terms_of
from owlbound.ontology.predicates import CLASS, THING, named
from owlbound.ontology.signature import signature
from owlbound.settings import Settings
from owlbound.terms import DIFFERENT_FROM, TYPE, Term

TUPLES_PER_FRAGMENT = 50_000
#: Each individual that others are to differ from adds a disjunction about everything.
DIFFERENCES_AT_ONCE = 25


@dataclass(frozen=True)
class Verdicts:
    stage: str
    confirmed: Sequence[IdTuple] = ()
    refuted: Sequence[IdTuple] = ()
    undecided: Sequence[IdTuple] = ()
    reason: Notice | None = None


def helper_class(number: object) -> owl.Class:
    """A name that no input can have, since it is no IRI."""
    return owl.Class(f"<helper {number}>")


def as_stated(axioms: Sequence[owl.Axiom]) -> list[owl.Stated]:
    return [owl.Stated(axiom, "the query", ("", TYPE, "")) for axiom in axioms]


class Decider:
    """The step from a query's open tuples to targets, and from the verdicts on those back to tuples.

    It raises InconsistentError if the knowledge base turns out to have no model.
    """

    def __init__(self, models: Models, settings: Settings) -> None:
        self.models = models
        self.asserted = models.asserted
        self.settings = settings

    def decide(self, question: ConjunctiveQuery, solutions: Collection[IdTuple], effort: Effort) -> Iterator[Verdicts]:
        tuples = instances(question, sorted(solutions))
        first = question.atoms[0].predicate
        if isinstance(first, int) and first == self.asserted.dictionary().known([DIFFERENT_FROM])[DIFFERENT_FROM]:
            batches = self._as_complements(dict(tuples))
        else:
            batches = iter(lambda: dict(itertools.islice(tuples, TUPLES_PER_FRAGMENT)), {})
        for batch in batches:
            objects = (atom.object for atoms in batch.values() for atom in atoms)
            expressions = list(dict.fromkeys(each for each in objects if isinstance(each, owl.Expression)))
            ids = self.asserted.dictionary().known(terms_of(expressions)) if expressions else {}
            if all(self._is_known_pattern(each, ids) for each in expressions):
                goals = Goals(self.models.bounds, self.asserted.vocabulary, ids, {})
                yield from _prove(self.models.prover, goals.builder, goals.for_all(batch), effort)
            else:
                yield from self._with_new_classes(batch, expressions, effort)

    def _is_known_pattern(self, expression: owl.Expression, ids: Mapping[Term, int]) -> bool:
        if not is_pattern(expression) or not terms_of([expression]) <= ids.keys():
            return False
        lower = self.models.bounds.lower
        individuals = {lower.equalities.representative(ids[each]) for each in signature(expression).individuals}
        things = f"SELECT count(*) FROM {lower.table} WHERE p = {THING} AND {one_of('s', individuals)}"
        return lower.database.number(things) == len(individuals)

    def _as_complements(self, tuples: Mapping[IdTuple, list[QueryAtom]]) -> Iterator[dict[IdTuple, list[QueryAtom]]]:
        """a is different from b exactly when it is in the complement of {b}."""
        pairs = {solution: (atom.subject, atom.object) for solution, [atom] in tuples.items()}
        if len({first for first, _ in pairs.values()}) < len({second for _, second in pairs.values()}):
            pairs = {solution: (second, first) for solution, (first, second) in pairs.items()}  # type: ignore[misc]
        others = sorted({other for _, other in pairs.values() if isinstance(other, int)})
        texts = {SEED: helper_class("individual").iri} | self.asserted.dictionary().texts(others)
        for start in range(0, len(others), DIFFERENCES_AT_ONCE):
            some = set(others[start : start + DIFFERENCES_AT_ONCE])
            yield {
                solution: [QueryAtom(one, self.asserted.vocabulary.type, owl.Not(owl.OneOf((texts[other],))))]
                for solution, (one, other) in pairs.items()
                if isinstance(other, int) and other in some
            }

    def _with_new_classes(
        self, tuples: Mapping[IdTuple, list[QueryAtom]], expressions: Sequence[owl.Expression], effort: Effort
    ) -> Iterator[Verdicts]:
        """Give each expression a name, and make the bounds again. A name adds no consequence but its own members."""
        asserted, dictionary = self.asserted, self.asserted.dictionary()
        names = {expression: helper_class(number) for number, expression in enumerate(expressions)}
        axioms = as_stated([owl.SubClassOf(expression, name) for expression, name in names.items()])
        theory, facts = prepare([*asserted.schema.axioms, *axioms], dictionary, asserted.vocabulary)
        if len(theory.normal.omitted) > len(self.models.bounds.theory.normal.omitted):
            facts.drop()
            cause = min(theory.normal.omitted, key=lambda each: each[0] not in axioms)[1]
            reason = Notice("unsupported-pattern", f"A class expression of the query cannot be used: {cause}.")
            yield Verdicts("bounds", undecided=list(tuples), reason=reason)
            return
        search = self.models.search
        bounds = make_bounds(theory, facts, self.settings, None, partial(find_model, search, dictionary))
        prover = FragmentProver(bounds, dictionary, self.models.hermit, search, self.settings)
        try:
            if bounds.consistency == "inconsistent":
                raise InconsistentError
            ids = dictionary.ids([name.iri for name in names.values()])
            classes = {expression: named(ids[name.iri], CLASS) for expression, name in names.items()}
            goals = Goals(bounds, asserted.vocabulary, {}, classes)
            rolled = goals.for_all(tuples)
            decided = _by_bounds(bounds, goals.builder, {goal.target for goal in rolled.values()})
            yield from _as_verdicts(decided, rolled)
            known = {*decided.confirmed, *decided.refuted}
            left = {solution: goal for solution, goal in rolled.items() if goal.target not in known}
            yield from _prove(prover, goals.builder, left, effort)
        finally:
            prover.drop()


def _prove(
    prover: FragmentProver, builder: Builder, goals: Mapping[IdTuple, Goal], effort: Effort
) -> Iterator[Verdicts]:
    """Search goes first, and again while it halves what is left, which needs fewer statements. Then HermiT."""
    whole = {solution: Goal(goal.whole, True, goal.whole) for solution, goal in goals.items() if goal.whole}
    left = dict(goals)
    while left:
        searched = {solution: whole.get(solution, goal) for solution, goal in left.items()}
        for verdicts in _test(prover.search, builder, searched, effort):
            for solution in (*verdicts.confirmed, *verdicts.refuted, *verdicts.undecided):
                del left[solution]
            yield verdicts
        if 2 * len(left) > len(searched):
            break
    builder.queries.clear()
    yield from _test(prover.test_targets, builder, left, effort)


def _test(test: TargetTest, builder: Builder, goals: Mapping[IdTuple, Goal], effort: Effort) -> Iterator[Verdicts]:
    sharing: dict[Target, dict[IdTuple, Goal]] = {}
    for solution, goal in goals.items():
        sharing.setdefault(goal.target, {})[solution] = goal
    for reply in test(builder, list(sharing), effort) if sharing else ():
        if not isinstance(reply, Decided):
            raise InconsistentError
        targets = (*reply.confirmed, *reply.refuted, *reply.undecided)
        yield from _as_verdicts(reply, {each: goal for target in targets for each, goal in sharing[target].items()})


def _as_verdicts(decided: Decided, goals: Mapping[IdTuple, Goal]) -> Iterator[Verdicts]:
    confirmed, refuted, undecided = (
        [solution for solution, goal in goals.items() if goal.target in targets]
        for targets in map(set, (decided.confirmed, decided.refuted, decided.undecided))
    )
    yield Verdicts(decided.stage, [each for each in confirmed if goals[each].exact], refuted, undecided, decided.reason)
    if weakened := [each for each in confirmed if not goals[each].exact]:
        yield Verdicts(decided.stage, undecided=weakened, reason=CYCLIC)


def _by_bounds(bounds: Bounds, builder: Builder, targets: set[Target]) -> Decided:
    program = Program(rule for rule in map(as_rule, builder.statements) if rule)

    def holding(model: Model) -> set[Target]:
        above = Model(model.database, under=[model])
        above.add(builder.facts)
        above.saturate(program)
        predicates = {target.predicate for target in targets}
        facts = {fact[:2] for each in (model, above) for fact in each.facts(predicates)}
        above.drop()
        return {each for each in targets if (each.predicate, model.equalities.representative(each.individual)) in facts}

    confirmed = holding(bounds.lower) | (holding(bounds.chase) if bounds.chase else set())
    possible = targets.intersection(*map(holding, bounds.uppers))
    return Decided("bounds", sorted(confirmed), sorted(targets - possible - confirmed))
