"""The library: load some files, ask queries, read rows that say whether they are certain."""

import contextlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import BinaryIO, Self, cast

import pyoxigraph as ox

from owlbound.answers import Consistency, ExistentialMode, Exportable, Request, RowStatus
from owlbound.errors import InconsistentError, Notice
from owlbound.explain.explaining import explain
from owlbound.explain.results import Explanation, Question
from owlbound.export.exporting import export
from owlbound.runtime.engine import Engine
from owlbound.runtime.history import ClashError
from owlbound.runtime.write import explain_refusal, refusal_text, write
from owlbound.settings import Settings
from owlbound.terms import Node
from owlbound.update.messages import Update


@dataclass(frozen=True)
class Row:
    """One solution. `row["x"]` is the pyoxigraph term of ?x, and raises KeyError if ?x is unbound."""

    status: RowStatus
    bindings: Mapping[str, Node | ox.Triple]

    def __getitem__(self, variable: str) -> Node | ox.Triple:
        return self.bindings[variable]


@dataclass(frozen=True)
class Answer:
    """The certain rows are true. If it is `bounded`, every true row is among its rows; if `complete`, none is open."""

    variables: tuple[str, ...]
    rows: tuple[Row, ...]
    complete: bool
    bounded: bool
    #: Why it is not complete.
    reasons: tuple[Notice, ...]

    @property
    def certain(self) -> tuple[Row, ...]:
        return tuple(row for row in self.rows if row.status == "certain")

    @property
    def possible(self) -> tuple[Row, ...]:
        return tuple(row for row in self.rows if row.status == "possible")

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __bool__(self) -> bool:
        """Whether some row is certain, which is what ASK asks."""
        return bool(self.certain)


def _solutions(document: str, variables: Sequence[str]) -> list[dict[str, Node | ox.Triple]]:
    """pyoxigraph's iterator belongs to this thread, and complains if another thread's collector so much as drops it.

    So it is never given a name: no frame, closure or traceback can keep it.
    """
    solutions = list(cast(ox.QuerySolutions, ox.parse_query_results(document, ox.QueryResultsFormat.JSON)))
    return [{name: term for name in variables if (term := each[name]) is not None} for each in solutions]


class KnowledgeBase:
    """Ontologies and data from files or folders. Close it, or use `with`, to end its worker processes."""

    def __init__(self, *paths: str | os.PathLike[str], settings: Settings | None = None) -> None:
        self._engine = Engine(settings or Settings())
        try:
            self._engine.load([Path(path) for path in paths])
        except BaseException:
            self.close()
            raise

    def query(
        self, text: str, *, wait: float = 10.0, existential: ExistentialMode = "blank", timeout: float | None = None
    ) -> Answer:
        """Answer a SPARQL query, waiting up to `wait` seconds for the possible rows to be decided."""
        reply = self._engine.query(Request(text, existential=existential, wait=wait, timeout=timeout))
        head, rows = reply.head, json.loads(b"".join(reply.body))
        document = {"head": {"vars": head.variables}, "results": {"bindings": [row["bindings"] for row in rows]}}
        solutions = _solutions(json.dumps(document), head.variables)
        labelled = (Row(row["status"], bindings) for row, bindings in zip(rows, solutions, strict=True))
        return Answer(head.variables, tuple(labelled), head.complete, head.bounded, head.reasons)

    def update(self, text: str, *, timeout: float | None = None) -> None:
        """Apply a SPARQL update to the asserted triples, as a whole or not at all.

        Raises InconsistentError, with the axioms and facts that clash, if it would leave the lower bound no model.
        """
        try:
            write(self._engine, Update(text), timeout)
        except ClashError as error:
            raise InconsistentError(refusal_text(error, explain_refusal(error))) from None

    def consistency(self, *, wait: float = 10.0) -> Consistency:
        """Whether the knowledge base has a model, waiting up to `wait` seconds while that is unknown."""
        return self._engine.wait_for_consistency(wait)

    def explain(
        self,
        fact: str | None = None,
        *,
        query: str | None = None,
        row: Row | None = None,
        wait: float = 10.0,
        existential: ExistentialMode = "blank",
    ) -> Explanation:
        """Explain a fact, written as in Turtle; or a row of a query; or, with neither, why there is no model."""
        bindings = {name: str(term) for name, term in row.bindings.items()} if row else {}
        return explain(self._engine, Question(fact, query, bindings, existential, wait))

    def export(self, what: Exportable, file: BinaryIO) -> None:
        """Write the asserted quads as N-Quads, or a bound as N-Triples."""
        with contextlib.closing(export(self._engine, what)) as exported:
            file.writelines(exported.body)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """What the user should know about the input, such as an axiom that is left out."""
        return self._engine.status().warnings

    def close(self) -> None:
        self._engine.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()
