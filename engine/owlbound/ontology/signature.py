"""What an axiom or an expression names."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias, assert_never

from owlbound.datatypes.ranges import DataAnd, DataNot, DataOneOf, DataOr, DataRange, Datatype
from owlbound.ontology import axioms as owl
from owlbound.terms import Term, is_literal

#: A bare term among the parts is an individual or a literal.
Part: TypeAlias = owl.Axiom | owl.Filler | owl.Property | owl.RuleAtom | owl.Argument
_Leaf: TypeAlias = owl.Class | owl.Property | str | owl.RuleVariable | DataRange


@dataclass(frozen=True)
class Signature:
    classes: frozenset[Term] = frozenset()
    #: Never inverted.
    properties: frozenset[owl.Property] = frozenset()
    individuals: frozenset[Term] = frozenset()
    #: With those inside data ranges, facet values too.
    literals: frozenset[Term] = frozenset()
    #: The outermost ones only.
    data_ranges: frozenset[DataRange] = frozenset()


def signature(item: owl.Axiom | owl.Filler) -> Signature:
    """The classes, properties, individuals, literals and data ranges in an axiom or an expression."""
    classes: set[Term] = set()
    properties: set[owl.Property] = set()
    individuals: set[Term] = set()
    literals: set[Term] = set()
    data_ranges: set[DataRange] = set()
    for part in parts(item):
        if isinstance(part, owl.Class):
            classes.add(part.iri)
        elif isinstance(part, owl.Property):
            properties.add(part.inverted() if part.inverse else part)
        elif isinstance(part, str):
            (literals if is_literal(part) else individuals).add(part)
        elif isinstance(part, DataRange):
            data_ranges.add(part)
            literals.update(_literals(part))
    return Signature(
        frozenset(classes), frozenset(properties), frozenset(individuals), frozenset(literals), frozenset(data_ranges)
    )


def parts(item: Part) -> Iterator[Part]:
    """The item and everything nested in it, left to right. Data ranges are not taken apart."""
    waiting = [item]
    while waiting:
        part = waiting.pop()
        yield part
        waiting += _children(part)[::-1]


def _children(part: Part) -> tuple[Part, ...]:
    if isinstance(part, _Leaf):
        return ()
    if isinstance(part, owl.SubClassOf):
        # Most axioms are, and a `match` tries its cases one by one.
        return (part.sub, part.sup)
    match part:
        case (
            owl.And(children)
            | owl.Or(children)
            | owl.OneOf(children)
            | owl.DisjointClasses(children)
            | owl.DisjointProperties(children)
            | owl.DifferentIndividuals(children)
            | owl.BuiltinAtom(_, children)
        ):
            return children
        case owl.Not(child) | owl.Self(child) | owl.Characteristic(_, child):
            return (child,)
        case (
            owl.Some(first, second)
            | owl.Only(first, second)
            | owl.Value(first, second)
            | owl.Cardinality(_, _, first, second)
            | owl.EquivalentClasses(first, second)
            | owl.EquivalentProperties(first, second)
            | owl.InverseProperties(first, second)
            | owl.Domain(first, second)
            | owl.Range(first, second)
            | owl.ClassAssertion(first, second)
            | owl.MemberAtom(first, second)
            | owl.IdentityAtom(_, first, second)
        ):
            return (first, second)
        case owl.DisjointUnion(head, rest) | owl.HasKey(head, rest):
            return (head, *rest)
        case owl.SubPropertyOf():
            return (*part.chain, part.sup)
        case owl.NegativeAssertion() | owl.PropertyAtom():
            return (part.subject, part.property, part.object)
        case owl.SwrlRule():
            return (*part.body, *part.head)
    assert_never(part)


def _literals(data_range: DataRange) -> Iterator[Term]:
    match data_range:
        case Datatype(_, facets):
            yield from (value for _, value in facets)
        case DataOneOf(literals):
            yield from literals
        case DataAnd(operands) | DataOr(operands):
            for operand in operands:
                yield from _literals(operand)
        case DataNot(operand):
            yield from _literals(operand)
