"""What goes to a search worker, and what comes back."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from owlbound.datalog.rules import Fact
from owlbound.gap.fragment import Fragment
from owlbound.ontology.predicates import Role

FACTS_FOR_DOUBLE_TIME = 20_000

#: Decide the targets; find a model, and decide all that it says of names; or show a model without the targets.
Goal: TypeAlias = Literal["targets", "model", "countermodel"]


class Part(NamedTuple):
    """Facts that share no individual with the rest of their fragment, and the facts that are asked about them."""

    number: int
    facts: Sequence[Fact]
    targets: Sequence[Fact]

    def seconds(self, for_a_small_one: float) -> float:
        return for_a_small_one * (1 + len(self.facts) / FACTS_FOR_DOUBLE_TIME)


@dataclass(frozen=True)
class Search:
    #: On its way to a worker it loses its facts, which are in the parts.
    outline: Fragment
    parts: Sequence[Part]
    #: For a small part.
    seconds: float
    goal: Goal
    #: For a model: the time that each part has for its facts, beside some multiple of the time that the model took.
    spare_seconds: float = 0.0
    #: The roles along which a shared witness would link its owners.
    linking: Collection[Role] = ()
    #: The parts may bear on each other, so all their models are sent back, to be combined.
    is_tentative: bool = False


class FiniteModel(NamedTuple):
    """What a model has beside the given facts."""

    facts: Sequence[Fact]
    #: The representative of each individual of the input that it merges into another.
    names: Mapping[int, int]
    #: The cell of each value that is no literal.
    cells: Mapping[int, int]


@dataclass(frozen=True)
class Combine:
    """Check models of tentative parts against the whole, and refute those of the targets that they then lack."""

    fragment: Fragment
    #: By part.
    models: Sequence[Sequence[FiniteModel]]
    targets: Sequence[Fact]
    wants_model: bool


class Outcome(NamedTuple):
    """What was found for one part. Targets that are in neither list are still open."""

    #: None if neither a model nor a proof was found.
    is_consistent: bool | None
    confirmed: Sequence[Fact] = ()
    refuted: Sequence[Fact] = ()
    #: Only those that were asked for.
    models: Sequence[FiniteModel] = ()
    part: int = 0
    #: The checker has refused what the encoding took for a model.
    is_faulty: bool = False
