"""Negation normal form: `Not` stands only before a class, an enumeration, a value or Self."""

from functools import lru_cache
from typing import cast

from owlbound.datatypes.ranges import DataNot, DataOneOf, DataRange
from owlbound.ontology import axioms as owl
from owlbound.terms import NOTHING, OWL, THING

TOP = owl.Class(THING)
BOTTOM = owl.Class(NOTHING)
TOP_OBJECT_PROPERTY = f"<{OWL}topObjectProperty>"
TOP_DATA_PROPERTY = f"<{OWL}topDataProperty>"


def _join(kind: type[owl.And] | type[owl.Or], operands: list[owl.Expression]) -> owl.Expression:
    neutral, decisive = (TOP, BOTTOM) if kind is owl.And else (BOTTOM, TOP)
    flat: dict[owl.Expression, None] = {}
    for operand in operands:
        flat.update(dict.fromkeys(operand.operands if isinstance(operand, kind) else [operand]))
    flat.pop(neutral, None)
    if decisive in flat:
        return decisive
    return kind(tuple(flat)) if len(flat) > 1 else next(iter(flat), neutral)


def _filler(of: owl.Property, filler: owl.Filler, negated: bool) -> owl.Filler:
    if not of.data:
        return nnf(cast(owl.Expression, filler), negated)
    if not negated:
        return filler
    return filler.operand if isinstance(filler, DataNot) else DataNot(cast(DataRange, filler))


def _some(of: owl.Property, filler: owl.Filler) -> owl.Expression:
    match filler:
        case owl.OneOf((value,)) | DataOneOf((value,)):
            return nnf(owl.Value(of, value))
    return BOTTOM if filler == BOTTOM else owl.Some(of, filler)


def _only(of: owl.Property, filler: owl.Filler) -> owl.Expression:
    return TOP if filler == TOP else owl.Only(of, filler)


@lru_cache(maxsize=1 << 16)
def nnf(expression: owl.Expression, negated: bool = False) -> owl.Expression:
    """The expression, or its complement. A cardinality is then `min` of two or more, or `max` of one or more."""
    match expression:
        case owl.Not(operand):
            return nnf(operand, not negated)
        case owl.And(operands) | owl.Or(operands):
            kind = owl.And if isinstance(expression, owl.And) != negated else owl.Or
            return _join(kind, [nnf(operand, negated) for operand in operands])
        case owl.Some(of, filler) | owl.Only(of, filler):
            make = _some if isinstance(expression, owl.Some) != negated else _only
            return make(of, _filler(of, filler, negated))
        case owl.Cardinality("exactly", count, of, filler):
            return nnf(
                owl.And((owl.Cardinality("min", count, of, filler), owl.Cardinality("max", count, of, filler))), negated
            )
        case owl.Cardinality(kind, count, of, filler):
            least = count if kind == "min" else count + 1
            at_least = (kind == "min") != negated
            if least <= 1:
                return nnf(owl.Some(of, filler) if least else TOP, not at_least)
            inner = _filler(of, filler, False)
            return (
                owl.Cardinality("min", least, of, inner) if at_least else owl.Cardinality("max", least - 1, of, inner)
            )
        case owl.Value(of, _) | owl.Self(of) if of.iri == TOP_OBJECT_PROPERTY:
            return nnf(TOP, negated)
        case owl.OneOf(()):
            return nnf(BOTTOM, negated)
    if expression in (TOP, BOTTOM):
        return TOP if (expression == TOP) != negated else BOTTOM
    return owl.Not(expression) if negated else expression


def is_positive(expression: owl.Expression) -> bool:
    """Whether rules without a choice can recognise the members of an expression in negation normal form."""
    match expression:
        case owl.And(operands) | owl.Or(operands):
            return all(map(is_positive, operands))
        case owl.Some(of, filler):
            return of.data or is_positive(cast(owl.Expression, filler))
    return isinstance(expression, owl.Class | owl.OneOf | owl.Value | owl.Self)
