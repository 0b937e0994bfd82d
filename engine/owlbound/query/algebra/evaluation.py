"""One query on one edition of the stores: parse, plan, evaluate, write."""

import contextlib
import gc
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import pyoxigraph as ox

from owlbound.answers import STATUS_ROWS, Counts, QueryForm, Request, RowStatus
from owlbound.errors import LimitError, Notice, QueryError
from owlbound.query.algebra import results
from owlbound.query.algebra.asserted import asserted_rows
from owlbound.query.algebra.dataset import Dataset, chosen_dataset, is_asserted
from owlbound.query.algebra.entailment import Entailment, OpenItems
from owlbound.query.algebra.forms import answer
from owlbound.query.algebra.ill_typed import misread
from owlbound.query.algebra.operators import Evaluator
from owlbound.query.algebra.oxigraph import Runner
from owlbound.query.algebra.pending import further_doubt
from owlbound.query.algebra.plan import Plan
from owlbound.query.algebra.provenance import notices, open_items
from owlbound.query.algebra.relation import Row, identities
from owlbound.query.algebra.results import MARK, Send, Spool, StatusRows
from owlbound.settings import Settings
from owlbound.sparql.guards import query_error
from owlbound.sparql.prepared import Prepared, prepare
from owlbound.sparql.scope import mentioned
from owlbound.sparql.writer import write_query
from owlbound.terms import is_literal

STATUS_COLUMN = "_status"
OPEN_ORDER = Notice("open-order", "The order of the rows depends on facts that are still open.")


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """An answer with what is known of it. It belongs to the thread that made it."""

    form: QueryForm
    variables: tuple[str, ...]
    media_type: str | None
    #: The certain rows are the true answer, as a bag and in their order.
    exact: bool = True
    bounded: bool = True
    #: Why the answer is unbounded or provisional, or why no verdict can make a row certain.
    reasons: tuple[Notice, ...] = ()
    counts: Counts | None = None
    open: OpenItems = field(default_factory=OpenItems)
    possible_rows: Sequence[Row] = ()
    #: If pyoxigraph has run the query as it is, this runs it anew with no more planning.
    again: Callable[[], "Evaluation"] | None = None
    _body: Callable[[Send], None]
    _all_rows: Callable[[], Iterator[Row]]

    def refuted(self, were_possible: Sequence[Row]) -> list[Row]:
        """Those of the rows that are now neither certain nor possible. Without an upper bound, none is."""
        if not were_possible or not self.bounded:
            return []
        missing = set(were_possible)
        missing.difference_update(self._all_rows())
        # Through another triple, a row may have come to spell a value in another way.
        if any(term and is_literal(term) for row in missing for term in row):
            values = set(map(identities, missing)).difference(map(identities, self._all_rows()))
            missing = {row for row in missing if identities(row) in values}
        return [row for row in were_possible if row in missing]

    def write(self, send: Send) -> None:
        """Send the body in chunks. Call this at most once."""
        if self.media_type is not None:
            self._body(send)


def evaluate(request: Request, entailment: Entailment, settings: Settings) -> Evaluation:
    try:
        prepared = prepare(request.query, request.base_iri, settings)
        if request.answers == "bounds" and STATUS_COLUMN in request.query:
            _refuse_status_column(prepared)
        if is_asserted(prepared.query, request):
            is_described = prepared.query.form == "describe" and entailment.is_excerpt
            if is_described or _needs_guards(prepared, entailment):
                return _from_rows(prepared, request, entailment, settings)
            dataset = chosen_dataset(prepared.query, request, entailment.asserted, settings.max_rows)
            return _direct(prepared, request, dataset)
        plan = Plan(prepared, entailment, request.existential)
        if plan.fast and not _needs_guards(prepared, entailment):
            return _direct(prepared, request, Dataset(entailment.lower))
        prepared.check()
        with _service_errors(prepared), _collector_paused():
            return _between_bounds(plan, request, settings)
    except RecursionError:
        raise LimitError("the query is nested too deeply") from None


def bindings(variables: Sequence[str], row: Row) -> dict[str, dict[str, str]]:
    """https://www.w3.org/TR/sparql11-results-json/#select-bindings"""
    document = results.as_solutions(tuple(variables), [row]).serialize(format=ox.QueryResultsFormat.JSON)
    found: dict[str, dict[str, str]] = json.loads(document or b"")["results"]["bindings"][0]
    return found


