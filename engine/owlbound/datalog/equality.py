"""Classes of equal terms. The least term of a class is its representative."""

from collections.abc import Iterable


class Equalities:
    def __init__(self, parents: dict[int, int] | None = None) -> None:
        self._parents = dict(parents or {})

    def __len__(self) -> int:
        """How many terms are represented by another."""
        return len(self._parents)

    def copy(self) -> "Equalities":
        return Equalities(self._parents)

    def representative(self, term: int) -> int:
        root = term
        while root in self._parents:
            root = self._parents[root]
        while term != root:
            self._parents[term], term = root, self._parents[term]
        return root

    def merge(self, pairs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
        """Make each pair equal. Return the terms that are no longer representatives, each with its new one."""
        replaced = []
        for pair in pairs:
            least, other = sorted(map(self.representative, pair))
            if least != other:
                self._parents[other] = least
                replaced.append(other)
        return [(term, self.representative(term)) for term in replaced]

    def pairs(self) -> list[tuple[int, int]]:
        """Each term that is not a representative, with its representative."""
        return [(term, self.representative(term)) for term in list(self._parents)]
