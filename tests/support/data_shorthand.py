"""Short ways to write literals and data ranges."""

import pyoxigraph as ox

from owlbound.datatypes.cells import Partition, problem
from owlbound.datatypes.ranges import DataOneOf, Datatype
from owlbound.datatypes.values import value_of
from owlbound.terms import OWL, RDF, RDFS, XSD

NAMESPACES = {"real": OWL, "rational": OWL, "Literal": RDFS, "wkt": "http://example.org/"}
NAMESPACES |= dict.fromkeys(["PlainLiteral", "langString", "XMLLiteral", "langRange"], RDF)


def iri(name):
    return f"<{NAMESPACES.get(name, XSD)}{name}>"


def literal(text):
    """From `type:lexical form`, `@tag:text` or an int."""
    kind, lexical = ("integer", str(text)) if isinstance(text, int) else text.split(":", 1)
    if kind.startswith("@"):
        return f"{ox.Literal(lexical)}{kind}"
    return str(ox.Literal(lexical, datatype=ox.NamedNode(iri(kind)[1:-1])))


def value(text):
    return value_of(literal(text))


def datatype(name, **facets):
    return Datatype(iri(name), tuple((iri(facet), literal(text)) for facet, text in facets.items()))


def matching(pattern, **facets):
    return datatype("string", pattern=f"string:{pattern}", **facets)


def one_of(*texts):
    return DataOneOf(tuple(map(literal, texts)))


def cell_inside(data_range):
    assert problem(data_range) is None
    return next((cell for cell in Partition([data_range]).cells if cell.inside), None)


def holds(data_range, text):
    assert problem(data_range) is None
    partition = Partition([data_range])
    return bool(partition.cells[partition.cell_of(value(text))].inside)
