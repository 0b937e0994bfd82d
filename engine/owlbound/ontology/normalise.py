"""Axioms to normal statements.

The statements are the datalog±,∨ rules of section 3.1 of "Making the Most of your Triple Store" (Zhou et al., 2013).
"""

import itertools
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import assert_never, cast

from owlbound.datalog.rules import Fact
from owlbound.datatypes.ranges import ANY_VALUE, DataNot, DataRange
from owlbound.ids import END, SEED
from owlbound.ontology import axioms as owl
from owlbound.ontology.builder import Builder
from owlbound.ontology.clauses import Clauses, Unsupported
from owlbound.ontology.nnf import BOTTOM, TOP, TOP_DATA_PROPERTY, TOP_OBJECT_PROPERTY, is_positive, nnf
from owlbound.ontology.predicates import ANY, DIFFERENT, MEMBER, NOTHING, PLACE, PLACE_IN, THING, Role, term_of
from owlbound.ontology.safe_rules import add_key, add_rule
from owlbound.ontology.signature import signature
from owlbound.ontology.statements import AtMost, DisjointRoles, HasLoop, LoopImplies, Propagates, Statement, SubRole
from owlbound.terms import OWL, Term

BOTTOM_PROPERTIES = (
    owl.Property(f"<{OWL}bottomObjectProperty>"),
    owl.Property(f"<{OWL}bottomDataProperty>", data=True),
)
#: Above this many, disjoint classes are not written out pair by pair.
MAX_PAIRWISE = 8
#: More than any group of different individuals has members.
MAX_GROUP = 1 << 28


@dataclass(frozen=True)
class Normal:
    """An ontology in normal form. With the asserted facts, it entails just what the axioms do."""

    statements: Mapping[Statement, owl.Stated | None]
    #: These make a head or a filler hold wherever its expression does, which saves a choice or a witness.
    definitions: tuple[Statement, ...]
    facts: tuple[Fact, ...]
    ranges: Mapping[int, DataRange]
    value_sets: Mapping[int, tuple[int, ...]]
    next_helper: int
    omitted: tuple[tuple[owl.Stated, str], ...]
    helpers: Mapping[Hashable, int] = field(default_factory=dict)


def terms_of(items: Iterable[owl.Axiom | owl.Filler]) -> set[Term]:
    """The terms that need an id before these can be normalised."""
    found = {of.iri for of in BOTTOM_PROPERTIES}
    for names in map(signature, items):
        found.update(names.classes, names.individuals, names.literals, (of.iri for of in names.properties))
    return found


def normalise(axioms: Sequence[owl.Stated], ids: Mapping[Term, int], earlier: Normal | None = None) -> Normal:
    """The helpers and statements that an earlier normal form has too keep their numbers, as far as they can."""
    builder = Builder(earlier.next_helper, earlier.helpers) if earlier else Builder()
    clauses = Clauses(builder, ids)
    builder.add_fact(THING, SEED)
    for bottom in BOTTOM_PROPERTIES:
        builder.add(Propagates(clauses.role(bottom), ANY, NOTHING))
    omitted = []
    for stated in axioms:
        builder.origin = stated
        for individual in sorted(signature(stated.axiom).individuals):
            builder.add_fact(THING, ids[individual])
        try:
            _add(clauses, stated.axiom)
        except Unsupported as cause:
            omitted.append((stated, str(cause)))
    statements = dict(builder.statements)
    for predicate, expression in list(clauses.definable.items()):
        if is_positive(expression):
            builder.implies([clauses.wherever(expression)], [predicate])
    return Normal(
        {each: statements[each] for each in _in_place(statements, list(earlier.statements))} if earlier else statements,
        tuple(builder.statements)[len(statements) :],
        tuple(builder.facts),
        {predicate: values for values, predicate in clauses.ranges.items()},
        builder.value_sets,
        builder.next_helper,
        tuple(omitted),
        builder.helpers,
    )


def _in_place(statements: Collection[Statement], earlier: Sequence[Statement]) -> list[Statement]:
    """Witnesses and choices are recorded by the place of their statement, so a gap is filled from the end."""
    kept = [each if each in statements else None for each in earlier[: len(statements)]]
    placed = set(kept)
    others = (each for each in statements if each not in placed)
    return [*(each or next(others) for each in kept), *others]


