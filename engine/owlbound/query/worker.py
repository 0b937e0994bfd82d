"""The process that evaluates queries. It can be killed at any moment, since it only reads."""

from collections.abc import Callable
from dataclasses import dataclass

import duckdb

from owlbound.answers import Request
from owlbound.errors import LimitError
from owlbound.ontology.conjunctive import OpenWork
from owlbound.query.algebra.dataset import names_graphs
from owlbound.query.algebra.evaluation import Evaluation, bindings, evaluate
from owlbound.query.algebra.expressions import is_volatile
from owlbound.query.messages import Evaluate, Evaluated, NeedsStores, Open
from owlbound.query.reader import EditionEntailment, EditionReader
from owlbound.query.single_bgp import answer_in_tables
from owlbound.query.tables.cache import Cache
from owlbound.query.tables.coverage import SchemaPending
from owlbound.settings import Settings
from owlbound.sparql.prepared import Prepared, prepare, stepped_through
from owlbound.sparql.scope import column_of
from owlbound.sparql.syntax import GraphOrService, Select


@dataclass
class _Current:
    reader: EditionReader
    settings: Settings


_current: _Current | None = None


def handle(message: Open | Evaluate, send: Callable[[object], None]) -> None:
    global _current
    if isinstance(message, Open):
        before = _current.reader if _current else None
        settings = message.settings
        cache = (
            before.cache
            if before and before.cache.spill == message.spill
            else Cache(message.spill, settings.query_memory_mb // 2)
        )
        _current = _Current(EditionReader(message.edition, cache, before), settings)
        return
    assert _current is not None
    entailment = EditionEntailment(_current.reader, _current.settings.max_rows)
    try:
        _answer(message, entailment, _current.settings, send)
    except duckdb.OutOfMemoryException:
        raise LimitError("the query needs too much memory (query_memory_mb)") from None
    finally:
        entailment.joins.close()
        _current.reader.cache.trim()


def _answer(task: Evaluate, entailment: EditionEntailment, settings: Settings, send: Callable[[object], None]) -> None:
    prepared = prepare(task.request.query, task.request.base_iri, settings)
    query, coverage = prepared.query, entailment.coverage
    entailment.counting, entailment.prefers_stores = _counts_rows(prepared), not task.hurried
    if not entailment.counting:
        on_paths = {column_of(slot) for block in prepared.blocks for slot in stepped_through(block)}
        entailment.unused = frozenset(
            name for name, uses in prepared.uses.items() if uses == 1 and name not in on_paths
        )
    # A few rows may do for an exact answer, whatever the schema adds.
    may_stop_early = query.form == "ask" or query.select.limit is not None
    coverage.stops_at_schema = (task.body != "always" or task.list_possible) and not may_stop_early
    try:
        found = _evaluate(prepared, task.request, entailment, settings)
    except SchemaPending:
        work = OpenWork(schema=coverage.pending)
        send(Evaluated(query.form, (), None, False, False, (), None, frozenset(coverage.touched), work, (), (), False))
        return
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
            touched=frozenset(entailment.coverage.touched),
            work=OpenWork() if found.exact else entailment.work(found.open),
            possible=found.possible_rows
            if task.list_possible and found.possible_rows and _has_one_answer(prepared)
            else (),
            refuted=[bindings(found.variables, row) for row in found.refuted(task.were_possible)],
            has_body=has_body,
        )
    )
    if has_body:
        found.write(send)


def _evaluate(prepared: Prepared, request: Request, entailment: EditionEntailment, settings: Settings) -> Evaluation:
    edition = entailment.edition
    has_asserted = edition.stores is not None and edition.stores.generation == edition.saved.generation
    if request.answers == "asserted" or names_graphs(prepared.query, request):
        is_ready = has_asserted
    elif found := answer_in_tables(prepared, request, entailment):
        return found
    else:
        is_ready = (has_asserted and not edition.stale) or not _reads_stores(prepared)
    if not is_ready:
        prepared.check()
        raise NeedsStores
    return evaluate(request, entailment, settings)


def _counts_rows(prepared: Prepared) -> bool:
    """Whether it can matter how often a pattern gives a row."""
    top = prepared.query.select
    if not top.duplicates and (prepared.query.form != "ask" or top.offset):
        return True
    inner = (node for node in prepared.nodes if isinstance(node, Select))
    return any(node.grouped or (node.sliced and node is not top) for node in inner) or is_volatile(top)


def _has_one_answer(prepared: Prepared) -> bool:
    """Otherwise a row may leave the answer without having been refuted."""
    has_free_window = any(isinstance(node, Select) and node.sliced and not node.order_by for node in prepared.nodes)
    return not has_free_window and not is_volatile(prepared.query.select)


def _reads_stores(prepared: Prepared) -> bool:
    """Whether the query has a part that no table can stand in for."""
    has_graph = any(isinstance(node, GraphOrService) and node.keyword == "GRAPH" for node in prepared.nodes)
    return has_graph or prepared.query.form == "describe" or any(block.paths for block in prepared.blocks)
