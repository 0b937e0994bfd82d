"""xsd:duration and its two ordered subsets: https://www.w3.org/TR/xmlschema11-2/#duration

The spaces are "months" (with the zero duration), "seconds", and "months and seconds".
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import count
from typing import Any, TypeAlias

from owlbound.datatypes import lines, spaces
from owlbound.datatypes.gregorian import DAY, month_start
from owlbound.datatypes.numerals import Number, read_decimal, read_integer, write_decimal, write_integer

Duration: TypeAlias = tuple[int, Number]
Bounds: TypeAlias = Sequence[tuple[str, Duration]]

_FORM = re.compile(
    r"(-?)P(?=.)(?:([0-9]+)Y)?(?:([0-9]+)M)?(?:([0-9]+)D)?"
    r"(?:T(?=.)(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9]+(?:\.[0-9]*)?|\.[0-9]+)S)?)?"
)
# One duration is less than another if it ends sooner from the start of each of these months.
_REFERENCE_MONTHS = (12 * 1696 + 8, 12 * 1697 + 1, 12 * 1903 + 2, 12 * 1903 + 6)
_MEAN_MONTH = 2_629_746
# No duration is this many months away from its estimate by the mean month.
_SLACK = 3
# Dividing "months and seconds" takes a step for each month up to the largest bound.
_MAX_BOUND_YEARS = 1000


class _Months(lines.IntegerLine):
    def position(self, member: Duration) -> int:
        return member[0]

    def members(self, segment: lines.Interval) -> Iterator[Duration]:
        return ((months, 0) for months in super().members(segment))

    def spell(self, member: Duration) -> tuple[str, str]:
        return _spell(member)


class _Seconds(lines.DenseLine):
    """The durations with so many months and some seconds. Both have the same sign."""

    def __init__(self, months: int) -> None:
        self._months = months
        if months:
            self.extent = lines.Interval(low=(0, lines.AFTER)) if months > 0 else lines.Interval(high=(0, lines.BEFORE))

    def position(self, member: Duration) -> Number:
        return member[1]

    def members_at(self, position: Number) -> Sequence[Duration]:
        return [(self._months, position)] if position else []

    def spell(self, member: Duration) -> tuple[str, str]:
        return _spell(member)


class _MonthsAndSeconds(spaces.Space):
    """A line of seconds for each number of months. Beyond the bounds all lines are alike, so one stands for them."""

    def spell(self, member: Duration) -> tuple[str, str]:
        return _spell(member)

    def divide(self, constraints: Mapping[int, Bounds]) -> spaces.Division:
        estimates = [0, *(_about_months(bound) for bounds in constraints.values() for _, bound in bounds)]
        first, last = min(estimates) - _SLACK, max(estimates) + _SLACK
        regions: list[spaces.Region] = []
        lines = {}
        for months in (*range(first, 0), *range(1, last + 1)):
            intervals = {number: _seconds_within(bounds, months) for number, bounds in constraints.items()}
            division = _Seconds(months).divide(intervals)
            lines[months] = len(regions), division.locate
            regions += division.regions
        return spaces.Division(regions, partial(_locate, lines, first, last))


def _locate(lines: Mapping[int, tuple[int, Callable[[Any], int]]], first: int, last: int, member: Duration) -> int:
    start, locate = lines[min(max(member[0], first), last)]
    return start + locate(member)


def _spell(duration: Duration) -> tuple[str, str]:
    months, seconds = duration
    text = "-P" if months < 0 or seconds < 0 else "P"
    if months:
        text += f"{write_integer(abs(months))}M"
    if seconds or not months:
        text += f"T{write_decimal(max(seconds, -seconds))}S"
    return text, spaces.typed("duration")


def _about_months(duration: Duration) -> int:
    return duration[0] + duration[1] // _MEAN_MONTH


def _seconds_within(bounds: Bounds, months: int) -> lines.Interval:
    """The seconds that, with so many months, make a duration within the bounds."""
    interval = lines.EVERYWHERE
    for name, (bound_months, bound_seconds) in bounds:
        days = {month_start(start + bound_months) - month_start(start + months) for start in _REFERENCE_MONTHS}
        strictest = max(days) if name.startswith("min") else min(days)
        interval &= lines.bounded_by(name, bound_seconds + DAY * strictest, reachable=len(days) == 1)
    return interval


def _months_within(bounds: Bounds) -> lines.Interval:
    interval = lines.EVERYWHERE
    for name, bound in bounds:
        step = 1 if name.startswith("min") else -1
        inwards = count(_about_months(bound) - step * _SLACK, step)
        outermost = next(months for months in inwards if _seconds_within([(name, bound)], months).holds(0))
        interval &= lines.bounded_by("minInclusive" if step > 0 else "maxInclusive", outermost)
    return interval


def _parse(datatype: str, lexical: str) -> spaces.Datum | None:
    if not (match := _FORM.fullmatch(lexical.strip(spaces.WHITE_SPACE))):
        return None
    minus, *fields = match.groups()
    if any({"yearMonthDuration": fields[2:], "dayTimeDuration": fields[:2]}.get(datatype, ())):
        return None
    years, months, days, hours, minutes = (read_integer(field or "0") for field in fields[:5])
    months += 12 * years
    seconds = DAY * days + 3600 * hours + 60 * minutes + read_decimal(fields[5] or "0")
    space = "months" if not seconds else "months and seconds" if months else "seconds"
    return space, (-months, -seconds) if minus else (months, seconds)


def _restrict(datatype: str, facets: Sequence[spaces.Facet]) -> dict[str, lines.Interval | Bounds]:
    for name, (space, _) in facets:
        if name not in lines.BOUNDS:
            raise spaces.no_such_facet(name)
        if space not in SPACES:
            raise spaces.wrong_facet_value(name)
    bounds = [(name, bound) for name, (_, bound) in facets]
    months, seconds = _months_within(bounds), _seconds_within(bounds, 0)
    if datatype == "yearMonthDuration":
        return {"months": months}
    if datatype == "dayTimeDuration":
        return {"months": months & lines.closed(0, 0), "seconds": seconds}
    if any(abs(_about_months(bound)) > 12 * _MAX_BOUND_YEARS for _, bound in bounds):
        raise spaces.UnsupportedError(f"it has a bound of more than {_MAX_BOUND_YEARS} years")
    return {"months": months, "seconds": seconds, "months and seconds": bounds}


SPACES: dict[str, spaces.Space] = {
    "months": _Months(),
    "seconds": _Seconds(0),
    "months and seconds": _MonthsAndSeconds(),
}
DEFINITIONS = {
    spaces.xsd(name): spaces.Definition(partial(_parse, name), partial(_restrict, name))
    for name in ("duration", "yearMonthDuration", "dayTimeDuration")
}
