"""What goes to a HermiT worker, and what comes back."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from owlbound.errors import Notice
from owlbound.gap.fragment import Fragment, Target


@dataclass(frozen=True)
class Task:
    fragment: Fragment
    #: For one test.
    seconds: float
    heap_mb: int


@dataclass(frozen=True)
class Decide(Task):
    """Decide the targets or, if there are none, whether the fragment is consistent."""

    targets: Sequence[Target]
    skip_stages: Collection[str]


@dataclass(frozen=True)
class Classify(Task):
    classes: Collection[int]


@dataclass(frozen=True)
class Trying:
    """A sign of life. If no other follows in time, these targets are given up."""

    targets: Sequence[Target]


@dataclass(frozen=True)
class Classified:
    """For each class, those equivalent to it or directly above it. With a reason, some may be missing."""

    above: dict[int, set[int]]
    reason: Notice | None = None
