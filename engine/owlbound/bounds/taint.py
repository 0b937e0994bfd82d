"""Which answers an omission could bear on: all that the rules reach from its names."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from owlbound import terms
from owlbound.bounds.odd_literals import OddValues
from owlbound.bounds.theory import Theory
from owlbound.datalog.rules import EQUAL
from owlbound.errors import Notice
from owlbound.ontology import axioms as owl
from owlbound.ontology.axioms import Omission
from owlbound.ontology.nnf import TOP_DATA_PROPERTY, TOP_OBJECT_PROPERTY
from owlbound.ontology.predicates import (
    CLASS,
    DATA_PROPERTY,
    DIFFERENT,
    HELPER,
    NOTHING,
    OBJECT_PROPERTY,
    kind_of,
    named,
    term_of,
)
from owlbound.ontology.roles import reachable
from owlbound.ontology.signature import parts
from owlbound.ontology.statements import AtLeast, AtMost, Implies, IsIndividual, SafeRule, Statement, reads_and_writes
from owlbound.store.asserted import Asserted
from owlbound.store.edition import Taint

BEAR_ON_EVERYTHING = frozenset({terms.TYPE, terms.SAME_AS, terms.THING, TOP_OBJECT_PROPERTY, TOP_DATA_PROPERTY})


def omission_of(axiom: owl.Axiom, notice: Notice) -> Omission:
    """A rule adds only its head. Any other axiom may constrain all that it names."""
    is_rule = isinstance(axiom, owl.SwrlRule)
    pieces = [part for item in (axiom.head if isinstance(axiom, owl.SwrlRule) else [axiom]) for part in parts(item)]
    names = frozenset(part.iri for part in pieces if isinstance(part, owl.Class | owl.Property))
    plain = owl.MemberAtom | owl.PropertyAtom | owl.Class | owl.Property | owl.RuleVariable | str
    merging = owl.OneOf | owl.Cardinality | owl.HasKey | owl.IdentityAtom | owl.Characteristic
    return Omission(
        notice,
        names,
        meaningful=True,
        may_clash=not (is_rule and pieces and all(isinstance(part, plain) for part in pieces)),
        may_merge=any(isinstance(part, merging) for part in pieces),
    )


def find_taint(theory: Theory, asserted: Asserted, omissions: Sequence[Omission], odd: Sequence[OddValues]) -> Taint:
    """Follow each omission from bodies to heads. A new clash can decide any choice, and a merge can change anything."""
    follows = _consequences(theory.statements) if omissions or odd else {}
    dictionary = asserted.dictionary()
    ids = dictionary.known({term for each in omissions for term in each.terms})
    by_predicate: dict[int, Notice] = {}
    everything = consistency = None
    for omission in omissions:
        starts = {named(ids[term], kind) for term in omission.terms & ids.keys() for kind in _kinds(term, asserted)}
        if omission.may_clash or terms.NOTHING in omission.terms:
            starts.add(NOTHING)
        reached = reachable(starts, lambda predicate: follows.get(predicate, ()))
        if EQUAL in reached or omission.may_merge or omission.terms & BEAR_ON_EVERYTHING:
            everything = everything or omission.notice
            reached.add(NOTHING)
        if omission.meaningful and NOTHING in reached:
            consistency = consistency or omission.notice
        by_predicate = dict.fromkeys(reached, omission.notice) | by_predicate
    # A value that no statement looks at has no bearing on the schema.
    schema = min([*by_predicate.values(), *(values.notice for values in odd if values.bearing_on)], default=None)
    for values in odd:
        reached = reachable(values.bearing_on, lambda predicate: follows.get(predicate, ()))
        if EQUAL in reached:
            everything = everything or values.notice
        by_predicate = dict.fromkeys(reached | values.properties, values.notice) | by_predicate
    by_id = {term_of(each): notice for each, notice in by_predicate.items() if kind_of(each) != HELPER}
    classes = min((notice for each, notice in by_predicate.items() if kind_of(each) == CLASS), default=None)
    by_term = {text: by_id[id_] for id_, text in dictionary.texts(by_id).items()}
    return Taint(by_term, everything, consistency, classes, everything or schema)


def _kinds(term: terms.Term, asserted: Asserted) -> tuple[int, ...]:
    """What a name in an omission may stand for."""
    schema = asserted.schema
    is_property = term in schema.property_readings or term in schema.annotation_properties
    return (OBJECT_PROPERTY, DATA_PROPERTY) + (CLASS,) * (term in schema.classes or not is_property)


def _consequences(statements: Iterable[Statement]) -> dict[int, set[int]]:
    follows: dict[int, set[int]] = defaultdict(set, {DIFFERENT: {NOTHING}})
    for statement in statements:
        reads, writes = reads_and_writes(statement)
        match statement:
            case IsIndividual():
                writes.add(EQUAL)
            case AtMost(count=count, role=role) if not role.data:
                writes.add(EQUAL)
                if count > 1:
                    follows[NOTHING].add(EQUAL)
            case AtMost(role=role):
                # A promised value may turn out to be one that is there already.
                writes.add(role.predicate)
            case AtLeast(role=role) if role.data:
                writes.add(NOTHING)
                follows[NOTHING].add(role.predicate)
            case Implies(_, heads) if len(heads) > 1:
                follows[NOTHING].update(heads)
            case SafeRule(different=different) if different:
                follows[NOTHING].update(writes | {EQUAL})
                writes.add(EQUAL)
        for predicate in reads:
            follows[predicate] |= writes
    return follows
