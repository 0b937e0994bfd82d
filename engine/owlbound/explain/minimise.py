"""Leaving out of a sufficient set all that can be left out."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

Item = TypeVar("Item")

#: Among this many, most are likely to be needed, so trying them one by one takes the fewest tests.
FEW = 12


class Minimiser(Generic[Item]):
    """`kept` is sufficient at every moment, so the work may be cut off. Later items are the first to go."""

    def __init__(self, items: Sequence[Item]) -> None:
        self.kept = list(items)
        #: Each item that is kept was shown to be needed. As entailment is monotone, it then is in any subset too.
        self.minimal = False

    def run(self, suffices: Callable[[Sequence[Item]], bool | None], one_by_one: bool = False) -> None:
        """`suffices` gives None if it cannot tell."""
        proved = True
        waiting = [[item] for item in self.kept] if one_by_one or len(self.kept) <= FEW else _halves(self.kept)
        while waiting:
            part = waiting.pop()
            dropped = set(part)
            rest = [item for item in self.kept if item not in dropped]
            if verdict := suffices(rest):
                self.kept = rest
            elif len(part) > 1:
                waiting += _halves(part)
            else:
                proved &= verdict is False
        self.minimal = proved


def _halves(items: list[Item]) -> list[list[Item]]:
    return [items[: len(items) // 2], items[len(items) // 2 :]]
