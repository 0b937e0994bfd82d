"""Unfolding property chains into classes. HermiT's own automata miss entailments, and grounding chains is dear.

With `R ∘ S ⊑ R`, the statement ∃R.F ⊑ B becomes F ⊑ End, ∃S.End ⊑ End, ∃R.End ⊑ B. Only these statements can
look along a chain in OWL 2 DL, so the chains themselves are then dropped.
"""

from collections.abc import Sequence

from owlbound.errors import Notice
from owlbound.ontology.builder import Builder
from owlbound.ontology.predicates import ANY, THING, Role
from owlbound.ontology.roles import RoleHierarchy
from owlbound.ontology.statements import AtMost, DisjointRoles, LoopImplies, Propagates, Statement, SubRole

#: Above the helpers of any ontology.
FIRST_HELPER = 1 << 40
MAX_STATEMENTS = 200_000

IRREGULAR = Notice("outside-owl2-dl", "the property chains are not regular, so no complete method is known")
NOT_SIMPLE = Notice("outside-owl2-dl", "a property that a chain or transitivity implies is counted, looped or disjoint")
TOO_LARGE = Notice("too-many-chains", "the property chains unfold into too many statements")


class Unfolding:
    """The result is entailed by the input, and without a `doubt` it has the same class memberships."""

    def __init__(self, statements: Sequence[Statement]) -> None:
        self.doubt: Notice | None = None
        #: Every chain that is looked along has been unfolded.
        self.is_whole = True
        self._roles = RoleHierarchy(statements)
        self._builder = Builder(FIRST_HELPER)
        self._under_way: list[Role] = []
        for statement in statements:
            self._add(statement)
        self.statements = list(self._builder.statements)

    def _add(self, statement: Statement) -> None:
        must_be_simple: tuple[Role, ...] = ()
        match statement:
            case SubRole(chain, _) if len(chain) > 1:
                return
            case Propagates(role, filler, head) if not self._roles.is_simple(role):
                self._builder.implies([self._reaches(role, filler)], [head])
                return
            case AtMost(role=role):
                must_be_simple = (role,)
            case LoopImplies(predicate, _):
                must_be_simple = (Role(predicate),)
            case DisjointRoles(first, second):
                must_be_simple = (first, second)
        if not all(map(self._roles.is_simple, must_be_simple)):
            self.doubt = NOT_SIMPLE
        self._builder.add(statement)

    def _reaches(self, role: Role, filler: int) -> int:
        """A class that holds wherever a path that implies the role leads to the filler."""
        builder = self._builder
        if self._roles.is_simple(role):
            return builder.some(role, filler)
        if role in self._under_way or len(builder.statements) > MAX_STATEMENTS:
            self.is_whole = False
            self.doubt = IRREGULAR if role in self._under_way else TOO_LARGE
            return builder.some(role, filler)
        return builder.shared(("reaches", role, filler), lambda start: self._define(start, role, filler))

    def _define(self, start: int, role: Role, filler: int) -> None:
        builder, roles = self._builder, self._roles
        self._under_way.append(role)
        end = THING if filler in (ANY, THING) else builder.fresh()
        builder.implies([filler], [end])
        builder.implies([builder.some(role, end)], [start])
        below = roles.below(role)
        same = below & roles.above(role)
        for smaller in sorted(below - same):
            if roles.chains.get(smaller):
                builder.implies([self._reaches(smaller, end)], [start])
        for chain in (chain for equivalent in sorted(same) for chain in roles.chains.get(equivalent, ())):
            if len(chain) == 2 and same.issuperset(chain):
                builder.implies([start], [end])
            elif chain[0] in same:
                builder.implies([self._follows(chain[1:], end)], [end])
            elif chain[-1] in same:
                builder.implies([self._follows(chain[:-1], start)], [start])
            else:
                builder.implies([self._follows(chain, end)], [start])
        self._under_way.pop()

    def _follows(self, chain: Sequence[Role], filler: int) -> int:
        for role in reversed(chain):
            filler = self._reaches(role, filler)
        return filler
