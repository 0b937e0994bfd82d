"""Whether a finite structure is a model. It shares no code with the encoding, so a fault there refutes nothing."""

import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set

from owlbound.bounds.horn import safe_rule
from owlbound.datalog.rules import EQUAL, Argument, Atom, Compare, Fact
from owlbound.gap.fragment import Fragment
from owlbound.gap.search.messages import FiniteModel
from owlbound.ids import DATA_WITNESSES, LITERALS, SPARE_VALUES, WITNESSES
from owlbound.ontology import statements as normal
from owlbound.ontology.predicates import ANY, DIFFERENT, NOTHING, PLACE, THING, Role, is_data
from owlbound.ontology.roles import RoleHierarchy
from owlbound.ontology.statements import SafeRule, Statement, reads_and_writes

_NOBODY: Set[int] = frozenset()
_COMPARE = {"<": operator.lt, "<=": operator.le, "<>": operator.ne, "=": operator.eq, ">=": operator.ge}


class _Irregular(Exception):
    """The chains of a role lead back to it, in a way that no one pass can follow."""


class Structure:
    """Sets of members and of links. A role that chains imply has, beside its links, all the paths that imply it."""

    def __init__(
        self, facts: Iterable[Fact], names: Mapping[int, int], roles: RoleHierarchy, base: "Structure | None" = None
    ) -> None:
        """The facts of `base` are there too, and its indexes are not made again."""
        self.names = names
        self._roles = roles
        self._base = base
        self._under_way: set[Role] = set()
        self._starts: dict[tuple[Role, frozenset[int]], Set[int]] = {}
        self.members: dict[int, set[int]] = defaultdict(set)
        self.pairs: dict[int, set[tuple[int, int]]] = defaultdict(set)
        self._values: dict[Role, Mapping[int, Set[int]]] = {}
        if names:
            facts = ((predicate, names.get(s, s), names.get(o, o)) for predicate, s, o in facts)
        for predicate, subject, value in facts:
            if value:
                self.pairs[predicate].add((subject, value))
            else:
                self.members[predicate].add(subject)
        self._own_pairs = {predicate: list(pairs) for predicate, pairs in self.pairs.items()}
        #: All individuals, and all data values.
        self.domain: set[int] = set(base.domain if base else ()).union(*self.members.values())
        self.data: set[int] = set(base.data if base else ())
        for predicate, pairs in self.pairs.items():
            subjects, objects = zip(*pairs, strict=True)
            self.domain.update(subjects)
            if predicate != PLACE:
                (self.data if is_data(predicate) else self.domain).update(objects)
        for predicate, members in base.members.items() if base else ():
            self.members[predicate] |= members
        for predicate, pairs in base.pairs.items() if base else ():
            self.pairs[predicate] = pairs | self.pairs[predicate] if predicate in self.pairs else pairs

    def add_pair(self, predicate: int, subject: int, value: int) -> None:
        self.pairs[predicate].add((subject, value))
        self._own_pairs.setdefault(predicate, []).append((subject, value))

    def of(self, predicate: int) -> Set[int]:
        return self.members.get(predicate, _NOBODY)

    def links(self, role: Role) -> Set[tuple[int, int]]:
        pairs = self.pairs.get(role.predicate, set())
        return {(value, subject) for subject, value in pairs} if role.inverse else pairs

    def values(self, role: Role) -> Mapping[int, Set[int]]:
        if role not in self._values:
            own: dict[int, set[int]] = defaultdict(set)
            for first, second in self._own_pairs.get(role.predicate, ()):
                own[second if role.inverse else first].add(first if role.inverse else second)
            before = self._base.values(role) if self._base else {}
            for term in own.keys() & before.keys():
                own[term] |= before[term]
            self._values[role] = {**before, **own} if own else before
        return self._values[role]

    def holds(self, fact: Fact) -> bool:
        predicate, subject, value = fact
        subject, value = self.names.get(subject, subject), self.names.get(value, value)
        if predicate == EQUAL:
            return subject == value
        if not value:
            return subject in self.of(predicate)
        if self._roles.is_simple(Role(predicate)):
            return (subject, value) in self.pairs.get(predicate, ())
        return subject in self.leading_to([Role(predicate)], {value})

    def leading_to(self, chain: Sequence[Role], ends: Set[int], by_links_alone: bool = False) -> Set[int]:
        """Those from which the chain leads to one of the ends."""
        for role in reversed(chain):
            ends = self._one_step(role, ends) if by_links_alone else self._before(role, ends)
        return ends

    def _one_step(self, role: Role, ends: Set[int]) -> set[int]:
        owners = self.values(role.inverted())
        return set().union(*map(owners.__getitem__, owners.keys() & ends))

    def _before(self, role: Role, ends: Set[int]) -> Set[int]:
        if not ends or self._roles.is_simple(role):
            return self._one_step(role, ends)
        if role in self._under_way:
            raise _Irregular
        if (key := (role, frozenset(ends))) not in self._starts:
            self._under_way.add(role)
            self._starts[key] = self._along_paths(role, ends)
            self._under_way.remove(role)
        return self._starts[key]

    def _along_paths(self, role: Role, ends: Set[int]) -> Set[int]:
        same = self._roles.below(role) & self._roles.above(role)
        chains = [chain for each in same for chain in self._roles.chains.get(each, ())]
        smaller = self._roles.adding_paths(role)
        starts, seen = set[int](), set(ends)
        new_starts: Set[int] = _NOBODY
        while ends or new_starts:
            more_starts = self._one_step(role, ends).union(*(self._before(each, ends) for each in smaller))
            more_ends: set[int] = set()
            for chain in chains:
                if len(chain) == 2 and same.issuperset(chain):
                    more_ends |= new_starts
                elif chain[0] in same:
                    more_ends |= self.leading_to(chain[1:], ends)
                elif chain[-1] in same:
                    more_starts |= self.leading_to(chain[:-1], new_starts)
                else:
                    more_starts |= self.leading_to(chain, ends)
            ends, new_starts = more_ends - seen, more_starts - starts
            seen |= ends
            starts |= new_starts
        return starts


