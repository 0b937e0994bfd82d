"""The hierarchy of roles that normal statements spell out."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from owlbound.ontology.predicates import Role
from owlbound.ontology.statements import Statement, SubRole

Item = TypeVar("Item", bound=Hashable)


def reachable(starts: Iterable[Item], successors: Callable[[Item], Iterable[Item]]) -> set[Item]:
    """The starts, and all that follows from them."""
    seen = set(starts)
    waiting = list(seen)
    while waiting:
        for following in successors(waiting.pop()):
            if following not in seen:
                seen.add(following)
                waiting.append(following)
    return seen


class RoleHierarchy:
    def __init__(self, statements: Iterable[Statement]) -> None:
        self._up: dict[Role, list[Role]] = defaultdict(list)
        self._down: dict[Role, list[Role]] = defaultdict(list)
        #: The chains of two or more that imply each role.
        self.chains: dict[Role, list[tuple[Role, ...]]] = defaultdict(list)
        for statement in statements:
            if isinstance(statement, SubRole):
                mirrored = tuple(role.inverted() for role in reversed(statement.chain))
                for chain, sup in ((statement.chain, statement.sup), (mirrored, statement.sup.inverted())):
                    if len(chain) > 1:
                        self.chains[sup].append(chain)
                    else:
                        self._up[chain[0]].append(sup)
                        self._down[sup].append(chain[0])
        self._composite = reachable(self.chains, self._up.__getitem__)

    def above(self, role: Role) -> set[Role]:
        return reachable([role], self._up.__getitem__)

    def below(self, role: Role) -> set[Role]:
        return reachable([role], self._down.__getitem__)

    def is_simple(self, role: Role) -> bool:
        """Whether no chain implies the role: https://www.w3.org/TR/owl2-syntax/#Property_Hierarchy_and_Simple_Object_Property_Expressions"""
        return role not in self._composite

    def feeding(self, roles: Iterable[Role]) -> set[Role]:
        """The roles, and those whose links can be steps of theirs."""
        return reachable(roles, lambda role: [*self._down[role], *itertools.chain(*self.chains.get(role, ()))])

    def linking(self) -> set[Role]:
        """The roles such that a chain may go along one and back, and so link two things that share a value."""
        found: set[Role] = set()
        for chain in {chain for chains in self.chains.values() for chain in chains}:
            for place in range(1, len(chain)):
                back = {role.inverted() for role in self.feeding(chain[place:])}
                found |= self.feeding(chain[:place]) & back
        return found
