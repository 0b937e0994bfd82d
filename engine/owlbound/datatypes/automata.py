"""One deterministic automaton for several patterns, which says of any string which of them it matches."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

from owlbound.datatypes import charsets
from owlbound.datatypes.charsets import CharSet
from owlbound.datatypes.matchers import ACCEPT, Matcher, States, matcher

# The patterns that a string matches.
Label: TypeAlias = frozenset[str]
# The states of each matcher that can still accept.
_Progress: TypeAlias = tuple[tuple[int, States], ...]


class Alphabet:
    """The characters, grouped into letters that none of some sets tells apart."""

    def __init__(self, sets: Iterable[CharSet]) -> None:
        distinct = list(dict.fromkeys([charsets.XML_CHARS, *sets]))
        self._starts = sorted({flip for chars in distinct for flip in chars})
        holders: list[list[int]] = [[] for _ in self._starts]
        for number, chars in enumerate(distinct):
            for start, stop in charsets.spans(chars):
                for run in range(bisect_left(self._starts, start), bisect_left(self._starts, stop)):
                    holders[run].append(number)
        letters: dict[tuple[int, ...], int] = {}
        self._letter_of_run = [-1] * len(self._starts)
        self.characters: list[list[range]] = []
        for run, (start, stop) in enumerate(pairwise(self._starts)):
            if charsets.contains(charsets.XML_CHARS, start):
                letter = self._letter_of_run[run] = letters.setdefault(tuple(holders[run]), len(letters))
                if letter == len(self.characters):
                    self.characters.append([])
                self.characters[letter].append(range(start, stop))
        self.sizes = [sum(map(len, runs)) for runs in self.characters]
        self.letters_in: dict[CharSet, list[int]] = {chars: [] for chars in distinct}
        for numbers, letter in letters.items():
            for number in numbers:
                self.letters_in[distinct[number]].append(letter)

    def letter(self, char: str) -> int:
        return self._letter_of_run[bisect_right(self._starts, ord(char)) - 1]


@dataclass(frozen=True)
class Automaton:
    """It starts in state 0, and every state is reachable."""

    alphabet: Alphabet
    moves: list[list[int]]
    labels: list[Label]
    sinks: frozenset[int]

    def label_of(self, text: str) -> Label:
        state = 0
        moves, letter, sinks = self.moves, self.alphabet.letter, self.sinks
        for char in text:
            if state in sinks:
                break
            state = moves[state][letter(char)]
        return self.labels[state]


class _Stepper:
    """The subset construction for one matcher, done on demand."""

    def __init__(self, of: Matcher, alphabet: Alphabet) -> None:
        self._matcher = of
        self._alphabet = alphabet
        self._known: dict[States, list[tuple[int, States]]] = {}

    def steps(self, states: States) -> tuple[list[tuple[int, States]], int]:
        """Where each letter that leads anywhere leads, and the work that it took to tell."""
        if states in self._known:
            return self._known[states], 0
        targets: dict[int, list[int]] = {}
        for state in states - {ACCEPT}:
            chars, target = self._matcher.reads[state]
            for letter in self._alphabet.letters_in[chars]:
                targets.setdefault(letter, []).append(target)
        closures = {key: self._matcher.closure(key) for key in set(map(frozenset, targets.values()))}
        self._known[states] = [(letter, closures[frozenset(found)]) for letter, found in targets.items()]
        return self._known[states], sum(map(len, targets.values())) + 4 * sum(map(len, closures.values()))


def combine(patterns: Sequence[str], work_limit: int, within: str | None = None) -> Automaton | None:
    """None if it takes too much work. Labels are right only for strings that match `within`, and hold it if they do."""
    patterns = list(patterns) if within is None else [within, *patterns]
    matchers = [matcher(pattern) for pattern in patterns]
    alphabet = Alphabet(chars for each in matchers for chars, _ in each.reads.values())
    steppers = [_Stepper(each, alphabet) for each in matchers]
    found: list[_Progress] = [tuple((index, each.start) for index, each in enumerate(matchers))]
    numbers = {found[0]: 0}
    moves: list[list[int]] = []
    for progress in found:
        after: list[list[tuple[int, States]]] = [[] for _ in alphabet.sizes]
        for index, states in progress:
            steps, work = steppers[index].steps(states)
            work_limit -= work + len(steps)
            for letter, target in steps:
                after[letter].append((index, target))
        work_limit -= len(after)
        if work_limit < 0:
            return None
        moves.append([])
        for live in after:
            successor = () if within is not None and live and live[0][0] != 0 else tuple(live)
            moves[-1].append(numbers.setdefault(successor, len(found)))
            if len(numbers) > len(found):
                found.append(successor)
    labels = [frozenset(patterns[index] for index, states in progress if ACCEPT in states) for progress in found]
    return Automaton(
        alphabet, moves, labels, frozenset(state for state, row in enumerate(moves) if set(row) == {state})
    )
