"""What a change does to the theory: to its rules, to the facts of its axioms, and to what is known of the literals."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

from owlbound.bounds.data import compared_properties, find_misfits
from owlbound.bounds.prepare import prepare
from owlbound.bounds.theory import Theory
from owlbound.bounds.witnesses import witness_atom
from owlbound.datalog.index import FactIndex
from owlbound.datalog.model import Model
from owlbound.datalog.rules import Atom, Fact, Program, Rule
from owlbound.datatypes.values import has_unknown_datatype, value_of
from owlbound.ids import DATA_WITNESSES, END, LITERALS, SPARE_VALUES, WITNESSES
from owlbound.ontology.axioms import SwrlRule
from owlbound.ontology.normalise import Normal, normalise, terms_of
from owlbound.ontology.predicates import CELL, ILL_TYPED, RANK, is_data
from owlbound.ontology.safe_rules import link
from owlbound.ontology.statements import AtLeast, Implies, SafeRule, Statement, individuals_in, reads_and_writes
from owlbound.store.asserted import Asserted
from owlbound.store.dictionary import Dictionary
from owlbound.store.facts import NORMAL_PREDICATE
from owlbound.store.increments import FactChange


class Digest:
    """What each change needs to know of a theory, worked out once."""

    def __init__(self, theory: Theory) -> None:
        # It must not refer to the theory, which is its key.
        self._normal, domain = theory.normal, theory.domain
        self.facts = frozenset(theory.normal.facts)
        self.small_cells = {cell for cells in domain.candidates.values() for cell in cells if not domain.is_ample(cell)}
        self.compared = compared_properties(theory.normal)
        #: A rule may be left out for the values that it compares.
        self.omits_rules = any(isinstance(stated.axiom, SwrlRule) for stated, _ in theory.normal.omitted)

    @cached_property
    def causes(self) -> Program:
        return Program(_causes(enumerate(self._normal.statements)))

    @cached_property
    def nominals(self) -> set[int]:
        return {individual for statement in self._normal.statements for individual in individuals_in(statement)}

    @cached_property
    def facts_about(self) -> dict[int, list[Fact]]:
        about: dict[int, list[Fact]] = defaultdict(list)
        for fact in self.facts:
            for term in fact[1:]:
                about[term].append(fact)
        return dict(about)


_digests: WeakKeyDictionary[Theory, Digest] = WeakKeyDictionary()


def digest_of(theory: Theory) -> Digest:
    if theory not in _digests:
        _digests[theory] = Digest(theory)
    return _digests[theory]


def _causes(statements: Iterable[tuple[int, Statement]]) -> Iterator[Rule]:
    """A witness, a value and a chosen head are each there because of the body of a statement."""
    for number, statement in statements:
        match statement:
            case AtLeast(body, _, role, _):
                made = link(role, "x", "y") if role.data else witness_atom(number)
                yield Rule(made, (Atom(body, "x"), made))
            case Implies(body, heads) if len(heads) > 1:
                yield from (Rule(Atom(head, "x"), tuple(Atom(each, "x") for each in body)) for head in heads)


@dataclass(frozen=True)
class Revision:
    """A change as each model gets it."""

    before: Theory
    #: The same object, if no axiom and no cell has changed.
    theory: Theory
    #: The one that has given the theory its ids.
    dictionary: Dictionary
    retracted: Sequence[Fact]
    added: Sequence[Fact]
    #: The data witnesses that no longer stand for what they did.
    void_values: range = range(0)
    #: Literals that now have a value and had none, or the other way round.
    reread: Collection[int] = ()

    @cached_property
    def void_causes(self) -> list[Rule]:
        """Those of the statements that are gone, or have another number."""
        if self.theory is self.before:
            return []
        return list(_causes(set(enumerate(self.before.statements)).difference(enumerate(self.theory.statements))))


def revise(
    before: Asserted, theory: Theory, dictionary: Dictionary, chase: Model, index: FactIndex, change: FactChange
) -> Revision:
    """The tables of the asserted triples have changed. The chase and its index are as they were."""
    asserted, revised = change.asserted, theory
    if asserted.schema is not before.schema and asserted.schema.axioms != before.schema.axioms:
        dictionary, axioms = asserted.dictionary(), asserted.schema.axioms
        normal = normalise(axioms, dictionary.ids(terms_of(stated.axiom for stated in axioms)), theory.normal)
        if _data_side(normal) != _data_side(theory.normal):
            return _with_literals_anew(theory, chase, change)
        revised = Theory(normal, theory.domain, theory.asserted_facts)
    if (described := _described(revised, index, change)) is None:
        return _with_literals_anew(theory, chase, change)
    retracted, added = _facts(theory, revised, change)
    return Revision(theory, revised, dictionary, retracted, [*added, *described])


def _facts(before: Theory, theory: Theory, change: FactChange) -> tuple[list[Fact], list[Fact]]:
    were, are = (digest_of(each).facts if before is not theory else frozenset() for each in (before, theory))
    return [*change.retracted, *sorted(were - are)], [*change.asserted_facts, *sorted(are - were)]


def _data_side(normal: Normal) -> object:
    """All that the cells, and what is said of the literals, depend on beside the data."""
    statements = {
        each
        for each in normal.statements
        if isinstance(each, SafeRule) or any(map(is_data, set.union(*reads_and_writes(each))))
    }
    return list(normal.ranges.items()), normal.value_sets, statements, {stated for stated, _ in normal.omitted}


def _described(theory: Theory, chase: FactIndex, change: FactChange) -> list[Fact] | None:
    """What the statements need to know of the literals. None if that bears on other literals, or on the theory."""
    domain, digest = theory.domain, digest_of(theory)
    if change.literals and digest.omits_rules:
        return None
    if any(p in digest.compared and not chase.forward.get(RANK, value) for p, _, value in change.asserted_facts):
        return None
    unknown = {literal: text for literal, text in change.literals.items() if has_unknown_datatype(text)}
    if unknown and (
        unknown.keys() & domain.misfits or find_misfits(theory.normal, domain, unknown, change.asserted_facts)
    ):
        return None
    facts: list[Fact] = []
    for literal, text in change.literals.items():
        if (value := value_of(text)) is None:
            facts.append((ILL_TYPED, literal, 0))
            continue
        cell = domain.partition.cell_of(value)
        if cell in digest.small_cells and literal not in domain.literals.get(cell, ()):
            return None
        facts += domain.ranges_of(literal, cell)
        if domain.candidates:
            facts.append((CELL, literal, domain.shared_witness(cell)))
    return facts


def _with_literals_anew(before: Theory, chase: Model, change: FactChange) -> Revision:
    """Describe them as a load does, and find the difference."""
    asserted, database, dictionary = change.asserted, chase.database, change.asserted.dictionary()
    values = f"(FROM assertions WHERE o >= {LITERALS})"
    theory, described = prepare(asserted.schema.axioms, dictionary, asserted.vocabulary, values, before.normal)
    theory.asserted_facts = before.asserted_facts
    about_literals = f"{NORMAL_PREDICATE} AND s >= {LITERALS} AND s < {WITNESSES}"
    were, are = (f"(SELECT p, s, o FROM {each.table} WHERE {about_literals})" for each in (chase, described))
    fewer, more = (database.rows(f"FROM {a} ANTI JOIN {b} USING (p, s, o)") for a, b in ((were, are), (are, were)))
    described.drop()
    old, new = before.domain, theory.domain
    void = range(DATA_WITNESSES, DATA_WITNESSES if old.literals == new.literals else SPARE_VALUES)
    if list(before.normal.ranges.items()) != list(theory.normal.ranges.items()) or old.candidates != new.candidates:
        void = range(DATA_WITNESSES, END)
    reread = {literal for predicate, literal, _ in (*fewer, *more) if predicate == ILL_TYPED}
    retracted, added = _facts(before, theory, change)
    return Revision(before, theory, dictionary, [*retracted, *fewer], [*added, *more], void, reread)
