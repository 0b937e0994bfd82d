"""The taxonomy: equivalent classes in one node, and each node under those directly above it."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from owlbound.answers import Head, Request
from owlbound.datalog.database import Database
from owlbound.errors import BusyError, InconsistentError, Notice
from owlbound.explain.asking import Reasoner
from owlbound.generation import Generation
from owlbound.ontology import axioms as owl
from owlbound.ontology.conjunctive import SchemaQuestion
from owlbound.ontology.reading.vocabulary import SUBCLASS_OF, is_reserved
from owlbound.ontology.roles import reachable
from owlbound.store.dictionary import Dictionary
from owlbound.store.edition import Answered, SavedBounds
from owlbound.terms import NOTHING, THING, TYPE, Term, is_iri
from owlbound.workers import KeepGoing

ONLY_STATED = Notice("no-reasoning", "The hierarchy has only what the axioms state.")
#: The answer to this is complete exactly if the classification is, and its job is the one that classifies.
_CLASSIFYING = f"SELECT ?class {{ ?class {SUBCLASS_OF} {NOTHING} }}"


@dataclass(frozen=True)
class Node:
    """Classes that are equivalent. A node is named by its first, which is owl:Thing or owl:Nothing if it has that."""

    classes: tuple[Term, ...]
    above: tuple[Term, ...]


@dataclass(frozen=True)
class Hierarchy:
    """Every subsumption in it holds. Only if it is `complete` do no others."""

    generation: int
    nodes: tuple[Node, ...]
    complete: bool = False
    reasons: tuple[Notice, ...] = ()
    job: str | None = None


def stated_hierarchy(reasoner: Reasoner) -> Hierarchy:
    with reasoner.reasoning() as generation:
        return Hierarchy(
            generation.number, taxonomy(classes_of(generation.saved), _stated(generation)), reasons=(ONLY_STATED,)
        )


def inferred_hierarchy(
    reasoner: Reasoner, database: Database, wait: float, caller: str, keep_going: KeepGoing
) -> Hierarchy:
    """Start the classification if need be. Until that has ended, the stated hierarchy stands in."""
    with contextlib.closing(reasoner.query(Request(_CLASSIFYING, wait=wait, caller=caller), keep_going)) as reply:
        head: Head = reply.head
        # A body that is closed unread costs its worker.
        list(reply.body)
    with reasoner.reasoning() as generation:
        if generation.number != head.generation:
            raise BusyError("the knowledge base changed in the meantime; ask again")
        is_inconsistent = generation.scheduler.consistency == "inconsistent"
        saved, answered = generation.saved, generation.ledger.schema_answer(SchemaQuestion("classes"))
        pairs = [] if head.complete else list(_stated(generation))
    if is_inconsistent:
        raise InconsistentError
    if answered:
        pairs += _inferred(database, saved, answered)
    return Hierarchy(head.generation, taxonomy(classes_of(saved), pairs), head.complete, head.reasons, head.job)


def classes_of(saved: SavedBounds) -> set[Term]:
    """Those that are declared, named in an axiom, or have a member."""
    used = (target for predicate, target in saved.counts if predicate == TYPE and target)
    return {each for each in saved.schema.classes.union(used) if is_iri(each) and not is_reserved(each)}


def taxonomy(classes: Iterable[Term], pairs: Iterable[tuple[Term, Term]]) -> tuple[Node, ...]:
    """The transitive reduction of some pairs (sub, super), which need be neither closed nor free of cycles."""
    edges: dict[Term, set[Term]] = defaultdict(set)
    every = {*classes, THING, NOTHING}
    for sub, sup in pairs:
        edges[sub].add(sup)
        every.update((sub, sup))
    above = {each: reachable([each, THING], lambda term: edges.get(term, ())) for each in every}
    empty = {each for each in every if NOTHING in above[each]} - above[THING] | {NOTHING}
    alike = {
        each: sorted(
            (other for other in above[each] - empty if each in above[other]), key=lambda name: (name != THING, name)
        )
        for each in every - empty
    }
    strictly = {each: above[each].difference(group, empty) for each, group in alike.items()}
    nodes = [Node((NOTHING, *sorted(empty - {NOTHING})), ())]
    for each, group in alike.items():
        if each == group[0]:
            direct = strictly[each].difference(*(strictly[sup] for sup in strictly[each]))
            nodes.append(Node(tuple(group), tuple(sorted({alike[sup][0] for sup in direct}))))
    return tuple(sorted(nodes, key=lambda node: node.classes))


def _inferred(database: Database, saved: SavedBounds, answered: Answered) -> list[tuple[Term, Term]]:
    dictionary = Dictionary(database, saved.input.terms.sql, saved.input.spellings.sql)
    below = dictionary.known([SUBCLASS_OF])[SUBCLASS_OF]
    pairs = database.rows(f"SELECT s, o FROM {answered.rows.sql} WHERE p = {below}")
    texts = dictionary.texts({term for pair in pairs for term in pair})
    return [(texts[sub], texts[sup]) for sub, sup in pairs]


def _stated(generation: Generation) -> Iterator[tuple[Term, Term]]:
    """The told subsumers: A ⊔ B ⊑ C ⊓ D puts A and B under C and D."""
    for stated in generation.models.asserted.schema.axioms:
        inclusions: list[tuple[owl.Expression, owl.Expression]] = []
        match stated.axiom:
            case owl.SubClassOf(sub, sup):
                inclusions = [(sub, sup)]
            case owl.EquivalentClasses(first, second):
                inclusions = [(first, second), (second, first)]
            case owl.DisjointUnion(whole, parts):
                inclusions = [(part, whole) for part in parts]
        for sub, sup in inclusions:
            yield from ((lower, upper) for lower in _named(sub, owl.Or) for upper in _named(sup, owl.And))


def _named(expression: owl.Expression, connective: type[owl.And | owl.Or]) -> list[Term]:
    if isinstance(expression, connective):
        return [name for operand in expression.operands for name in _named(operand, connective)]
    return [expression.iri] if isinstance(expression, owl.Class) and is_iri(expression.iri) else []
