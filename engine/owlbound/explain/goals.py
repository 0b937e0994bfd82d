"""Matched patterns as a goal: axioms that deny it, so that premises entail it exactly when they clash with these.

a R _:y . _:y a C     is denied by     a Type not (R some C)
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import cast

from owlbound.bounds.pipeline import Bounds
from owlbound.datatypes.ranges import ANY_VALUE, DataNot, DataRange, Datatype
from owlbound.gap.decider import helper_class
from owlbound.gap.fragment import Target
from owlbound.gap.rolling_up import Goals
from owlbound.ontology import axioms as owl
from owlbound.ontology.builder import Builder
from owlbound.ontology.conjunctive import UNNAMED, QueryAtom, is_pattern
from owlbound.ontology.manchester import render, short_name
from owlbound.ontology.nnf import TOP, TOP_OBJECT_PROPERTY
from owlbound.ontology.normalise import terms_of
from owlbound.ontology.reading import vocabulary as v
from owlbound.query.tables.patterns import TextPattern, is_column
from owlbound.store.dictionary import Dictionary
from owlbound.store.facts import Vocabulary
from owlbound.terms import DIFFERENT_FROM, SAME_AS, THING, TYPE, Term, Triple, is_literal

#: Any individual. It is blank, so that no key or rule applies to it.
PROBE = "_: probe"
_MARK = helper_class("mark")
_PART = helper_class("part").iri
_KEYWORDS = {
    TYPE: "Type",
    SAME_AS: "SameAs",
    DIFFERENT_FROM: "DifferentFrom",
    v.SUBCLASS_OF: "SubClassOf",
    v.EQUIVALENT_CLASS: "EquivalentTo",
    v.SUBPROPERTY_OF: "SubPropertyOf",
    v.EQUIVALENT_PROPERTY: "EquivalentTo",
    v.DOMAIN: "Domain",
    v.RANGE: "Range",
    v.DISJOINT_WITH: "DisjointWith",
    v.PROPERTY_DISJOINT_WITH: "DisjointWith",
    v.INVERSE_OF: "InverseOf",
}
_ABOUT_SCHEMA = _KEYWORDS.keys() - {TYPE, SAME_AS, DIFFERENT_FROM}


@dataclass(frozen=True)
class Goal:
    """With no asks and an empty denial, the goal is a clash."""

    text: str
    #: None where unnamed things form a cycle, which no axiom can deny.
    denial: tuple[owl.Axiom, ...] | None
    #: What it says of individuals, as far as triples can say it. A column stands for something unnamed.
    pattern: tuple[Triple, ...] = ()
    #: The one triple that would assert it.
    triple: Triple | None = None


CLASH = Goal("A contradiction", ())


def goal_of(asks: Sequence[TextPattern], schema: owl.Schema, prefixes: Mapping[str, str]) -> Goal:
    """The goal for one ground pattern, or for several that unnamed things connect."""
    first = asks[0]
    is_ground = len(asks) == 1 and not any(map(is_column, first))
    triple = cast(Triple, tuple(first)) if is_ground and not first.expressions else None
    text = ", ".join(spell(ask, prefixes) for ask in asks)
    if first.predicate in _ABOUT_SCHEMA:
        return Goal(text, tuple(_deny_axiom(first, schema)), (), triple)
    if trait := v.TRAITS.get(first.key[1] or ""):
        of = _readings(str(first.subject), schema)[0]
        return Goal(render(owl.Characteristic(trait, of), prefixes), tuple(_deny_trait(trait, of)), (), triple)
    numbers = count()
    pattern = tuple(each for ask in asks for each in _as_triples(ask, numbers))
    if not (rolled := _Rolling(asks, schema).rolled()):
        return Goal(text, None, pattern, triple)
    individual, expression = rolled
    if not is_ground:
        text = render(owl.ClassAssertion(individual, expression), prefixes).replace(PROBE, "Everything", 1)
    return Goal(text, (owl.ClassAssertion(individual, owl.Not(expression)),), pattern, triple)


def rolled_up(
    asks: Sequence[TextPattern], bounds: Bounds, dictionary: Dictionary, vocabulary: Vocabulary
) -> tuple[Builder, Target | None]:
    """The patterns as a target for search, if they can be one. Every column stands for something unnamed."""
    expressions = [each for ask in asks for each in ask.expressions]
    terms = {slot for ask in asks for slot in ask if isinstance(slot, str) and not is_column(slot)}
    ids = dictionary.ids(terms | terms_of(expressions))
    goals = Goals(bounds, vocabulary, ids, {})
    # The cells of the data domain are cut for the literals of the input alone.
    is_foreign = any(is_literal(term) and id_ in dictionary.added.values() for term, id_ in ids.items())
    if is_foreign or not all(map(is_pattern, expressions)) or any(is_literal(str(ask.subject)) for ask in asks):
        return goals.builder, None
    atoms = [
        QueryAtom._make(ids.get(slot, UNNAMED + slot) if isinstance(slot, str) else slot for slot in ask)
        for ask in asks
    ]
    return goals.builder, goals.for_all({(): atoms})[()].whole


def spell(ask: TextPattern, prefixes: Mapping[str, str]) -> str:
    subject, predicate, target = (
        short_name(slot, prefixes) if isinstance(slot, str) else render(slot, prefixes) for slot in ask
    )
    return f"{subject} {_KEYWORDS.get(ask.predicate, predicate)} {target}"


def _expression(slot: Term | owl.Expression) -> owl.Expression:
    return owl.Class(THING if slot == v.RESOURCE else slot) if isinstance(slot, str) else slot


def _readings(iri: Term, schema: owl.Schema) -> tuple[owl.Property, ...]:
    return schema.property_readings.get(iri) or (owl.Property(iri, data=iri in schema.data_properties),)


def _deny_axiom(ask: TextPattern, schema: owl.Schema) -> Iterator[owl.Axiom]:
    subject, predicate, target = ask
    if predicate == v.DISJOINT_WITH:
        yield owl.ClassAssertion(PROBE, owl.And((_expression(subject), _expression(target))))
    elif predicate == v.PROPERTY_DISJOINT_WITH:
        of = _readings(str(subject), schema)[0]
        yield from _some_link_of_all([of, owl.Property(str(target), data=of.data)])
    elif predicate == v.INVERSE_OF:
        of, back = owl.Property(str(subject)), owl.Property(str(target), inverse=True)
        yield owl.ClassAssertion(PROBE, owl.Or((_link_outside([of], back), _link_outside([back], of))))
    else:
        yield from _deny_subsumption(ask, schema)


def _deny_trait(trait: owl.Trait, of: owl.Property) -> Iterator[owl.Axiom]:
    """Nothing counts or loops on an object property itself, since a chain may imply it."""
    match trait:
        case "Functional" if of.data:
            yield owl.ClassAssertion(PROBE, owl.Cardinality("min", 2, of, ANY_VALUE))
        case "Functional" | "InverseFunctional":
            link = of if trait == "Functional" else of.inverted()
            yield owl.ClassAssertion(PROBE, owl.And((owl.Some(link, _MARK), owl.Some(link, owl.Not(_MARK)))))
        case "Reflexive":
            yield owl.ClassAssertion(PROBE, _link_outside([], of))
        case "Symmetric":
            yield owl.ClassAssertion(PROBE, _link_outside([of], of.inverted()))
        case "Transitive":
            yield owl.ClassAssertion(PROBE, _link_outside([of, of], of))
        case "Asymmetric":
            yield from _some_link_of_all([of, of.inverted()])
        case "Irreflexive":
            yield owl.SubPropertyOf((owl.Property(_PART),), of)
            yield owl.ClassAssertion(PROBE, owl.Self(owl.Property(_PART)))


def _link_outside(path: Sequence[owl.Property], of: owl.Property) -> owl.Expression:
    """The start of a path whose ends the property does not link."""
    start: owl.Expression = _MARK
    for step in reversed(path):
        start = owl.Some(step, start)
    return owl.And((start, owl.Only(of, owl.Not(_MARK))))


def _some_link_of_all(wholes: Sequence[owl.Property]) -> Iterator[owl.Axiom]:
    part = owl.Property(_PART, data=wholes[0].data)
    yield from (owl.SubPropertyOf((part,), whole) for whole in wholes)
    yield owl.ClassAssertion(PROBE, owl.Some(part, ANY_VALUE if part.data else TOP))


def _deny_subsumption(ask: TextPattern, schema: owl.Schema) -> Iterator[owl.Axiom]:
    subject, predicate, target = ask
    pairs = [(subject, target)]
    if predicate in (v.EQUIVALENT_CLASS, v.EQUIVALENT_PROPERTY):
        pairs.append((target, subject))
    ways: list[owl.Expression] = []
    for number, (sub, sup) in enumerate(pairs):
        if predicate in (v.SUBCLASS_OF, v.EQUIVALENT_CLASS):
            ways.append(owl.And((_expression(sub), owl.Not(_expression(sup)))))
            continue
        of = _readings(str(sub), schema)[0]
        if predicate == v.DOMAIN:
            ways.append(owl.And((owl.Some(of, ANY_VALUE if of.data else TOP), owl.Not(_expression(sup)))))
        elif predicate == v.RANGE and of.data:
            values: DataRange = schema.datatype_definitions.get(str(sup)) or Datatype(str(sup))
            ways.append(owl.Some(of, DataNot(values)))
        elif predicate == v.RANGE:
            ways.append(owl.Some(of, owl.Not(_expression(sup))))
        elif not of.data:
            ways.append(_link_outside([of], owl.Property(str(sup))))
        elif sup not in v.TOP_PROPERTIES:
            part = owl.Property(helper_class(f"part {number}").iri, data=True)
            yield owl.SubPropertyOf((part,), of)
            yield owl.DisjointProperties((part, owl.Property(str(sup), data=True)))
            ways.append(owl.Some(part, ANY_VALUE))
    yield owl.ClassAssertion(PROBE, owl.Or(tuple(ways)))


def _as_triples(ask: TextPattern, numbers: Iterator[int]) -> Iterator[Triple]:
    subject = str(ask.subject)
    match ask.object:
        case str(term) | owl.Class(term):
            yield subject, ask.predicate, term
        case owl.And(operands):
            for operand in operands:
                yield from _as_triples(TextPattern(subject, TYPE, operand), numbers)
        case owl.Value(of, value):
            yield (value, of.iri, subject) if of.inverse else (subject, of.iri, value)
        case owl.Some(of, filler):
            other = f"?{next(numbers)} value"
            yield (other, of.iri, subject) if of.inverse else (subject, of.iri, other)
            if isinstance(filler, owl.Expression):
                yield from _as_triples(TextPattern(other, TYPE, filler), numbers)


class _Rolling:
    """Rolls a tree of patterns up into a class of one of its individuals."""

    def __init__(self, asks: Sequence[TextPattern], schema: owl.Schema) -> None:
        self._left = list(asks)
        self._schema = schema
        self._seen: set[Term] = set()
        self._is_tree = True

    def rolled(self) -> tuple[Term, owl.Expression] | None:
        anchors = [(ask, ask.subject, True) for ask in self._left]
        anchors += [(ask, ask.object, False) for ask in self._left if ask.predicate != TYPE]
        for ask, end, forwards in anchors:
            if isinstance(end, str) and not is_column(end) and not is_literal(end):
                found = end, self._through(ask, forwards)
                break
        else:
            found = PROBE, owl.Some(owl.Property(TOP_OBJECT_PROPERTY), self._class_of(str(self._left[0].subject)))
        return found if self._is_tree and not self._left else None

    def _class_of(self, slot: Term) -> owl.Expression:
        if not is_column(slot):
            return owl.OneOf((slot,))
        self._is_tree &= slot not in self._seen
        self._seen.add(slot)
        classes = []
        while ask := next((ask for ask in self._left if slot in (ask.subject, ask.object)), None):
            classes.append(self._through(ask, ask.subject == slot))
        return owl.And(tuple(classes)) if len(classes) > 1 else next(iter(classes), TOP)

    def _through(self, ask: TextPattern, forwards: bool) -> owl.Expression:
        self._left.remove(ask)
        if ask.predicate == TYPE:
            return _expression(ask.object)
        other = str(ask.object if forwards else ask.subject)
        if ask.predicate == DIFFERENT_FROM:
            return owl.Not(self._class_of(other))
        is_loop = is_column(other) and ask.subject == ask.object
        if ask.predicate == SAME_AS:
            return TOP if is_loop else self._class_of(other)
        of = owl.Property(ask.predicate, inverse=not forwards)
        if is_loop:
            return owl.Self(of)
        if not is_column(other):
            return owl.Value(owl.Property(of.iri, data=True) if is_literal(other) else of, other)
        readings = _readings(of.iri, self._schema)
        is_subject = not forwards or other in self._seen or any(each.subject == other for each in self._left)
        if is_subject or not any(each.data for each in readings):
            return owl.Some(of, self._class_of(other))
        either = tuple(owl.Some(each, ANY_VALUE if each.data else TOP) for each in readings)
        return owl.Or(either) if len(either) > 1 else either[0]
