"""Matching the body of a rule in an index, from some facts outwards. `sql` does the same for whole tables."""

import operator
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from owlbound.datalog.index import FactIndex, Links
from owlbound.datalog.rules import Argument, Atom, Fact, MoreThan, Rule, Squeeze

#: The values of a rule's constants, and of its variables so far.
Row: TypeAlias = tuple[int, ...]
Pair: TypeAlias = tuple[int, int]

#: What a look-up costs, in rows.
LOOK_UP = 10

_OPERATORS = {"<": operator.lt, "<=": operator.le, "<>": operator.ne, "=": operator.eq, ">=": operator.ge}


class TooMuchWork(Exception):
    """Matching has used up its effort."""


class _Step(NamedTuple):
    """An atom, with the places of its arguments in a row. One that is not yet there is None."""

    predicate: int
    subject: int | None
    object: int | None
    #: Both are one variable.
    is_loop: bool = False


class Plan:
    """The order in which the atoms of a body are matched, once the arguments of `start` are known.

    A row starts with 0, the constants, and the two arguments of `start`. Each step adds the variables that it binds.
    """

    def __init__(self, rule: Rule, start: Atom, is_matched: bool) -> None:
        self.rule = rule
        atoms = (rule.head, *rule.body, *rule.absent)
        self.constants = sorted({each for atom in atoms for each in atom[1:] if isinstance(each, int)} | {0})
        self.places: dict[Argument, int] = {each: place for place, each in enumerate(self.constants)}
        self._length = len(self.constants)
        #: Pairs of places that must have one value.
        self.same = [(self.places[each], place) for each in start[1:] if (place := self._bind(each)) is not None]
        left = [atom for atom in rule.body if not (is_matched and atom == start)]
        self.steps = []
        while left:
            atom = min(left, key=self._cost)
            left.remove(atom)
            self.steps.append(step := self._step(atom))
            for argument, place in zip(atom[1:], step[1:3], strict=True):
                if place is None:
                    self._bind(argument)
        self.absent = [self._step(atom) for atom in rule.absent]

    def facts(self, atom: Atom, rows: Iterable[Row]) -> Iterator[Fact]:
        predicate, subject, value = atom.predicate, self.places[atom.subject], self.places[atom.object]
        return ((predicate, row[subject], row[value]) for row in rows)

    def _bind(self, argument: Argument) -> int | None:
        """Give it the next place. Return that if it has one already."""
        place, self._length = self._length, self._length + 1
        return None if self.places.setdefault(argument, place) == place else place

    def _cost(self, atom: Atom) -> tuple[bool, int]:
        """Atoms that only filter come first, and those that nothing leads to last."""
        free = {each for each in atom[1:] if each not in self.places}
        return bool(free) and free.issuperset(filter(None, atom[1:])), len(free)

    def _step(self, atom: Atom) -> _Step:
        places = self.places
        return _Step(atom.predicate, places.get(atom.subject), places.get(atom.object), atom.subject == atom.object)


@lru_cache(maxsize=50_000)
def plan_of(rule: Rule, start: Atom, is_matched: bool = False) -> Plan:
    return Plan(rule, start, is_matched)


