"""The process that works out what a write changes. It can be killed at any moment, since it stores nothing."""

import contextlib
from collections.abc import Callable
from dataclasses import replace

import duckdb

from owlbound.errors import InputError, LimitError, Notice, QueryError, StorageError
from owlbound.query.messages import EXCERPT_QUADS_PER_MB
from owlbound.store.files import cause_of
from owlbound.update.asserted_tables import AssertedTables
from owlbound.update.documents import Documents
from owlbound.update.draft import Draft
from owlbound.update.matching import Matcher, check_pattern
from owlbound.update.messages import DraftedChange, NeedsOwnGroup, Task, Update, Upload
from owlbound.update.operations import Clear, Create, Data, Load, Modify, Operation, Transfer
from owlbound.update.parser import diagnosed_update, parse_update
from owlbound.update.templates import apply_templates


def handle(task: Task, send: Callable[[object], None]) -> None:
    with contextlib.closing(
        AssertedTables(task.input, task.scratch.parent, task.settings.query_memory_mb // 2)
    ) as tables:
        try:
            drafted = _drafted(task, Draft(tables, task.earlier, task.settings.max_rows))
        except RecursionError:
            raise LimitError("the update is nested too deeply") from None
        except (OSError, duckdb.IOException) as error:
            raise StorageError(f"the write was not stored: {cause_of(error)}") from None
    send(drafted)


def _drafted(task: Task, draft: Draft) -> DraftedChange:
    write, documents = task.write, Documents(task.scratch, task.settings, task.properties)
    existed, created = True, False
    if isinstance(write, Update):
        matcher = Matcher(draft, task.stores, task.scratch, EXCERPT_QUADS_PER_MB * task.settings.query_memory_mb // 2)
        for operation in _operations(write, task):
            _apply(operation, draft, matcher, documents)
    else:
        existed = write.graph is None or draft.has(write.graph)
        if not isinstance(write, Upload) or write.replaces:
            draft.clear({write.graph})
        if isinstance(write, Upload):
            draft.add(documents.uploaded(write))
            created = not existed and draft.has(write.graph)
    if documents.has_read_owl and task.earlier.size:
        raise NeedsOwnGroup("what an annotation means depends on the properties that earlier writes declare")
    return DraftedChange(draft.change, existed, created, tuple(dict.fromkeys(documents.warnings)))


def _operations(update: Update, task: Task) -> list[Operation]:
    """All are checked before the first runs. https://www.w3.org/TR/sparql11-protocol/#update-dataset"""
    operations = parse_update(update.text, update.base_iri, task.settings.max_query_depth)
    for place, operation in enumerate(operations):
        if isinstance(operation, Load) and task.earlier.size:
            raise NeedsOwnGroup("a download would keep the earlier writes waiting")
        if not isinstance(operation, Modify):
            continue
        where = operation.where
        with diagnosed_update(update.text, update.base_iri, task.settings.max_query_depth):
            check_pattern(where, task.settings)
        if update.default_graphs or update.named_graphs:
            if operation.within or where.default_graphs or where.named_graphs:
                raise QueryError("using-graph-uri and using-named-graph-uri cannot go with USING or WITH")
            where = replace(where, default_graphs=update.default_graphs, named_graphs=update.named_graphs)
            operations[place] = replace(operation, where=where)
    return operations


def _apply(operation: Operation, draft: Draft, matcher: Matcher, documents: Documents) -> None:
    match operation:
        case Data(removed, added):
            draft.remove(removed)
            draft.add(added)
        case Modify():
            apply_templates(operation, matcher.solutions(operation), draft)
        case Clear(graphs="ALL"):
            draft.clear(draft.graphs())
        case Clear(graphs="NAMED"):
            draft.clear(draft.graphs() - {None})
        case Clear(graphs):
            draft.clear(set(graphs))
        case Create(graph, silent):
            if not silent and draft.has(graph):
                raise QueryError(f"CREATE: the graph {graph} is there already")
        case Transfer():
            _transfer(operation, draft)
        case Load():
            _load(operation, draft, documents)


def _transfer(operation: Transfer, draft: Draft) -> None:
    source, target = operation.source, operation.target
    if source == target:
        return
    quads = [(s, p, o, target) for s, p, o, _ in draft.quads({source})]
    # A mistyped source must not empty the target.
    if source and not quads:
        if operation.silent:
            return
        raise QueryError(f"{operation.keyword}: there is no graph {source}")
    draft.clear({"ADD": set(), "COPY": {target}, "MOVE": {source, target}}[operation.keyword])
    draft.add(quads)


def _load(operation: Load, draft: Draft, documents: Documents) -> None:
    try:
        # Read to its end first, so that a silent failure adds nothing.
        draft.add(list(documents.downloaded(operation.url, operation.graph)))
    except InputError as error:
        if not operation.silent:
            raise
        documents.warnings.append(Notice("load-failed", str(error)))
