"""A part of the knowledge base that decides some tuples just as the whole would."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from owlbound.datalog.rules import Fact
from owlbound.datatypes.cells import MANY
from owlbound.errors import Notice
from owlbound.ids import LITERALS
from owlbound.ontology.predicates import THING
from owlbound.ontology.roles import reachable
from owlbound.ontology.statements import (
    AtLeast,
    HasValue,
    SafeRule,
    Statement,
    individuals_in,
    reads_and_writes,
)


class Target(NamedTuple):
    """Is the individual in the class? Every tuple is brought into this form."""

    individual: int
    predicate: int


@dataclass(frozen=True)
class Values:
    """What a fragment needs to know of data values: see `bounds.data.DataDomain`."""

    inside: Sequence[frozenset[int]] = ()
    least: Sequence[int] = ()
    most: Sequence[int] = ()
    candidates: Mapping[AtLeast, tuple[int, ...]] = field(default_factory=dict)
    cell_of: Mapping[int, int] = field(default_factory=dict)
    value_sets: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    #: Some values, or all, of each cell that is not ample and that an existential may take from.
    members: Mapping[int, Sequence[int]] = field(default_factory=dict)
    #: For each literal that rules compare, the facts that give its place in the order.
    ranks: Mapping[int, Sequence[Fact]] = field(default_factory=dict)

    def is_ample(self, cell: int) -> bool:
        return self.least[cell] >= MANY


@dataclass(frozen=True)
class Fragment:
    """Normal statements and facts, with all that a worker needs to reason about them alone."""

    statements: Sequence[Statement]
    facts: Sequence[Fact]
    values: Values
    #: The group of different individuals that each place is in.
    groups: Mapping[int, int] = field(default_factory=dict)
    #: Statements that name an individual but apply to just one other, which is given.
    local: Mapping[Statement, int] = field(default_factory=dict)
    #: Why a model of this fragment would not refute a tuple.
    doubt: Notice | None = None
    #: Cyclic queries, for search alone: rules whose variables range over everything. The first atom is a marker.
    queries: Sequence[SafeRule] = ()

    def with_facts(self, facts: Sequence[Fact]) -> "Fragment":
        """The same over other facts, without the statements that nothing there can trigger."""
        return replace(self, facts=facts, statements=triggered(self.statements, {fact[0] for fact in facts}))

    def named_by_statements(self) -> set[int]:
        return {individual for statement in self.statements for individual in individuals_in(statement)}

    def ties(self) -> list[tuple[int, int]]:
        """The pairs of individuals that a local statement links."""
        return [(anchor, other) for each, anchor in self.local.items() for other in individuals_in(each)]

    def is_separable(self) -> bool:
        """Whether models of unconnected facts can stand side by side. A nominal or a key ties them together."""
        return all(
            _is_connected(each) if isinstance(each, SafeRule) else each in self.local or not any(individuals_in(each))
            for each in (*self.statements, *self.queries)
        )


def _is_connected(rule: SafeRule) -> bool:
    """Whether links between individuals join all the individuals of each match."""
    links = [set(atom[1:]) - rule.values - {0} for atom in rule.body]
    individuals = set().union(*links)
    joined = reachable(list(individuals)[:1], lambda name: [each for ends in links if name in ends for each in ends])
    return joined == individuals


def is_individual(term: int) -> bool:
    return 0 < term < LITERALS


def triggered(statements: Sequence[Statement], predicates: Iterable[int]) -> list[Statement]:
    """The statements whose bodies can hold if at first there are facts with these predicates only."""
    missing: list[set[int]] = []
    readers: dict[int, list[int]] = defaultdict(list)
    for number, statement in enumerate(statements):
        missing.append(reads_and_writes(statement)[0])
        # A filler of a data property is a range or a set of literals, which needs no fact.
        if (role := getattr(statement, "role", None)) and role.data and not isinstance(statement, AtLeast | HasValue):
            missing[-1].discard(getattr(statement, "filler", None))
        for predicate in missing[-1]:
            readers[predicate].append(number)
    waiting = [THING, *predicates]
    while waiting:
        predicate = waiting.pop()
        for number in readers.pop(predicate, ()):
            missing[number].discard(predicate)
            if not missing[number]:
                waiting += reads_and_writes(statements[number])[1]
    return [statement for statement, lacks in zip(statements, missing, strict=True) if not lacks]
