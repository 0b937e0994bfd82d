"""Dividing all strings by patterns and lengths."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import NamedTuple

from owlbound.datatypes.automata import Automaton, Label, combine
from owlbound.datatypes.census import KeyCounts
from owlbound.datatypes.lines import NATURALS, Interval, Segments
from owlbound.datatypes.matchers import matcher
from owlbound.datatypes.spaces import Division, Region, TangledError

WORK_LIMIT = 2_000_000
MAX_REGIONS = 100_000
# Each pattern that stays out of the automaton doubles the regions.
_MAX_LOOSE = 12
_LONGEST_LISTED = 10_000


class Shape(NamedTuple):
    """The strings that match all of some patterns and have one of some lengths."""

    patterns: frozenset[str] = frozenset()
    lengths: Interval = NATURALS


@dataclass(frozen=True)
class _Locator:
    segments: Segments
    automaton: Automaton
    loose: Sequence[str]
    regions: dict[tuple[int, Label], int]

    def __call__(self, text: str) -> int:
        label = self.automaton.label_of(text)
        if self.loose:
            label = label.union(pattern for pattern in self.loose if matcher(pattern).matches(text))
        return self.regions[self.segments.index_of(len(text)), label]


def divide_texts(shapes: Mapping[int, Shape], within: str | None = None) -> Division:
    """Divide all strings, or those that match `within`."""
    patterns = frozenset(pattern for shape in shapes.values() for pattern in shape.patterns)
    automaton, loose = _combine_most(patterns, within)
    lengths = {number: shape.lengths for number, shape in shapes.items()}
    segments = Segments(NATURALS, lengths)
    covered = segments.with_covers(lengths)
    census = KeyCounts(automaton, covered[-1][0].first_integer())
    guesses = [frozenset(chosen) for size in range(len(loose) + 1) for chosen in combinations(loose, size)]
    regions: list[Region] = []
    numbers: dict[tuple[int, Label], int] = {}
    for index, (segment, cover) in enumerate(covered):
        shortest, longest = segment.first_integer(), segment.last_integer() if segment.is_bounded else None
        for label, (least, most) in census.sizes(shortest, longest).items():
            if not most or (within is not None and within not in label):
                continue
            if len(numbers) > MAX_REGIONS:
                raise TangledError(patterns)
            listable = least == most and census.longest(label, longest) <= _LONGEST_LISTED
            members = partial(census.strings, label, shortest, longest) if listable else None
            outcomes: dict[frozenset[int], int] = {}
            for matched in (label | guess for guess in guesses):
                meets = frozenset(number for number in cover if shapes[number].patterns <= matched)
                numbers[index, matched] = len(regions) + outcomes.setdefault(meets, len(outcomes))
            if len(outcomes) > 1:
                # We cannot tell how the strings are shared among the outcomes.
                least, members = 0, None
            regions += [Region(meets, least, most, members) for meets in outcomes]
    return Division(regions, _Locator(segments, automaton, loose, numbers))


def _combine_most(patterns: frozenset[str], within: str | None) -> tuple[Automaton, list[str]]:
    """An automaton for as many of the patterns as the work limit allows, and the others."""
    ordered = sorted(patterns, key=lambda pattern: (matcher(pattern).size, pattern))
    if automaton := combine(ordered, WORK_LIMIT, within):
        return automaton, []
    # Leave out those that are too much on their own, and then the largest.
    share = WORK_LIMIT // 8
    loose: list[str] = []
    for pattern in ordered:
        if len(loose) <= _MAX_LOOSE and not combine([pattern], share, within):
            loose.append(pattern)
    kept = [pattern for pattern in ordered if pattern not in loose]
    while len(loose) <= _MAX_LOOSE:
        if automaton := combine(kept, share, within):
            return automaton, loose
        loose.append(kept.pop())
    raise TangledError(patterns)
