"""What search and HermiT are both told, and both say."""

from collections.abc import Sequence
from dataclasses import dataclass

from owlbound.errors import Notice
from owlbound.gap.fragment import Target
from owlbound.workers import KeepGoing, always


@dataclass(frozen=True)
class Effort:
    """How long one test may take, and whether the result is still wanted."""

    seconds: float
    keep_going: KeepGoing = always


@dataclass(frozen=True)
class Decided:
    stage: str
    confirmed: Sequence[Target] = ()
    refuted: Sequence[Target] = ()
    undecided: Sequence[Target] = ()
    reason: Notice | None = None


@dataclass(frozen=True)
class Satisfiable:
    """None, with a reason, if that could not be told."""

    value: bool | None
    reason: Notice | None = None
