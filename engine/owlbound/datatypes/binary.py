"""xsd:hexBinary and xsd:base64Binary: https://www.w3.org/TR/owl2-syntax/#Binary_Data"""

import binascii
from collections.abc import Iterator, Sequence
from itertools import product

from owlbound.datatypes.lines import NATURALS, Interval, Line, lengths_within
from owlbound.datatypes.spaces import HUGE, WHITE_SPACE, Datum, Definition, Facet, Space, typed, xsd

_NO_WHITE_SPACE = str.maketrans("", "", WHITE_SPACE)
_LENGTH_OF_HUGE = 5


class _Octets(Line):
    """Sequences of octets, placed by their length."""

    extent = NATURALS

    def __init__(self, name: str) -> None:
        self._name = name

    def position(self, member: bytes) -> int:
        return len(member)

    def size(self, segment: Interval) -> int:
        if not segment.is_bounded:
            return HUGE
        lengths = _lengths(segment)
        return HUGE if lengths and lengths[-1] >= _LENGTH_OF_HUGE else sum(256**length for length in lengths)

    def members(self, segment: Interval) -> Iterator[bytes]:
        return (bytes(octets) for length in _lengths(segment) for octets in product(range(256), repeat=length))

    def spell(self, member: bytes) -> tuple[str, str]:
        return member.hex().upper() if self._name == "hexBinary" else _base64(member), typed(self._name)

    def restrict(self, facets: Sequence[Facet]) -> dict[str, Interval]:
        return {self._name: lengths_within(facets)}


def _lengths(segment: Interval) -> range:
    return range(segment.first_integer(), segment.last_integer() + 1)


def _base64(octets: bytes) -> str:
    return binascii.b2a_base64(octets, newline=False).decode()


def _parse_hex(lexical: str) -> Datum | None:
    try:
        return "hexBinary", binascii.a2b_hex(lexical.strip(WHITE_SPACE))
    except ValueError:
        return None


def _parse_base64(lexical: str) -> Datum | None:
    compact = lexical.translate(_NO_WHITE_SPACE)
    try:
        octets = binascii.a2b_base64(compact)
    except ValueError:
        return None
    # The decoder forgives stray characters and padding bits; XSD does not.
    return ("base64Binary", octets) if _base64(octets) == compact else None


_HEX, _BASE64 = _Octets("hexBinary"), _Octets("base64Binary")
SPACES: dict[str, Space] = {"hexBinary": _HEX, "base64Binary": _BASE64}
DEFINITIONS = {
    xsd("hexBinary"): Definition(_parse_hex, _HEX.restrict),
    xsd("base64Binary"): Definition(_parse_base64, _BASE64.restrict),
}
