"""Counting and listing the strings that an automaton gives each label, by length."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

from owlbound.datatypes.automata import Automaton, Label
from owlbound.datatypes.spaces import HUGE

_WORK_LIMIT = 1_000_000


class KeyCounts:
    """Row n says how many strings of length n end in each state. Rows are kept until they repeat or cost too much."""

    def __init__(self, automaton: Automaton, longest_asked: int) -> None:
        """Every question will end by `longest_asked`, or start by then and have no end."""
        self._automaton = automaton
        self._edges = [self._weigh(row) for row in automaton.moves]
        self._longest_finite, endless_states = self._acyclic_part()
        self._endless = {automaton.labels[state] for state in endless_states}
        self._rows: list[dict[int, int]] = []
        self._repeats_from: int | None = None
        self._fill(max(longest_asked, self._longest_finite))

    def _weigh(self, row: list[int]) -> dict[int, int]:
        weights: dict[int, int] = {}
        for target, size in zip(row, self._automaton.alphabet.sizes, strict=True):
            weights[target] = weights.get(target, 0) + size
        return weights

    def _acyclic_part(self) -> tuple[int, list[int]]:
        """The longest string that meets no cycle, and the states that infinitely many strings reach."""
        entries = Counter(target for edges in self._edges for target in edges)
        layer, longest = [] if entries[0] else [0], -1
        while layer:
            longest += 1
            targets = [target for state in layer for target in self._edges[state]]
            entries.subtract(targets)
            layer = [target for target in set(targets) if not entries[target]]
        return longest, [state for state, left in entries.items() if left]

    def _fill(self, longest: int) -> None:
        seen: dict[frozenset[tuple[int, int]], int] = {}
        row, work = {0: 1}, 0
        while len(self._rows) <= longest and work < _WORK_LIMIT:
            if (first := seen.setdefault(frozenset(row.items()), len(seen))) < len(self._rows):
                self._repeats_from = first
                return
            self._rows.append(row)
            after: dict[int, int] = {}
            for state, strings in row.items():
                work += len(self._edges[state]) + 4
                for target, weight in self._edges[state].items():
                    after[target] = after.get(target, 0) + strings * weight
            row = {state: min(strings, HUGE) for state, strings in after.items()}

    def _uses(self, shortest: int, longest: int) -> Iterator[tuple[int, int]]:
        """The rows for these lengths, each with how many of the lengths it stands for."""
        start = len(self._rows) if self._repeats_from is None else self._repeats_from
        period = len(self._rows) - start
        for length in range(shortest, min(longest + 1, start)):
            yield length, 1
        first = max(shortest, start)
        for length in range(first, min(longest + 1, first + period)):
            yield start + (length - start) % period, (longest - length) // period + 1

    def sizes(self, shortest: int, longest: int | None) -> dict[Label, tuple[int, int]]:
        """For each label, bounds on the number of its strings with these lengths."""
        last = self._longest_finite if longest is None else longest
        totals = dict.fromkeys(self._automaton.labels, 0)
        for index, times in self._uses(shortest, last):
            for state, strings in self._rows[index].items():
                totals[self._automaton.labels[state]] += strings * times
        counted = self._repeats_from is not None or last < len(self._rows)
        sizes = {}
        for label, total in totals.items():
            endless = label in self._endless
            least = HUGE if endless and longest is None else min(total, HUGE)
            exact = counted or (not endless and self._longest_finite < max(len(self._rows), shortest))
            sizes[label] = least, least if exact else HUGE
        return sizes

    def _row(self, length: int) -> dict[int, int]:
        return next((self._rows[index] for index, _ in self._uses(length, length)), {})

    @cached_property
    def _entries(self) -> list[list[tuple[int, int]]]:
        entries: list[list[tuple[int, int]]] = [[] for _ in self._edges]
        for state, row in enumerate(self._automaton.moves):
            for letter, target in enumerate(row):
                entries[target].append((state, letter))
        return entries

    def strings(self, label: Label, shortest: int, longest: int | None) -> Iterator[str]:
        """The strings of a label for which `sizes` is exact and small. Walking backwards meets no dead end."""
        ends = [state for state, found in enumerate(self._automaton.labels) if found == label]
        for length in range(shortest, self.longest(label, longest) + 1):
            row = self._row(length)
            waiting = [(state, "") for state in ends if state in row]
            while waiting:
                state, tail = waiting.pop()
                if len(tail) == length:
                    yield tail
                    continue
                before = self._row(length - len(tail) - 1)
                for source, letter in self._entries[state]:
                    if source in before:
                        runs = self._automaton.alphabet.characters[letter]
                        waiting += [(source, chr(code) + tail) for run in runs for code in run]

    def longest(self, label: Label, limit: int | None) -> int:
        """No string of the label within the limit is longer, unless there are infinitely many."""
        if limit is None:
            return self._longest_finite
        return limit if label in self._endless else min(limit, self._longest_finite)
