"""A model that search has found, as an upper bound.

Search leaves out what cannot clash, such as the closure of a transitive property, and may have had to leave out all
chains. So its facts are only a start, from which the rules and choices go on. A survey then shows once more, in SQL,
that every statement holds.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from owlbound.bounds.chase import TIMES_THE_LOWER_BOUND, Chase, budget
from owlbound.bounds.choice import Choices
from owlbound.bounds.theory import Theory
from owlbound.datalog.model import Model
from owlbound.datalog.rules import Fact
from owlbound.ids import DATA_WITNESSES, END
from owlbound.ontology.predicates import SCRATCH


class Searched(NamedTuple):
    #: None if neither a model nor a proof was found. True is still to be confirmed by `as_model`.
    is_consistent: bool | None
    #: What the model has beside the lower bound; or, if there is none, facts of the lower bound that clash.
    facts: Sequence[Fact] = ()
    #: Those of its facts that were proved on the way, and those that another model lacks.
    confirmed: Sequence[Fact] = ()
    refuted: Sequence[Fact] = ()


#: Takes the lower bound.
ModelSearch: TypeAlias = Callable[[Theory, Model], Searched]


def as_model(theory: Theory, lower: Model, facts: Sequence[Fact], depth: int) -> Choices | None:
    chase = Chase(theory, lower.copy(), [theory.horn])
    chase.model.remove([predicate for predicate in lower.predicates() if predicate >= SCRATCH])
    chase.model.add(facts)
    chase.model.max_facts = budget(lower) + TIMES_THE_LOWER_BOUND * len(facts)
    terms = {term for fact in facts for term in fact[1:]}
    chase.next_witness = max([chase.next_witness, *(term + 1 for term in terms if term < DATA_WITNESSES)])
    chase.next_value = max([chase.next_value, *(term + 1 for term in terms if term < END)])
    choices = Choices(chase, rotation=0, cautious=True)
    chase.model.drop()
    return choices if choices.run(depth) else None
