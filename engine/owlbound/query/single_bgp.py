"""A query that is one basic graph pattern, answered in DuckDB alone.

That is quicker than pyoxigraph for heavy joins and large results, and needs no store to be built first.
"""

from functools import partial

import pyoxigraph as ox

from owlbound.answers import STATUS_ROWS, Counts, Request
from owlbound.query.algebra import results
from owlbound.query.algebra.evaluation import STATUS_COLUMN, Evaluation
from owlbound.query.algebra.results import Send
from owlbound.query.reader import EditionEntailment
from owlbound.query.tables.output import Output
from owlbound.sparql.prepared import Prepared
from owlbound.sparql.syntax import Bgp


def answer_in_tables(prepared: Prepared, request: Request, entailment: EditionEntailment) -> Evaluation | None:
    """None unless the query is of that form, the tables suit it, and they give its exact answer."""
    block, select = _only_block(prepared), prepared.query.select
    if block is None or STATUS_COLUMN in request.query:
        return None
    bgp = entailment.read(block.patterns, prepared.existential(block, request.existential))
    if not entailment.router.suits_tables(bgp, select.limit is not None or prepared.query.form == "ask"):
        return None
    prepared.check()
    once = not entailment.counting
    solved = entailment.solve(bgp)
    columns = [solved.columns.get(name) for name in prepared.variables]
    bound = [name for name in columns if name]
    lower, upper = (entailment.joins.join([rows], bound) if once else rows for rows in (solved.lower, solved.upper))
    size = entailment.bag_size(lower)
    limit = 1 if prepared.query.form == "ask" and select.limit != 0 else select.limit
    is_full = limit is not None and size >= select.offset + limit
    is_open = solved.lower is not solved.upper and entailment.bag_size(upper) > size
    if size > entailment.max_rows or (not is_full and (solved.unbounded or is_open)):
        return None
    listed = "".join(f"{name}, " for name in bound)
    repeated = f"SELECT {listed} unnest(range(greatest(n, 1)::BIGINT)) AS n FROM {lower.sql}"
    # Pages of one answer must fit together, whichever request asks for them.
    if is_ordered := select.sliced or request.offset > 0 or request.limit is not None:
        repeated += " ORDER BY ALL"
    rows = entailment.joins.hold(
        f"{repeated} {'' if limit is None else f'LIMIT {limit}'} OFFSET {select.offset}", bound
    )
    output = Output(
        entailment.reader.views, entailment.joins, rows, dict(zip(prepared.variables, columns, strict=True)), is_ordered
    )
    is_boolean = prepared.query.form == "ask" and request.rows_format != STATUS_ROWS
    return Evaluation(
        form=prepared.query.form,
        variables=prepared.variables,
        media_type=request.rows_format,
        counts=Counts(rows.size),
        _body=partial(_write_boolean, rows.size > 0, request) if is_boolean else partial(output.write, request),
        _all_rows=output.read,
    )


def _only_block(prepared: Prepared) -> Bgp | None:
    select = prepared.query.select
    where = select.where
    if (
        prepared.query.form not in ("select", "ask")
        or select.grouped
        or select.having
        or select.order_by
        or select.values
    ):
        return None
    if (
        where.filters
        or len(where.elements) != 1
        or not all(isinstance(item, ox.Variable) for item in select.projection or ())
    ):
        return None
    block = where.elements[0]
    return block if isinstance(block, Bgp) and block.patterns and not block.paths else None


def _write_boolean(holds: bool, request: Request, send: Send) -> None:
    results.write_result(results.as_boolean(holds), request.rows_format or "", send)