class Checker:
    """The statements and queries of one fragment, each under a predicate without which it holds trivially."""

    def __init__(self, fragment: Fragment) -> None:
        self._values = fragment.values
        self._roles = roles = RoleHierarchy(fragment.statements)
        self._by_trigger: dict[int, list[Statement]] = defaultdict(list)
        self._chains = []
        by_links: set[Role] = set()
        for statement in (*fragment.statements, *fragment.queries):
            if isinstance(statement, normal.SubRole) and len(statement.chain) > 1:
                self._chains.append(statement)
                continue
            self._by_trigger[_trigger(statement)].append(statement)
            if isinstance(statement, normal.AtMost | normal.LoopImplies | normal.DisjointRoles | SafeRule):
                by_links.update(Role(each, way) for each in reads_and_writes(statement)[0] for way in (False, True))
        #: The chains whose paths must all be there as links.
        self._written_out = [each for each in self._chains if each.sup in roles.feeding(by_links)]
        self._sets_of: dict[int, list[int]] = defaultdict(list)
        for predicate, literals in self._values.value_sets.items():
            for literal in self._values.cell_of.keys() & literals:
                self._sets_of[literal].append(predicate)
        self._has_rules = any(isinstance(each, SafeRule) for each in (*fragment.statements, *fragment.queries))

    def given(self, facts: Sequence[Fact], individuals: Iterable[int], names: Mapping[int, int]) -> Structure:
        """What all the models of a part have, if they merge just these individuals."""
        return Structure([*facts, *((THING, each, 0) for each in individuals)], names, self._roles)

    def completed(self, given: Structure, groups: Mapping[int, int], model: FiniteModel) -> Structure | None:
        """The given facts with those of the model, if together they satisfy every statement."""
        if not given.names.keys().isdisjoint(given.names.values()):
            return None
        structure = Structure(model.facts, given.names, self._roles, given)
        places = structure.pairs.pop(PLACE, set())
        if len({(term, groups[place]) for term, place in places}) < len(places):
            return None
        if structure.of(NOTHING) or any(first == second for first, second in structure.pairs.pop(DIFFERENT, ())):
            return None
        structure.members[THING] = structure.domain
        if any(LITERALS <= term < WITNESSES or term >= DATA_WITNESSES for term in structure.domain - given.domain):
            return None
        values = structure.data.union(self._sets_of if self._has_rules else ())
        if not all(self._describe(value, structure, model) for value in values):
            return None
        try:
            return structure if self._satisfies(structure, self._written_out, by_links_alone=False) else None
        except _Irregular:
            return structure if self._satisfies(structure, self._chains, by_links_alone=True) else None

    def _describe(self, value: int, structure: Structure, model: FiniteModel) -> bool:
        """Put a value into its ranges, and tell whether there is such a value."""
        values = self._values
        cell = values.cell_of.get(value) if value < WITNESSES else model.cells.get(value)
        if cell is None:
            return False
        for predicate in (*values.inside[cell], *self._sets_of.get(value, ())):
            structure.members[predicate].add(value)
        for predicate, _, rank in values.ranks.get(value, ()):
            structure.add_pair(predicate, value, rank)
        if value < WITNESSES:
            return True
        return value in values.members.get(cell, ()) if value < SPARE_VALUES else values.is_ample(cell)

    def _satisfies(self, structure: Structure, chains: Sequence[normal.SubRole], by_links_alone: bool) -> bool:
        for chain in chains:
            for end, owners in structure.values(chain.chain[-1].inverted()).items():
                starts = structure.leading_to(chain.chain[:-1], owners, by_links_alone=True)
                if not starts <= structure.values(chain.sup.inverted()).get(end, _NOBODY):
                    return False
        present = [*structure.members, *structure.pairs]
        statements = (each for predicate in present for each in self._by_trigger.get(predicate, ()))
        return all(self._holds(each, structure, by_links_alone) for each in statements)

    def _holds(self, statement: Statement, structure: Structure, by_links_alone: bool) -> bool:
        of, name = structure.of, structure.names.get
        match statement:
            case normal.Implies(body, heads):
                return not set(of(body[0]) & of(body[-1])).difference(*map(of, heads))
            case normal.Propagates(role, filler, head):
                everything = structure.values(role.inverted()).keys() if role.data and filler == ANY else of(THING)
                return structure.leading_to([role], of(filler) if filler else everything, by_links_alone) <= of(head)
            case normal.AtLeast(body, 1, role, filler) if not role.data:
                lacking = of(body) - structure.leading_to([role], of(filler or THING), by_links_alone=True)
                return not lacking or lacking <= structure.leading_to([role], of(filler or THING), by_links_alone)
            case normal.AtLeast(body, count, role, filler) | normal.AtMost(body, count, role, filler):
                values, fillers = structure.values(role), of(filler)
                found = (values.get(term, _NOBODY) for term in of(body))
                sizes = [len(each & fillers) for each in found] if filler else list(map(len, found))
                return min(sizes) >= count if isinstance(statement, normal.AtLeast) else max(sizes) <= count
            case normal.IsIndividual(body, individual):
                return of(body) <= {name(individual, individual)}
            case normal.HasValue(body, role, value):
                return of(body) <= structure.values(role.inverted()).get(name(value, value), _NOBODY)
            case normal.HasLoop(body, predicate):
                return {(term, term) for term in of(body)} <= structure.links(Role(predicate))
            case normal.LoopImplies(predicate, head):
                return {first for first, second in structure.links(Role(predicate)) if first == second} <= of(head)
            case normal.SubRole(chain, sup):
                return structure.links(chain[0]) <= structure.links(sup)
            case normal.DisjointRoles(first, second):
                return structure.links(first).isdisjoint(structure.links(second))
            case SafeRule():
                return _obeys(statement, structure)


