"""Reading the asserted graphs."""

import time
from collections.abc import Callable

from owlbound.query.pool import Body
from owlbound.runtime.engine import Engine
from owlbound.update.operations import Graph
from owlbound.update.serialise import SendGraph


def read_graph(
    engine: Engine, graphs: tuple[Graph] | None, media_type: str, wanted: Callable[[], bool]
) -> tuple[int, Body] | None:
    """The generation, and the text of one graph or of all. None if there is no such graph."""
    settings, pool, edition = engine.settings, engine.pools.queries, engine.edition()
    task = SendGraph(graphs, media_type, edition.layout.input, engine.scratch, settings.query_memory_mb // 2)
    worker = pool.take(time.monotonic() + settings.timeout, wanted)
    body = Body(pool, worker, edition, settings.timeout, wanted)
    worker.send(task, "owlbound.update.serialise:handle")
    if body.receive():
        worker.timed_since = time.monotonic()
        return edition.layout.generation, body
    next(body, None)
    return None
