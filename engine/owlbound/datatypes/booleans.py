"""xsd:boolean: https://www.w3.org/TR/owl2-syntax/#Boolean_Values"""

from functools import partial

from owlbound.datatypes.lines import IntegerLine, closed, whole
from owlbound.datatypes.spaces import WHITE_SPACE, Datum, Definition, Space, typed, xsd

_VALUES = {"false": ("boolean", 0), "0": ("boolean", 0), "true": ("boolean", 1), "1": ("boolean", 1)}


class _Booleans(IntegerLine):
    extent = closed(0, 1)

    def spell(self, member: int) -> tuple[str, str]:
        return "true" if member else "false", typed("boolean")


def _parse(lexical: str) -> Datum | None:
    return _VALUES.get(lexical.strip(WHITE_SPACE))


SPACES: dict[str, Space] = {"boolean": _Booleans()}
DEFINITIONS = {xsd("boolean"): Definition(_parse, partial(whole, "boolean"))}
