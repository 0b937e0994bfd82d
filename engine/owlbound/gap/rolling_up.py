"""Rolling a tuple up into one question: is this individual in that class?

    R(a, y) ∧ C(y) ∧ S(y, b)     becomes     a ∈ ∃R.(C ⊓ ∃S.{b})

This is exact where the existential variables form a tree. Where they do not, an atom that closes a cycle is
weakened, and then only a refutation counts. Search also gets such a tuple whole, as a rule that marks its anchor.

This is rolling-up, which section 3.3.1 of "Making the Most of your Triple Store" (Zhou et al., 2013) does to rules.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from owlbound.bounds.pipeline import Bounds
from owlbound.datalog.rules import Atom
from owlbound.errors import Notice
from owlbound.gap.fragment import Target, is_individual
from owlbound.ids import LITERALS, SEED
from owlbound.ontology import axioms as owl
from owlbound.ontology.builder import Builder
from owlbound.ontology.clauses import Clauses
from owlbound.ontology.conjunctive import ConjunctiveQuery, IdSlot, IdTuple, QueryAtom, is_existential
from owlbound.ontology.predicates import ANY, CLASS, DATA_PROPERTY, NOTHING, OBJECT_PROPERTY, THING, Role, named
from owlbound.ontology.statements import LoopImplies, SafeRule, reads_and_writes
from owlbound.store.facts import Vocabulary
from owlbound.terms import Term

CYCLIC = Notice(
    "cyclic-query", "Unnamed things in the query form a cycle or share a value; no complete method is known."
)


class Goal(NamedTuple):
    target: Target
    #: If not, the target follows from the tuple but may hold without it.
    exact: bool
    #: One that search can decide, and that holds exactly if the tuple does.
    whole: Target | None


def instances(question: ConjunctiveQuery, solutions: Collection[IdTuple]) -> Iterator[tuple[IdTuple, list[QueryAtom]]]:
    for solution in solutions:
        values: dict[str, IdSlot] = dict(zip(question.answers, solution, strict=True))
        yield solution, list(dict.fromkeys(atom.replacing(values) for atom in question.atoms))


class Goals:
    """The maker of targets, whose helper classes it collects in `builder`.

    `classes` names the expressions that are no patterns, and `ids` has the terms of the others.
    """

    def __init__(
        self, bounds: Bounds, vocabulary: Vocabulary, ids: Mapping[Term, int], classes: Mapping[owl.Expression, int]
    ) -> None:
        self.builder = Builder(bounds.theory.normal.next_helper)
        self._vocabulary = vocabulary
        self._equalities = bounds.lower.equalities
        self._name = bounds.lower.equalities.representative
        self._clauses = Clauses(self.builder, ids, self._name)
        self._classes = classes
        self._roles = bounds.theory.roles
        self._possible = set(bounds.lower.predicates()).union(
            *(reads_and_writes(each)[1] for each in bounds.theory.statements)
        )
        self._left: list[QueryAtom] = []
        self._exact = True

    def for_all(self, tuples: Mapping[IdTuple, list[QueryAtom]]) -> dict[IdTuple, Goal]:
        """Each tuple is rolled up from the place where the tuples differ most, so that they share their classes."""
        slots = (slot for atoms in tuples.values() for atom in atoms for slot in atom)
        self._equalities.expect(slot for slot in slots if isinstance(slot, int))
        variety: dict[tuple[int, IdSlot, int], set[object]] = defaultdict(set)
        for atoms in tuples.values():
            for place in self._anchors(atoms):
                variety[place].add(atoms[place[0]][place[2]])
        return {
            solution: self._goal(atoms, max(self._anchors(atoms), key=lambda place: len(variety[place]), default=None))
            for solution, atoms in tuples.items()
        }

    def _anchors(self, atoms: list[QueryAtom]) -> Iterator[tuple[int, IdSlot, int]]:
        for number, atom in enumerate(atoms):
            for end in (0,) if atom.predicate == self._vocabulary.type else (0, 2):
                if isinstance(term := atom[end], int) and is_individual(term):
                    yield number, atom.predicate, end

    def _goal(self, atoms: list[QueryAtom], anchor: tuple[int, IdSlot, int] | None) -> Goal:
        self._left, self._exact = list(atoms), True
        if anchor is None:
            somewhere = self.builder.some(self.builder.hub().inverted(), self._class_of(atoms[0].subject, set()))
            target = Target(self._name(SEED), somewhere)
        else:
            atom, end = atoms[anchor[0]], anchor[2]
            individual = atom[end]
            assert isinstance(individual, int)
            target = Target(self._name(individual), self._through(atom, end == 0, set()))
        is_exact = self._exact and not self._left
        return Goal(target, is_exact, target if is_exact else self._as_rule(atoms, target.individual))

    def _as_rule(self, atoms: list[QueryAtom], anchor: int) -> Target | None:
        """None if a class is a variable, if equality is asked for, or if a property may be of either kind."""
        builder, vocabulary = self.builder, self._vocabulary
        # The anchor has its own name here, and the rule's head has its representative.
        first = next(
            (slot for atom in atoms for slot in atom[::2] if isinstance(slot, int) and self._name(slot) == anchor),
            anchor,
        )
        constants = {first: None}
        body, values = [], set()
        for subject, predicate, target in atoms:
            assert isinstance(predicate, int)
            if isinstance(subject, int):
                constants[subject] = None
            if predicate == vocabulary.type and not isinstance(target, str):
                body.append(Atom(self._named_or_defined(target), str(subject)))
                continue
            if predicate in (vocabulary.type, vocabulary.same_as) or isinstance(target, owl.Expression):
                return None
            if isinstance(target, int):
                constants[target] = None
                kinds = [DATA_PROPERTY if target >= LITERALS else OBJECT_PROPERTY]
            else:
                kinds = [kind for kind in (OBJECT_PROPERTY, DATA_PROPERTY) if named(predicate, kind) in self._possible]
            if len(kinds) != 1:
                return None
            body.append(Atom(named(predicate, kinds[0]), str(subject), str(target)))
            values.update([str(target)] * (kinds == [DATA_PROPERTY]))
        markers = [Atom(builder.marker(self._name(each)), str(each)) for each in constants]
        head = Atom(builder.fresh(), str(first))
        builder.queries.append(SafeRule((*markers, *body), head, frozenset(), frozenset(values), is_query=True))
        return Target(anchor, head.predicate)

    def _named_or_defined(self, of: int | owl.Expression) -> int:
        if isinstance(of, owl.Expression):
            return self._classes.get(of) or self._clauses.wherever(of)
        return {self._vocabulary.thing: THING, self._vocabulary.nothing: NOTHING}.get(of) or named(of, CLASS)

    def _class_of(self, slot: IdSlot, seen: set[IdSlot]) -> int:
        """A class for what the atoms that are left say of an individual."""
        if isinstance(slot, int):
            return self.builder.marker(self._name(slot))
        if slot in seen:
            self._exact = False
            return THING
        seen.add(slot)
        classes = []
        while atom := next((atom for atom in self._left if slot in (atom.subject, atom.object)), None):
            classes.append(self._through(atom, atom.subject == slot, seen))
        return self.builder.all_of(classes)

    def _through(self, atom: QueryAtom, forwards: bool, seen: set[IdSlot]) -> int:
        """A class for one end of an atom."""
        self._left.remove(atom)
        builder, vocabulary = self.builder, self._vocabulary
        subject, predicate, target = atom
        assert isinstance(predicate, int)
        if isinstance(target, owl.Expression) or predicate == vocabulary.type:
            # Everything is in some class, but what else the atoms ask of that class is left out.
            return THING if isinstance(target, str) else self._named_or_defined(target)
        is_loop = subject == target and is_existential(subject)
        if predicate == vocabulary.same_as:
            return THING if is_loop else self._class_of(target if forwards else subject, seen)
        to_individual, to_value = Role(named(predicate, OBJECT_PROPERTY)), Role(named(predicate, DATA_PROPERTY))
        if is_loop and not self._roles.is_simple(to_individual):
            # A chain can close the loop along a longer cycle, which HermiT would not see.
            self._exact = False
            return builder.all_of(builder.some(role, ANY) for role in (to_individual, to_individual.inverted()))
        if is_loop:
            looped = to_individual.predicate
            return builder.shared(("loop", looped), lambda head: builder.add(LoopImplies(looped, head)))
        if not forwards:
            return builder.some(to_individual.inverted(), self._class_of(subject, seen))
        if isinstance(target, int) and target >= LITERALS:
            return builder.some(to_value, builder.marker(target))
        if isinstance(target, int) or to_value.predicate not in self._possible or self._is_subject(target, seen):
            return builder.some(to_individual, self._class_of(target, seen))
        either = (builder.some(to_value, ANY), builder.some(to_individual, ANY))
        return builder.any_of(either)

    def _is_subject(self, variable: str, seen: set[IdSlot]) -> bool:
        return variable in seen or any(atom.subject == variable for atom in self._left)
