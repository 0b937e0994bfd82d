"""Leaving out the half of a definition that cannot bear on any answer.

`Uncle ≡ Man ⊓ ∃sibling.Parent` says who is an uncle, and that each uncle has such a sibling. If nothing else ever makes
anyone an uncle, the second half adds nothing: take a model without it, and shrink the class to those who fit. That
harms no other statement, since the class is only in their bodies. The result is a model of all, and has no new fact.

Without that half no existential reads the class, so it is in a module only when it is asked for.
"""

from collections.abc import Collection, Mapping
from weakref import WeakKeyDictionary

from owlbound.bounds.theory import Theory
from owlbound.datalog.dialect import one_of
from owlbound.gap.fragment import triggered
from owlbound.ontology import axioms as owl
from owlbound.ontology.builder import Builder
from owlbound.ontology.nnf import BOTTOM, TOP, is_positive, nnf
from owlbound.ontology.normalise import Normal
from owlbound.ontology.predicates import CLASS, FIRST_FREE_HELPER, HELPER, NOTHING, kind_of, named, term_of
from owlbound.ontology.signature import signature
from owlbound.ontology.statements import Implies, Propagates, Statement, reads_and_writes
from owlbound.store.dictionary import Dictionary
from owlbound.terms import Term

#: The definitions of each theory, for models and not.
_found: WeakKeyDictionary[Theory, dict[bool, dict[int, owl.Stated]]] = WeakKeyDictionary()


def without_idle_halves(theory: Theory, goals: Builder, dictionary: Dictionary, is_for_models: bool) -> list[Statement]:
    """Statements that have the same consequences in facts and goals as the theory's.

    A solver may put anyone into a class that is one of several heads. So where its models are used as they are, and not
    just for what they lack, only definitions that need no choice lose a half.
    """
    normal = theory.normal
    found = _found.setdefault(theory, {})
    if is_for_models not in found:
        found[is_for_models] = _definitions(normal, dictionary, is_for_models)
    defined = found[is_for_models]
    given = {predicate for predicate, _, _ in (*normal.facts, *goals.facts)}
    if defined:
        asserted = f"SELECT DISTINCT p FROM ({theory.asserted_facts}) WHERE {one_of('p', defined)}"
        given.update(predicate for (predicate,) in dictionary.database.rows(asserted))
    given.update(predicate for each in goals.statements for predicate in reads_and_writes(each)[1])
    written = given
    while True:
        defined = {predicate: origin for predicate, origin in defined.items() if predicate not in written}
        if not defined:
            return list(theory.statements)
        kept = _without(theory, defined, given)
        written = {
            predicate
            for each in kept
            for predicate in reads_and_writes(each)[1] & defined.keys()
            if normal.statements[each] != defined[predicate]
        }
        if not written:
            return kept


def _without(theory: Theory, defined: Mapping[int, owl.Stated], given: Collection[int]) -> list[Statement]:
    """Also without what is said of the helpers that only those halves lead to."""
    kept: list[Statement] = []
    read, written = set[int](), set[int]()
    for statement, origin in theory.normal.statements.items():
        reads, writes = reads_and_writes(statement)
        read |= reads
        written |= writes
        is_in_half = any(defined[predicate] == origin for predicate in reads & defined.keys())
        if not is_in_half or _may_be_shared(statement):
            kept.append(statement)
    helpers = {each for each in written if kind_of(each) == HELPER and term_of(each) >= FIRST_FREE_HELPER}
    may_be_empty = helpers.difference(given, theory.normal.ranges)
    return triggered(kept, read - may_be_empty)


def _definitions(normal: Normal, dictionary: Dictionary, is_for_models: bool) -> dict[int, owl.Stated]:
    """The first axiom that equates each class with an expression that does not name it."""
    omitted = {stated for stated, _ in normal.omitted}
    found: dict[Term, owl.Stated] = {}
    for stated in dict.fromkeys(normal.statements.values()):
        if stated and isinstance(axiom := stated.axiom, owl.EquivalentClasses) and stated not in omitted:
            for name, meaning in ((axiom.first, axiom.second), (axiom.second, axiom.first)):
                if isinstance(name, owl.Class) and _defines(nnf(meaning), name, is_for_models):
                    found.setdefault(name.iri, stated)
    ids = dictionary.known(found)
    return {named(ids[iri], CLASS): stated for iri, stated in found.items() if iri in ids}


def _defines(meaning: owl.Expression, name: owl.Class, must_be_positive: bool) -> bool:
    is_own = name not in (TOP, BOTTOM) and name.iri not in signature(meaning).classes
    return is_own and not isinstance(meaning, owl.Class) and (is_positive(meaning) or not must_be_positive)


def _may_be_shared(statement: Statement) -> bool:
    """Whether it may name a condition, which other axioms could use too."""
    heads = reads_and_writes(statement)[1] - {NOTHING}
    return isinstance(statement, Implies | Propagates) and [kind_of(head) for head in heads] == [HELPER]
