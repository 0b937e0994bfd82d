"""An export as a stream of bytes. It reads files that never change, so no write waits for it."""

import tempfile
from collections.abc import Generator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, get_args

from owlbound.answers import Exportable
from owlbound.datalog.database import Database, parquet
from owlbound.errors import InconsistentError, InputError, Notice
from owlbound.export import triples
from owlbound.export.rl_document import fact_lines, write_rl
from owlbound.generation import Generation
from owlbound.store.edition import Edition

LINES_PER_CHUNK = 5000


class Reasoner(Protocol):
    def reasoning(self) -> AbstractContextManager[Generation]: ...


@dataclass(frozen=True)
class Export:
    """Read the body to its end or close it: either frees its files."""

    generation: int
    media_type: str
    #: Why an upper bound may lack something that is true.
    unbounded: Notice | None
    body: Generator[bytes, None, None]

    def close(self) -> None:
        self.body.close()


def export(reasoner: Reasoner, what: Exportable) -> Export:
    """Raises InconsistentError for a bound of a knowledge base that has no model."""
    if what not in get_args(Exportable):
        raise InputError(f"cannot export {what!r}; there are {', '.join(get_args(Exportable))}")
    with reasoner.reasoning() as generation:
        edition = generation.ledger.publish()
        if edition.inconsistent and what != "asserted":
            raise InconsistentError
        scratch = tempfile.TemporaryDirectory(prefix="owlbound-")
        terms = edition.saved.input.terms.sql
        if what in ("rl-lower", "rl-upper"):
            facts = Path(scratch.name) / "facts.parquet"
            opening = write_rl(generation.models.asserted, generation.models.bounds, what == "rl-upper", facts)
            lines = fact_lines(parquet(facts), terms)
        else:
            quads = {"asserted": triples.asserted, "lower": triples.lower, "upper": triples.upper}[what](edition)
            opening, lines = b"", _quad_lines(quads, terms)
    taint = edition.saved.taint
    unbounded = taint.everything or taint.anything if what.endswith("upper") else None
    media_type = "application/n-quads" if what == "asserted" else "application/n-triples"
    return Export(edition.saved.generation, media_type, unbounded, _stream(opening, lines, edition, scratch))


def _quad_lines(quads: str, terms: str) -> str:
    return (
        f"SELECT concat_ws(' ', a.text, b.text, c.text, d.text, '.') FROM ({quads}) JOIN {terms} a ON s = a.id "
        f"JOIN {terms} b ON p = b.id JOIN {terms} c ON o = c.id LEFT JOIN {terms} d ON g = d.id"
    )


def _stream(
    opening: bytes, lines: str, _held: Edition, scratch: tempfile.TemporaryDirectory[str]
) -> Generator[bytes, None, None]:
    """The files of the edition last as long as it is held."""
    with scratch:
        database = Database(Path(scratch.name))
        try:
            if opening:
                yield opening
            for rows in database.batches(lines, LINES_PER_CHUNK):
                yield "".join([f"{line}\n" for (line,) in rows]).encode()
        finally:
            database.close()
