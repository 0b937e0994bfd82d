"""The lower bound after a change. It is the part of the chase that has no witness, and needs no index of its own."""

from collections.abc import Iterable

from owlbound.datalog.equality import EqualitiesInMemory
from owlbound.datalog.indexed_model import IndexedModel
from owlbound.datalog.model import Model
from owlbound.datalog.rules import EQUAL, Fact, Program
from owlbound.ids import END, LITERALS, WITNESSES
from owlbound.ontology.predicates import CELL, SCRATCH


def is_lower(fact: Fact) -> bool:
    """Whether the lower bound has the fact if the chase has."""
    predicate, subject, value = fact
    is_unnamed = WITNESSES <= subject < END or (WITNESSES <= value < END and predicate != CELL)
    return predicate < SCRATCH and not is_unnamed


def named_regrouped(model: IndexedModel) -> set[int]:
    """Those of `regrouped` whose equals have changed among the terms of the input."""
    sides = (model.old_equalities, model.equalities)
    return {
        term
        for term in model.regrouped()
        if term < LITERALS and min(sides[0].members(term) ^ sides[1].members(term)) < LITERALS
    }


class LowerChange:
    """`in` tells what the lower bound has now. Facts are on representatives."""

    def __init__(self, before: Model, chase: IndexedModel) -> None:
        assert isinstance(before.equalities, EqualitiesInMemory)
        self._before, self._chase = before, chase
        self.lost = set(filter(is_lower, chase.index.lost))
        self.gained = set(filter(is_lower, chase.index.gained))
        #: The terms, each a representative before or now, whose equals have changed.
        self.regrouped = named_regrouped(chase)
        self.equalities = self.old_equalities = before.equalities
        if self.regrouped:
            pairs = {term: each for term, each in chase.equalities.pairs() if term < LITERALS}
            self.equalities = EqualitiesInMemory(before.database, pairs)

    def __contains__(self, fact: Fact) -> bool:
        return is_lower(fact) and fact in self._chase.index

    def had(self, fact: Fact) -> bool:
        return is_lower(fact) and self._chase.index.had(fact)

    def members(self, term: int) -> frozenset[int]:
        return self.equalities.members(term)

    def about(self, term: int) -> Iterable[Fact]:
        return [*filter(is_lower, self._chase.index.about(term)), (EQUAL, term, self.equalities.representative(term))]

    def stored(self, horn: Program) -> Model:
        added = {fact: wave for fact, wave in self._chase.waves.items() if is_lower(fact)}
        lower = self._before.changed(list(filter(is_lower, self._chase.removed)), added, self.equalities, [horn])
        # What shifting has noted there is not kept up.
        lower.remove([predicate for predicate in lower.predicates() if predicate >= SCRATCH])
        return lower
