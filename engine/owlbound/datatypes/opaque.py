"""Datatypes that we know only by name: each has infinitely many values of its own, one for each lexical form."""

from collections.abc import Mapping
from functools import partial

from owlbound.datatypes.lines import Interval, whole
from owlbound.datatypes.spaces import HUGE, Definition, Division, Region, Space


class Opaque(Space):
    """The space's name is what follows the closing quote of its literals."""

    def __init__(self, suffix: str) -> None:
        self._suffix = suffix

    def spell(self, member: str) -> tuple[str, str]:
        return member, self._suffix

    def divide(self, constraints: Mapping[int, Interval]) -> Division:
        return Division([Region(frozenset(constraints), HUGE, HUGE, None)], _only_region)


def _only_region(member: str) -> int:
    return 0


def opaque_definition(suffix: str) -> Definition:
    return Definition(lambda lexical: (suffix, lexical), partial(whole, suffix))
