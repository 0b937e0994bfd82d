"""What the leaves of a data range mean."""

from collections.abc import Iterator, Mapping
from typing import Any, cast

from owlbound.datatypes.datatype_map import definition
from owlbound.datatypes.ranges import DataAnd, DataNot, DataOneOf, DataOr, DataRange, Datatype
from owlbound.datatypes.spaces import Datum, Facet, UnsupportedError, no_such_facet
from owlbound.datatypes.values import value_of
from owlbound.terms import RDF, XSD, Term, is_literal


def leaves(data_range: DataRange) -> Iterator[Datatype | DataOneOf]:
    match data_range:
        case DataAnd(operands) | DataOr(operands):
            for operand in operands:
                yield from leaves(operand)
        case DataNot(operand):
            yield from leaves(operand)
        case _:
            yield data_range


def datum_of(term: Term) -> Datum:
    """Raises UnsupportedError if the term denotes no data value."""
    if not is_literal(term):
        raise UnsupportedError(f"{term} is not a literal")
    if (value := value_of(term)) is None:
        raise UnsupportedError(f"{term} is ill-typed")
    return cast(Datum, value)


def facets_of(datatype: Datatype) -> list[Facet]:
    return [(_facet_name(iri), datum_of(literal)) for iri, literal in datatype.facets]


def constraints_of(datatype: Datatype) -> Mapping[str, Any]:
    """The constraint on each space that the datatype spans. Raises UnsupportedError."""
    return definition(datatype.iri).restrict(facets_of(datatype))


def _facet_name(iri: Term) -> str:
    name = iri[:-1].rpartition("#")[2]
    if iri != f"<{RDF if name == 'langRange' else XSD}{name}>":
        raise no_such_facet(iri)
    return name
