"""Bounds on subsumptions, from one fresh member for each class expression. A ⊑ B exactly if A(m) entails B(m).

All members are reasoned about at once. What does not follow for a member beside the others does not follow for it
alone, so their upper bound is valid as it stands. But one member could bear on the next through an individual that the
statements name, so their lower bound does without those statements.
"""

import contextlib
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import NamedTuple, TypeAlias

from owlbound.bounds.chase import Chase, budget, run_chase
from owlbound.bounds.choice import Choices
from owlbound.bounds.prepare import prepare
from owlbound.bounds.shifting import shifted_rules
from owlbound.bounds.theory import Theory
from owlbound.datalog.dialect import one_of
from owlbound.datalog.model import Model, TooManyFacts
from owlbound.datalog.rules import Program
from owlbound.gap.decider import as_stated
from owlbound.gap.probes import NO_ASSERTIONS, Probes, with_statements, without_individuals
from owlbound.ontology import axioms as owl
from owlbound.ontology.predicates import ANY, NOTHING
from owlbound.ontology.statements import Implies, Propagates, Statement
from owlbound.settings import Settings
from owlbound.store.asserted import Asserted
from owlbound.store.dictionary import Dictionary
from owlbound.terms import Term

#: For each class expression, some that are or may be above it. An empty one has ⊥ among them.
Above: TypeAlias = Mapping[owl.Expression, Set[owl.Expression]]

#: A chase with more facts than this goes no deeper.
MAX_CHASED_FACTS = 150_000
#: Each member brings witnesses of its own, so a model gets this many times the usual budget.
ROOM = 4
#: Rotation 0 prefers new witnesses, so its model is the largest.
ROTATIONS = (1, 0, 2)


class Chased(NamedTuple):
    certain: Above
    facts: int
    #: Whether the statements name an individual. If not, the data has no bearing on a subsumption.
    needs_data: bool
    #: Why one of the expressions cannot be reasoned with.
    refusal: str | None


def chase_members(asserted: Asserted, probes: Probes, settings: Settings) -> Chased:
    dictionary = asserted.dictionary()
    theory, model = _prepare(asserted, probes, dictionary, NO_ASSERTIONS)
    try:
        kept = without_individuals(theory)
        # A clash is passed back from a witness to its member.
        passing = [Propagates(each.role, NOTHING, NOTHING) for each in theory.existentials.values()]
        apart = with_statements(theory, [*kept, *passing, *_impossible_values(theory)])
        programs = [apart.horn, Program(shifted_rules(apart.statements))]
        model.max_facts = ROOM * budget(model)
        # What it has derived by then is certain all the same.
        with contextlib.suppress(TooManyFacts):
            run_chase(_ChasePastClashes(apart, model, programs), settings.chase_depth)
        schema = set(asserted.schema.axioms)
        refusal = next((cause for stated, cause in theory.normal.omitted if stated not in schema), None)
        needs_data = len(kept) < len(theory.statements)
        return Chased(_classes_in(model, probes, dictionary), model.total(), needs_data, refusal)
    finally:
        model.drop()


def model_members(asserted: Asserted, probes: Probes, settings: Settings, with_data: bool) -> Above | None:
    """All that may be above each expression, or None if no model is found in which they all have a member."""
    dictionary = asserted.dictionary()
    theory, facts = _prepare(asserted, probes, dictionary, "assertions" if with_data else NO_ASSERTIONS)
    with some_model(theory, facts, settings) as model:
        return _classes_in(model, probes, dictionary) if model else None


@contextlib.contextmanager
def some_model(theory: Theory, facts: Model, settings: Settings) -> Iterator[Model | None]:
    """The first that the chase and choosing find, which leaves few pairs open. It uses up the facts."""
    found = None
    facts.max_facts = ROOM * budget(facts)
    try:
        chase = Chase(theory, facts, [theory.horn, Program(shifted_rules(theory.statements))])
        with contextlib.suppress(TooManyFacts):
            if run_chase(chase, settings.chase_depth):
                found = facts
            elif not facts.size(NOTHING):
                attempts = (Choices(chase, each, cautious=False).run(settings.chase_depth) for each in ROTATIONS)
                found = next(filter(None, attempts), None)
        yield found
    finally:
        for model in {facts, found or facts}:
            model.drop()


class _ChasePastClashes(Chase):
    """A clash says that one expression is empty, and nothing about the others."""

    def close(self) -> bool:
        self.model.saturate(*self.programs)
        return self.model.total() <= MAX_CHASED_FACTS


def _members(probes: Probes) -> list[Term]:
    """They have no names, so keys and rules do not see them. No input has such labels."""
    return [f"_:member {number}" for number in range(len(probes.subs))]


def _prepare(asserted: Asserted, probes: Probes, dictionary: Dictionary, assertions: str) -> tuple[Theory, Model]:
    members: Sequence[owl.Axiom] = list(map(owl.ClassAssertion, _members(probes), probes.subs))
    axioms = [*asserted.schema.axioms, *as_stated([*probes.axioms, *members])]
    return prepare(axioms, dictionary, asserted.vocabulary, assertions)


def _classes_in(model: Model, probes: Probes, dictionary: Dictionary) -> dict[owl.Expression, set[owl.Expression]]:
    sups = probes.sups_by_predicate(dictionary)
    ids = dictionary.ids(_members(probes))
    model.equalities.expect(ids.values())
    members = [model.equalities.representative(ids[member]) for member in _members(probes)]
    about = f"o = 0 AND {one_of('s', set(members))} AND {one_of('p', sups)}"
    classes = dict(model.database.rows(f"SELECT s, list(p) FROM {model.table} WHERE {about} GROUP BY s"))
    return {sub: {sups[each] for each in classes[member]} for sub, member in zip(probes.subs, members, strict=True)}


def _impossible_values(theory: Theory) -> Iterator[Statement]:
    """The clashes among promised values, which the chase does not see since it counts only literals."""
    limits = [each for each in theory.limits.values() if each.role.data and each.filler == ANY]
    for promise in theory.data_existentials.values():
        if not theory.domain.candidates[promise]:
            yield Implies((promise.body,), ())
        for limit in limits:
            if limit.count < promise.count and limit.role in theory.roles.above(promise.role):
                yield Implies(tuple(dict.fromkeys((promise.body, limit.body))), ())
