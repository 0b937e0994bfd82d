"""Negation normal form: `Not` stands only before a class, an enumeration, a value or Self."""

from functools import lru_cache
from typing import cast

from owlbound.datatypes.ranges import DataNot, DataOneOf, DataRange
from owlbound.ontology.axioms import (
    And,
    Cardinality,
    Class,
    Expression,
    Filler,
    Not,
    OneOf,
    Only,
    Or,
    Property,
    Self,
    Some,
    Value,
)
from owlbound.terms import NOTHING, OWL, THING

TOP = Class(THING)
BOTTOM = Class(NOTHING)
TOP_OBJECT_PROPERTY = f"<{OWL}topObjectProperty>"
TOP_DATA_PROPERTY = f"<{OWL}topDataProperty>"


def _join(kind: type[And] | type[Or], operands: list[Expression]) -> Expression:
    neutral, decisive = (TOP, BOTTOM) if kind is And else (BOTTOM, TOP)
    flat: dict[Expression, None] = {}
    for operand in operands:
        flat.update(dict.fromkeys(operand.operands if isinstance(operand, kind) else [operand]))
    flat.pop(neutral, None)
    if decisive in flat:
        return decisive
    return kind(tuple(flat)) if len(flat) > 1 else next(iter(flat), neutral)


def _filler(of: Property, filler: Filler, negated: bool) -> Filler:
    if not of.data:
        return nnf(cast(Expression, filler), negated)
    if not negated:
        return filler
    return filler.operand if isinstance(filler, DataNot) else DataNot(cast(DataRange, filler))


def _some(of: Property, filler: Filler) -> Expression:
    match filler:
        case OneOf((value,)) | DataOneOf((value,)):
            return nnf(Value(of, value))
    return BOTTOM if filler == BOTTOM else Some(of, filler)


def _only(of: Property, filler: Filler) -> Expression:
    return TOP if filler == TOP else Only(of, filler)


@lru_cache(maxsize=1 << 16)
def nnf(expression: Expression, negated: bool = False) -> Expression:
    """The expression, or its complement. A cardinality is then `min` of two or more, or `max` of one or more."""
    match expression:
        case Not(operand):
            return nnf(operand, not negated)
        case And(operands) | Or(operands):
            kind = And if isinstance(expression, And) != negated else Or
            return _join(kind, [nnf(operand, negated) for operand in operands])
        case Some(of, filler) | Only(of, filler):
            make = _some if isinstance(expression, Some) != negated else _only
            return make(of, _filler(of, filler, negated))
        case Cardinality("exactly", count, of, filler):
            return nnf(And((Cardinality("min", count, of, filler), Cardinality("max", count, of, filler))), negated)
        case Cardinality(kind, count, of, filler):
            least = count if kind == "min" else count + 1
            at_least = (kind == "min") != negated
            if least <= 1:
                return nnf(Some(of, filler) if least else TOP, not at_least)
            inner = _filler(of, filler, False)
            return Cardinality("min", least, of, inner) if at_least else Cardinality("max", least - 1, of, inner)
        case Value(of, _) | Self(of) if of.iri == TOP_OBJECT_PROPERTY:
            return nnf(TOP, negated)
        case OneOf(()):
            return nnf(BOTTOM, negated)
    if expression in (TOP, BOTTOM):
        return TOP if (expression == TOP) != negated else BOTTOM
    return Not(expression) if negated else expression


def is_positive(expression: Expression) -> bool:
    """Whether rules without a choice can recognise the members of an expression in negation normal form."""
    match expression:
        case And(operands) | Or(operands):
            return all(map(is_positive, operands))
        case Some(of, filler):
            return of.data or is_positive(cast(Expression, filler))
    return isinstance(expression, Class | OneOf | Value | Self)
