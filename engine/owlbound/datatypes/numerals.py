"""Exact numbers to and from decimal digits, however many: `int` and `str` refuse more than a few thousand."""

from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

# A Fraction is never whole.
Number: TypeAlias = int | Fraction

_SHORT = 600


def read_integer(digits: str) -> int:
    return int(digits) if len(digits) < _SHORT else int(Decimal(digits))


def read_decimal(numeral: str) -> Number:
    """The value of digits with an optional sign and point."""
    whole, _, fraction = numeral.partition(".")
    fraction = fraction.rstrip("0")
    if not fraction:
        return read_integer(whole) if whole.strip("+-") else 0
    return Fraction(read_integer(whole + fraction), 10 ** len(fraction))


def is_decimal(number: Number) -> bool:
    """Whether it has finitely many decimal places."""
    return pow(10, number.denominator.bit_length(), number.denominator) == 0


def write_integer(number: int) -> str:
    return format(Decimal(number), "f")


def write_decimal(number: Number) -> str:
    if number.denominator == 1:
        return write_integer(number.numerator)
    places = number.denominator.bit_length()
    digits = write_integer(abs(number.numerator) * 10**places // number.denominator).zfill(places + 1)
    return f"{'-' * (number < 0)}{digits[:-places]}.{digits[-places:].rstrip('0')}"
