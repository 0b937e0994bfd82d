"""The proleptic Gregorian calendar for any year, with a year 0. Days count from 2000-01-01."""

from datetime import date

DAY = 86_400
_CYCLE_YEARS, _CYCLE_DAYS = 400, 146_097
_EPOCH = date(2000, 1, 1)
_EPOCH_ORDINAL = _EPOCH.toordinal()


def day_number(year: int, month: int, day: int) -> int:
    """Raises ValueError if there is no such day."""
    cycles, years = divmod(year - _EPOCH.year, _CYCLE_YEARS)
    return cycles * _CYCLE_DAYS + date(_EPOCH.year + years, month, day).toordinal() - _EPOCH_ORDINAL


def year_month_day(number: int) -> tuple[int, int, int]:
    cycles, days = divmod(number, _CYCLE_DAYS)
    found = date.fromordinal(_EPOCH_ORDINAL + days)
    return found.year + cycles * _CYCLE_YEARS, found.month, found.day


def month_start(months: int) -> int:
    """The number of the first day of the month that is so many after January of the year 0."""
    year, month = divmod(months, 12)
    return day_number(year, month + 1, 1)
