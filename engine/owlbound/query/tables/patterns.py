"""What the triples of a basic graph pattern ask for: class expressions, unnamed things, the schema."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pyoxigraph as ox

from owlbound.errors import Notice
from owlbound.ontology import axioms as owl
from owlbound.ontology.nnf import nnf
from owlbound.ontology.reading import read_expression
from owlbound.ontology.reading import vocabulary as v
from owlbound.sparql.scope import column_of
from owlbound.sparql.syntax import Pattern, Slot
from owlbound.store.edition import Key, key_of
from owlbound.terms import DIFFERENT_FROM, THING, TYPE, Term, Triple, is_iri

BETWEEN_CLASSES = frozenset({v.SUBCLASS_OF, v.EQUIVALENT_CLASS})
_FROM_A_CLASS = BETWEEN_CLASSES | {v.DISJOINT_WITH}
_TO_A_CLASS = _FROM_A_CLASS | {TYPE, v.DOMAIN, v.RANGE}

OPEN_EXPRESSION = Notice(
    "unsupported-pattern", "A class expression with a variable or a missing piece is matched only as it was asserted."
)
INVERSE_EXPRESSION = Notice(
    "unsupported-pattern", "A blank node that stands for an inverse property is matched only as it was asserted."
)
UNNAMED_DIFFERENCE = Notice("unsupported-pattern", "owl:differentFrom is decided between named individuals only.")


class TextPattern(NamedTuple):
    """A triple pattern. Each slot is a term, a column with `?` before it, or a class expression."""

    subject: Term | owl.Expression
    predicate: Term
    object: Term | owl.Expression

    @property
    def key(self) -> Key:
        predicate = None if is_column(self.predicate) else self.predicate
        return key_of(predicate, self.object if isinstance(self.object, str) and is_iri(self.object) else None)

    @property
    def expressions(self) -> tuple[owl.Expression, ...]:
        return tuple(slot for slot in self if not isinstance(slot, str))


@dataclass(frozen=True)
class ParsedBgp:
    #: Each with the pattern that it comes from.
    asks: dict[TextPattern, Pattern]
    #: The columns that may stand for something unnamed.
    existential: frozenset[str]
    unbounded: Notice | None
    #: The columns in which a value may meet another spelling of itself.
    by_value: frozenset[str] = frozenset()


def is_column(slot: object) -> bool:
    return isinstance(slot, str) and slot.startswith("?")


def is_logical(key: Key, schema: owl.Schema) -> bool:
    """Whether triples with this key can be facts about individuals."""
    predicate, target = key
    if target:
        return target in schema.classes or not (v.is_schema_type(target) or target == v.NAMED_INDIVIDUAL)
    if predicate is None:
        return True
    return not (
        v.is_schema_predicate(predicate)
        or predicate in schema.annotation_properties
        or predicate in v.BUILTIN_ANNOTATION_PROPERTIES
    )


def read_patterns(patterns: Sequence[Pattern], existential: frozenset[Slot], schema: owl.Schema) -> ParsedBgp:
    expressions, spelling, unbounded = _expressions(patterns, schema)
    asks = {}
    for pattern in patterns:
        if not spelling or _triple(pattern) not in spelling:
            subject, predicate, target = (expressions.get(slot) or _text(slot) for slot in pattern)
            if predicate == v.INVERSE_OF and isinstance(pattern[0], ox.BlankNode):
                unbounded = INVERSE_EXPRESSION
            if predicate == TYPE and target == v.RESOURCE:
                target, pattern = THING, (*pattern[:2], ox.NamedNode(THING[1:-1]))
            asks[TextPattern(subject, str(predicate), target)] = pattern
    unnamed = {_text(slot) for slot in existential}
    for ask in asks if unnamed else ():
        if ask.predicate == DIFFERENT_FROM and not unnamed.isdisjoint(ask):
            unbounded = UNNAMED_DIFFERENCE
        # Only individuals and values can be unnamed, and nothing but facts is known of them.
        unnamed.difference_update(ask if not is_logical(ask.key, schema) else [ask.object] * (ask.predicate == TYPE))
    return ParsedBgp(asks, frozenset(unnamed & {slot for ask in asks for slot in ask}), unbounded)


def _text(slot: Slot) -> Term:
    column = column_of(slot)
    return str(slot) if column is None else f"?{column}"


def _triple(pattern: Pattern) -> Triple:
    return str(pattern[0]), str(pattern[1]), str(pattern[2])


def _expressions(
    patterns: Sequence[Pattern], schema: owl.Schema
) -> tuple[dict[Slot, owl.Expression], set[Triple], Notice | None]:
    """The class expressions by their node, the triples that spell them, and why some could not be read."""
    spelled = {subject for subject, predicate, _ in patterns if str(predicate) in v.EXPRESSION_PIECES}
    if not spelled:
        return {}, set(), None
    uses = [(pattern, _class_places(pattern)) for pattern in patterns]
    roots = {pattern[place] for pattern, places in uses for place in places} & spelled
    pieces = [
        _triple(pattern)
        for pattern, places in uses
        if not any(isinstance(slot, ox.Variable) for slot in pattern) and all(pattern[n] not in roots for n in places)
    ]
    found = {root: read_expression(str(root), pieces, schema) for root in roots}
    spelling = {triple for each in found.values() if each for triple in each[1]}
    nodes = {subject for subject, _, _ in spelling if not is_iri(subject)}
    used_otherwise = any(
        str(slot) in nodes and not (place in places and slot in roots)
        for pattern, places in uses
        if _triple(pattern) not in spelling
        for place, slot in enumerate(pattern)
    )
    if used_otherwise or not all(found.values()):
        return {}, set(), OPEN_EXPRESSION
    return {root: nnf(each[0]) for root, each in found.items() if each}, spelling, None


def _class_places(pattern: Pattern) -> tuple[int, ...]:
    predicate = str(pattern[1])
    return (0, 2) if predicate in _FROM_A_CLASS else (2,) if predicate in _TO_A_CLASS else ()
