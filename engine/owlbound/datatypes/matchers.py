"""Matching one pattern without backtracking: a Thompson automaton, run on sets of states."""

from collections.abc import Iterable
from functools import lru_cache
from typing import TypeAlias

from owlbound.datatypes.charsets import CharSet, contains
from owlbound.datatypes.patterns import Chain, Choice, Expression, Repeat, parse_pattern
from owlbound.datatypes.spaces import UnsupportedError

States: TypeAlias = frozenset[int]

ACCEPT = 0
_MAX_SIZE = 100_000
_MAX_REMEMBERED = 200_000


class Matcher:
    """A state either reads a character of a set and moves on, or forks without reading."""

    def __init__(self, pattern: str) -> None:
        self.reads: dict[int, tuple[CharSet, int]] = {}
        self._forks: dict[int, list[int]] = {}
        self.size = 1
        self.start = self.closure([self._build(parse_pattern(pattern), ACCEPT)])
        self._steps: dict[tuple[States, str], States] = {}
        self._remembered = 0

    def _new_state(self) -> int:
        if self.size == _MAX_SIZE:
            raise UnsupportedError("its pattern is too large once the repeats are written out")
        self.size += 1
        return self.size - 1

    def _fork(self, *targets: int) -> int:
        state = self._new_state()
        self._forks[state] = list(targets)
        return state

    def _build(self, expression: Expression, then: int) -> int:
        """The state that matches the expression and goes on as `then`."""
        match expression:
            case Chain(parts):
                for part in reversed(parts):
                    then = self._build(part, then)
                return then
            case Choice(branches):
                return self._fork(*(self._build(branch, then) for branch in branches))
            case Repeat():
                return self._build_repeat(expression, then)
        state = self._new_state()
        self.reads[state] = expression, then
        return state

    def _build_repeat(self, repeat: Repeat, then: int) -> int:
        start = then
        if repeat.most is None:
            start = self._fork(then)
            self._forks[start].append(self._build(repeat.body, start))
        else:
            for _ in range(repeat.most - repeat.least):
                start = self._fork(then, self._build(repeat.body, start))
        for _ in range(repeat.least):
            start = self._build(repeat.body, start)
        return start

    def closure(self, states: Iterable[int]) -> States:
        """The reading and accepting states that these reach without reading."""
        seen = set(states)
        waiting = list(seen)
        while waiting:
            for target in self._forks.get(waiting.pop(), ()):
                if target not in seen:
                    seen.add(target)
                    waiting.append(target)
        return frozenset(state for state in seen if state not in self._forks)

    def _step(self, states: States, char: str) -> States:
        moves = (self.reads[state] for state in states if state != ACCEPT)
        after = self.closure(target for chars, target in moves if contains(chars, ord(char)))
        self._remembered += len(after) + 1
        if self._remembered > _MAX_REMEMBERED:
            self._steps, self._remembered = {}, 0
        self._steps[states, char] = after
        return after

    def matches(self, text: str) -> bool:
        states = self.start
        for char in text:
            if not (states := self._steps.get((states, char)) or self._step(states, char)):
                return False
        return ACCEPT in states


@lru_cache(maxsize=1024)
def matcher(pattern: str) -> Matcher:
    return Matcher(pattern)
