"""CaDiCaL, within a budget."""

import time
from collections.abc import Callable, Sequence
from typing import TypeAlias

from pysat.card import CardEnc, EncType
from pysat.solvers import Cadical195

#: The literal of all that holds in every solution. Its negation is false.
TRUE = 1
#: A literal holds if `solution[literal]` is above 0.
Solution: TypeAlias = list[int]

CONFLICTS_BETWEEN_LOOKS = 5000
#: Atoms are false until needed. The passes that are off would run again after each of many small additions.
_OPTIONS = {
    "phase": 0,
    "forcephase": 1,
    "lucky": 0,
    "elim": 0,
    "probe": 0,
    "ternary": 0,
    "rephase": 0,
    "walk": 0,
    "compact": 0,
}


class OverBudget(Exception):
    """The search has used up its time or its variables."""


class Solver:
    """A growing set of clauses. Close it."""

    def __init__(self, deadline: float, max_variables: int) -> None:
        self.deadline = deadline
        self._max_variables = max_variables
        self._last = TRUE
        self._cadical = Cadical195()
        self._cadical.configure(_OPTIONS)
        self.add: Callable[[Sequence[int]], None] = self._cadical.add_clause
        self.add([TRUE])

    def close(self) -> None:
        self._cadical.delete()

    def variable(self) -> int:
        self._last += 1
        return self._last

    def check_budget(self) -> None:
        if self._last > self._max_variables or time.monotonic() > self.deadline:
            raise OverBudget

    def add_at_most(self, count: int, literals: Sequence[int], unless: Sequence[int]) -> None:
        """No more than `count` of the literals hold, unless one of the others does."""
        if count < len(literals):
            counter = CardEnc.atmost(list(literals), count, top_id=self._last, encoding=EncType.seqcounter)
            self._last = max(self._last, counter.nv)
            for clause in counter.clauses:
                self.add([*clause, *unless])

    def wish_against(self, literals: Sequence[int]) -> list[int]:
        """For each literal, a variable that denies it. The newest variables are decided first, and these as true."""
        wishes = [self.variable() for _ in literals]
        for wish, literal in zip(wishes, literals, strict=True):
            self.add([-wish, -literal])
        self._cadical.set_phases(wishes)
        self._max_variables += len(wishes)
        return wishes

    def solve(self, assumptions: Sequence[int]) -> Solution | None:
        is_satisfiable = None
        while is_satisfiable is None:
            self.check_budget()
            self._cadical.conf_budget(CONFLICTS_BETWEEN_LOOKS)
            is_satisfiable = self._cadical.solve_limited(assumptions)
        if not is_satisfiable:
            return None
        solution: Solution = self._cadical.get_model()
        solution.insert(0, 0)
        # A variable that is in no clause yet is false.
        solution += [0] * (self._last + 1 - len(solution))
        return solution

    def blamed(self) -> set[int]:
        """Assumptions of the last call that cannot all hold."""
        return set(self._cadical.get_core() or ())
