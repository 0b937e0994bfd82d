"""Which answers an axiom that was left out could bear on."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from owlbound import terms
from owlbound.datalog.rules import EQUAL
from owlbound.errors import Notice
from owlbound.ontology import axioms as owl
from owlbound.ontology.nnf import TOP_DATA_PROPERTY, TOP_OBJECT_PROPERTY
from owlbound.ontology.predicates import CLASS, DATA_PROPERTY, DIFFERENT, HELPER, NOTHING, OBJECT_PROPERTY, named
from owlbound.ontology.roles import reachable
from owlbound.ontology.signature import parts
from owlbound.ontology.statements import AtLeast, AtMost, Implies, IsIndividual, SafeRule, Statement, reads_and_writes
from owlbound.terms import Term

BEAR_ON_EVERYTHING = frozenset({terms.TYPE, terms.SAME_AS, terms.THING, TOP_OBJECT_PROPERTY, TOP_DATA_PROPERTY})


class Omission(NamedTuple):
    """Something left out, as what it might have added: facts with these terms, a clash, or equalities."""

    notice: Notice
    terms: frozenset[Term]
    #: It has a meaning that we cannot work with. What is merely broken has none, so it cannot be inconsistent.
    meaningful: bool = False
    may_clash: bool = False
    may_merge: bool = False


@dataclass(frozen=True)
class Taint:
    #: By the id of a class or property: why its upper bound may lack true facts.
    by_term: Mapping[int, Notice] = field(default_factory=dict)
    everything: Notice | None = None
    #: Why consistency cannot be proved.
    consistency: Notice | None = None

    @property
    def anything(self) -> Notice | None:
        return self.everything or self.consistency or next(iter(self.by_term.values()), None)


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


def find_taint(statements: Iterable[Statement], omissions: Sequence[Omission], ids: Mapping[Term, int]) -> Taint:
    """Follow each omission from bodies to heads. A new clash can decide any choice, and a merge can change anything."""
    follows = _consequences(statements) if omissions else {}
    by_term: dict[int, Notice] = {}
    everything = consistency = None
    for omission in omissions:
        kinds = (CLASS, OBJECT_PROPERTY, DATA_PROPERTY)
        starts = {named(ids[term], kind) for term in omission.terms if term in ids for kind in kinds}
        if omission.may_clash or terms.NOTHING in omission.terms:
            starts.add(NOTHING)
        reached = reachable(starts, lambda predicate: follows.get(predicate, ()))
        if EQUAL in reached or omission.may_merge or omission.terms & BEAR_ON_EVERYTHING:
            everything = everything or omission.notice
            reached.add(NOTHING)
        if omission.meaningful and NOTHING in reached:
            consistency = consistency or omission.notice
        by_term = {predicate // 4: omission.notice for predicate in reached if predicate % 4 != HELPER} | by_term
    return Taint(by_term, everything, consistency)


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
