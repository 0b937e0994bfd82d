"""Language tags and ranges, in lower case and as XSD patterns."""

import re
from functools import lru_cache

from owlbound.datatypes.matchers import matcher

# https://www.rfc-editor.org/rfc/rfc5646#section-2.1
_PRIVATE_USE = "x(-[a-z0-9]{1,8})+"
WELL_FORMED = (
    "([a-z]{2,3}(-[a-z]{3}){0,3}|[a-z]{4,8})(-[a-z]{4})?(-([a-z]{2}|[0-9]{3}))?(-([a-z0-9]{5,8}|[0-9][a-z0-9]{3}))*"
    f"(-[0-9a-wyz](-[a-z0-9]{{2,8}})+)*(-{_PRIVATE_USE})?|{_PRIVATE_USE}|en-gb-oed|sgn-(be-fr|be-nl|ch-de)"
    "|i-(ami|bnn|default|enochian|hak|klingon|lux|mingo|navajo|pwn|tao|tay|tsu)"
)
_RANGE = re.compile(r"([A-Za-z]{1,8}|\*)(-([A-Za-z0-9]{1,8}|\*))*")


@lru_cache(maxsize=4096)
def normal_tag(tag: str) -> str | None:
    """The tag in lower case, or None if it is not well formed."""
    return tag.lower() if tag.isascii() and matcher(WELL_FORMED).matches(tag.lower()) else None


def range_pattern(language_range: str) -> str | None:
    """Extended filtering (https://www.rfc-editor.org/rfc/rfc4647#section-3.3.2), or None for a malformed range."""
    if not _RANGE.fullmatch(language_range):
        return None
    first, *others = language_range.lower().split("-")
    later = "".join(f"(-[^-][^-]+)*-{subtag}" for subtag in others if subtag != "*")
    return f"{'[^-]+' if first == '*' else first}{later}(-.*)?"
