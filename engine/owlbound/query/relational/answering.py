"""From a query to its answer in DuckDB alone. That is the quicker for heavy queries, and needs no store to be built."""

from dataclasses import replace
from functools import partial

import duckdb
import pyoxigraph as ox

from owlbound.answers import STATUS_ROWS, Counts, Request
from owlbound.query.algebra import results
from owlbound.query.algebra.dataset import is_asserted
from owlbound.query.algebra.evaluation import Evaluation
from owlbound.query.algebra.literals import columns_by_value
from owlbound.query.algebra.results import Send
from owlbound.query.reader import EditionEntailment
from owlbound.query.relational.bags import Unsuited
from owlbound.query.relational.evaluator import Evaluator
from owlbound.query.relational.fragment import is_in_fragment
from owlbound.query.relational.leaves import Quads
from owlbound.query.relational.output import Output
from owlbound.sparql.prepared import Prepared, with_named_joints
from owlbound.sparql.scope import may_bind_literals
from owlbound.sparql.syntax import Bgp, Group, Select


def answer_in_tables(prepared: Prepared, request: Request, entailment: EditionEntailment) -> Evaluation | None:
    """None unless the tables suit the query, and give its exact answer."""
    if not is_in_fragment(prepared):
        return None
    as_asserted, router = is_asserted(prepared.query, request), entailment.router
    entailed = {
        block: entailment.read(with_named_joints(block), prepared.existential(block, request.existential))
        for block in (() if as_asserted else prepared.blocks)
    }
    if not router.suits_tables(prepared, entailed, as_asserted):
        return None
    if not as_asserted and columns_by_value(prepared.query.select, entailment):
        return None
    prepared.check()
    select = prepared.query.select
    if prepared.query.form == "ask":
        select = replace(select, projection=(), order_by=(), limit=0 if select.limit == 0 else 1)
    # Pages of one answer must fit together, whichever request asks for them.
    in_pages = request.offset > 0 or request.limit is not None
    try:
        evaluator = Evaluator(entailment, entailed, Quads(entailment, request, as_asserted), _compares_terms(select))
        bag = evaluator.select(select, in_pages)
    except (Unsuited, duckdb.OutOfMemoryException):
        return None
    columns = {name: evaluator.column(name) for name in prepared.variables}
    is_ordered = bool(in_pages or select.sliced or select.order_by)
    resources = [
        columns[name] for name in columns.keys() - {name for node in prepared.nodes for name in may_bind_literals(node)}
    ]
    output = Output(evaluator.terms, entailment.joins, bag, columns, is_ordered, resources)
    is_boolean = prepared.query.form == "ask" and request.rows_format != STATUS_ROWS
    return Evaluation(
        form=prepared.query.form,
        variables=prepared.variables,
        media_type=request.rows_format,
        counts=Counts(bag.size),
        _body=partial(_write_boolean, bag.size > 0, request) if is_boolean else partial(output.write, request),
        _all_rows=output.read,
    )


def _compares_terms(select: Select) -> bool:
    """Whether it does more than show the matches of one pattern."""
    match select:
        case Select(where=Group((Bgp(),), ()), duplicates="", group_by=(), having=(), order_by=(), values=None):
            return not all(isinstance(item, ox.Variable) for item in select.projection or ())
    return True


def _write_boolean(holds: bool, request: Request, send: Send) -> None:
    results.write_result(results.as_boolean(holds), request.rows_format or "", send)
