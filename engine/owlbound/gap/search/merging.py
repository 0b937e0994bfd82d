"""Keeping individuals of the input apart for as long as that is possible.

Names are not unique, but a solution that merges two of them is dear to ground and is a poor upper bound. So all merges
are first denied by one assumption. Where that fails, each that a solution asks for is denied until it is blamed.
"""

from collections.abc import Collection

from owlbound.gap.search.atoms import Atoms
from owlbound.gap.search.solver import Solution

#: After this many merges that had to be allowed one by one, all that are denied are allowed at once.
PATIENCE = 30


class Merges:
    """The assumptions against merges in one part. They steer the solver, and no proof rests on them."""

    def __init__(self, atoms: Atoms) -> None:
        self._atoms = atoms
        self._denied: set[int] = set()
        self._allowed: set[int] = set()
        self._concessions = 0

    def assumptions(self) -> list[int]:
        return [-literal for literal in self._denied]

    def deny_new(self, solution: Solution) -> bool:
        """Tell whether the solution has a merge that has not been denied before."""
        new = {literal for literal in self._atoms.named_merges if solution[literal] > 0} - self._allowed
        self._denied |= new
        return bool(new)

    def concede(self, blamed: Collection[int]) -> bool:
        """Allow the merges whose denial is blamed, and tell whether there are any."""
        conceded = self._denied.intersection(-literal for literal in blamed)
        if conceded:
            self._concessions += 1
            if not self._concessions % PATIENCE:
                conceded = set(self._denied)
            self._denied -= conceded
            self._allowed |= conceded
        return bool(conceded)
