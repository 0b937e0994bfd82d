"""The process that evaluates queries. It can be killed at any moment, since it only reads."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from owlbound.answers import Request
from owlbound.query.conjunctive import answer_in_tables
from owlbound.query.dataset import names_graphs
from owlbound.query.evaluation import Evaluation, bindings, evaluate
from owlbound.query.messages import Evaluate, Evaluated, NeedsStores, Open
from owlbound.query.opened import Entailed, Opened
from owlbound.query.prepared import Prepared, prepare
from owlbound.query.questions import Work
from owlbound.query.syntax import Elsewhere
from owlbound.query.tables.views import open_database
from owlbound.settings import Settings


@dataclass
class _Current:
    opened: Opened
    settings: Settings
    spill: Path


_current: _Current | None = None


def handle(message: Open | Evaluate, send: Callable[[object], None]) -> None:
    global _current
    if isinstance(message, Open):
        before = _current.opened if _current else None
        is_same_folder = before and _current and _current.spill == message.spill
        database = (
            before.database
            if before and is_same_folder
            else open_database(message.spill, message.settings.query_memory_mb // 2)
        )
        _current = _Current(Opened(message.edition, database, before), message.settings, message.spill)
        return
    assert _current is not None
    entailed = Entailed(_current.opened, _current.settings.max_rows)
    try:
        _answer(message, entailed, _current.settings, send)
    finally:
        entailed.joins.close()


def _answer(task: Evaluate, entailed: Entailed, settings: Settings, send: Callable[[object], None]) -> None:
    found = _evaluate(task.request, entailed, settings)
    has_body = task.body == "always" or (task.body == "if exact" and found.exact)
    send(
        Evaluated(
            form=found.form,
            variables=found.variables,
            media_type=found.media_type,
            exact=found.exact,
            bounded=found.bounded,
            reasons=found.reasons,
            counts=found.counts,
            touched=frozenset(entailed.coverage.touched),
            work=Work() if found.exact else entailed.work(found.open),
            possible=found.possible_rows if task.list_possible else (),
            refuted=[bindings(found.variables, row) for row in found.refuted(task.were_possible)],
            has_body=has_body,
        )
    )
    if has_body:
        found.write(send)


def _evaluate(request: Request, entailed: Entailed, settings: Settings) -> Evaluation:
    prepared = prepare(request.query, request.base_iri, settings)
    edition = entailed.edition
    has_asserted = edition.stores is not None and edition.stores.generation == edition.layout.generation
    if request.answers == "asserted" or names_graphs(prepared.query, request):
        is_ready = has_asserted
    elif found := answer_in_tables(prepared, request, entailed):
        return found
    else:
        is_ready = (has_asserted and not edition.stale) or not _reads_stores(prepared)
    if not is_ready:
        prepared.check()
        raise NeedsStores
    return evaluate(request, entailed, settings)


def _reads_stores(prepared: Prepared) -> bool:
    """Whether the query has a part that no table can stand in for."""
    has_graph = any(isinstance(node, Elsewhere) and node.keyword == "GRAPH" for node in prepared.nodes)
    return has_graph or prepared.query.form == "describe" or any(block.paths for block in prepared.blocks)
