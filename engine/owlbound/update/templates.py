"""Solutions into quads. https://www.w3.org/TR/sparql11-update/#deleteInsert"""

import itertools
import secrets
from collections.abc import Iterator, Sequence

import pyoxigraph as ox

from owlbound.sparql.syntax import Bgp, GraphOrService, Syntax, children
from owlbound.store.manifest import Quad
from owlbound.terms import Term, is_iri, is_literal
from owlbound.update.draft import Draft
from owlbound.update.matching import Solution
from owlbound.update.operations import Modify, QuadPattern
from owlbound.update.spellings import Spellings, may_be_respelled


def apply_templates(operation: Modify, solutions: Sequence[Solution], draft: Draft) -> None:
    removed = _with_all_spellings(set(_instances(operation.removed, solutions)), draft)
    respelled = _as_asserted(operation, solutions, draft)
    draft.remove(removed)
    draft.add(_instances(operation.added, respelled))


def _instances(template: Sequence[QuadPattern], solutions: Sequence[Solution]) -> Iterator[Quad]:
    """A quad with an unbound variable, or with a term where RDF allows none such, is left out."""
    unused_label = secrets.token_hex(12)
    for number, solution in enumerate(solutions):
        for pattern in template:
            s, p, o, g = (
                f"{slot}{unused_label}n{number}" if isinstance(slot, ox.BlankNode) else _term(slot, solution)
                for slot in pattern
            )
            if s and p and o and not is_literal(s) and is_iri(p) and (pattern[3] is None or (g and not is_literal(g))):
                yield s, p, o, g


def _term(slot: object, solution: Solution) -> Term | None:
    if isinstance(slot, ox.Variable):
        return solution.get(slot.value)
    return None if slot is None else str(slot)


def _with_all_spellings(quads: set[Quad], draft: Draft) -> set[Quad]:
    """A pattern matches a value however it is spelled, so that is how the value is deleted."""
    if not (typed := [quad for quad in quads if may_be_respelled(quad[2])]):
        return quads
    spellings = Spellings(draft.quads(subjects={quad[0] for quad in typed}), {quad[2] for quad in typed})
    return quads | {each for s, p, o, g in typed for each in spellings.quads(s, o) if (each[1], each[3]) == (p, g)}


def _as_asserted(operation: Modify, solutions: Sequence[Solution], draft: Draft) -> Sequence[Solution]:
    """Each value that is to be inserted, spelled as in the triples that it was matched in."""
    inserted = {pattern[2] for pattern in operation.added if isinstance(pattern[2], ox.Variable)}
    sources = [pattern for pattern in _patterns(operation.where.select, None) if pattern[2] in inserted]

    def matches(solution: Solution) -> Iterator[tuple[QuadPattern, Term, Term]]:
        for pattern in sources:
            subject, value = _term(pattern[0], solution), _term(pattern[2], solution)
            if subject and value and may_be_respelled(value):
                yield pattern, subject, value

    if not (asked := {(subject, value) for solution in solutions for _, subject, value in matches(solution)}):
        return solutions
    spellings = Spellings(draft.quads(subjects={pair[0] for pair in asked}), {pair[1] for pair in asked})
    default = [f"<{iri}>" for iri in operation.where.default_graphs] or [str(operation.within)] * bool(operation.within)
    respelled: list[Solution] = []
    for solution in solutions:
        choices: dict[str, set[Term]] = {}
        for (_, verb, variable, graph), subject, value in matches(solution):
            predicate, graphs = _term(verb, solution), [_term(graph, solution)] if graph else default
            for _, p, o, g in spellings.quads(subject, value):
                if predicate in (p, None) and (not any(graphs) or g in graphs):
                    choices.setdefault(variable.value, set()).add(o)
        respelled += (solution | dict(zip(choices, each, strict=True)) for each in itertools.product(*choices.values()))
    return respelled


def _patterns(node: Syntax, graph: ox.NamedNode | ox.Variable | None) -> Iterator[QuadPattern]:
    if isinstance(node, Bgp):
        yield from ((*pattern, graph) for pattern in node.patterns)
    elif not isinstance(node, GraphOrService) or node.keyword == "GRAPH":
        for child in children(node):
            yield from _patterns(child, node.name if isinstance(node, GraphOrService) else graph)
