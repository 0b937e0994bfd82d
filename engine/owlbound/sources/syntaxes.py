"""Telling the syntax by content, since `.owl` can be any of them."""

import re
from enum import Enum

from owlbound.settings import Settings
from owlbound.sources.decoding import read_head, read_utf8
from owlbound.sources.documents import Document
from owlbound.sources.problems import Malformed
from owlbound.sources.xml_text import root_element
from owlbound.terms import OWL, RDF


class Syntax(Enum):
    """The values are the usual extensions."""

    TURTLE = ".ttl"
    N_TRIPLES = ".nt"
    N_QUADS = ".nq"
    TRIG = ".trig"
    JSON_LD = ".jsonld"
    RDF_XML = ".rdf"
    OWL_XML = ".owx"
    FUNCTIONAL = ".ofn"
    MANCHESTER = ".omn"
    OBO = ".obo"


_BY_EXTENSION = {syntax.value: syntax for syntax in Syntax}
#: In a folder, files with these extensions must load; with the next ones, they load if their content is plainly input.
_INPUT_EXTENSIONS = {*_BY_EXTENSION, ".owl", ".rdfs", ".n3", ".fss", ".turtle", ".ntriples", ".nquads"}
_OPEN_EXTENSIONS = {".xml", ".json", ".txt", ""}

_COMMENTS = re.compile(r"(?:\s+|[#!][^\r\n]*)*+")
_XML = re.compile(r"<(?:\?xml|!|[\w:.-]+\s|\?[\w-]+\s|html>)")
_IRI_OR_BLANK = r"(?:<[^>\s]*>|_:\S+)"
_STARTS = (
    (Syntax.JSON_LD, re.compile(r'(?:\[\s*)?\{\s*"')),
    (Syntax.FUNCTIONAL, re.compile(r"(?:Prefix|Ontology)\s*\(")),
    (Syntax.MANCHESTER, re.compile(r"Prefix:\s*[\w.-]*:\s*<|Ontology:\s")),
    (Syntax.OBO, re.compile(r"(?:format-version|data-version|ontology):|\[(?:Term|Typedef|Instance)]")),
)
_DIRECTIVE = re.compile(r"@prefix\s|@base\s|(?i:prefix\s+[\w.-]*:\s*<|base\s*<)")
_STATEMENT = re.compile(rf'{_IRI_OR_BLANK}\s*<[^>\s]*>\s*[<_"]')
_QUAD = re.compile(
    rf'^{_IRI_OR_BLANK}[ \t]+<[^>\s]*>[ \t]+(?:{_IRI_OR_BLANK}|"(?:[^"\\\n]|\\.)*"\S*)[ \t]+{_IRI_OR_BLANK}[ \t]*\.',
    re.MULTILINE,
)


def detect(document: Document, settings: Settings) -> Syntax | None:
    """The syntax, or None for a file in a folder that is something else."""
    extension = document.extension
    expected = not document.found or extension in _INPUT_EXTENSIONS
    if not expected and extension not in _OPEN_EXTENSIONS:
        return None
    head = read_head(document.path, settings)
    comments = _COMMENTS.match(head)
    text = head[comments.end() if comments else 0 :]
    if _XML.match(text):
        return _xml_syntax(document, settings, expected)
    for syntax, start in _STARTS:
        if start.match(text):
            is_plain_json = syntax is Syntax.JSON_LD and not re.search('"@(?:context|id|graph)"', text)
            return None if is_plain_json and not expected else syntax
    if not expected and not (text.startswith(("@prefix", "@base")) or _STATEMENT.match(text)):
        return None
    if "\0" in text[:300] and not (_DIRECTIVE.match(text) or text.startswith(("<", "_:"))):
        raise Malformed(1, "this is not text; of archives and compression, zip, tar, gzip, bzip2 and xz can be read")
    named = _BY_EXTENSION.get(extension)
    if named in (Syntax.TURTLE, Syntax.TRIG):
        return named
    if _DIRECTIVE.match(text):
        return Syntax.TRIG
    if named and (named in (Syntax.N_TRIPLES, Syntax.N_QUADS) or not _STATEMENT.match(text)):
        return named
    # TriG takes Turtle and N-Triples too.
    return Syntax.N_QUADS if _QUAD.search(text) else Syntax.TRIG


def _xml_syntax(document: Document, settings: Settings, expected: bool) -> Syntax | None:
    try:
        name, attributes, line = root_element(read_utf8(document.path, settings))
    except Malformed:
        if expected or RDF in (head := read_head(document.path, settings)) or OWL in head:
            raise
        return None
    uses_rdf = any(part.startswith(RDF) for part in (name, *attributes))
    if name == f"{OWL}Ontology" and not uses_rdf:
        return Syntax.OWL_XML
    if expected and name.lower() in ("html", "http://www.w3.org/1999/xhtmlhtml"):
        raise Malformed(line, "this is a web page, not an ontology or data")
    return Syntax.RDF_XML if expected or uses_rdf else None
