"""Matching in the combined model, where one witness stands for many.

In the tree that the model stands for, a witness has one owner and lies on no cycle. So where two atoms lead to one
variable, it is named or their subjects are equal; and of the variables on a cycle, one is named.

    R(x, y) ∧ R(z, y)     becomes     R(x, y) ∧ R(z, y) with y named,  or  R(x, y) ∧ x = z

This is the filtration of the combined approach: section 4 of "Pay-as-you-go OWL Query Answering Using a Triple Store"
(Zhou et al., 2014).
"""

import graphlib
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from owlbound.ontology.conjunctive import IdSlot, QueryAtom, is_existential

MAX_BRANCHES = 64


class Branch(NamedTuple):
    atoms: tuple[QueryAtom, ...]
    #: The existential variables that may not be witnesses.
    named: frozenset[str]


def branches(atoms: Sequence[QueryAtom], same_as: int) -> list[Branch] | None:
    """Patterns whose matches, together, are the real ones. None if they would be too many."""
    done: dict[Branch, None] = {}
    waiting = [Branch(tuple(atoms), frozenset())]
    for _ in range(MAX_BRANCHES):
        branch = waiting.pop()
        if cases := _cases(branch, same_as):
            waiting += cases
        else:
            done[branch] = None
        if not waiting:
            return list(done)
    return None


def _cases(branch: Branch, same_as: int) -> list[Branch]:
    owners: dict[str, dict[IdSlot, None]] = defaultdict(dict)
    for subject, _, target in branch.atoms:
        if isinstance(target, str) and is_existential(target) and target not in branch.named:
            owners[target][subject] = None
    for variable, subjects in owners.items():
        if len(subjects) > 1:
            return [branch._replace(named=branch.named | {variable}), _one_owner(branch, variable, subjects, same_as)]
    try:
        graphlib.TopologicalSorter[IdSlot](owners).prepare()
    except graphlib.CycleError as error:
        return [branch._replace(named=branch.named | {variable}) for variable in dict.fromkeys(error.args[1])]
    return []


def _one_owner(branch: Branch, variable: str, subjects: dict[IdSlot, None], same_as: int) -> Branch:
    kept, *others = sorted(subjects, key=is_existential)
    merged: dict[str, IdSlot] = {other: kept for other in others if isinstance(other, str) and is_existential(other)}
    atoms = [
        (atom._replace(subject=kept) if atom.object == variable else atom).replacing(merged) for atom in branch.atoms
    ]
    atoms += [QueryAtom(kept, same_as, other) for other in others if other not in merged]
    named = {str(merged.get(name, name)) for name in branch.named}
    return Branch(tuple(dict.fromkeys(atoms)), frozenset(filter(is_existential, named)))
