"""The order of data values, for SWRL's comparison built-ins: https://www.w3.org/TR/xpath20/#id-value-comparisons"""

from bisect import bisect_left
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import combinations
from math import isinf
from typing import Any, cast

from owlbound.datatypes import durations, moments, reals
from owlbound.datatypes.floats import DOUBLES, FLOATS
from owlbound.datatypes.lines import Position
from owlbound.datatypes.numerals import write_decimal
from owlbound.datatypes.spaces import Datum
from owlbound.datatypes.values import Value

_WIDTHS = {"float": FLOATS, "double": DOUBLES}
# XPath converts the earlier of two kinds to the later before it compares them.
_PROMOTION = (("integer", "decimal"), ("float",), ("double",))


def order_key(value: Value) -> tuple[str, Any] | None:
    """A family and a key that orders the value in it, or None if it has no order. See also `keys_suffice`."""
    space, member = datum = cast(Datum, value)
    if space in reals.SPACES or space in _WIDTHS:
        return "number", _number_key(datum)
    if space in ("string", "anyURI"):
        return "string", member
    if space in ("boolean", "hexBinary", "base64Binary"):
        return space, member
    if space in moments.SPACES:
        return space, member[0]
    if space in ("months", "seconds"):
        return ("months", member[0]) if member[0] else ("seconds", member[1])
    return None


def keys_suffice(values: Iterable[Value]) -> bool:
    """Whether `order_key` settles every comparison among these values.

    No key can always do so: XPath's rounding is not transitive, and XSD orders some values of different families.
    """
    data = cast(set[Datum], set(values))
    spaces = {space for space, _ in data}
    if any(f"{space} zoned" in spaces for space in spaces):
        return False
    lengths_of_time = [order_key(datum) for datum in data if datum[0] in durations.SPACES]
    if None in lengths_of_time or len({key[0] for key in lengths_of_time if key}) > 1:
        return False
    kinds = [numbers for kind in _PROMOTION if (numbers := [datum for datum in data if datum[0] in kind])]
    return all(_survive_promotion(narrow, wide) for narrow, wide in combinations(kinds, 2))


def _number_key(datum: Datum) -> Position:
    space, member = datum
    if space not in _WIDTHS:
        return cast(Position, member)
    # XPath rounds a decimal before comparing, so 0.1 equals 0.1e0: its shortest numeral stands for a float.
    number = _WIDTHS[space].number(member)
    return number if isinf(number) else Fraction(Decimal(_WIDTHS[space].numeral(member)))


def _survive_promotion(narrow: list[Datum], wide: list[Datum]) -> bool:
    """Whether each narrow number has the same place among the wide ones by key as after its conversion."""
    width = _WIDTHS[wide[0][0]]
    numbers = sorted({width.number(member) for _, member in wide})
    keys = sorted(set(map(_number_key, wide)))
    for datum in narrow:
        space, member = datum
        converted = FLOATS.number(member) if space == "float" else width.number(width.read(write_decimal(member)))
        if _place(keys, _number_key(datum)) != _place(numbers, converted):
            return False
    return True


def _place(ordered: list[Any], number: Position) -> tuple[int, bool]:
    index = bisect_left(ordered, number)
    return index, ordered[index : index + 1] == [number]
