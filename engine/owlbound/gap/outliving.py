"""The verdicts that a change cannot bear on.

More facts and statements overturn no confirmation, and fewer no refutation. Any verdict also stands while its module
and the facts that decide it are the same: those of the module or, if models of unconnected facts can stand side by
side, just those of its own part.
"""

import itertools
from collections.abc import Collection, Mapping
from operator import itemgetter

from owlbound.bounds.incremental import BoundsChange
from owlbound.bounds.repair import is_thing, linked
from owlbound.datalog.rules import EQUAL, Fact
from owlbound.gap.fragment import Fragment, Values
from owlbound.gap.relevance import module
from owlbound.ontology.conjunctive import FACTS, ConjunctiveQuery, IdTuple, is_existential
from owlbound.ontology.predicates import CLASS, DATA_PROPERTY, OBJECT_PROPERTY, THING, named
from owlbound.ontology.reading.vocabulary import TOP_PROPERTIES
from owlbound.ontology.roles import reachable
from owlbound.ontology.statements import SafeRule, Statement
from owlbound.store.increments import FactChange


class Outliving:
    """For a change between two consistent knowledge bases. Use it before the change's transaction ends."""

    def __init__(self, facts: FactChange, change: BoundsChange) -> None:
        self._change, self._lower = change, change.lower
        self._type = facts.asserted.vocabulary.type
        self._theory, self._before = change.bounds.theory, change.before.theory
        #: Otherwise the predicates of data ranges may mean something else.
        self._is_comparable = self._theory.domain is self._before.domain
        were, are = (
            {*each.statements, *each.normal.facts} if self._theory is not self._before else set()
            for each in (self._before, self._theory)
        )
        #: The kinds of verdict that hold whatever the change is about.
        self._safe = {
            holds
            for holds, against in ((True, facts.retracted or were - are), (False, facts.asserted_facts or are - were))
            if not against
        }
        self._vanished = {subject for predicate, subject, _ in change.lower.lost if predicate == THING}

    def overturned(self, question: ConjunctiveQuery, verdicts: Mapping[IdTuple, bool]) -> set[IdTuple]:
        """The tuples whose verdicts may no longer hold."""
        if not self._is_comparable:
            return set(verdicts)
        at_risk = [each for each, holds in verdicts.items() if holds not in self._safe]
        touched = self._touched(question, at_risk) if at_risk else set()
        found = set(at_risk if touched is None else itertools.filterfalse(touched.isdisjoint, at_risk))
        return found.union(itertools.filterfalse(self._vanished.isdisjoint, verdicts if self._vanished else ()))

    def _touched(self, question: ConjunctiveQuery, solutions: Collection[IdTuple]) -> set[int] | None:
        """The individuals whose tuples the change may bear on. None if it may bear on any."""
        if (asked := self._predicates(question, solutions)) is None:
            return None
        statements, relevant = module(self._theory.statements, asked)
        if self._theory is not self._before and not self._is_same_module(statements, asked):
            return None
        # A new name could be one more for any individual, unless a key or a rule looks for names.
        if any(isinstance(each, SafeRule) for each in statements):
            relevant.add(THING)
        else:
            relevant.discard(THING)
        changed = [fact for fact in self._lower.lost | self._lower.gained if fact[0] in relevant and is_thing(fact[1])]
        if not (starts := {term for fact in changed for term in fact[1:]} | self._lower.regrouped):
            return set()
        if not (Fragment(statements, [], Values()).is_separable() and self._stays_near(question)):
            return None

        def about(term: int) -> list[Fact]:
            equal = ((EQUAL, term, each) for each in self._lower.members(term))
            return [*(fact for fact in self._lower.about(term) if fact[0] in relevant), *equal]

        touched = linked(starts, about)
        constants = (slot for atom in question.atoms for slot in atom if isinstance(slot, int))
        return touched if touched is not None and touched.isdisjoint(constants) else None

    def _is_same_module(self, statements: Collection[Statement], asked: Collection[int]) -> bool:
        """What axioms say of single individuals, such as that they differ, counts as part of every module."""
        were, are = ({fact for fact in each.normal.facts if fact[0] != THING} for each in (self._before, self._theory))
        return were == are and set(statements) == set(module(self._before.statements, asked)[0])

    def _predicates(self, question: ConjunctiveQuery, solutions: Collection[IdTuple]) -> set[int] | None:
        """All that the tuples could ask about. None if that is not plain from the atoms."""
        places: dict[object, int] = {name: place for place, name in enumerate(question.answers)}

        def values(slot: object, among: Collection[IdTuple]) -> set[object]:
            return set(map(itemgetter(places[slot]), among)) if slot in places else {slot}

        asked: set[tuple[object, bool]] = set()
        for atom in question.atoms:
            predicates = values(atom.predicate, solutions)
            asked.update((each, False) for each in predicates - {self._type})
            if self._type in predicates:
                place, typed = places.get(atom.predicate), self._type
                memberships = solutions if place is None else [each for each in solutions if each[place] == typed]
                asked.update((each, True) for each in values(atom.object, memberships))
        if len(found := {(name, is_class) for name, is_class in asked if isinstance(name, int)}) < len(asked):
            return None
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
