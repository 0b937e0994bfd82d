"""The asserted quads as the operations so far have left them. Nothing is stored until the last has succeeded."""

import itertools
from collections.abc import Collection, Iterable, Iterator

from owlbound.errors import LimitError
from owlbound.store.manifest import Quad, QuadChange
from owlbound.terms import Term
from owlbound.update.asserted_tables import ANY_SHAPE, AssertedTables, Shape
from owlbound.update.operations import Graph


class NetChange:
    """What some operations come to, on top of an earlier change. It reads nothing."""

    def __init__(self, earlier: QuadChange, max_rows: int) -> None:
        self.max_rows = max_rows
        self._cleared: set[Graph] = set(earlier.cleared)
        self._removed: set[Quad] = set(earlier.removed)
        self._added: set[Quad] = set(earlier.added)
        self._changed_subjects: set[Term] = set()

    @property
    def change(self) -> QuadChange:
        return QuadChange(list(self._removed), list(self._added), list(self._cleared))

    def remove(self, quads: Iterable[Quad]) -> None:
        self._move(quads, self._added, self._removed)

    def add(self, quads: Iterable[Quad]) -> None:
        self._move(quads, self._removed, self._added)

    def check_size(self, size: int) -> None:
        if size > self.max_rows:
            raise LimitError(f"the write has more than {self.max_rows} solutions or quads (max_rows)")

    def _move(self, quads: Iterable[Quad], source: set[Quad], target: set[Quad]) -> None:
        for quad in quads:
            source.discard(quad)
            target.add(quad)
            self._changed_subjects.add(quad[0])
            self.check_size(len(target))


class Draft(NetChange):
    """The stored quads with such a change."""

    def __init__(self, tables: AssertedTables, earlier: QuadChange, max_rows: int) -> None:
        super().__init__(earlier, max_rows)
        self.tables = tables
        self._changed_subjects.update(quad[0] for quad in (*earlier.removed, *earlier.added))
        self._newly_cleared: set[Graph] = set(earlier.cleared)

    @property
    def stored_size(self) -> int:
        """At most this many of its quads come from the tables."""
        return 0 if self._cleared and self.tables.graphs <= self._cleared else self.tables.size

    def clear(self, graphs: Collection[Graph]) -> None:
        self._newly_cleared |= set(graphs) - self._cleared
        self._cleared.update(graphs)
        self.remove([quad for quad in self._added if quad[3] in graphs])
        self._removed = {quad for quad in self._removed if quad[3] not in graphs}

    def graphs(self) -> set[Graph]:
        """All that hold a triple, and perhaps some that have lost their last."""
        return {quad[3] for quad in self._added} | (self.tables.graphs - self._cleared)

    def has(self, graph: Graph) -> bool:
        if any(quad[3] == graph for quad in self._removed):
            return next(self.quads({graph}), None) is not None
        return graph in self.graphs()

    def quads(
        self,
        graphs: set[Graph] | None = None,
        subjects: set[Term] | None = None,
        shapes: Collection[Shape] = (ANY_SHAPE,),
    ) -> Iterator[Quad]:
        for quad in self._added:
            is_wanted = (graphs is None or quad[3] in graphs) and (subjects is None or quad[0] in subjects)
            if is_wanted and any(shape in shapes for shape in itertools.product(*((term, None) for term in quad[:3]))):
                yield quad
        if self.stored_size:
            for batch in self.tables.batches(graphs, subjects, shapes):
                for quad in batch:
                    if not (quad[3] in self._cleared or quad in self._removed or quad in self._added):
                        yield quad

    def take_changed_subjects(self) -> set[Term]:
        """The subjects whose quads may have changed since this was last called."""
        subjects = self._changed_subjects
        if self._newly_cleared:
            subjects.update(quad[0] for batch in self.tables.batches(self._newly_cleared) for quad in batch)
        self.forget_changes()
        return subjects

    def forget_changes(self) -> None:
        self._changed_subjects, self._newly_cleared = set(), set()
