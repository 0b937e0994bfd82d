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
#: Variables are decided oldest first, so a choice comes before what follows from it, and are false unless forced.
_ORDER = {"reverse": 1, "stabilize": 0, "phase": 0, "forcephase": 1, "rephase": 0, "lucky": 0, "walk": 0}
#: These passes would run again after each of many small additions.
_OPTIONS = {**_ORDER, "elim": 0, "probe": 0, "ternary": 0, "compact": 0}


class OverBudget(Exception):
    """The search has used up its time or its variables."""


class Solver:
    """A growing set of clauses. Close it."""

    def __init__(self, deadline: float, max_variables: int, wishes: int, choices: int) -> None:
        self.deadline = deadline
        self._max_variables = max_variables + wishes + choices
        # The oldest variables are kept for wishes and then for choices, so that those are decided first.
        self._spare_wishes = list(range(TRUE + wishes, TRUE, -1))
        self._spare_choices = list(range(TRUE + wishes + choices, TRUE + wishes, -1))
        self._last = TRUE + wishes + choices
        self._choices: list[int] = []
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

    def choice(self) -> int:
        """A variable that keeps its value from one solution to the next, if it can.

        Otherwise the solver would move on to whatever has not been ground yet, and all of it would have to be.
        """
        variable = self._spare_choices.pop() if self._spare_choices else self.variable()
        self._choices.append(variable)
        return variable

    def wish_against(self, literal: int) -> int:
        """A variable that denies the literal, and is true if it can be."""
        wish = self._spare_wishes.pop() if self._spare_wishes else self.variable()
        self.add([-wish, -literal])
        self.prefer([wish])
        return wish

    def prefer(self, literals: Sequence[int]) -> None:
        self._cadical.set_phases(literals)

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
        self.prefer([solution[each] or -each for each in self._choices])
        return solution

    def blamed(self) -> set[int]:
        """Assumptions of the last call that cannot all hold."""
        return set(self._cadical.get_core() or ())
