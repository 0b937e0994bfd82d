"""The order of data values, for SWRL's comparison built-ins."""

from decimal import Decimal
from fractions import Fraction
from math import isinf
from typing import Any, cast

from owlbound.datatypes import moments, reals
from owlbound.datatypes.floats import DOUBLES, FLOATS
from owlbound.datatypes.spaces import Datum
from owlbound.datatypes.values import Value

_WIDTHS = {"float": FLOATS, "double": DOUBLES}


def order_key(value: Value) -> tuple[str, Any] | None:
    """A family and a key that orders the value in it, or None if it has no order."""
    space, member = cast(Datum, value)
    if space in reals.SPACES:
        return "number", member
    if width := _WIDTHS.get(space):
        # XPath rounds a decimal before comparing, so 0.1 equals 0.1e0: the shortest numeral stands for a float.
        number = width.number(member)
        return "number", number if isinf(number) else Fraction(Decimal(width.numeral(member)))
    if space in ("string", "anyURI"):
        return "string", member
    if space in ("boolean", "hexBinary", "base64Binary"):
        return space, member
    if space in moments.SPACES:
        return space, member[0]
    if space in ("months", "seconds"):
        return ("months", member[0]) if member[0] else ("seconds", member[1])
    return None
