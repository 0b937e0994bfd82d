"""The syntax of data ranges: https://www.w3.org/TR/owl2-syntax/#Data_Ranges"""

from dataclasses import dataclass
from typing import TypeAlias

from owlbound.terms import LITERAL, Term


@dataclass(frozen=True)
class Datatype:
    """A datatype by name, cut down by facets if it has any. Each facet is its IRI and a literal."""

    iri: Term
    facets: tuple[tuple[Term, Term], ...] = ()


@dataclass(frozen=True)
class DataOneOf:
    literals: tuple[Term, ...]


@dataclass(frozen=True)
class DataAnd:
    operands: tuple["DataRange", ...]


@dataclass(frozen=True)
class DataOr:
    operands: tuple["DataRange", ...]


@dataclass(frozen=True)
class DataNot:
    operand: "DataRange"


DataRange: TypeAlias = Datatype | DataOneOf | DataAnd | DataOr | DataNot

ANY_VALUE = Datatype(LITERAL)
