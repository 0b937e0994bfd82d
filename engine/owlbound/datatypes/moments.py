"""Dates and times: https://www.w3.org/TR/owl2-syntax/#Time_Instants and https://www.w3.org/TR/xmlschema11-2/#theSevenPropertyModel

A member is its instant in seconds and its time zone offset in minutes, so the same instant in two zones is two values
at one position. Values without a zone have a space of their own, where the offset is 0.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import TypeAlias

from owlbound.datatypes import spaces
from owlbound.datatypes.gregorian import DAY, day_number, month_start, year_month_day
from owlbound.datatypes.lines import BEFORE, BOUNDS, EVERYWHERE, NOWHERE, DenseLine, Interval, Line, bounded_by
from owlbound.datatypes.numerals import Number, read_decimal, read_integer, write_decimal, write_integer

Moment: TypeAlias = tuple[Number, int]

MAX_OFFSET = 14 * 60
_FIELDS = {
    "year": r"(?P<year>-?(?:[1-9][0-9]{3,}|0[0-9]{3}))",
    "month": r"(?P<month>[0-9]{2})",
    "day": r"(?P<day>[0-9]{2})",
    "time": r"(?P<hour>[01][0-9]|2[0-4]):(?P<minute>[0-5][0-9]):(?P<second>[0-5][0-9](?:\.[0-9]+)?)",
}
_ZONE = r"(?P<zone>Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00))?"
_LAYOUTS = {
    "dateTime": "{year}-{month}-{day}T{time}",
    "time": "{time}",
    "date": "{year}-{month}-{day}",
    "gYearMonth": "{year}-{month}",
    "gYear": "{year}",
    "gMonthDay": "--{month}-{day}",
    "gMonth": "--{month}",
    "gDay": "---{day}",
}
# Missing fields are taken from day 0, which begins a long month of a leap year. That gives the order that XSD gives.
_DEFAULT_YEAR = 2000


class _Moments(Line):
    def __init__(self, datatype: str, zoned: bool) -> None:
        self._datatype = datatype
        self._zoned = zoned
        self._max_offset = MAX_OFFSET if zoned else 0

    def position(self, member: Moment) -> Number:
        return member[0]

    def spell(self, member: Moment) -> tuple[str, str]:
        instant, offset = member
        days, seconds = divmod(instant + 60 * offset, DAY)
        minutes, second = divmod(seconds, 60)
        year, month, day = year_month_day(days)
        text = _LAYOUTS[self._datatype].format(
            year="-" * (year < 0) + write_integer(abs(year)).zfill(4),
            month=f"{month:02}",
            day=f"{day:02}",
            time=f"{_clock(minutes)}:{'0' * (second < 10)}{write_decimal(second)}",
        )
        zone = f"{'-' if offset < 0 else '+'}{_clock(abs(offset))}" if offset else "Z" * self._zoned
        return text + zone, spaces.typed(self._datatype)

    def _within(self, days: int) -> Interval:
        """Where the members lie if local time stays within so many days."""
        return Interval((-60 * self._max_offset, BEFORE), (days * DAY + 60 * self._max_offset, BEFORE))


class _Instants(_Moments, DenseLine):
    """dateTime or time."""

    def __init__(self, datatype: str, zoned: bool) -> None:
        super().__init__(datatype, zoned)
        if datatype == "time":
            self.extent = self._within(days=1)

    def members_at(self, position: Number) -> Sequence[Moment]:
        first, last = -self._max_offset, self._max_offset
        if self._datatype == "time":
            first, last = max(first, -(position // 60)), min(last, -((position - DAY) // 60) - 1)
        return [(position, offset) for offset in range(first, last + 1)]


class _Periods(_Moments):
    """Days, months or years, placed by their start."""

    def __init__(self, datatype: str, zoned: bool, months: int = 0, days_in_all: int | None = None) -> None:
        """Each lasts so many months, or else a day. Types without a year end after `days_in_all`."""
        super().__init__(datatype, zoned)
        self._months = months
        self._days_in_all = days_in_all
        if days_in_all:
            self.extent = self._within(days_in_all)

    def _index(self, day: int) -> int:
        if self._days_in_all:
            day = min(max(day, 0), self._days_in_all - 1)
        if not self._months:
            return day
        year, month, _ = year_month_day(day)
        return (12 * year + month - 1) // self._months

    def _start(self, index: int) -> int:
        return DAY * (month_start(index * self._months) if self._months else index)

    def _near(self, segment: Interval) -> range:
        """The periods that may start in the segment in some time zone."""
        first, last = segment.first_integer() // DAY - 1, segment.last_integer() // DAY + 1
        return range(self._index(first), self._index(last) + 1)

    def _offsets(self, index: int, segment: Interval) -> range:
        """The time zones in which a period starts in the segment."""
        start = self._start(index)
        first, last = -((segment.last_integer() - start) // 60), (start - segment.first_integer()) // 60
        return range(max(first, -self._max_offset), min(last, self._max_offset) + 1)

    def size(self, segment: Interval) -> int:
        if not segment.is_bounded:
            return spaces.HUGE
        near = self._near(segment)
        # All but the outermost periods count in every time zone.
        edges = {*near[:3], *near[-3:]}
        inner = near.stop - near.start - len(edges)
        return inner * (2 * self._max_offset + 1) + sum(len(self._offsets(index, segment)) for index in edges)

    def members(self, segment: Interval) -> Iterator[Moment]:
        for index in self._near(segment):
            for offset in self._offsets(index, segment):
                yield self._start(index) - 60 * offset, offset


class _Syntax:
    """The literals and the facets of one datatype."""

    def __init__(self, datatype: str) -> None:
        self._local, self._zoned = datatype, f"{datatype} zoned"

    @cached_property
    def _form(self) -> re.Pattern[str]:
        return re.compile(_LAYOUTS[self._local].format(**_FIELDS) + _ZONE)

    def parse(self, lexical: str, *, needs_zone: bool = False) -> spaces.Datum | None:
        if not (match := self._form.fullmatch(lexical.strip(spaces.WHITE_SPACE))):
            return None
        fields = match.groupdict()
        year = read_integer(fields["year"]) if "year" in fields else _DEFAULT_YEAR
        try:
            start = DAY * day_number(year, int(fields.get("month", 1)), int(fields.get("day", 1)))
        except ValueError:
            return None
        second: Number = 0
        if "hour" in fields:
            minutes, second = 60 * int(fields["hour"]) + int(fields["minute"]), read_decimal(fields["second"])
            if minutes >= 24 * 60 and (minutes > 24 * 60 or second):
                return None
            start += 60 * minutes % DAY if self._local == "time" else 60 * minutes
        if not (zone := fields["zone"]):
            return None if needs_zone else (self._local, (start + second, 0))
        offset = 0 if zone == "Z" else 60 * int(zone[:3]) + int(zone[0] + zone[4:])
        return self._zoned, (start - 60 * offset + second, offset)

    def restrict(self, facets: Sequence[spaces.Facet], *, needs_zone: bool = False) -> dict[str, Interval]:
        intervals = {self._local: NOWHERE if needs_zone else EVERYWHERE, self._zoned: EVERYWHERE}
        for name, (space, member) in facets:
            if name == "explicitTimezone":
                if space != "string" or member not in ("required", "prohibited", "optional"):
                    raise spaces.wrong_facet_value(name)
                if member != "optional":
                    intervals[self._local if member == "required" else self._zoned] = NOWHERE
                continue
            if name not in BOUNDS:
                raise spaces.no_such_facet(name)
            if space not in intervals:
                raise spaces.wrong_facet_value(name)
            # With a time zone on one side only, the order must be the same for every zone on the other.
            margin = 60 * MAX_OFFSET * (1 if name.startswith("min") else -1)
            other = self._local if space == self._zoned else self._zoned
            intervals[space] &= bounded_by(name, member[0])
            intervals[other] &= bounded_by(name, member[0] + margin, reachable=False)
        return intervals


def _clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


def _spaces(zoned: bool) -> dict[str, spaces.Space]:
    by_name = {
        "dateTime": _Instants("dateTime", zoned),
        "time": _Instants("time", zoned),
        "date": _Periods("date", zoned),
        "gYearMonth": _Periods("gYearMonth", zoned, months=1),
        "gYear": _Periods("gYear", zoned, months=12),
        "gMonthDay": _Periods("gMonthDay", zoned, days_in_all=366),
        "gMonth": _Periods("gMonth", zoned, months=1, days_in_all=366),
        "gDay": _Periods("gDay", zoned, days_in_all=31),
    }
    return {name + " zoned" * zoned: space for name, space in by_name.items()}


_SYNTAXES = {name: _Syntax(name) for name in _LAYOUTS}
SPACES = _spaces(zoned=False) | _spaces(zoned=True)
DEFINITIONS = {
    **{spaces.xsd(name): spaces.Definition(syntax.parse, syntax.restrict) for name, syntax in _SYNTAXES.items()},
    spaces.xsd("dateTimeStamp"): spaces.Definition(
        partial(_SYNTAXES["dateTime"].parse, needs_zone=True), partial(_SYNTAXES["dateTime"].restrict, needs_zone=True)
    ),
}
