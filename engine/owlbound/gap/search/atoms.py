"""Ground atoms as SAT variables, and the instances of the statements that need no witness and no counting.

    A(x) ∧ R(x, y) → B(y) ∨ C(y)     gives, once A(a) and R(a, b) are awake,     ¬A(a) ∨ ¬R(a, b) ∨ B(b) ∨ C(b)

An atom that is one of several heads sleeps until some solution makes it true. So only what solutions reach is ground,
and a solution that wakes nothing satisfies every instance. What follows from given facts alone gets no variable.

Equality is an atom too. What holds of a term holds of each lesser one that it equals, so the least has it all. Between
individuals of the input it goes both ways, since any of them may be asked about.

Every clause is true in every model, if a witness that the model has no use for is read as having no atoms at all.
"""

import operator
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from owlbound.datalog.rules import EQUAL, Argument, Atom, Fact
from owlbound.gap.fragment import is_individual
from owlbound.gap.search.rules import Join, Rules, signed
from owlbound.gap.search.solver import TRUE, Solution, Solver
from owlbound.ids import DATA_WITNESSES, LITERALS, WITNESSES
from owlbound.ontology import statements as normal
from owlbound.ontology.predicates import ANY, DIFFERENT, NOTHING, PLACE, SCRATCH, THING, is_data
from owlbound.ontology.statements import AtLeast, AtMost, Statement

#: Plus the number of a cell, this is the class of the values in it.
IN_CELL = SCRATCH
ATOMS_BETWEEN_LOOKS = 2000

_OPERATORS = {"<": operator.lt, "<=": operator.le, "<>": operator.ne, "=": operator.eq, ">=": operator.ge}
_Binding: TypeAlias = dict[Argument, int]


