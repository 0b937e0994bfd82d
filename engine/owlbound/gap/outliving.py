"""The verdicts that a change of the facts cannot bear on.

More facts overturn no confirmation, and fewer no refutation. Any verdict also stands while the facts that decide it are
the same: those of its module and, if models of unconnected facts can stand side by side, just those of its own part.
"""

from collections.abc import Collection, Mapping
from typing import TypeAlias

from owlbound.bounds.incremental import BoundsChange
from owlbound.bounds.repair import is_thing, linked
from owlbound.datalog.rules import Fact
from owlbound.gap.fragment import Fragment, Values
from owlbound.gap.relevance import module
from owlbound.ontology.conjunctive import FACTS, ConjunctiveQuery, IdTuple, is_existential
from owlbound.ontology.predicates import CLASS, DATA_PROPERTY, OBJECT_PROPERTY, THING, named
from owlbound.ontology.reading.vocabulary import TOP_PROPERTIES
from owlbound.ontology.roles import reachable
from owlbound.ontology.statements import SafeRule
from owlbound.store.increments import FactChange

_Verdicts: TypeAlias = Mapping[IdTuple, bool]


class Outliving:
    """For a change between two consistent knowledge bases. Use it before the change's transaction ends."""

    def __init__(self, facts: FactChange, change: BoundsChange) -> None:
        self._change, self._lower = change, change.lower
        self._type = facts.asserted.vocabulary.type
        self._theory = change.bounds.theory
        self._is_comparable = self._theory is change.before.theory and not change.lower.regrouped
        #: The kinds of verdict that hold whatever the change is about.
        self._safe = {
            holds for holds, against in ((True, facts.retracted), (False, facts.asserted_facts)) if not against
        }
        self._vanished = {subject for predicate, subject, _ in change.lower.lost if predicate == THING}

    def among(self, question: ConjunctiveQuery, verdicts: _Verdicts) -> _Verdicts:
        if not self._is_comparable:
            return {}
        if self._vanished:
            verdicts = {each: holds for each, holds in verdicts.items() if self._vanished.isdisjoint(each)}
        at_risk = [each for each, holds in verdicts.items() if holds not in self._safe]
        touched = self._touched(question, at_risk) if at_risk else set()
        return {
            each: holds
            for each, holds in verdicts.items()
            if holds in self._safe or (touched is not None and touched.isdisjoint(each))
        }

    def _touched(self, question: ConjunctiveQuery, solutions: Collection[IdTuple]) -> set[int] | None:
        """The individuals whose tuples the change may bear on. None if it may bear on any."""
        if (asked := self._predicates(question, solutions)) is None:
            return None
        statements, relevant = module(self._theory.statements, asked)
        # A new name could be one more for any individual, unless a key or a rule looks for names.
        if any(isinstance(each, SafeRule) for each in statements):
            relevant.add(THING)
        else:
            relevant.discard(THING)
        changed = [fact for fact in self._lower.lost | self._lower.gained if fact[0] in relevant and is_thing(fact[1])]
        if not changed:
            return set()
        if not (Fragment(statements, [], Values()).is_separable() and self._stays_near(question)):
            return None

        def about(term: int) -> list[Fact]:
            return [fact for fact in self._lower.about(term) if fact[0] in relevant]

        touched = linked((term for fact in changed for term in fact[1:]), about)
        constants = (slot for atom in question.atoms for slot in atom if isinstance(slot, int))
        return touched if touched is not None and touched.isdisjoint(constants) else None

    def _predicates(self, question: ConjunctiveQuery, solutions: Collection[IdTuple]) -> set[int] | None:
        """All that the tuples could ask about. None if that is not plain from the atoms."""
        columns = dict(zip(question.answers, zip(*solutions, strict=True), strict=True))

        def values(slot: object) -> list[object]:
            return list(columns[slot]) if slot in columns else [slot] * len(solutions)

        found = set()
        for atom in question.atoms:
            for predicate, target in set(zip(values(atom.predicate), values(atom.object), strict=True)):
                if not isinstance(name := target if predicate == self._type else predicate, int):
                    return None
                found.add((name, predicate == self._type))
        tops = self._change.revision.dictionary.known(TOP_PROPERTIES).values() if question != FACTS else ()
        if any((top, False) in found for top in tops):
            return None
        kinds = {True: [CLASS], False: [OBJECT_PROPERTY, DATA_PROPERTY]}
        return {named(name, kind) for name, is_class in found for kind in kinds[is_class]}

    def _stays_near(self, question: ConjunctiveQuery) -> bool:
        """Whether links between individuals lead from the tuple's terms to all that is unnamed in a match."""
        subjects: set[object] = {atom.subject for atom in question.atoms}
        links = [
            (atom.subject, atom.object)
            for atom in question.atoms
            if atom.object in subjects and atom.predicate != self._type
        ]

        def neighbours(slot: object) -> list[object]:
            return [each for ends in links if slot in ends for each in ends]

        return subjects <= reachable([each for each in subjects if not is_existential(each)], neighbours)