def _trigger(statement: Statement) -> int:
    match statement:
        case normal.Implies(body, _):
            return body[-1]
        case normal.Propagates(_, filler, _):
            return filler or THING
        case normal.LoopImplies(predicate, _):
            return predicate
        case normal.SubRole((role, *_), _) | normal.DisjointRoles(role, _):
            return role.predicate
        case SafeRule(body=atoms):
            return atoms[0].predicate
        case normal.SubRole():
            raise AssertionError("a chain has at least one role")
    return statement.body


def _obeys(statement: SafeRule, structure: Structure) -> bool:
    rule = safe_rule(statement)
    # A key holds for any value that two individuals share here, whatever its id.
    tests = [test for test in rule.tests if test.right != SPARE_VALUES]
    tests += [Compare(first, "<>", second) for first, second in statement.different]
    predicate, subject, value = rule.head
    for match in _matches(list(rule.body), {0: 0}, structure):
        if not all(
            _COMPARE[how](match[left], right if isinstance(right, int) else match[right]) for left, how, right in tests
        ):
            continue
        if predicate == DIFFERENT:
            if match[subject] == match[value]:
                return False
        elif not value or predicate == EQUAL:
            if not structure.holds((predicate, match[subject], match[value])):
                return False
        elif (match[subject], match[value]) not in structure.links(Role(predicate)):
            return False
    return True


def _matches(atoms: list[Atom], match: dict[Argument, int], structure: Structure) -> Iterator[dict[Argument, int]]:
    if not atoms:
        yield match
        return
    atom = max(atoms, key=lambda each: sum(name in match for name in each[1:] if name))
    predicate, subject, value = atom
    pairs: Iterable[tuple[int, int]]
    if not value:
        members = structure.of(predicate)
        pairs = [(each, 0) for each in (members & {match[subject]} if subject in match else members)]
    elif subject in match:
        pairs = [(match[subject], each) for each in structure.values(Role(predicate)).get(match[subject], ())]
    elif value in match:
        pairs = [(each, match[value]) for each in structure.values(Role(predicate, True)).get(match[value], ())]
    else:
        pairs = structure.links(Role(predicate))
    others = [each for each in atoms if each is not atom]
    for first, second in pairs:
        further = {value: second, subject: first, **match}
        if (further[subject], further[value]) == (first, second):
            yield from _matches(others, further, structure)
