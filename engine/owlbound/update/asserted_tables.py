"""The asserted quads as text, spelled as they were given."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

from owlbound.datalog.database import Database
from owlbound.datalog.dialect import one_of
from owlbound.store.edition import Input
from owlbound.store.manifest import Quad
from owlbound.terms import Term
from owlbound.update.operations import Graph

#: The subject, predicate and object of some triples, where None stands for any.
Shape: TypeAlias = tuple[Term | None, Term | None, Term | None]
ANY_SHAPE: Shape = (None, None, None)
_ROWS_PER_BATCH = 10_000


class AssertedTables:
    """Its database is opened when first needed, since most writes need none."""

    def __init__(self, given: Input, spill: Path, memory_mb: int) -> None:
        self.size = given.quads.rows
        self._terms, self._quads = given.terms.sql, given.quads.sql
        self._spellings = given.spellings
        self._spill = spill
        self._memory_mb = memory_mb

    @cached_property
    def graphs(self) -> frozenset[Graph]:
        """Those that hold a triple."""
        named = f"SELECT text FROM (SELECT DISTINCT g FROM {self._quads}) LEFT JOIN {self._terms} ON g = id"
        return frozenset(text for (text,) in self._database.rows(named))

    @cached_property
    def has_ill_typed(self) -> bool:
        return bool(self._spellings.rows and self._database.rows(f"FROM {self._spellings.sql} WHERE ill_typed LIMIT 1"))

    def count(self, shapes: Collection[Shape]) -> int:
        return self._database.number(f"SELECT count(*) FROM {self._quads} WHERE {self._fitting(shapes)}")

    def batches(
        self,
        graphs: Collection[Graph] | None = None,
        subjects: Collection[Term] | None = None,
        shapes: Collection[Shape] = (ANY_SHAPE,),
    ) -> Iterator[list[Quad]]:
        """The quads in some graphs, or with some subjects or shapes, each once, and those of one subject together."""
        conditions = [self._fitting(shapes)]
        if graphs is not None:
            conditions.append(one_of("g", [*self._ids(filter(None, graphs)).values(), *[0] * (None in graphs)]))
        if subjects is not None:
            conditions.append(one_of("s", self._ids(subjects).values()))
        found = self._database.connection.execute(
            f"WITH q AS MATERIALIZED (SELECT DISTINCT s, p, o, g FROM {self._quads} WHERE {' AND '.join(conditions)}), "
            f"t AS MATERIALIZED (FROM {self._terms} WHERE id IN (SELECT unnest([s, p, o, g]) FROM q)) "
            "SELECT a.text, b.text, c.text, d.text FROM q JOIN t a ON s = a.id JOIN t b ON p = b.id "
            "JOIN t c ON o = c.id LEFT JOIN t d ON g = d.id ORDER BY g, s, p, o"
        )
        while batch := found.fetchmany(_ROWS_PER_BATCH):
            yield batch

    def close(self) -> None:
        if "_database" in vars(self):
            self._database.close()

    @cached_property
    def _database(self) -> Database:
        return Database(self._spill, self._memory_mb)

    def _fitting(self, shapes: Collection[Shape]) -> str:
        """A condition that holds of at least the quads with these shapes. Those with the same blanks are merged."""
        if ANY_SHAPE in shapes:
            return "true"
        ids = self._ids({term for shape in shapes for term in shape if term})
        alike: dict[str, list[Shape]] = defaultdict(list)
        for shape in shapes:
            alike["".join(column for column, term in zip("spo", shape, strict=True) if term)].append(shape)
        cases = (
            " AND ".join(
                one_of(column, {ids.get(shape["spo".index(column)] or "", -1) for shape in some}) for column in columns
            )
            for columns, some in alike.items()
        )
        return f"({' OR '.join(cases) or 'false'})"

    def _ids(self, terms: Collection[Term] | Iterator[Term]) -> dict[Term, int]:
        wanted = "SELECT unnest(string_split($1, chr(10))) AS text"
        return dict(
            self._database.rows(
                f"SELECT text, id FROM {self._terms} SEMI JOIN ({wanted}) USING (text)", "\n".join(terms)
            )
        )


def line_of(quad: Quad) -> str:
    """In N-Quads."""
    return f"{quad[0]} {quad[1]} {quad[2]} {quad[3] or ''} .\n"
