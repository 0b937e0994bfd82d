"""xsd:float and xsd:double: https://www.w3.org/TR/owl2-syntax/#Floating-Point_Numbers"""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from struct import Struct

from owlbound.datatypes import spaces
from owlbound.datatypes.lines import BOUNDS, EVERYWHERE, NOWHERE, IntegerLine, Interval, bounded_by, closed

_NUMERAL = re.compile(r"[+-]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[Ee][+-]?[0-9]+)?|INF)")
_LAYOUTS = {"float": (Struct("<f"), Struct("<i")), "double": (Struct("<d"), Struct("<q"))}
_NEGATIVE_ZERO, _POSITIVE_ZERO = -1, 0
# A double half way between two floats ends in at least this many zero bits.
_TIE_BITS = 28


class Floats(IntegerLine):
    """The values of one width but NaN, numbered in order: -0 is -1 and +0 is 0."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.extent = closed(self.nearest(-math.inf), self.nearest(math.inf))

    def nearest(self, number: float) -> int:
        """The member that a double rounds to."""
        as_float, as_bits = _LAYOUTS[self._name]
        try:
            magnitude: int = as_bits.unpack(as_float.pack(abs(number)))[0]
        except OverflowError:
            return self.nearest(math.copysign(math.inf, number))
        return magnitude if math.copysign(1, number) > 0 else ~magnitude

    def number(self, member: int) -> float:
        as_float, as_bits = _LAYOUTS[self._name]
        magnitude: float = as_float.unpack(as_bits.pack(max(member, ~member)))[0]
        return magnitude if member >= 0 else -magnitude

    def read(self, numeral: str) -> int:
        """The member nearest to a numeral."""
        number = float(numeral)
        if (
            self._name == "float"
            and number
            and math.isfinite(number)
            and DOUBLES.nearest(abs(number)) % 2**_TIE_BITS == 0
        ):
            # Rounding twice would break a tie that the numeral does not have.
            exact, rounded = Decimal(numeral), Decimal.from_float(number)
            if exact != rounded:
                number = math.nextafter(number, math.inf if exact > rounded else -math.inf)
        return self.nearest(number)

    def numeral(self, member: int) -> str:
        """A shortest numeral that reads as the member."""
        number = self.number(member)
        if math.isinf(number):
            return "INF" if number > 0 else "-INF"
        if self._name == "double":
            return repr(number)
        return next(text for digits in range(1, 10) if self.read(text := f"{number:.{digits}g}") == member)

    def spell(self, member: int) -> tuple[str, str]:
        return self.numeral(member), spaces.typed(self._name)

    def parse(self, lexical: str) -> spaces.Datum | None:
        if _NUMERAL.fullmatch(lexical := lexical.strip(spaces.WHITE_SPACE)):
            return self._name, self.read(lexical)
        return (f"{self._name} NaN", 0) if lexical == "NaN" else None

    def restrict(self, facets: Sequence[spaces.Facet]) -> dict[str, Interval]:
        nan = f"{self._name} NaN"
        interval = EVERYWHERE
        for name, (space, bound) in facets:
            if name not in BOUNDS:
                raise spaces.no_such_facet(name)
            if space not in (self._name, nan):
                raise spaces.wrong_facet_value(name)
            if bound in (_NEGATIVE_ZERO, _POSITIVE_ZERO):
                # The zeros are equal, so no facet separates them.
                bound = _NEGATIVE_ZERO if name in ("minInclusive", "maxExclusive") else _POSITIVE_ZERO
            interval &= NOWHERE if space == nan else bounded_by(name, bound)
        return {self._name: interval, nan: NOWHERE if facets else EVERYWHERE}


class _NotANumber(IntegerLine):
    extent = closed(0, 0)

    def __init__(self, datatype: str) -> None:
        self._datatype = datatype

    def spell(self, member: int) -> tuple[str, str]:
        return "NaN", spaces.typed(self._datatype)


FLOATS, DOUBLES = Floats("float"), Floats("double")
SPACES: dict[str, spaces.Space] = {
    "float": FLOATS,
    "double": DOUBLES,
    "float NaN": _NotANumber("float"),
    "double NaN": _NotANumber("double"),
}
DEFINITIONS = {
    spaces.xsd("float"): spaces.Definition(FLOATS.parse, FLOATS.restrict),
    spaces.xsd("double"): spaces.Definition(DOUBLES.parse, DOUBLES.restrict),
}
