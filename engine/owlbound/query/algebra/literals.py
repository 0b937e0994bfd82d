"""Literals of one value are the same wherever solutions meet. pyoxigraph compares terms, so we must know where.

    { ?x :v ?n } { ?y :w ?n }     with  :a :v 1 . :b :w 1.0     has the solution  :a :b 1

A variable *goes by value* if two places that bind it may spell one value in two ways. Only those parts of a query
leave the fast path.
"""

from collections.abc import Iterator
from enum import IntEnum

import pyoxigraph as ox

from owlbound.query.algebra.entailment import Entailment
from owlbound.sparql import syntax
from owlbound.sparql.paths import may_be_empty, path_predicates
from owlbound.sparql.scope import column_of
from owlbound.terms import TYPE, Term, is_iri, is_literal


class _Spelling(IntEnum):
    """How a place spells the values that it binds. Two places may disagree if theirs add up to ANY."""

    #: Each as the input always does.
    ONLY = 0
    #: Each as the input does somewhere, if that has the value at all.
    SOME = 1
    ANY = 2


def columns_by_value(select: syntax.Select, entailment: Entailment) -> frozenset[str]:
    found: set[str] = set()

    def places(node: syntax.Syntax, is_remote: bool) -> dict[str, _Spelling]:
        """Scopes are ignored, but for this: the sides of a UNION never meet."""
        is_remote |= isinstance(node, syntax.GraphOrService) and node.keyword != "GRAPH"
        below = (place for child in syntax.children(node) for place in places(child, is_remote).items())
        merged: dict[str, _Spelling] = {}
        for name, own in (*_own_places(node, entailment), *below):
            spelling = _Spelling.ANY if is_remote else own
            if name in merged and merged[name] + spelling >= _Spelling.ANY and not isinstance(node, syntax.Union):
                found.add(name)
            merged[name] = max(spelling, merged.get(name, spelling))
        return merged

    places(select, False)
    return frozenset(found)


def has_respelled_values(path: syntax.Path, entailment: Entailment) -> bool:
    """Whether a path may meet a value that the input spells in several ways. One of length zero meets any."""
    return any(map(entailment.is_respelled, [None] if may_be_empty(path) else path_predicates(path)))


def _own_places(node: syntax.Syntax, entailment: Entailment) -> Iterator[tuple[str, _Spelling]]:
    """The places in this node itself that may bind a column to a literal."""
    match node:
        case syntax.Bgp():
            resources = {slot for pattern in node.patterns for slot in pattern[:2]}
            ends = [
                (target, entailment.is_respelled(verb if isinstance(verb, ox.NamedNode) else None))
                for _, verb, target in node.patterns
                if str(verb) != TYPE
            ]
            ends += [(end, has_respelled_values(each[1], entailment)) for each in node.paths for end in each[::2]]
            for slot, is_respelled in ends:
                if (name := column_of(slot)) and slot not in resources:
                    yield name, _Spelling.SOME if is_respelled else _Spelling.ONLY
        case syntax.Values():
            for index, variable in enumerate(node.variables):
                yield from _constants(variable, [row[index] for row in node.rows], entailment)
        case syntax.Bind(syntax.Expression((str(term),)), variable) if is_iri(term) or is_literal(term):
            yield from _constants(variable, [term], entailment)
        case syntax.Bind():
            yield node.variable.value, _Spelling.ANY


def _constants(variable: ox.Variable, terms: list[Term], entailment: Entailment) -> Iterator[tuple[str, _Spelling]]:
    if literals := set(filter(is_literal, terms)):
        yield variable.value, _Spelling.ANY if entailment.other_spellings(literals) else _Spelling.SOME
