"""Which facts can be part of no clash, so that writing them leaves what is set aside as it is.

A predicate is harmless if no chain of statements leads from it to ⊥, to a merge or to a count. Let all harmless
predicates hold everywhere: every statement with one in its head is then true, and no other has one in its body.
"""

from collections import defaultdict
from weakref import WeakKeyDictionary

from owlbound.bounds.theory import Theory
from owlbound.datalog.rules import EQUAL
from owlbound.ontology.predicates import DIFFERENT, NOTHING
from owlbound.ontology.roles import reachable
from owlbound.ontology.statements import AtLeast, AtMost, IsIndividual, reads_and_writes

_found: WeakKeyDictionary[Theory, set[int]] = WeakKeyDictionary()


def bearing_on_clashes(theory: Theory) -> set[int]:
    """The predicates that are not harmless."""
    if theory not in _found:
        sources: dict[int, set[int]] = defaultdict(set)
        for statement in theory.statements:
            reads, writes = reads_and_writes(statement)
            counts = isinstance(statement, AtLeast) and (statement.count > 1 or statement.role.data)
            for predicate in {NOTHING} if counts or isinstance(statement, AtMost | IsIndividual) else writes:
                sources[predicate] |= reads
        _found[theory] = reachable([NOTHING, EQUAL, DIFFERENT], sources.__getitem__)
    return _found[theory]
