"""The process that evaluates queries. It can be killed at any moment, since it only reads."""

import contextlib
import gc
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import duckdb

from owlbound.answers import Request, Source
from owlbound.errors import LimitError, Notice
from owlbound.ontology.conjunctive import OpenWork
from owlbound.query.algebra.dataset import chosen_graphs, is_asserted, names_graphs
from owlbound.query.algebra.evaluation import Evaluation, bindings, evaluate
from owlbound.query.algebra.expressions import is_volatile
from owlbound.query.messages import EXCERPT_QUADS_PER_MB, Evaluate, Evaluated, NeedsStores, Open
from owlbound.query.reader import DirectPlan, EditionEntailment, EditionReader
from owlbound.query.relational.answering import answer_in_tables
from owlbound.query.routing import NeedsExcerpt
from owlbound.query.tables.cache import Cache
from owlbound.query.tables.coverage import SchemaPending
from owlbound.query.tables.excerpt import Excerpt, ExcerptTooLarge
from owlbound.settings import Settings
from owlbound.sparql.prepared import LONGEST_CACHED, Prepared, prepare
from owlbound.sparql.syntax import GraphOrService, Select
from owlbound.store.edition import Key
from owlbound.system import give_back_memory

#: The edition that this process has open.
_current: tuple[EditionReader, Settings] | None = None


def handle(message: Open | Evaluate, send: Callable[[object], None]) -> None:
    if isinstance(message, Open):
        _open(message)
        return
    assert _current is not None
    reader, settings = _current
    if plan := reader.plans.get(message.request):
        _reply(message, plan.run(), "stores", plan.touched, OpenWork(), plan.warnings, send, plan.is_steady)
        return
    prepared = prepare(message.request.query, message.request.base_iri, settings)
    entailment = EditionEntailment(reader, prepared, message, settings.max_rows)
    try:
        _answer(message, prepared, entailment, settings, send)
    except duckdb.OutOfMemoryException:
        raise LimitError("the query needs too much memory (query_memory_mb)") from None
    finally:
        entailment.joins.close()
        reader.cache.trim()


def _open(message: Open) -> None:
    global _current
    before, edition, spill, settings = _current and _current[0], message.edition, message.spill, message.settings
    # Should the next line close the database and the one after it fail, that must not be used again.
    _current = None
    kept = before.cache.for_next_edition() if before and before.cache.spill == spill else None
    _current = EditionReader(edition, kept or Cache(spill, settings.query_memory_mb // 2), before), settings
    if before and not (kept and before.open_stores <= set(edition.store_paths)):
        # Its plans refer back to it, and the collector knows nothing of the memory and files that stores hold.
        del before
        gc.collect()
        give_back_memory()


def _answer(
    task: Evaluate, prepared: Prepared, entailment: EditionEntailment, settings: Settings, send: Callable[[Any], None]
) -> None:
    coverage = entailment.coverage
    try:
        source, found = _evaluate(prepared, task.request, entailment, settings)
    except SchemaPending:
        # No job is started for a query that will be refused.
        prepared.check()
        work = OpenWork(schema=coverage.pending)
        send(Evaluated(form=prepared.query.form, touched=frozenset(coverage.touched), work=work))
        return
    touched, request = frozenset(coverage.touched), task.request
    warnings = entailment.reader.warnings(prepared, request, source)
    # A merge of default graphs is a store of its own, which must not be kept.
    is_light = len(request.query) <= LONGEST_CACHED and not names_graphs(prepared.query, request)
    if found.again and source == "stores" and is_light:
        entailment.reader.remember(request, DirectPlan(found.again, touched, warnings, _is_steady(prepared)))
    if not (task.list_possible and found.possible_rows and _has_one_answer(prepared)):
        found = replace(found, possible_rows=())
    _reply(task, found, source, touched, OpenWork() if found.exact else entailment.work(found.open), warnings, send)


def _reply(
    task: Evaluate,
    found: Evaluation,
    source: Source,
    touched: frozenset[Key],
    work: OpenWork,
    warnings: tuple[Notice, ...],
    send: Callable[[Any], None],
    is_worth_keeping: bool = False,
) -> None:
    has_body = task.body == "always" or (task.body == "if exact" and found.exact)
    send(
        Evaluated(
            form=found.form,
            variables=found.variables,
            media_type=found.media_type,
            exact=found.exact,
            bounded=found.bounded,
            reasons=found.reasons,
            warnings=warnings,
            counts=found.counts,
            touched=touched,
            work=work,
            possible=found.possible_rows,
            refuted=[bindings(found.variables, row) for row in found.refuted(task.were_possible)],
            has_body=has_body,
            source=source,
            is_worth_keeping=is_worth_keeping,
        )
    )
    if has_body:
        found.write(send)


def _evaluate(
    prepared: Prepared, request: Request, entailment: EditionEntailment, settings: Settings
) -> tuple[Source, Evaluation]:
    as_asserted, router = is_asserted(prepared.query, request), entailment.router
    if found := answer_in_tables(prepared, request, entailment):
        return "tables", found
    if router.stores_serve(prepared, as_asserted):
        with contextlib.suppress(NeedsExcerpt):
            return "stores", evaluate(request, entailment, settings)
    prepared.check()
    chosen = chosen_graphs(prepared.query, request)
    max_quads, default_graphs = EXCERPT_QUADS_PER_MB * settings.query_memory_mb, chosen and list(map(str, chosen[0]))
    excerpt = Excerpt(entailment.reader.views, entailment.joins, max_quads, not as_asserted, default_graphs)
    entailment.use(excerpt)
    try:
        excerpt.provide_as_asserted(prepared.query.select)
        return "excerpt", evaluate(request, entailment, settings)
    except ExcerptTooLarge:
        if router.misreads(prepared, as_asserted):
            cause = "the query may meet an ill-typed literal, so its triples must fit in memory"
            raise LimitError(f"{cause}, and they are more than {max_quads} (query_memory_mb)") from None
        raise NeedsStores from None


def _is_steady(prepared: Prepared) -> bool:
    is_elsewhere = any(isinstance(node, GraphOrService) for node in prepared.nodes)
    return not is_elsewhere and not is_volatile(prepared.query.select)


def _has_one_answer(prepared: Prepared) -> bool:
    """Otherwise a row may leave the answer without having been refuted."""
    has_free_window = any(isinstance(node, Select) and node.sliced and not node.order_by for node in prepared.nodes)
    return not has_free_window and not is_volatile(prepared.query.select)
