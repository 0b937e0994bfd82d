"""The rows of each query form, from the solutions of its pattern. https://www.w3.org/TR/sparql11-query/#QueryForms"""

import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import pyoxigraph as ox

from owlbound.query.algebra.bgp import match
from owlbound.query.algebra.operators import Evaluator
from owlbound.query.algebra.relation import Doubt, Entry, Relation, Row, both, certain, limited
from owlbound.sparql.prepared import TRIPLE_COLUMNS
from owlbound.sparql.syntax import Pattern, Slot
from owlbound.terms import Term, is_blank


def answer(evaluator: Evaluator) -> Relation:
    prepared = evaluator.plan.prepared
    query, select = prepared.query, prepared.query.select
    if query.form == "select":
        return evaluator.select(select)
    select = replace(select, projection=tuple(map(ox.Variable, prepared.result_variables)))
    if query.form == "ask":
        return evaluator.select(replace(select, order_by=(), limit=0 if select.limit == 0 else 1)).distinct()
    solutions = evaluator.select(select if select.sliced else replace(select, order_by=()))
    if query.form == "describe":
        return _described(solutions, evaluator)
    triples = limited(_constructed(solutions, query.template), evaluator.runner.max_rows)
    return Relation(TRIPLE_COLUMNS, triples, solutions.unbounded).distinct()


def _constructed(solutions: Relation, template: tuple[Pattern, ...]) -> Iterator[Entry]:
    slots = dict.fromkeys(slot for pattern in template for slot in pattern)
    blanks = [slot for slot in slots if isinstance(slot, ox.BlankNode)]
    variables = list(map(ox.Variable, solutions.columns))
    terms: dict[Slot, Term | None] = {slot: str(slot) for slot in slots}
    copies: Counter[Row] = Counter()
    for row, doubt in sorted(solutions.entries, key=lambda entry: bool(entry[1])):
        terms.update(zip(variables, row, strict=True))
        if blanks:
            # The labels follow from the solution, so that a later evaluation can tell which triples were refuted.
            copies[row] += 1
            label = hashlib.blake2b(repr((row, copies[row])).encode(), digest_size=12).hexdigest()
            terms.update((blank, f"_:c{index}x{label}") for index, blank in enumerate(blanks))
        for pattern in template:
            subject, predicate, target = (terms[slot] for slot in pattern)
            if is_resource(subject) and is_resource(predicate) and not is_blank(predicate or "") and target:
                yield (subject, predicate, target), doubt


def _described(solutions: Relation, evaluator: Evaluator) -> Relation:
    """As pyoxigraph: the triples of each resource, and those of the blank nodes that they lead to."""
    plan, runner = evaluator.plan, evaluator.runner
    named = [str(each) for each in plan.prepared.query.described if isinstance(each, ox.NamedNode)]
    found = [((term,), doubt) for row, doubt in solutions.entries for term in (*named, *row) if is_resource(term)]
    waiting: list[Entry] = list(Relation(("subject",), found).distinct().entries)
    visited: set[Row] = set()
    triples: list[Entry] = []
    unbounded = solutions.unbounded
    plan.entailment.provide_descriptions({term for (term,), _ in waiting if term})
    while waiting:
        # All that is certainly reached goes first, so that no certain triple is labelled possible.
        turn: dict[Row, Doubt] = dict([entry for entry in waiting if not entry[1]] or reversed(waiting))
        visited.update(turn)
        about = match(plan.description.steps, (), certain(("subject",), turn), plan.entailment, runner)
        unbounded |= about.unbounded
        reached = [(row, both(turn[row[:1]], doubt)) for row, doubt in about.entries]
        triples += limited(reached, runner.max_rows - len(triples))
        waiting += [(row[2:], doubt) for row, doubt in reached if is_blank(row[2] or "")]
        waiting = [entry for entry in waiting if entry[0] not in visited]
    return Relation(TRIPLE_COLUMNS, triples, unbounded)


def is_resource(term: Term | None) -> bool:
    return term is not None and not term.startswith(('"', "<<"))