class Atoms:
    """The grounding of one part. It leaves existentials in `needs`, and at-most restrictions in `crowded`."""

    def __init__(self, rules: Rules, solver: Solver) -> None:
        self.rules = rules
        self.solver = solver
        self.literals: dict[Fact, int] = {}
        #: The literals of the atoms that are awake: by term and class, and by term, role and value.
        self.classes: dict[int, dict[int, int]] = defaultdict(dict)
        self.links: dict[int, dict[int, dict[int, int]]] = defaultdict(dict)
        #: Those of them that were not given.
        self.derived: list[tuple[int, Fact]] = []
        #: The cell of each fixed value. Any other value is a Skolem term, which may turn out to be one of these.
        self.cell_of: dict[int, int] = {}
        #: Witnesses that only a guess makes. Each may as well differ from all else, which saves merging them.
        self.guessed: set[int] = set()
        self.needs: list[tuple[int, int, AtLeast]] = []
        self.crowded: dict[tuple[int, AtMost], None] = {}
        #: The awake atoms that put a Skolem value into a cell: literal, value and cell.
        self.placed: list[tuple[int, int, int]] = []
        #: For each term, the literals that make it equal to a lesser one.
        self.merges: dict[int, dict[int, int]] = defaultdict(dict)
        #: While this is assumed, no two individuals of the input are equal.
        self.unique_names = solver.variable()
        self.named_merges: list[int] = []
        self._asleep: dict[int, Fact] = {}
        self._waking: deque[tuple[int, Fact]] = deque()
        self._copies: dict[int, dict[int, int]] = defaultdict(dict)
        self._in_a_cell: dict[int, int] = {}
        self._apart: set[tuple[int, int]] = set()
        self._groups: dict[int, set[int]] = defaultdict(set)
        self._by_predicate: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        self._queries: list[tuple[Join, int, int]] = []
        self._matched: set[tuple[object, ...]] = set()

    def give(self, facts: Sequence[Fact], individuals: Sequence[int], groups: Mapping[int, int]) -> None:
        given = dict.fromkeys((THING, each, 0) for each in individuals)
        for fact in facts:
            predicate, subject, value = fact
            if predicate == PLACE:
                if groups[value] in self._groups[subject]:
                    self.solver.add([])
                self._groups[subject].add(groups[value])
            elif predicate == DIFFERENT and subject != value:
                self._apart.add((min(subject, value), max(subject, value)))
            else:
                given[fact] = None
                if is_data(predicate):
                    self.fix_value(value, self.rules.values.cell_of[value])
        if self.rules.joined:
            for literal in self.rules.sets_of:
                self.fix_value(literal, self.rules.values.cell_of[literal])
        self.literals.update(dict.fromkeys(given, TRUE))
        for number, fact in enumerate(given):
            self._instantiate(TRUE, fact)
            if not number % ATOMS_BETWEEN_LOOKS:
                self.solver.check_budget()

    def fix_value(self, value: int, cell: int) -> None:
        if value not in self.cell_of:
            self.cell_of[value] = cell
            ranges = self.rules.values.inside[cell] & self.rules.read
            facts = [(predicate, value, 0) for predicate in (*ranges, *self.rules.sets_of.get(value, ()))]
            for fact in (*facts, *self.rules.values.ranks.get(value, ())):
                self.literals[fact] = TRUE
                self._instantiate(TRUE, fact)

    def literal(self, atom: Fact, is_choice: bool = True) -> int:
        """A new atom sleeps."""
        if (literal := self.literals.get(atom)) is None:
            literal = self.literals[atom] = self.solver.choice() if is_choice else self.solver.variable()
            self._asleep[literal] = atom
        return literal

    def are_apart(self, lesser: int, greater: int) -> bool:
        if greater < LITERALS:
            return not self._groups[lesser].isdisjoint(self._groups[greater]) or (lesser, greater) in self._apart
        return greater in self.cell_of or greater in self.guessed or lesser in self.guessed

    def equal(self, first: int, second: int) -> int:
        lesser, greater = (first, second) if first < second else (second, first)
        if lesser == greater or self.are_apart(lesser, greater):
            return TRUE if lesser == greater else -TRUE
        if (literal := self.merges[greater].get(lesser)) is None:
            literal = self.merges[greater][lesser] = self.literal((EQUAL, lesser, greater))
            if greater < LITERALS:
                self.named_merges.append(literal)
                self.solver.add([-literal, -self.unique_names])
        return literal

    def is_merged(self, term: int, solution: Solution) -> bool:
        return term in self.merges and any(solution[each] > 0 for each in self.merges[term].values())

    def imply(self, atom: Fact, first: int, second: int = TRUE) -> None:
        """The atom is awake from now on, and holds if both literals do."""
        head = self.literals.get(atom)
        if head is None:
            if first == second == TRUE:
                self.literals[atom] = TRUE
                # Whatever else this implies needs no variable either, so it goes first.
                self._waking.appendleft((TRUE, atom))
                return
            head = self.literals[atom] = self.solver.variable()
            self._waking.append((head, atom))
        elif head == TRUE:
            return
        elif self._asleep.pop(head, None):
            self._waking.append((head, atom))
        self.solver.add((-first, -second, head))

    def wake(self, solution: Solution) -> bool:
        """Wake the atoms that hold in the solution, and tell whether there were any."""
        woken = [literal for literal in self._asleep if solution[literal] > 0]
        self._waking.extend((literal, self._asleep.pop(literal)) for literal in woken)
        return bool(woken)

    def close(self) -> None:
        """Add the instances whose bodies are now awake."""
        waking, derived = self._waking, self.derived
        while waking:
            derived.append(item := waking.popleft())
            self._instantiate(*item)
            if not len(derived) % ATOMS_BETWEEN_LOOKS:
                self.solver.check_budget()

    def match_queries(self) -> bool:
        """A cyclic query holds if one of its ground matches does. Tell whether any match was new."""
        before = len(self._matched)
        for join, literal, anchor in self._queries:
            for binding, body in list(self._matches(join.others, {0: 0, join.first.subject: anchor}, (literal,))):
                if (match := (join.head, *body)) not in self._matched:
                    self._matched.add(match)
                    self._conclude(join, binding, body)
        return len(self._matched) > before

    def _instantiate(self, literal: int, atom: Fact) -> None:
        predicate, subject, value = atom
        if not value:
            self._add_member(literal, predicate, subject)
        elif predicate == EQUAL:
            self._add_equality(literal, subject, value)
            return
        else:
            self._add_link(literal, predicate, subject, value)
        if self._copies:
            self._copy(literal, atom)
        if predicate in self.rules.joined:
            self._by_predicate[predicate].append((subject, value, literal))
            for join in self.rules.joins.get(predicate, ()):
                if (start := _bind(join.first, subject, value, {0: 0})) is not None:
                    for binding, body in list(self._matches(join.others, start, (literal,))):
                        self._conclude(join, binding, body)

    def _add_member(self, literal: int, predicate: int, term: int) -> None:
        rules, own = self.rules, self.classes[term]
        own[predicate] = literal
        if predicate == NOTHING:
            self.solver.add([-literal])
        elif predicate >= IN_CELL:
            self._add_to_cell(literal, predicate - IN_CELL, term)
        for other, heads in rules.implications.get(predicate, ()):
            if (second := own.get(other) if other else TRUE) is None:
                continue
            if len(heads) == 1:
                self.imply((heads[0], term, 0), literal, second)
            elif term >= WITNESSES and (unread := [head for head in heads if head in rules.unread_heads]):
                # No model needs this head, but nothing follows from it either, as long as no merge passes it on.
                self.imply((unread[0], term, 0), literal, second)
            elif all(own.get(head) != TRUE for head in heads):
                self.solver.add([-literal, -second, *[self.literal((head, term, 0)) for head in heads]])
        if links := self.links.get(term):
            for role, head in rules.from_filler.get(predicate, ()):
                if owners := links.get(-role):
                    for owner, link in owners.items():
                        self.imply((head, owner, 0), link, literal)
            for limit in rules.limits.get(predicate, ()):
                for owner in links.get(-signed(limit.role), ()):
                    if limit.body in self.classes[owner]:
                        self.crowded[owner, limit] = None
        for statement in rules.by_body.get(predicate, ()):
            self._require(statement, literal, term)
        if predicate in rules.queries:
            self._queries += [(join, literal, term) for join in rules.queries[predicate]]

    def _require(self, statement: Statement, literal: int, term: int) -> None:
        match statement:
            case AtLeast() if literal != TRUE or statement not in self.rules.waived:
                self.needs.append((literal, term, statement))
            case AtMost():
                self.crowded[term, statement] = None
            case normal.IsIndividual(_, individual):
                self.imply((THING, individual, 0), TRUE)
                self.solver.add([-literal, self.equal(term, individual)])
            case normal.HasValue(_, role, value):
                if role.data:
                    self.fix_value(value, self.rules.values.cell_of[value])
                else:
                    self.imply((THING, value, 0), TRUE)
                self.imply(link_atom(signed(role), term, value), literal)
            case normal.HasLoop(_, predicate):
                self.imply((predicate, term, term), literal)

    def _add_link(self, literal: int, predicate: int, subject: int, value: int) -> None:
        rules = self.rules
        if predicate == DIFFERENT and subject == value:
            self.solver.add([-literal])
        for role, owner, other in ((predicate, subject, value), (-predicate, value, subject)):
            values = self.links[owner].setdefault(role, {})
            values[other] = literal
            if heads_by_filler := rules.along.get(role):
                for head in heads_by_filler.get(ANY, ()):
                    self.imply((head, owner, 0), literal)
                fillers = self.classes[other]
                for filler in heads_by_filler.keys() & fillers.keys():
                    for head in heads_by_filler[filler]:
                        self.imply((head, owner, 0), literal, fillers[filler])
            for limit in rules.limits.get(role, ()):
                if len(values) > limit.count and limit.body in self.classes[owner]:
                    self.crowded[owner, limit] = None
        for role in rules.super_roles.get(predicate, ()):
            self.imply((role, subject, value) if role > 0 else (-role, value, subject), literal)

    def _add_to_cell(self, literal: int, cell: int, value: int) -> None:
        # Cells are disjoint. One variable says that the value is in a cell that woke before this one.
        earlier, self._in_a_cell[value] = self._in_a_cell.get(value, -TRUE), self.solver.variable()
        for clause in ((-literal, -earlier), (-literal, self._in_a_cell[value]), (-earlier, self._in_a_cell[value])):
            self.solver.add(clause)
        for predicate in self.rules.values.inside[cell] & self.rules.read:
            self.imply((predicate, value, 0), literal)
        self.placed.append((literal, value, cell))

    def _add_equality(self, literal: int, lesser: int, greater: int) -> None:
        if lesser in self.cell_of:
            self.imply((IN_CELL + self.cell_of[lesser], greater, 0), literal)
        for source, copy in ((greater, lesser), (lesser, greater))[: 2 if greater < LITERALS else 1]:
            for other, second in self._copies[source].items():
                # Two fixed values of different cells are kept apart by their cells.
                if (
                    self.cell_of.get(copy, -1) == self.cell_of.get(other, -1)
                    or not {copy, other} <= self.cell_of.keys()
                ):
                    self.solver.add([-literal, -second, self.equal(copy, other)])
            self._copies[source][copy] = literal
            for predicate, member in self.classes[source].items():
                self._copy_member(predicate, source, copy, literal, member)
            for role, values in self.links[source].items():
                for other, link in values.items():
                    self.imply(link_atom(role, copy, other), literal, link)

    def _copy(self, literal: int, atom: Fact) -> None:
        predicate, subject, value = atom
        for copy, equal in self._copies.get(subject, _NONE).items():
            if value:
                self.imply((predicate, copy, value), literal, equal)
            else:
                self._copy_member(predicate, subject, copy, literal, equal)
        for copy, equal in self._copies.get(value, _NONE).items():
            self.imply((predicate, subject, copy), literal, equal)

    def _copy_member(self, predicate: int, source: int, term: int, first: int, second: int) -> None:
        """The ranges of a value follow from its cell, and the unread classes of a witness from its others."""
        if is_value(term):
            is_copied = predicate >= IN_CELL and term not in self.cell_of
        else:
            is_copied = source < WITNESSES or predicate not in self.rules.unread_heads
        if is_copied:
            self.imply((predicate, term, 0), first, second)

    def _matches(
        self, atoms: Sequence[Atom], binding: _Binding, body: tuple[int, ...]
    ) -> Iterator[tuple[_Binding, tuple[int, ...]]]:
        if not atoms:
            yield binding, body
            return
        predicate, subject, value = atom = atoms[0]
        if subject in binding and not value:
            literal = self.classes[binding[subject]].get(predicate)
            found = [(binding[subject], 0, literal)] if literal else []
        elif subject in binding:
            found = [(binding[subject], *each) for each in self.links[binding[subject]].get(predicate, _NONE).items()]
        elif value and value in binding:
            owners = self.links[binding[value]].get(-predicate, _NONE)
            found = [(owner, binding[value], literal) for owner, literal in owners.items()]
        else:
            found = self._by_predicate[predicate]
        for first, second, literal in found:
            if (further := _bind(atom, first, second, binding)) is not None:
                yield from self._matches(atoms[1:], further, (*body, literal))

    def _conclude(self, join: Join, binding: _Binding, body: Sequence[int]) -> None:
        self.solver.check_budget()
        for left, comparison, right in join.tests:
            if not _OPERATORS[comparison](binding[left], binding[right] if isinstance(right, str) else right):
                return
        atom = (join.head.predicate, binding[join.head.subject], binding[join.head.object])
        uncertain = [literal for literal in body if literal != TRUE]
        if atom[0] == EQUAL or join.or_equal or len(uncertain) > 2:
            head = self.equal(*atom[1:]) if atom[0] == EQUAL else self.literal(atom)
            equal = [self.equal(binding[first], binding[second]) for first, second in join.or_equal]
            self.solver.add([*(-literal for literal in uncertain), head, *equal])
        else:
            self.imply(atom, *(uncertain or [TRUE]))


_NONE: Mapping[int, int] = {}


def link_atom(role: int, owner: int, value: int) -> Fact:
    return (role, owner, value) if role > 0 else (-role, value, owner)


def is_value(term: int) -> bool:
    return not is_individual(term) and not WITNESSES <= term < DATA_WITNESSES


def _bind(atom: Atom, subject: int, value: int, binding: _Binding) -> _Binding | None:
    further = {**binding}
    if further.setdefault(atom.subject, subject) != subject or further.setdefault(atom.object, value) != value:
        return None
    return further
