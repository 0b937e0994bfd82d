"""The rows of a query without reasoning, where its store has guarded literals or is an excerpt yet to be described."""

from collections.abc import Iterator
from dataclasses import replace

import pyoxigraph as ox

from owlbound.answers import Request
from owlbound.query.algebra.dataset import Dataset, chosen_dataset
from owlbound.query.algebra.entailment import Entailment
from owlbound.query.algebra.forms import is_resource
from owlbound.query.algebra.ill_typed import FUNCTIONS, guarded_query
from owlbound.query.algebra.oxigraph import term_text
from owlbound.query.algebra.relation import Row, too_many_rows
from owlbound.query.algebra.results import Result, rows_of
from owlbound.sparql.prepared import Prepared
from owlbound.sparql.syntax import Query
from owlbound.sparql.writer import write_query
from owlbound.terms import Term, to_node


def asserted_rows(prepared: Prepared, request: Request, entailment: Entailment, max_rows: int) -> list[Row]:
    query = prepared.query
    if query.form in ("select", "describe") and (query.select.projection is None):
        query = replace(query, select=replace(query.select, projection=_variables(prepared)))
    dataset = chosen_dataset(query, request, entailment.asserted, max_rows)
    if query.form != "describe":
        width = len(prepared.variables)
        return _limited((row[:width] for row in rows_of(run_guarded(query, dataset, entailment.has_guards))), max_rows)
    solutions = _limited(rows_of(run_guarded(replace(query, form="select"), dataset, entailment.has_guards)), max_rows)
    named = [str(each) for each in query.described if isinstance(each, ox.NamedNode)]
    resources = {term for row in solutions for term in (*named, *row) if term and is_resource(term)}
    entailment.provide_descriptions(resources)
    return _limited(_descriptions(resources, chosen_dataset(query, request, entailment.asserted, max_rows)), max_rows)


def run_guarded(query: Query, dataset: Dataset, has_guarded_data: bool) -> Result:
    """`term_text` takes the guards off the terms of the result."""
    text = guarded_query(write_query(replace(query, default_graphs=(), named_graphs=())), has_guarded_data)
    default, named = dataset.default_graphs, dataset.named_graphs
    return dataset.store.query(text, default_graph=default, named_graphs=named, custom_functions=FUNCTIONS)


def _variables(prepared: Prepared) -> tuple[ox.Variable, ...]:
    return tuple(map(ox.Variable, prepared.result_variables))


def _descriptions(resources: set[Term], dataset: Dataset) -> Iterator[Row]:
    """As pyoxigraph: the triples of each resource, and those of the blank nodes that they lead to."""
    graphs = [ox.DefaultGraph()] if dataset.default_graphs is None else dataset.default_graphs
    waiting = sorted(resources)
    for resource in waiting:
        subject = to_node(resource)
        assert not isinstance(subject, ox.Literal)
        for quad in (each for graph in graphs for each in dataset.store.quads_for_pattern(subject, None, None, graph)):
            yield resource, str(quad.predicate), (target := term_text(quad.object))
            if isinstance(quad.object, ox.BlankNode) and target not in resources:
                resources.add(target)
                waiting.append(target)


def _limited(rows: Iterator[Row], max_rows: int) -> list[Row]:
    taken = [row for _, row in zip(range(max_rows + 1), rows, strict=False)]
    if len(taken) > max_rows:
        raise too_many_rows(max_rows)
    return taken
