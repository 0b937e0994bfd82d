"""The normal form. Classes, data ranges and individuals are integers, and nothing is nested."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from owlbound.datalog.rules import Atom
from owlbound.ontology.predicates import ANY, NOTHING, Role


@dataclass(frozen=True, slots=True)
class Implies:
    """The disjunctive rule A₁(x) ∧ A₂(x) → B₁(x) ∨ … ∨ Bₙ(x), with one or two body atoms. If n = 0, the head is ⊥."""

    body: tuple[int, ...]
    heads: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Propagates:
    """R(x, y) ∧ F(y) → B(x). With an inverse role this is a universal restriction."""

    role: Role
    filler: int
    head: int


@dataclass(frozen=True, slots=True)
class AtLeast:
    """A(x) → there are `count` different y with R(x, y) ∧ F(y)."""

    body: int
    count: int
    role: Role
    filler: int


@dataclass(frozen=True, slots=True)
class AtMost:
    """A(x) → there are at most `count` different y with R(x, y) ∧ F(y), where the count is not 0."""

    body: int
    count: int
    role: Role
    filler: int


@dataclass(frozen=True, slots=True)
class IsIndividual:
    """A(x) → x = a"""

    body: int
    individual: int
    #: A class that holds of a, for rules that must find it.
    marker: int


@dataclass(frozen=True, slots=True)
class HasValue:
    """A(x) → R(x, a), where a is an individual or a literal."""

    body: int
    role: Role
    value: int


@dataclass(frozen=True, slots=True)
class HasLoop:
    """A(x) → R(x, x)"""

    body: int
    predicate: int


@dataclass(frozen=True, slots=True)
class LoopImplies:
    """R(x, x) → B(x)"""

    predicate: int
    head: int


@dataclass(frozen=True, slots=True)
class SubRole:
    """R₁(x, y₁) ∧ … ∧ Rₙ(yₙ₋₁, z) → S(x, z)"""

    chain: tuple[Role, ...]
    sup: Role


@dataclass(frozen=True, slots=True)
class DisjointRoles:
    """R(x, y) ∧ S(x, y) → ⊥"""

    first: Role
    second: Role


class Ordered(NamedTuple):
    """A comparison of two literals. `<>` holds of any two that are not `=`."""

    left: str
    operator: Literal["<", "<=", "=", "<>"]
    right: str


@dataclass(frozen=True, slots=True)
class SafeRule:
    """A key or a SWRL rule. Its variables range over named individuals and literals, and its body has no constant."""

    body: tuple[Atom, ...]
    head: Atom
    #: The variables for named individuals. Those in neither set stand in for a constant.
    named: frozenset[str]
    values: frozenset[str]
    #: Pairs that must be different individuals.
    different: tuple[tuple[str, str], ...] = ()
    comparisons: tuple[Ordered, ...] = ()
    #: A key also holds for values that no literal of the input spells.
    is_key: bool = False
    #: It recognises a query's matches, so its variables range over unnamed things and values too.
    is_query: bool = False


Statement: TypeAlias = (
    Implies
    | Propagates
    | AtLeast
    | AtMost
    | IsIndividual
    | HasValue
    | HasLoop
    | LoopImplies
    | SubRole
    | DisjointRoles
    | SafeRule
)


def reads_and_writes(statement: Statement) -> tuple[set[int], set[int]]:
    """The predicates in the body of a statement, and those in its head. Equality is not among them."""
    reads: set[int]
    writes: set[int] = set()
    match statement:
        case Implies(body, heads):
            reads, writes = set(body), set(heads or [NOTHING])
        case Propagates(role, filler, head):
            reads, writes = {role.predicate, filler}, {head}
        case AtLeast(body, _, role, filler):
            reads, writes = {body}, {role.predicate, filler}
        case AtMost(body, _, role, filler):
            reads, writes = {body, role.predicate, filler}, {NOTHING} if role.data else set()
        case IsIndividual(body, _):
            reads = {body}
        case HasValue(body, Role(predicate, _), _) | HasLoop(body, predicate):
            reads, writes = {body}, {predicate}
        case LoopImplies(predicate, head):
            reads, writes = {predicate}, {head}
        case SubRole(chain, sup):
            reads, writes = {role.predicate for role in chain}, {sup.predicate}
        case DisjointRoles(first, second):
            reads, writes = {first.predicate, second.predicate}, {NOTHING}
        case SafeRule(body=atoms, head=atom):
            reads, writes = {item.predicate for item in atoms}, {atom.predicate}
    return reads - {ANY}, writes - {ANY}


def individuals_in(statement: Statement) -> Iterator[int]:
    if isinstance(statement, IsIndividual):
        yield statement.individual
    elif isinstance(statement, HasValue) and not statement.role.data:
        yield statement.value
