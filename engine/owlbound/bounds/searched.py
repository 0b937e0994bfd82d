"""A model that search has found, as an upper bound.

Search leaves out what cannot clash, such as the closure of a transitive property. The rules add that here, and a survey
then shows once more, in SQL, that every statement holds.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from owlbound.bounds.chase import Chase
from owlbound.bounds.theory import Theory
from owlbound.datalog.model import Model
from owlbound.datalog.rules import Fact
from owlbound.ontology.predicates import SCRATCH


class Searched(NamedTuple):
    #: None if neither a model nor a proof was found.
    is_consistent: bool | None
    #: What the model has beside the lower bound; or, if there is none, facts of the lower bound that clash.
    facts: Sequence[Fact] = ()
    #: Those of its facts that were proved on the way, and those that another model lacks.
    confirmed: Sequence[Fact] = ()
    refuted: Sequence[Fact] = ()


#: Takes the lower bound.
ModelSearch: TypeAlias = Callable[[Theory, Model], Searched]


def as_model(theory: Theory, lower: Model, facts: Sequence[Fact]) -> Model | None:
    model = lower.copy()
    model.remove([predicate for predicate in model.predicates() if predicate >= SCRATCH])
    model.add(facts)
    chase = Chase(theory, model, [theory.horn])
    if chase.close():
        chase.survey()
        if chase.is_model():
            chase.forget_survey()
            return model
    model.drop()
    return None
