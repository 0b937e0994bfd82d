"""An asserted graph, or all of them, as a document. A query worker writes it, so the same limits hold."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyoxigraph as ox

from owlbound.query.algebra.results import Chunks
from owlbound.store.edition import Input
from owlbound.update.asserted_tables import AssertedTables, line_of
from owlbound.update.operations import Graph


@dataclass(frozen=True)
class SendGraph:
    #: None for all.
    graphs: tuple[Graph] | None
    media_type: str
    input: Input
    spill: Path
    memory_mb: int


def handle(task: SendGraph, send: Callable[[object], None]) -> None:
    """Sends whether the graph is there, and then its text."""
    with contextlib.closing(AssertedTables(task.input, task.spill, task.memory_mb)) as tables:
        exists = task.graphs is None or task.graphs[0] is None or task.graphs[0] in tables.graphs
        send(exists)
        if not exists:
            return
        form = ox.RdfFormat.from_media_type(task.media_type)
        assert form
        names_graphs = task.graphs is None or form in (ox.RdfFormat.N_QUADS, ox.RdfFormat.TRIG)
        texts = (
            "".join([line_of(quad if names_graphs else (*quad[:3], None)) for quad in batch])
            for batch in tables.batches(task.graphs)
        )
        output: Any = Chunks(send)
        ox.serialize(
            (quad for text in texts for quad in ox.parse(text, ox.RdfFormat.N_QUADS, lenient=True)), output, form
        )
        output.finish()
