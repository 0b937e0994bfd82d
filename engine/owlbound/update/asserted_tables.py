"""The asserted quads as text, spelled as they were given."""

from collections.abc import Collection, Iterator
from functools import cached_property
from pathlib import Path

from owlbound.datalog.database import Database
from owlbound.datalog.dialect import one_of
from owlbound.store.edition import Input
from owlbound.store.manifest import Quad
from owlbound.terms import Term
from owlbound.update.operations import Graph

_ROWS_PER_BATCH = 10_000


class AssertedTables:
    """Its database is opened when first needed, since most writes need none."""

    def __init__(self, given: Input, spill: Path, memory_mb: int) -> None:
        self.size = given.quads.rows
        self._terms, self._quads = given.terms.sql, given.quads.sql
        self._spill = spill
        self._memory_mb = memory_mb

    @cached_property
    def graphs(self) -> frozenset[Graph]:
        """Those that hold a triple."""
        named = f"SELECT text FROM (SELECT DISTINCT g FROM {self._quads}) LEFT JOIN {self._terms} ON g = id"
        return frozenset(text for (text,) in self._database.rows(named))

    def batches(
        self, graphs: Collection[Graph] | None = None, subjects: Collection[Term] | None = None
    ) -> Iterator[list[Quad]]:
        """The quads in some graphs or with some subjects, each once, and those of one subject together."""
        conditions = ["true"]
        if graphs is not None:
            conditions.append(one_of("g", [*self._ids(filter(None, graphs)), *[0] * (None in graphs)]))
        if subjects is not None:
            conditions.append(one_of("s", self._ids(subjects)))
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

    def _ids(self, terms: Collection[Term] | Iterator[Term]) -> list[int]:
        wanted = "SELECT unnest(string_split($1, chr(10))) AS text"
        query = f"SELECT id FROM {self._terms} SEMI JOIN ({wanted}) USING (text)"
        return [id_ for (id_,) in self._database.rows(query, "\n".join(terms))]


def line_of(quad: Quad) -> str:
    """In N-Quads."""
    return f"{quad[0]} {quad[1]} {quad[2]} {quad[3] or ''} .\n"
