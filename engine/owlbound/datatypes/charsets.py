"""Sets of characters, and those that XSD patterns name: https://www.w3.org/TR/xmlschema11-2/#charcter-classes"""

import sys
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable
from functools import cache
from itertools import groupby
from typing import TypeAlias

# The code points, in order, at which membership flips. It starts as "out".
CharSet: TypeAlias = tuple[int, ...]

END = sys.maxunicode + 1


def spans(chars: CharSet) -> Iterable[tuple[int, int]]:
    """The runs of the set, each as its first code point and the one after its last."""
    return zip(chars[::2], chars[1::2], strict=True)


def between(first: int, last: int) -> CharSet:
    return first, last + 1


def union(sets: Iterable[CharSet]) -> CharSet:
    flips: list[int] = []
    for start, stop in sorted(span for chars in sets for span in spans(chars)):
        if flips and start <= flips[-1]:
            flips[-1] = max(flips[-1], stop)
        else:
            flips += start, stop
    return tuple(flips)


def complement(chars: CharSet) -> CharSet:
    return tuple(sorted({0, END}.symmetric_difference(chars)))


def difference(chars: CharSet, removed: CharSet) -> CharSet:
    return complement(union([complement(chars), removed]))


def contains(chars: CharSet, code: int) -> bool:
    return bisect_right(chars, code) % 2 == 1


def of(characters: str) -> CharSet:
    return union(between(code, code) for code in map(ord, characters))


def _runs(ends: str) -> CharSet:
    """From the first and last character of each run."""
    return union(between(ord(first), ord(last)) for first, last in zip(ends[::2], ends[1::2], strict=True))


# XSD 1.1 lets us choose between XML 1.0 and 1.1. The latter also has the control characters, except NUL.
XML_CHARS = _runs("\x01\ud7ff\ue000\ufffd\U00010000\U0010ffff")
NAME_START = _runs(
    "::AZ__az\xc0\xd6\xd8\xf6\xf8\u02ff\u0370\u037d\u037f\u1fff\u200c\u200d\u2070\u218f\u2c00\u2fef\u3001\ud7ff"
    "\uf900\ufdcf\ufdf0\ufffd\U00010000\U000effff"
)
NAME_CHARS = union([NAME_START, _runs("-.09\xb7\xb7\u0300\u036f\u203f\u2040")])

# Python has no table of Unicode's blocks.
_BLOCKS = {
    "BasicLatin": "\x00\x7f",
    "Latin-1Supplement": "\x80\xff",
    "LatinExtended-A": "\u0100\u017f",
    "LatinExtended-B": "\u0180\u024f",
    "IPAExtensions": "\u0250\u02af",
    "SpacingModifierLetters": "\u02b0\u02ff",
    "CombiningDiacriticalMarks": "\u0300\u036f",
    "Greek": "\u0370\u03ff",
    "GreekandCoptic": "\u0370\u03ff",
    "Cyrillic": "\u0400\u04ff",
    "Armenian": "\u0530\u058f",
    "Hebrew": "\u0590\u05ff",
    "Arabic": "\u0600\u06ff",
    "Devanagari": "\u0900\u097f",
    "Bengali": "\u0980\u09ff",
    "Tamil": "\u0b80\u0bff",
    "Thai": "\u0e00\u0e7f",
    "Georgian": "\u10a0\u10ff",
    "HangulJamo": "\u1100\u11ff",
    "LatinExtendedAdditional": "\u1e00\u1eff",
    "GreekExtended": "\u1f00\u1fff",
    "GeneralPunctuation": "\u2000\u206f",
    "CurrencySymbols": "\u20a0\u20cf",
    "Arrows": "\u2190\u21ff",
    "MathematicalOperators": "\u2200\u22ff",
    "CJKSymbolsandPunctuation": "\u3000\u303f",
    "Hiragana": "\u3040\u309f",
    "Katakana": "\u30a0\u30ff",
    "CJKUnifiedIdeographs": "\u4e00\u9fff",
    "HangulSyllables": "\uac00\ud7af",
}


@cache
def _categories() -> dict[str, list[int]]:
    flips: dict[str, list[int]] = {}
    start = 0
    for category, run in groupby(map(unicodedata.category, map(chr, range(END)))):
        stop = start + len(list(run))
        flips.setdefault(category, []).extend((start, stop))
        start = stop
    return flips


@cache
def categories(*names: str) -> CharSet:
    """The characters in some Unicode categories, such as L or Nd."""
    return union(tuple(flips) for name, flips in _categories().items() if name in names or name[0] in names)


def with_property(name: str) -> CharSet | None:
    """The characters of a category or a block, or None if we do not know the name."""
    if name.startswith("Is"):
        return _runs(_BLOCKS[name[2:]]) if name[2:] in _BLOCKS else None
    return categories(name) or None
