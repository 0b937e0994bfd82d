"""The short names of the result formats."""

from typing import NamedTuple


class Formats(NamedTuple):
    """The media type for SELECT and ASK, and that for CONSTRUCT and DESCRIBE."""

    rows: str | None
    graph: str | None


NAMED_FORMATS = {
    "json": Formats("application/sparql-results+json", "application/ld+json"),
    "csv": Formats("text/csv", None),
    "tsv": Formats("text/tab-separated-values", None),
    "xml": Formats("application/sparql-results+xml", "application/rdf+xml"),
    "turtle": Formats(None, "text/turtle"),
    "ntriples": Formats(None, "application/n-triples"),
}