def _direct(prepared: Prepared, request: Request, dataset: Dataset) -> Evaluation:
    """The fast path: pyoxigraph runs the query on one store, and every row is certain."""
    form, variables = prepared.query.form, prepared.variables
    media_type = _media_type(form, request)
    columns = variables
    if form == "select" and media_type == STATUS_ROWS:
        columns = (MARK, *variables)
    elif form == "select" and request.answers == "bounds":
        columns = (*variables, STATUS_COLUMN)

    def run(columns: tuple[str, ...]) -> results.Result:
        text, default, named = prepared.runnable_text(columns), dataset.default_graphs, dataset.named_graphs
        try:
            return dataset.store.query(text, base_iri=prepared.base_iri, default_graph=default, named_graphs=named)
        except (SyntaxError, ValueError, RuntimeError) as error:
            # The text as the user wrote it gives the right line and column.
            prepared.check()
            raise query_error(error) from None

    def stream(send: Send) -> None:
        with _service_errors(prepared):
            results.write_result(result, media_type or "", send)

    counts, body = None, stream
    with _service_errors(prepared):
        result = run(columns)
        if isinstance(result, ox.QueryBoolean):
            counts = Counts(int(bool(result)))
            body = partial(_write_rows, prepared, request, [((), "certain")] * counts.certain)
        elif media_type == STATUS_ROWS:
            spool = Spool()
            rows = StatusRows(spool.add, request.offset, request.limit)
            if isinstance(result, ox.QuerySolutions):
                rows.add(result)
            else:
                rows.add_triples(result, variables)
            rows.finish()
            counts, body = Counts(rows.count), spool.write
    return Evaluation(
        form=form,
        variables=variables,
        media_type=media_type,
        counts=counts,
        again=partial(_direct, prepared, request, dataset),
        _body=body,
        _all_rows=lambda: results.rows_of(run(variables)),
    )


def _needs_guards(prepared: Prepared, entailment: Entailment) -> bool:
    return entailment.has_guards or ("^^" in prepared.text and bool(misread([write_query(prepared.query)])))


def _from_rows(prepared: Prepared, request: Request, entailment: Entailment, settings: Settings) -> Evaluation:
    """An answer without reasoning that pyoxigraph cannot write by itself."""
    prepared.check()
    with _service_errors(prepared):
        rows = asserted_rows(prepared, request, entailment, settings.max_rows)
    return Evaluation(
        form=prepared.query.form,
        variables=prepared.variables,
        media_type=_media_type(prepared.query.form, request),
        counts=Counts(len(rows)),
        _body=partial(_write_rows, prepared, request, [(row, "certain") for row in rows]),
        _all_rows=lambda: iter(rows),
    )


def _between_bounds(plan: Plan, request: Request, settings: Settings) -> Evaluation:
    prepared = plan.prepared
    evaluator = Evaluator(plan, Runner(prepared.query.base_iri, settings.max_rows, plan.entailment.is_excerpt))
    relation = answer(evaluator)
    provisional = bool(evaluator.provisional)
    doubt = (*relation.doubt, *evaluator.aggregated_doubt, *evaluator.order_doubt)
    exact = not doubt and not provisional
    reasons = notices(doubt).union(evaluator.provisional, [OPEN_ORDER] if evaluator.order_doubt else [])

    # Above a guess the bounds mean nothing, so there are no possible rows either.
    sure: RowStatus = "provisional" if provisional else "certain"
    labelled: list[tuple[Row, RowStatus]] = [
        (row, "possible" if doubted else sure) for row, doubted in relation.entries if not (doubted and provisional)
    ]
    possible = [row for row, status in labelled if status == "possible"]
    return Evaluation(
        form=prepared.query.form,
        variables=prepared.variables,
        media_type=_media_type(prepared.query.form, request),
        exact=exact,
        bounded=not provisional and not relation.unbounded,
        reasons=tuple(sorted(reasons)),
        counts=Counts(**{sure: len(labelled) - len(possible), "possible": len(possible)}),
        open=OpenItems() if exact else open_items((doubt, further_doubt(evaluator)), plan.entailment),
        possible_rows=possible,
        _body=partial(_write_rows, prepared, request, labelled),
        _all_rows=lambda: iter(relation.rows),
    )


def _write_rows(prepared: Prepared, request: Request, labelled: Sequence[tuple[Row, RowStatus]], send: Send) -> None:
    form, variables = prepared.query.form, prepared.variables
    media_type = _media_type(form, request) or ""
    # A boolean and a graph have no place for a status.
    with_status = request.answers == "bounds" and (form == "select" or media_type == STATUS_ROWS)
    shown = labelled if with_status else [(row, status) for row, status in labelled if status != "possible"]
    if media_type == STATUS_ROWS:
        page = shown[request.offset :][: request.limit]
        body = StatusRows(send)
        body.add(results.as_solutions((MARK, *variables), ((f'"{status}"', *row) for row, status in page)))
        body.finish()
    elif form == "ask":
        results.write_result(results.as_boolean(bool(shown)), media_type, send)
    elif form != "select":
        results.write_triples((row for row, _ in shown), media_type, send)
    elif with_status:
        rows = ((*row, f'"{status}"') for row, status in shown)
        results.write_result(results.as_solutions((*variables, STATUS_COLUMN), rows), media_type, send)
    else:
        results.write_result(results.as_solutions(variables, (row for row, _ in shown)), media_type, send)


def _media_type(form: QueryForm, request: Request) -> str | None:
    return request.rows_format if form in ("select", "ask") else request.graph_format


def _refuse_status_column(prepared: Prepared) -> None:
    if STATUS_COLUMN in (*mentioned(prepared.query.select), *prepared.result_variables):
        raise QueryError(f"?{STATUS_COLUMN} is the column that answers=bounds adds; give the variable another name")


@contextlib.contextmanager
def _service_errors(prepared: Prepared) -> Iterator[None]:
    """A remote endpoint that fails is a fault of the query, not of the store."""
    try:
        yield
    except (OSError, RuntimeError, SyntaxError) as error:
        if not prepared.endpoints:
            raise
        raise QueryError(f"SERVICE failed: {error}") from None


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows form no cycles, and looking for some among them costs more than making them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
