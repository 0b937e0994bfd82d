"""Spaces whose members lie on a line, so that every constraint is an interval."""

from abc import abstractmethod
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise
from math import ceil, floor, inf
from typing import Any, NamedTuple, TypeAlias

from owlbound.datatypes.spaces import HUGE, Division, Facet, Region, Space, no_such_facet, wrong_facet_value

# The only floats are the two infinities.
Position: TypeAlias = int | Fraction | float
# A place between members: just before a position, or just after it.
Cut: TypeAlias = tuple[Position, int]
BEFORE, AFTER = 0, 1


class Interval(NamedTuple):
    low: Cut = (-inf, BEFORE)
    high: Cut = (inf, BEFORE)

    def __and__(self, other: "Interval") -> "Interval":
        return Interval(max(self.low, other.low), min(self.high, other.high))

    @property
    def is_empty(self) -> bool:
        return self.low >= self.high

    @property
    def is_bounded(self) -> bool:
        return self.low[0] != -inf and self.high[0] != inf

    def holds(self, position: Position) -> bool:
        return self.low <= (position, BEFORE) < self.high

    def first_integer(self) -> int:
        position, side = self.low
        return ceil(position) if side == BEFORE else floor(position) + 1

    def last_integer(self) -> int:
        position, side = self.high
        return floor(position) if side == AFTER else ceil(position) - 1


def closed(first: Position, last: Position) -> Interval:
    return Interval((first, BEFORE), (last, BEFORE if last == inf else AFTER))


EVERYWHERE = Interval()
NOWHERE = Interval((0, BEFORE), (0, BEFORE))
NATURALS = closed(0, inf)
BOUNDS = ("minInclusive", "minExclusive", "maxInclusive", "maxExclusive")
LENGTHS = ("length", "minLength", "maxLength")


def bounded_by(facet: str, position: Position, *, reachable: bool = True) -> Interval:
    """One side of a position. Where no member can equal the bound, an inclusive facet is exclusive too."""
    inclusive = reachable and facet.endswith("Inclusive")
    if facet.startswith("min"):
        return Interval(low=(position, BEFORE if inclusive else AFTER))
    return Interval(high=(position, AFTER if inclusive else BEFORE))


def lengths_within(facets: Sequence[Facet]) -> Interval:
    """The lengths that length facets allow."""
    lengths = NATURALS
    for name, (space, length) in facets:
        if name not in LENGTHS:
            raise no_such_facet(name)
        if space != "integer" or length < 0:
            raise wrong_facet_value(name)
        lengths &= closed(0 if name == "maxLength" else length, inf if name == "minLength" else length)
    return lengths


def whole(space: str, facets: Sequence[Facet]) -> dict[str, Interval]:
    """The constraints of a datatype that is one space and has no facets."""
    if facets:
        raise no_such_facet(facets[0][0])
    return {space: EVERYWHERE}


class Segments:
    """An interval, split at the ends of some numbered others."""

    def __init__(self, extent: Interval, intervals: Mapping[int, Interval]) -> None:
        self._extent = extent
        self._cuts = sorted({cut for interval in intervals.values() for cut in interval if self._splits(cut)})

    def _splits(self, cut: Cut) -> bool:
        return self._extent.low < cut < self._extent.high

    def with_covers(self, intervals: Mapping[int, Interval]) -> list[tuple[Interval, frozenset[int]]]:
        """Each segment, with the numbers of the intervals that cover it."""
        ends = [self._extent.low, *self._cuts, self._extent.high]
        index = {cut: at for at, cut in enumerate(ends)}
        covers: list[list[int]] = [[] for _ in ends[1:]]
        for number, interval in intervals.items():
            if not (inner := interval & self._extent).is_empty:
                for cover in covers[index[inner.low] : index[inner.high]]:
                    cover.append(number)
        return [(Interval(*pair), frozenset(cover)) for pair, cover in zip(pairwise(ends), covers, strict=True)]

    def index_of(self, position: Position) -> int:
        return bisect_right(self._cuts, (position, BEFORE))


class Line(Space):
    """A space with a position for each member. Several members may share one."""

    extent = EVERYWHERE

    def position(self, member: Any) -> Position:
        position: Position = member
        return position

    @abstractmethod
    def size(self, segment: Interval) -> int:
        """How many members a non-empty part of the extent has; HUGE will do for that many or more."""

    @abstractmethod
    def members(self, segment: Interval) -> Iterator[Any]:
        """The members of a segment that has few."""

    def divide(self, constraints: Mapping[int, Interval]) -> Division:
        segments = Segments(self.extent, constraints)
        regions = []
        for segment, meets in segments.with_covers(constraints):
            size = min(self.size(segment), HUGE)
            regions.append(Region(meets, size, size, partial(self.members, segment)))
        return Division(regions, partial(self._locate, segments))

    def _locate(self, segments: Segments, member: Any) -> int:
        return segments.index_of(self.position(member))


class IntegerLine(Line):
    """A line whose members are the integers in its extent."""

    def size(self, segment: Interval) -> int:
        return segment.last_integer() - segment.first_integer() + 1 if segment.is_bounded else HUGE

    def members(self, segment: Interval) -> Iterator[Any]:
        return iter(range(segment.first_integer(), segment.last_integer() + 1))


class DenseLine(Line):
    """A line with infinitely many members between any two positions."""

    @abstractmethod
    def members_at(self, position: Any) -> Sequence[Any]:
        """The members at exactly this position."""

    def size(self, segment: Interval) -> int:
        return HUGE if segment.low[0] < segment.high[0] else len(self.members_at(segment.low[0]))

    def members(self, segment: Interval) -> Iterator[Any]:
        return iter(self.members_at(segment.low[0]))
