"""An ontology as the functional syntax would write it, and the terms at its leaves."""

from dataclasses import dataclass, field
from typing import TypeAlias

import pyoxigraph as ox

from owlbound.errors import Notice
from owlbound.sources.problems import Malformed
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

    def __init__(self, base: str, prefixes: dict[str, str]) -> None:
        self._base = base
        self._prefixes = prefixes
        self._blanks: dict[str, Term] = {}

    def iri(self, text: str, line: int, base: str | None = None) -> Term:
        try:
            return str(ox.NamedNode(text))
        except ValueError as error:
            cause = f"<{text}> is not an IRI: {error}"
        if ">" not in text:
            try:
                return str(
                    next(ox.parse(f"<{text}> a <a:b> .", ox.RdfFormat.TURTLE, base_iri=base or self._base)).subject
                )
            except (SyntaxError, ValueError):
                pass
        raise Malformed(line, cause)

    def prefixed(self, name: str, line: int) -> Term:
        prefix, local = name.split(":", 1) if ":" in name else ("", name)
        namespace = self._prefixes.get(prefix, STANDARD_PREFIXES.get(prefix))
        if namespace is None:
            raise Malformed(line, f"the prefix {prefix}: of {name} is not declared")
        return self.iri(namespace + local.replace("\\", ""), line)

    def blank(self, label: str) -> Term:
        return self._blanks.setdefault(label, f"_:i{len(self._blanks)}")


def literal(text: str, line: int, datatype: Term | None = None, language: str | None = None) -> Term:
    # https://www.w3.org/TR/owl2-syntax/#Literals: this datatype is never written in RDF.
    if datatype == f"<{RDF}PlainLiteral>":
        datatype = None
        if "@" in text:
            text, language = text.rsplit("@", 1)
    try:
        if language:
            return str(ox.Literal(text, language=language))
        return str(ox.Literal(text, datatype=ox.NamedNode(datatype[1:-1]) if datatype else None))
    except ValueError as error:
        raise Malformed(line, f"bad literal {text!r}: {error}") from None
