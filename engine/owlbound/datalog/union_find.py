"""Disjoint sets of terms. The least term of a set is its representative."""

from collections.abc import Iterable


class UnionFind:
    def __init__(self, parents: dict[int, int] | None = None) -> None:
        self.parents = dict(parents or {})

    def representative(self, term: int) -> int:
        root = term
        while root in self.parents:
            root = self.parents[root]
        while term != root:
            self.parents[term], term = root, self.parents[term]
        return root

    def join(self, pairs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
        """Make each pair equal. Return the terms that are no longer representatives, each with its new one."""
        replaced = []
        for pair in pairs:
            least, other = sorted(map(self.representative, pair))
            if least != other:
                self.parents[other] = least
                replaced.append(other)
        return [(term, self.representative(term)) for term in replaced]
