"""At-most restrictions as clauses.

    A ⊑ ≤1 R.F     gives     ¬A(a) ∨ ¬R(a, b) ∨ ¬F(b) ∨ ¬R(a, c) ∨ ¬F(c) ∨ b = c

Names are not unique, so too many values make some of them equal. Where there are many sets of values, only those that a
solution breaks get a clause. If that keeps happening, a counter takes all values that equal no lesser one.
"""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from owlbound.gap.search.atoms import Atoms
from owlbound.gap.search.rules import signed
from owlbound.gap.search.solver import TRUE, Solution
from owlbound.ontology.predicates import ANY
from owlbound.ontology.statements import AtMost

MAX_SETS_AT_ONCE = 10
BREACHES_BEFORE_A_COUNTER = 2
MAX_COUNTED = 300


class _Value(NamedTuple):
    term: int
    link: int
    member: int


class Limits:
    """The at-most restrictions of one part."""

    def __init__(self, atoms: Atoms) -> None:
        self._atoms = atoms
        #: For each term and restriction: the values whose sets all have their clause.
        self._covered: dict[tuple[int, AtMost], frozenset[_Value]] = {}
        self._watched: dict[tuple[int, AtMost], list[_Value]] = {}
        self._breaches: Counter[tuple[int, AtMost]] = Counter()

    def take_new(self) -> None:
        """Take over the terms that have got more values."""
        atoms = self._atoms
        for key in atoms.crowded:
            term, limit = key
            links = atoms.links[term].get(signed(limit.role), ())
            if len(links) <= limit.count:
                continue
            values = sorted(
                _Value(other, link, member)
                for other, link in atoms.links[term][signed(limit.role)].items()
                if (member := TRUE if limit.filler == ANY else atoms.classes[other].get(limit.filler))
            )
            if math.comb(len(values), limit.count + 1) > MAX_SETS_AT_ONCE:
                self._watched[key] = values
                continue
            covered = self._covered.get(key, frozenset())
            for some in itertools.combinations(values, limit.count + 1):
                if not covered.issuperset(some):
                    self._forbid(term, limit, some)
            self._covered[key] = frozenset(values)
        atoms.crowded.clear()

    def breaches(self, solution: Solution) -> list[tuple[int, AtMost, list[_Value]]]:
        atoms, found = self._atoms, []
        for (term, limit), values in self._watched.items():
            if solution[atoms.classes[term][limit.body]] > 0 and not atoms.is_merged(term, solution):
                present = [each for each in values if solution[each.link] > 0 and solution[each.member] > 0]
                present = [each for each in present if not atoms.is_merged(each.term, solution)]
                if len(present) > limit.count:
                    found.append((term, limit, present))
        return found

    def mend(self, term: int, limit: AtMost, present: Sequence[_Value]) -> None:
        key = (term, limit)
        self._breaches[key] += 1
        if self._breaches[key] <= BREACHES_BEFORE_A_COUNTER:
            self._forbid(term, limit, sorted(present, key=lambda each: (each.link, each.member))[: limit.count + 1])
        elif len(self._watched[key]) <= MAX_COUNTED:
            self._count(term, limit, self._watched.pop(key))
        else:
            self._count(term, limit, present[: max(MAX_COUNTED, limit.count + 1)])

    def _forbid(self, term: int, limit: AtMost, values: Sequence[_Value]) -> None:
        atoms = self._atoms
        clause = [-atoms.classes[term][limit.body]]
        for _, link, member in values:
            clause += (-link, -member)
        clause += [atoms.equal(first.term, second.term) for first, second in itertools.combinations(values, 2)]
        atoms.solver.add(clause)

    def _count(self, term: int, limit: AtMost, values: Sequence[_Value]) -> None:
        atoms, solver = self._atoms, self._atoms.solver
        counted = [solver.variable() for _ in values]
        for place, (other, link, member) in enumerate(values):
            equal = [atoms.equal(lesser.term, other) for lesser in values[:place]]
            solver.add([-link, -member, counted[place], *(each for each in equal if each != -TRUE)])
        solver.add_at_most(limit.count, counted, unless=[-atoms.classes[term][limit.body]])
