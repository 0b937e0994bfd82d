"""RDF/XML written anew, for what pyoxigraph refuses or gets wrong. Each element starts on the line that it had.

XML literals become typed literals in canonical form: https://www.w3.org/TR/rdf-syntax-grammar/#parseTypeLiteralPropertyElt
Bases are made absolute and comments dropped. Odd IRIs, language tags and ids are mended.
"""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple
from xml.parsers import expat

import pyoxigraph as ox

from owlbound.datatypes.values import spelling, value_of
from owlbound.sources import xml_text
from owlbound.sources.problems import Malformed
from owlbound.sources.rdf import resolved
from owlbound.sources.repairs import Repairs
from owlbound.terms import RDF, to_node

#: Stands for xml:lang="", which pyoxigraph refuses. `without_marks` takes it out of the triples.
_NO_LANGUAGE = "x-owlbound-none"
_NAME = re.compile(r"[^\W\d][\w.\u00b7\u0300-\u036f-]*")
_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_ATTRIBUTE = _IN_TEXT | str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


class _Scope(NamedTuple):
    """What holds inside an element."""

    children: Literal["root", "nodes", "properties"]
    base: str
    #: By the attribute that declares each.
    namespaces: dict[str, str]


def rewritten(blocks: Iterator[bytes], base: str, repairs: Repairs) -> Iterator[bytes]:
    """The blocks are those of `xml_text.checked`."""
    writer = _Writer(base, repairs)
    for block in blocks:
        xml_text.feed(writer.parser, block)
        yield writer.take()
    xml_text.feed(writer.parser, b"", final=True)
    yield writer.take()


def without_marks(text: bytes) -> bytes:
    return text.replace(b'"@%s .\n' % _NO_LANGUAGE.encode(), b'" .\n')


class _Writer:
    def __init__(self, base: str, repairs: Repairs) -> None:
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        parser.CommentHandler = lambda text: self._in_literal(f"<!--{text}-->")
        parser.ProcessingInstructionHandler = lambda target, text: self._in_literal(f"<?{target} {text}?>")
        self._repairs = repairs
        self._scopes = [_Scope("root", base, {})]
        self._parts: list[str] = []
        self._line = 1
        self._ids: set[tuple[str, str]] = set()
        #: The XML literal that is being read, and how many of its elements are open.
        self._literal: list[str] | None = None
        self._depth = 0

    def take(self) -> bytes:
        parts, self._parts = self._parts, []
        return "".join(parts).encode()

    def _write(self, text: str) -> None:
        self._parts.append(text)
        self._line += text.count("\n")

    def _in_literal(self, text: str) -> None:
        if self._literal is not None:
            self._literal.append(text)

    def _text(self, text: str) -> None:
        (self._write if self._literal is None else self._in_literal)(text.translate(_IN_TEXT))

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        outer = self._scopes[-1]
        if self._literal is not None:
            self._literal.append(f"<{name}{_written(attributes if self._depth else outer.namespaces | attributes)}>")
            self._depth += 1
            return
        declared = {key: iri for key, iri in attributes.items() if key.partition(":")[0] == "xmlns"}
        attributes |= {key: self._repairs.iri(iri) for key, iri in declared.items()}
        namespaces, base = outer.namespaces | declared if declared else outer.namespaces, outer.base
        if "xml:base" in attributes:
            base = resolved(self._repairs.iri(attributes["xml:base"]), base) or attributes["xml:base"]
            attributes["xml:base"] = base
        if (tag := attributes.get("xml:lang")) is not None:
            attributes["xml:lang"] = self._repairs.language(tag) if tag.strip() else _NO_LANGUAGE

        def in_rdf(qualified: str) -> str | None:
            prefix, _, local = qualified.rpartition(":")
            return local if namespaces.get(f"xmlns:{prefix}" if prefix else "xmlns") == RDF else None

        keys = {in_rdf(key): key for key in attributes if ":" in key}
        for key in filter(None, map(keys.get, ("about", "resource", "datatype", "type"))):
            attributes[key] = self._repairs.iri(attributes[key])
        if "nodeID" in keys and not _NAME.fullmatch(label := attributes[keys["nodeID"]]):
            self._repairs.note("repaired-id", f'rdf:nodeID="{label}" is not an XML name; it was read as a blank node')
            attributes[keys["nodeID"]] = f"_hex.{label.encode().hex()}"
        children: Literal["nodes", "properties"] = "nodes"
        if outer.children == "properties":
            kind = attributes[keys["parseType"]] if "parseType" in keys else "Collection"
            if kind == "Resource":
                children = "properties"
            elif kind != "Collection":
                if keys.keys() & {"resource", "nodeID", "datatype"}:
                    raise Malformed(
                        self.parser.CurrentLineNumber, "an XML literal has no rdf:resource, nodeID or datatype"
                    )
                del attributes[keys["parseType"]]
                attributes[keys["parseType"].replace("parseType", "datatype")] = f"{RDF}XMLLiteral"
                self._literal = []
        elif outer.children == "nodes" or in_rdf(name) != "RDF":
            children = "properties"
            if "ID" in keys and "about" not in keys:
                self._mend_id(attributes, keys["ID"], base)
        self._scopes.append(_Scope(children, base, namespaces))
        lines = "\n" * (self.parser.CurrentLineNumber - self._line)
        self._write(f"<{name}{lines}{_written(attributes)}>")

    def _mend_id(self, attributes: dict[str, str], key: str, base: str) -> None:
        name = attributes[key]
        if _NAME.fullmatch(name) and (base, name) not in self._ids:
            self._ids.add((base, name))
            return
        fault = "is used twice" if _NAME.fullmatch(name) else "is not an XML name"
        self._repairs.note("repaired-id", f'rdf:ID="{name}" {fault}; it was read as rdf:about="#{name}"')
        attributes[key.removesuffix("ID") + "about"] = self._repairs.iri(f"#{attributes.pop(key)}")

    def _end(self, name: str) -> None:
        if self._literal is not None and self._depth:
            self._literal.append(f"</{name}>")
            self._depth -= 1
            return
        if self._literal is not None:
            value = value_of(str(ox.Literal("".join(self._literal), datatype=ox.NamedNode(f"{RDF}XMLLiteral"))))
            if value is None:
                raise Malformed(self.parser.CurrentLineNumber, "the XML literal is not well formed")
            self._literal = None
            self._text(to_node(spelling(value)).value)
        self._scopes.pop()
        self._write(f"</{name}>")


def _written(attributes: dict[str, str]) -> str:
    return "".join(f' {key}="{text.translate(_IN_ATTRIBUTE)}"' for key, text in attributes.items())
