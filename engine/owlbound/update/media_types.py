"""The media types in which graphs come and go."""

from owlbound.sources.syntaxes import Syntax
from owlbound.sparql.formats import GRAPH_FORMATS

MULTIPART = "multipart/form-data"
DATASET_FORMATS = ("application/n-quads", "application/trig")
#: A graph can be sent in these, preferred first.
SENT_FORMATS = (*GRAPH_FORMATS, *DATASET_FORMATS)
SYNTAXES = {
    "text/turtle": Syntax.TURTLE,
    "application/x-turtle": Syntax.TURTLE,
    "text/n3": Syntax.TURTLE,
    "application/n-triples": Syntax.N_TRIPLES,
    "application/n-quads": Syntax.N_QUADS,
    "application/trig": Syntax.TRIG,
    "application/ld+json": Syntax.JSON_LD,
    "application/rdf+xml": Syntax.RDF_XML,
    "application/owl+xml": Syntax.OWL_XML,
    "text/owl-functional": Syntax.FUNCTIONAL,
    "text/owl-manchester": Syntax.MANCHESTER,
    "text/obo": Syntax.OBO,
}
#: These say too little, so the content tells the syntax. The form's is what curl sends unless it is told otherwise.
VAGUE_TYPES = (
    "application/octet-stream",
    "application/x-www-form-urlencoded",
    "application/xml",
    "application/json",
    "application/gzip",
    "application/zip",
    "text/plain",
    "text/xml",
)