class Matcher:
    """Matches are found lazily, so the index must not change while they are read."""

    def __init__(
        self, index: FactIndex, scan: Callable[[int], Collection[Pair]], name: Callable[[int], int], effort: int
    ) -> None:
        """`scan` lists the facts with a predicate, and `name` gives the representative of a constant."""
        self._index = index
        self._scan = scan
        self._name = name
        self._effort = effort

    def spend(self, rows: int) -> None:
        self._effort -= rows
        if self._effort < 0:
            raise TooMuchWork

    def rows(self, plan: Plan, starts: Iterable[Pair], heeds_absence: bool = True) -> Iterable[Row]:
        """The matches in which the plan's start has one of these pairs of arguments."""
        if not all(self._index.sizes[step.predicate] for step in plan.steps):
            return ()
        constants = tuple(map(self._name, plan.constants))
        rows: Iterable[Row] = map(constants.__add__, starts)
        for first, second in plan.same:
            rows = _tested(rows, operator.itemgetter(first), operator.eq, operator.itemgetter(second))
        for step in plan.steps:
            rows = self._extended(rows, step)
        for left, comparison, right in plan.rule.tests:
            rows = _tested(rows, _reader(plan, left), _OPERATORS[comparison], _reader(plan, right))
        for step in plan.absent if heeds_absence else ():
            rows = self._lacking(rows, step)
        return rows

    def everywhere(self, rule: Rule, heeds_absence: bool = True) -> tuple[Plan, Iterable[Row]]:
        start = min(rule.body, key=lambda atom: self._index.sizes[atom.predicate])
        plan = plan_of(rule, start, True)
        return plan, self.rows(plan, self._scan(start.predicate), heeds_absence)

    def heads_about(self, rule: Rule, subjects: Iterable[int]) -> Iterator[Fact]:
        """What the rule derives where the subject of its head is one of these. Only this heeds its aggregate."""
        plan = plan_of(rule, Atom(0, rule.head.subject))
        for subject in subjects:
            rows = self.rows(plan, [(subject, 0)])
            match rule.aggregate:
                case MoreThan(variable, limit, per):
                    if _has_more(rows, plan.places[variable], [plan.places[each] for each in per], limit):
                        yield rule.head.predicate, subject, 0
                case Squeeze(limit):
                    values = sorted({value for _, _, value in plan.facts(rule.head, rows)})
                    yield from ((rule.head.predicate, values[limit - 1], value) for value in values[limit:])
                case None:
                    yield from plan.facts(rule.head, rows)

    def derives(self, rule: Rule, fact: Fact) -> bool:
        if rule.aggregate:
            return fact in self.heads_about(rule, [fact[1]])
        return any(self.rows(plan_of(rule, rule.head), [fact[1:]]))

    def paths_through(self, predicate: int, links: Collection[Pair]) -> Iterator[Fact]:
        """What transitivity derives from these links. Uniting sets spares the cube of a class's size its rows."""
        for side, near, far in ((self._index.forward, 0, 1), (self._index.backward, 1, 0)):
            steps: dict[int, list[int]] = defaultdict(list)
            for link in links:
                steps[link[near]].append(link[far])
            onwards = {term: set(side.get(predicate, term)) for term in {link[far] for link in links}}
            for term, middles in steps.items():
                self.spend(sum(len(onwards[middle]) for middle in middles) // LOOK_UP + LOOK_UP)
                ends = set[int]().union(*map(onwards.__getitem__, middles))
                yield from ((predicate, end, term) if near else (predicate, term, end) for end in ends)

    def _extended(self, rows: Iterable[Row], step: _Step) -> Iterator[Row]:
        predicate, subject, value, is_loop = step
        forward, backward = self._index.forward, self._index.backward
        if subject is not None and value is not None:
            for row in rows:
                self.spend(LOOK_UP)
                if forward.has(predicate, row[subject], row[value]):
                    yield row
        elif subject is not None:
            yield from self._along(rows, forward, predicate, subject)
        elif value:
            yield from self._along(rows, backward, predicate, value)
        else:
            pairs: Collection[Row] | None = None
            for row in rows:
                if pairs is None:
                    pairs = [
                        pair[: 2 - (value == 0)] for pair in self._scan(predicate) if not is_loop or pair[0] == pair[1]
                    ]
                self.spend(len(pairs))
                yield from map(row.__add__, pairs)

    def _along(self, rows: Iterable[Row], links: Links, predicate: int, place: int) -> Iterator[Row]:
        for row in rows:
            self.spend(LOOK_UP)
            for other in links.get(predicate, row[place]):
                self.spend(1)
                yield (*row, other)

    def _lacking(self, rows: Iterable[Row], step: _Step) -> Iterator[Row]:
        return (row for row in rows if not any(self._extended([row], step)))


def _reader(plan: Plan, argument: Argument) -> Callable[[Row], int]:
    return operator.itemgetter(plan.places[argument]) if isinstance(argument, str) else lambda _: argument


def _tested(
    rows: Iterable[Row], left: Callable[[Row], int], test: Callable[[int, int], bool], right: Callable[[Row], int]
) -> Iterator[Row]:
    return (row for row in rows if test(left(row), right(row)))


def _has_more(rows: Iterable[Row], place: int, per: Sequence[int], limit: int) -> bool:
    groups: dict[Row, set[int]] = defaultdict(set)
    for row in rows:
        values = groups[tuple(row[each] for each in per)]
        values.add(row[place])
        if len(values) > limit:
            return True
    return False
