"""An ontology as the functional syntax would write it, and the terms at its leaves."""

from dataclasses import dataclass, field
from typing import TypeAlias

import pyoxigraph as ox

from owlbound.errors import Notice
from owlbound.sources.problems import Malformed
from owlbound.sources.rdf import resolved
from owlbound.sources.repairs import Repairs, is_absolute_iri
from owlbound.terms import OWL, RDF, RDFS, XSD, Term

STANDARD_PREFIXES = {"owl": OWL, "rdf": RDF, "rdfs": RDFS, "xsd": XSD}


@dataclass(frozen=True, slots=True)
class Form:
    """`name(parts)`. Annotations come first among the parts, and a cardinality is a string of digits."""

    name: str
    parts: list["Part"]
    line: int


Part: TypeAlias = Form | Term


@dataclass
class Ontology:
    """A parsed document."""

    #: The ontology IRI and the version IRI, as far as they are given.
    names: list[Term] = field(default_factory=list)
    #: Imports, annotations of the ontology, and axioms.
    forms: list[Form] = field(default_factory=list)
    prefixes: dict[str, str] = field(default_factory=dict)
    #: Each message starts with its line.
    notices: list[Notice] = field(default_factory=list)
    #: Whether the syntax itself says of each property that it is an object or a data property.
    states_kinds: bool = True


class Terms:
    """Makes checked terms from the names in one document."""

    def __init__(self, base: str, prefixes: dict[str, str], repairs: Repairs) -> None:
        self._base = base
        self._prefixes = prefixes
        self._repairs = repairs
        self._blanks: dict[str, Term] = {}

    def iri(self, text: str, line: int, base: str | None = None) -> Term:
        mended = self._repairs.iri(text)
        if iri := mended if is_absolute_iri(mended) else resolved(mended, base or self._base):
            return f"<{iri}>"
        raise Malformed(line, f"<{text}> is not an IRI")

    def prefixed(self, name: str, line: int) -> Term:
        prefix, local = name.split(":", 1) if ":" in name else ("", name)
        namespace = self._prefixes.get(prefix) or STANDARD_PREFIXES.get(prefix) or self._repairs.prefix(prefix)
        if namespace is None:
            raise Malformed(line, f"the prefix {prefix}: of {name} is not declared")
        return self.iri(namespace + local.replace("\\", ""), line)

    def blank(self, label: str) -> Term:
        return self._blanks.setdefault(label, f"_:i{len(self._blanks)}")

    def literal(self, text: str, line: int, datatype: Term | None = None, language: str | None = None) -> Term:
        # https://www.w3.org/TR/owl2-syntax/#Literals: this datatype is never written in RDF.
        if datatype == f"<{RDF}PlainLiteral>":
            datatype = None
            if "@" in text:
                text, language = text.rsplit("@", 1)
        return literal(text, line, datatype, language and self._repairs.language(language))


def literal(text: str, line: int, datatype: Term | None = None, language: str | None = None) -> Term:
    try:
        if language:
            return str(ox.Literal(text, language=language))
        return str(ox.Literal(text, datatype=ox.NamedNode(datatype[1:-1]) if datatype else None))
    except ValueError as error:
        raise Malformed(line, f"bad literal {text!r}: {error}") from None
