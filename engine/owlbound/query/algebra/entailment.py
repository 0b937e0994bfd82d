"""What the SPARQL algebra needs to know of reasoning: bounds for basic graph patterns."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeAlias

import pyoxigraph as ox

from owlbound.errors import Notice
from owlbound.sparql.syntax import PathPattern, Pattern, Slot
from owlbound.terms import Node, Term, Triple

Solution: TypeAlias = tuple[Term, ...]


@dataclass(frozen=True)
class Table:
    """The solutions of patterns that the stores cannot answer, as bags with lower ⊆ true ⊆ upper.

    Every variable is bound in every solution. If `unbounded` gives a reason, only lower ⊆ true holds.
    """

    variables: tuple[ox.Variable, ...]
    lower: Sequence[Solution]
    upper: Sequence[Solution]
    #: Tells a job what to decide about the solutions that upper has more often than lower.
    question: Hashable
    unbounded: Notice | None = None


@dataclass(frozen=True)
class Resolved:
    """A basic graph pattern as the join of patterns for the stores and of tables."""

    plain: tuple[Pattern, ...]
    tables: tuple[Table, ...] = ()


@dataclass(frozen=True)
class Reach:
    """How well the stores know the triples that a pattern can match."""

    #: Upper may have some that lower has not.
    gap: bool = False
    #: Some true ones may be missing even from upper.
    unbounded: Notice | None = None


@dataclass(frozen=True)
class OpenItems:
    """What must be decided to make an answer complete."""

    facts: frozenset[Triple] = frozenset()
    solutions: Mapping[Hashable, frozenset[Solution]] = field(default_factory=dict)


class Entailment(Protocol):
    """One edition of a generation, opened for reading.

    Each store holds the asserted named graphs as they are. The default graph of `asserted` is the union of all
    asserted graphs, each triple once; `lower` and `upper` add what follows, so that lower ⊆ true ⊆ upper.
    """

    @property
    def asserted(self) -> ox.Store: ...

    @property
    def lower(self) -> ox.Store: ...

    @property
    def upper(self) -> ox.Store: ...

    @property
    def is_excerpt(self) -> bool:
        """Whether the stores are only excerpts of those."""
        ...

    @property
    def has_guards(self) -> bool:
        """Whether they hold a literal with a guard of `ill_typed`."""
        ...

    def resolve(self, patterns: Sequence[Pattern], existential: frozenset[Slot], by_value: frozenset[str]) -> Resolved:
        """Split a basic graph pattern over the default graph. No table has an existential slot as a column.

        A plain pattern binds the columns that go `by_value` only to values that the input spells in one way.
        When nothing needs a table, `plain` is all the patterns, in their order.
        """
        ...

    def provide(self, patterns: Sequence[Pattern | PathPattern]) -> None:
        """Say that the join of these will be matched in the stores. An excerpt has only what was asked for so."""

    def provide_descriptions(self, resources: Collection[Term]) -> None:
        """Say that the triples of these will be read, and those of the blank nodes that they lead to."""

    def reach(self, predicate: ox.NamedNode | None, object: Node | None = None, subject: Node | None = None) -> Reach:
        """Describe the triples with this predicate, object and subject, where None stands for any."""
        ...

    def is_respelled(self, predicate: ox.NamedNode | None) -> bool:
        """Whether the predicate, or any, may have a value that the input spells in several ways."""
        ...

    def other_spellings(self, literals: Collection[Term]) -> Mapping[Term, Sequence[Term]]:
        """All the input's spellings, for those of the literals whose value it spells in some other way."""
        ...
