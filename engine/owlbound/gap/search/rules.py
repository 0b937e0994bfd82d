"""The statements of a fragment, indexed by the atoms that set them off.

A role is a predicate here, and its inverse is the negative of that.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from owlbound.bounds.horn import as_rule, safe_rule
from owlbound.datalog.rules import Atom, Compare, Rule
from owlbound.gap.chains import Unfolding
from owlbound.gap.fragment import Fragment
from owlbound.ontology import statements as normal
from owlbound.ontology.predicates import ANY, HELPER, THING, Role, kind_of
from owlbound.ontology.roles import RoleHierarchy, reachable
from owlbound.ontology.statements import AtLeast, AtMost, SafeRule, Statement, reads_and_writes


def signed(role: Role) -> int:
    return -role.predicate if role.inverse else role.predicate


class Join(NamedTuple):
    """A rule as a plan: match `first`, then each of `others`. The head holds, or the terms of some pair are equal."""

    first: Atom
    others: tuple[Atom, ...]
    tests: tuple[Compare, ...]
    head: Atom
    or_equal: tuple[tuple[str, str], ...]


def _plan(rule: Rule, start: int, or_equal: tuple[tuple[str, str], ...] = ()) -> Join:
    left = list(rule.body)
    ordered = [left.pop(start)]
    while left:
        bound = {0, *(name for atom in ordered for name in atom[1:])}
        # Checks come first, then steps along a link, and last what is not connected.
        ordered.append(min(left, key=lambda atom: (not bound & set(atom[1:]) - {0}, len(set(atom[1:]) - bound))))
        left.remove(ordered[-1])
    return Join(ordered[0], tuple(ordered[1:]), rule.tests, rule.head, or_equal)


class Rules:
    """What the grounding of each part of one fragment shares.

    Chains are unfolded into classes, since grounding them costs the cube of a path's length. They stay chains only
    where something reads their links one by one, or where they cannot be unfolded.
    """

    def __init__(
        self, fragment: Fragment, linking: Collection[Role], waived: Collection[AtLeast] = (), has_targets: bool = False
    ) -> None:
        #: Denying targets asks for many witnesses, which overrun a limit if they are shared. Any model needs few.
        self._has_targets = has_targets
        #: Existentials that are taken to be met wherever their body is sure.
        self.waived = waived
        self._linking = linking
        self.values = fragment.values
        self.roles = RoleHierarchy(fragment.statements)
        #: By one class of the body: the other or 0, and the heads.
        self.implications: dict[int, list[tuple[int, tuple[int, ...]]]] = defaultdict(list)
        #: The heads of R(x, y) ∧ F(y) → B(x), by role and filler; and role and head, by filler.
        self.along: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        self.from_filler: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self.super_roles: dict[int, list[int]] = defaultdict(list)
        self.by_body: dict[int, list[Statement]] = defaultdict(list)
        #: By their role, and by their filler.
        self.limits: dict[int, list[AtMost]] = defaultdict(list)
        self.joins: dict[int, list[Join]] = defaultdict(list)
        #: By the class that marks their anchor.
        self.queries: dict[int, list[Join]] = defaultdict(list)
        for query in fragment.queries:
            self.queries[query.body[0].predicate].append(_plan(safe_rule(query), 0))
        self.reaching: Mapping[tuple[Role, int], int] = {}
        #: The individual of each class that can hold of one alone.
        self._only = {
            each.body: each.individual for each in fragment.statements if isinstance(each, normal.IsIndividual)
        }
        for statement in self._unfolded(fragment):
            self._index(statement)
        for body, implications in self.implications.items():
            implications[:] = [(other, self._best_last((body, other), heads)) for other, heads in implications]
        self.joined = {*self.joins, *(atom.predicate for query in fragment.queries for atom in query.body)}
        self.read = set().union(*(reads_and_writes(each)[0] for each in (*fragment.statements, *fragment.queries)))
        disjunctions = (
            each.heads for each in fragment.statements if isinstance(each, normal.Implies) and each.heads[1:]
        )
        fillers = (each.filler for each in fragment.statements if isinstance(each, AtLeast))
        #: Classes that are one of several heads, and that no statement looks at.
        self.unread_heads = set().union(*disjunctions).difference(self.read, fillers)
        self.sets_of: dict[int, list[int]] = defaultdict(list)
        for predicate, literals in self.values.value_sets.items():
            for literal in self.values.cell_of.keys() & literals:
                self.sets_of[literal].append(predicate)
        self.limits_on = cache(self._limits_on)
        self.nominals_for = cache(self._nominals_for)
        self.breadth = cache(self._breadth)
        self.is_leaky = cache(self._is_leaky)

    def _unfolded(self, fragment: Fragment) -> Iterator[Statement]:
        statements = fragment.statements
        unfolding = Unfolding(statements)
        if not self.roles.chains or not unfolding.is_whole:
            yield from statements
            return
        yield from unfolding.statements
        self.reaching = unfolding.reaching
        linked = self.roles.feeding(_read_link_by_link([*statements, *fragment.queries]))
        for each in statements:
            if isinstance(each, normal.SubRole) and len(each.chain) > 1 and {each.sup, each.sup.inverted()} & linked:
                yield each

    def _index(self, statement: Statement) -> None:
        match statement:
            case normal.Implies((only,), heads):
                self.implications[only].append((0, heads))
            case normal.Implies((first, second), heads):
                self.implications[first].append((second, heads))
                self.implications[second].append((first, heads))
            case normal.Propagates(role, filler, head):
                self.along[signed(role)][filler].append(head)
                self.from_filler[filler].append((signed(role), head))
            case normal.SubRole((sub,), sup):
                self.super_roles[sub.predicate].append(-signed(sup) if sub.inverse else signed(sup))
            case AtMost(body, _, role, filler):
                self.by_body[body].append(statement)
                self.limits[signed(role)].append(statement)
                self.limits[filler].append(statement)
            case AtLeast() | normal.IsIndividual() | normal.HasValue() | normal.HasLoop():
                self.by_body[statement.body].append(statement)
            case _:
                rule = safe_rule(statement) if isinstance(statement, SafeRule) else as_rule(statement)
                assert rule
                different = statement.different if isinstance(statement, SafeRule) else ()
                for place, atom in enumerate(rule.body):
                    self.joins[atom.predicate].append(_plan(rule, place, different))

    def _best_last(self, body: tuple[int, int], heads: tuple[int, ...]) -> tuple[int, ...]:
        """The solver takes the head that is left. The best asks for the fewest witnesses, and is nobody's answer."""

        def witnesses(head: int) -> int:
            further = self._implied([head]) - self._implied(body)
            statements = (each for implied in further for each in self.by_body.get(implied, ()))
            return sum(each.count for each in statements if isinstance(each, AtLeast))

        if len(heads) < 2:
            return heads
        return tuple(sorted(heads, key=lambda head: (-witnesses(head), kind_of(head) == HELPER)))

    def _heads_of(self, predicate: int) -> Iterator[tuple[int, ...]]:
        return (heads for other, heads in self.implications.get(predicate, ()) if not other)

    def _implied(self, classes: Iterable[int]) -> set[int]:
        return reachable(classes, lambda each: [heads[0] for heads in self._heads_of(each) if len(heads) == 1])

    def _limits_on(self, role: Role) -> Sequence[AtMost]:
        """Those that count the role's values."""
        return [limit for each in sorted(self.roles.above(role)) for limit in self.limits.get(signed(each), ())]

    def _nominals_for(self, statement: AtLeast) -> tuple[Sequence[int], bool]:
        """Individuals that an enumeration offers as its witness, and whether the witness must be one of them."""
        backwards = [self.along.get(-signed(each), {}) for each in self.roles.above(statement.role)]
        sure = [head for each in backwards for filler in (ANY, statement.body) for head in each.get(filler, ())]
        if lists := self._enumerations([THING, statement.filler, *sure]):
            return min(lists, key=len), True
        possible = self._enumerations(head for each in backwards for heads in each.values() for head in heads)
        return sorted(set().union(*possible)), False

    def _enumerations(self, classes: Iterable[int]) -> list[list[int]]:
        """The lists of individuals that a member of any of the classes is among."""
        choices = [heads for each in sorted(self._implied(classes)) for heads in ((each,), *self._heads_of(each))]
        return [[self._only[head] for head in heads] for heads in choices if heads and self._only.keys() >= set(heads)]

    def _breadth(self, role: Role) -> int:
        """0 if no other role's links are its own, 1 if some are, and 2 if paths are too."""
        has_narrower = not self.roles.below(role) <= self.roles.above(role)
        return int(has_narrower) if self.roles.is_simple(role) else 2

    def _is_leaky(self, role: Role) -> bool:
        """Whether individuals that shared a witness for the role would be linked, be one, or be too many for it."""
        limits = self.limits_on(role.inverted())
        return role in self._linking or any(limit.count == 1 or self._has_targets for limit in limits)


def _read_link_by_link(statements: Iterable[Statement]) -> Iterator[Role]:
    for statement in statements:
        if isinstance(statement, AtMost | normal.LoopImplies | normal.DisjointRoles | SafeRule):
            yield from map(Role, reads_and_writes(statement)[0])
