"""Reading the asserted graphs."""

import time

from owlbound.query.pool import Body
from owlbound.runtime.engine import Engine
from owlbound.store.set_aside import whole_of
from owlbound.update.operations import Graph
from owlbound.update.serialise import SendGraph
from owlbound.workers import KeepGoing


def read_graph(
    engine: Engine, graphs: tuple[Graph] | None, media_type: str, keep_going: KeepGoing
) -> tuple[int, Body] | None:
    """The generation, and the text of one graph or of all. None if there is no such graph."""
    settings, pool, edition = engine.settings, engine.pools.queries, engine.edition()
    task = SendGraph(graphs, media_type, whole_of(edition.saved.input), engine.scratch, settings.query_memory_mb // 2)
    worker = pool.take(time.monotonic() + settings.timeout, keep_going)
    body = Body(pool, worker, edition, settings.timeout, keep_going)
    worker.send(task, "owlbound.update.serialise:handle")
    if body.receive():
        worker.timed_since = time.monotonic()
        return edition.saved.generation, body
    next(body, None)
    return None
