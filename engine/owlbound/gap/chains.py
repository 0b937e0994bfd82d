"""Unfolding property chains into classes. HermiT's own automata miss entailments, and grounding chains is dear.

With `R ∘ S ⊑ R`, the statement ∃R.F ⊑ B becomes F ⊑ End, ∃S.End ⊑ End, ∃R.End ⊑ B. Only these statements can
look along a chain in OWL 2 DL, so the chains themselves are then dropped.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from owlbound.errors import Notice
from owlbound.ontology.builder import Builder
from owlbound.ontology.predicates import ANY, THING, Role
from owlbound.ontology.roles import RoleHierarchy, reachable
from owlbound.ontology.statements import AtMost, DisjointRoles, Implies, LoopImplies, Propagates, Statement, SubRole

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
        self._domains: dict[Role, list[int]] = defaultdict(list)
        self._above: dict[int, list[int]] = defaultdict(list)
        for statement in statements:
            match statement:
                case Propagates(role, filler, head) if filler == ANY:
                    self._domains[role].append(head)
                case Implies((body,), (head,)):
                    self._above[body].append(head)
        self._domains_of = cache(self._find_domains)
        for statement in statements:
            self._add(statement)
        self.statements = list(self._builder.statements)

    def _add(self, statement: Statement) -> None:
        must_be_simple: tuple[Role, ...] = ()
        match statement:
            case SubRole(chain, _) if len(chain) > 1:
                return
            case Propagates(role, filler, head) if not self._roles.is_simple(role) and not self._is_idle(statement):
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

    def _is_idle(self, statement: Propagates) -> bool:
        """Whether it is a domain that the first step of each chain gives anyway, as most are."""
        chains = (chain for role in self._roles.below(statement.role) for chain in self._roles.chains.get(role, ()))
        return statement.filler == ANY and all(statement.head in self._domains_of(chain[0]) for chain in chains)

    def _find_domains(self, role: Role) -> set[int]:
        stated = (head for each in self._roles.above(role) for head in self._domains[each])
        return reachable(stated, self._above.__getitem__)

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
