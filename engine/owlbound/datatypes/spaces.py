"""What every family of datatypes provides. The data domain is cut into disjoint spaces; a datatype spans some."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from owlbound.terms import XSD, Term

# A data value: the name of its space, and what tells it from the others there.
Datum: TypeAlias = tuple[str, Any]
# The local name of a facet, and its value.
Facet: TypeAlias = tuple[str, Datum]

# Stands for "this many or more". Taking away every enumerated value still leaves more than a cell can report.
HUGE = 10**12
WHITE_SPACE = " \t\n\r"


class UnsupportedError(Exception):
    """A datatype restriction has no meaning, or none that we can compute."""


class TangledError(Exception):
    """Patterns overlap in more ways than can be listed."""

    def __init__(self, patterns: frozenset[str]) -> None:
        super().__init__(patterns)
        self.patterns = patterns


class Region(NamedTuple):
    """Values of one space that meet the same constraints."""

    meets: frozenset[int]
    least: int
    most: int
    members: Callable[[], Iterator[Any]] | None


class Division(NamedTuple):
    """Regions that cover a space, some perhaps empty, and a picklable function from a member to its region."""

    regions: list[Region]
    locate: Callable[[Any], int]


class Space(ABC):
    """A set of data values that shares none with any other space."""

    @abstractmethod
    def spell(self, member: Any) -> tuple[str, str]:
        """A lexical form of the member, and what follows its closing quote."""

    @abstractmethod
    def divide(self, constraints: Mapping[int, Any]) -> Division:
        """Split the space wherever one of the numbered constraints does."""


class Definition(NamedTuple):
    """A datatype: its lexical mapping, and the constraint that it puts on each of its spaces given some facets."""

    parse: Callable[[str], Datum | None]
    restrict: Callable[[Sequence[Facet]], Mapping[str, Any]]


def xsd(name: str) -> Term:
    return f"<{XSD}{name}>"


def typed(name: str) -> str:
    """The end of a literal of an XSD datatype."""
    return f"^^{xsd(name)}"


def no_such_facet(name: str) -> UnsupportedError:
    return UnsupportedError(f"the facet {name} is not supported on it")


def wrong_facet_value(name: str) -> UnsupportedError:
    return UnsupportedError(f"the value of its facet {name} is of the wrong kind")
