"""Why a row is only possible, and so what a job must decide."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import pyoxigraph as ox

from owlbound.errors import Notice
from owlbound.query.algebra.entailment import Entailment, OpenItems, Solution
from owlbound.query.algebra.ill_typed import guarded
from owlbound.query.algebra.oxigraph import read_term, term_text
from owlbound.query.algebra.plan import Step
from owlbound.query.algebra.relation import Doubt, Row
from owlbound.sparql.paths import may_be_empty, path_predicates
from owlbound.sparql.scope import Names, column_of
from owlbound.sparql.syntax import Path
from owlbound.terms import Term, Triple, to_node

_DEFAULT = ox.DefaultGraph()


@dataclass(frozen=True, slots=True)
class UpperMatch:
    """A match of some patterns in the upper store that the lower store lacks."""

    steps: tuple[Step, ...]
    columns: Names
    row: Row


@dataclass(frozen=True, slots=True)
class UpperSolution:
    """A solution that the upper bound of a table has more often than the lower."""

    question: Hashable
    solution: Solution


def causes(doubt: Doubt) -> Iterator[object]:
    """The `UpperMatch`, `UpperSolution` and `Notice` objects in a doubt."""
    seen: set[int] = set()
    stack: list[object] = [doubt]
    while stack:
        if not isinstance(item := stack.pop(), tuple):
            yield item
        elif id(item) not in seen:
            seen.add(id(item))
            stack.extend(item)


def notices(doubt: Doubt) -> set[Notice]:
    return {cause for cause in causes(doubt) if isinstance(cause, Notice)}


def open_items(doubt: Doubt, entailment: Entailment) -> OpenItems:
    solutions: dict[Hashable, set[Solution]] = defaultdict(set)
    patterns: set[Row] = set()
    for cause in causes(doubt):
        if isinstance(cause, UpperSolution):
            solutions[cause.question].add(cause.solution)
        elif isinstance(cause, UpperMatch):
            patterns.update(_supports(cause, entailment))
    facts = frozenset(fact for pattern in patterns for fact in _gap_facts(pattern, entailment))
    return OpenItems(facts, {question: frozenset(found) for question, found in solutions.items()})


def _supports(match: UpperMatch, entailment: Entailment) -> Iterator[Row]:
    """Patterns, with None for any term, that cover the gap facts which a match may rest on."""
    bound: dict[str | None, Term | None] = dict(zip(match.columns, match.row, strict=True))
    for step in match.steps:
        first, verb, last = step.pattern
        subject, target = bound.get(column_of(first)) or str(first), bound.get(column_of(last)) or str(last)
        if not isinstance(verb, Path):
            yield subject, bound.get(column_of(verb)) or str(verb), target
            continue
        yield from ((None, predicate and str(predicate), None) for predicate in path_predicates(verb))
        if subject == target or not (column_of(first) or column_of(last)):
            mentions: list[Row] = [(subject, None, None), (None, None, subject)]
            if may_be_empty(verb) and not any(next(_quads(entailment.lower, each), None) for each in mentions):
                yield from mentions


def _gap_facts(pattern: Row, entailment: Entailment) -> Iterator[Triple]:
    lower = entailment.lower
    for quad in _quads(entailment.upper, pattern):
        if quad not in lower:
            yield str(quad.subject), str(quad.predicate), term_text(quad.object)


def _quads(store: ox.Store, pattern: Row) -> Iterator[ox.Quad]:
    nodes: list[Any] = [term and (read_term if term.startswith("<<") else to_node)(guarded(term)) for term in pattern]
    subject, predicate, target = nodes
    if isinstance(subject, ox.Literal | ox.Triple):
        return iter(())
    return store.quads_for_pattern(subject, predicate, target, _DEFAULT)
