"""owl:real and its subsets: https://www.w3.org/TR/owl2-syntax/#Real_Numbers.2C_Decimal_Numbers.2C_and_Integers"""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from math import inf

from owlbound.datatypes import spaces
from owlbound.datatypes.lines import BOUNDS, EVERYWHERE, DenseLine, IntegerLine, Interval, Position, bounded_by, closed
from owlbound.datatypes.numerals import Number, is_decimal, read_decimal, read_integer, write_decimal, write_integer
from owlbound.terms import OWL

_INTEGER = re.compile(r"[+-]?[0-9]+")
_DECIMAL = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)")
_RATIONAL = re.compile(r"([+-]?[0-9]+)/0*([1-9][0-9]*)")

_INTEGER_TYPES: dict[str, tuple[Position, Position]] = {
    "integer": (-inf, inf),
    "nonNegativeInteger": (0, inf),
    "positiveInteger": (1, inf),
    "nonPositiveInteger": (-inf, 0),
    "negativeInteger": (-inf, -1),
    "long": (-(2**63), 2**63 - 1),
    "int": (-(2**31), 2**31 - 1),
    "short": (-(2**15), 2**15 - 1),
    "byte": (-(2**7), 2**7 - 1),
    "unsignedLong": (0, 2**64 - 1),
    "unsignedInt": (0, 2**32 - 1),
    "unsignedShort": (0, 2**16 - 1),
    "unsignedByte": (0, 2**8 - 1),
}


class _Integers(IntegerLine):
    def spell(self, member: int) -> tuple[str, str]:
        return write_integer(member), spaces.typed("integer")


class _NonIntegers(DenseLine):
    """The numbers that one datatype has and the next smaller one lacks."""

    def __init__(self, name: str) -> None:
        self._name = name

    def members_at(self, position: Number) -> Sequence[Number]:
        return [position] if _datum(position)[0] == self._name else []

    def spell(self, member: Fraction) -> tuple[str, str]:
        if self._name == "decimal":
            return write_decimal(member), spaces.typed("decimal")
        return f"{write_integer(member.numerator)}/{write_integer(member.denominator)}", f"^^<{OWL}rational>"


def _datum(number: Number) -> spaces.Datum:
    if number.denominator == 1:
        return "integer", number.numerator
    return "decimal" if is_decimal(number) else "rational", number


def _parse_integer(least: Position, most: Position, lexical: str) -> spaces.Datum | None:
    if not _INTEGER.fullmatch(lexical := lexical.strip(spaces.WHITE_SPACE)):
        return None
    number = read_integer(lexical)
    return ("integer", number) if least <= number <= most else None


def _parse_decimal(lexical: str) -> spaces.Datum | None:
    if not _DECIMAL.fullmatch(lexical := lexical.strip(spaces.WHITE_SPACE)):
        return None
    number = read_decimal(lexical)
    return "integer" if isinstance(number, int) else "decimal", number


def _parse_rational(lexical: str) -> spaces.Datum | None:
    match = _RATIONAL.fullmatch(lexical.strip(spaces.WHITE_SPACE))
    return _datum(Fraction(read_integer(match[1]), read_integer(match[2]))) if match else None


def _restrict(names: Sequence[str], interval: Interval, facets: Sequence[spaces.Facet]) -> dict[str, Interval]:
    for name, (space, bound) in facets:
        if name not in BOUNDS:
            raise spaces.no_such_facet(name)
        if space not in SPACES:
            raise spaces.wrong_facet_value(name)
        interval &= bounded_by(name, bound)
    return dict.fromkeys(names, interval)


SPACES: dict[str, spaces.Space] = {
    "integer": _Integers(),
    **{name: _NonIntegers(name) for name in ("decimal", "rational", "irrational")},
}
DEFINITIONS = {
    # owl:real has no literals of its own.
    f"<{OWL}real>": spaces.Definition(lambda _: None, partial(_restrict, list(SPACES), EVERYWHERE)),
    f"<{OWL}rational>": spaces.Definition(
        _parse_rational, partial(_restrict, ["integer", "decimal", "rational"], EVERYWHERE)
    ),
    spaces.xsd("decimal"): spaces.Definition(_parse_decimal, partial(_restrict, ["integer", "decimal"], EVERYWHERE)),
    **{
        spaces.xsd(name): spaces.Definition(
            partial(_parse_integer, *ends), partial(_restrict, ["integer"], closed(*ends))
        )
        for name, ends in _INTEGER_TYPES.items()
    },
}
