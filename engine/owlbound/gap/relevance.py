"""The statements that can bear on some predicates: a module by ⊤-locality.

A predicate that no kept statement reads can be made to hold of everything, which satisfies each statement that is
dropped. So a model of the module grows into one of all the statements, and says the same of the relevant predicates.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from owlbound.datalog.rules import EQUAL
from owlbound.ontology import statements as normal
from owlbound.ontology.predicates import DIFFERENT, NOTHING, THING
from owlbound.ontology.statements import Statement, reads_and_writes

_ALWAYS = (NOTHING, EQUAL, DIFFERENT)


def module(statements: Sequence[Statement], predicates: Iterable[int]) -> tuple[list[Statement], set[int]]:
    """The statements to keep, and the predicates that matter."""
    missing: list[int] = []
    writers: dict[int, list[int]] = defaultdict(list)
    for number, statement in enumerate(statements):
        writes = reads_and_writes(statement)[1] - {THING}
        # A disjunction matters only if all its heads do; an existential if its role or its filler does.
        missing.append(0 if _constrains(statement) else len(writes) if isinstance(statement, normal.Implies) else 1)
        for predicate in writes:
            writers[predicate].append(number)
    waiting = [*_ALWAYS, *predicates]
    waiting += (each for number, count in enumerate(missing) if not count for each in _reads(statements[number]))
    relevant = set()
    while waiting:
        relevant.add(predicate := waiting.pop())
        for number in writers.pop(predicate, ()):
            missing[number] -= 1
            if not missing[number]:
                waiting += _reads(statements[number])
    return [statement for statement, count in zip(statements, missing, strict=True) if count <= 0], relevant


def _reads(statement: Statement) -> set[int]:
    reads, writes = reads_and_writes(statement)
    # Facts that meet an existential already save a witness.
    return reads | writes if isinstance(statement, normal.AtLeast) else reads


def _constrains(statement: Statement) -> bool:
    """Whether it can fail even if its head's predicates hold of everything: there may be too few things or values."""
    if isinstance(statement, normal.AtLeast):
        return statement.count > 1 or statement.role.data
    return isinstance(statement, normal.AtMost | normal.IsIndividual)