def _add(clauses: Clauses, axiom: owl.Axiom) -> None:
    builder = clauses.builder
    match axiom:
        case owl.SubClassOf(sub, sup):
            clauses.subclass(sub, sup)
        case owl.EquivalentClasses(first, second):
            clauses.subclass(first, second)
            clauses.subclass(second, first)
        case owl.DisjointClasses(classes):
            _add_disjoint(builder, [clauses.wherever(nnf(each)) for each in classes])
        case owl.DisjointUnion(whole, parts):
            _add(clauses, owl.EquivalentClasses(whole, owl.Or(parts)))
            _add(clauses, owl.DisjointClasses(parts))
        case owl.SubPropertyOf(chain, sup):
            _add_inclusion(clauses, chain, sup)
        case owl.EquivalentProperties(first, second) | owl.InverseProperties(first, second):
            other = second.inverted() if isinstance(axiom, owl.InverseProperties) else second
            _add_inclusion(clauses, [first], other)
            _add_inclusion(clauses, [other], first)
        case owl.DisjointProperties(properties):
            for pair in itertools.combinations(map(clauses.role, properties), 2):
                builder.add(DisjointRoles(*pair))
        case owl.Domain(of, domain):
            top = of.iri == TOP_DATA_PROPERTY
            clauses.subclass(TOP if top else owl.Some(of, _anything(of)), domain)
        case owl.Range(of, values) if of.data:
            builder.add(Propagates(clauses.role(of), clauses.data_range(DataNot(cast(DataRange, values))), NOTHING))
        case owl.Range(of, filler):
            clauses.subclass(TOP, owl.Only(of, filler))
        case owl.Characteristic(trait, of):
            _add_trait(clauses, trait, of)
        case owl.HasKey():
            add_key(clauses, axiom)
        case owl.SwrlRule():
            add_rule(clauses, axiom)
        case owl.ClassAssertion(individual, expression):
            builder.add_fact(clauses.only_where(nnf(expression)), clauses.ids[individual])
        case owl.NegativeAssertion(subject, of, value):
            clauses.subclass(owl.And((owl.OneOf((subject,)), owl.Value(of, value))), BOTTOM)
        case owl.DifferentIndividuals(individuals):
            _add_different(builder, [clauses.ids[individual] for individual in individuals])
        case _:
            assert_never(axiom)


def _anything(of: owl.Property) -> owl.Filler:
    return ANY_VALUE if of.data else TOP


def _add_disjoint(builder: Builder, classes: Sequence[int]) -> None:
    """Many classes are halved: A₁ ⊔ … ⊔ Aₖ is disjoint with Aₖ₊₁ ⊔ … ⊔ Aₙ, and so on within each half."""
    if len(classes) <= MAX_PAIRWISE:
        for pair in itertools.combinations(classes, 2):
            builder.implies(pair, [])
        return
    unions = (builder.fresh(), builder.fresh())
    builder.implies(unions, [])
    for union, half in zip(unions, (classes[: len(classes) // 2], classes[len(classes) // 2 :]), strict=True):
        _add_disjoint(builder, half)
        for member in half:
            builder.implies([member], [union])


def _add_inclusion(clauses: Clauses, chain: Sequence[owl.Property], sup: owl.Property) -> None:
    if sup.iri in (TOP_OBJECT_PROPERTY, TOP_DATA_PROPERTY):
        return
    roles: list[Role] = []
    for of in chain:
        if of.iri == TOP_OBJECT_PROPERTY:
            roles += [clauses.builder.hub(), clauses.builder.hub().inverted()]
        else:
            roles.append(clauses.role(of))
    head = clauses.role(sup)
    if head.inverse:
        roles, head = [role.inverted() for role in reversed(roles)], head.inverted()
    if roles != [head]:
        clauses.builder.add(SubRole(tuple(roles), head))


def _add_trait(clauses: Clauses, trait: owl.Trait, of: owl.Property) -> None:
    builder = clauses.builder
    match trait:
        case "Symmetric":
            _add_inclusion(clauses, [of.inverted()], of)
        case "Transitive":
            _add_inclusion(clauses, [of, of], of)
        case "Reflexive":
            if of.iri != TOP_OBJECT_PROPERTY:
                builder.add(HasLoop(THING, clauses.role(of).predicate))
        case "Irreflexive":
            builder.add(LoopImplies(clauses.role(of).predicate, NOTHING))
        case "Asymmetric":
            builder.add(DisjointRoles(clauses.role(of), clauses.role(of).inverted()))
        case "Functional":
            builder.add(AtMost(THING, 1, clauses.role(of), ANY))
        case "InverseFunctional":
            builder.add(AtMost(THING, 1, clauses.role(of).inverted(), ANY))


def _add_different(builder: Builder, individuals: Sequence[int]) -> None:
    if len(individuals) == 2:
        builder.add_fact(DIFFERENT, *individuals)
        return
    group = END + term_of(builder.fresh()) * MAX_GROUP
    for place, individual in enumerate(individuals, group + 1):
        builder.add_fact(MEMBER, individual, group)
        builder.add_fact(PLACE, individual, place)
        builder.add_fact(PLACE_IN, place, group)
