"""XML made safe and plain: checked by expat, with its entities flattened, and nothing external ever read."""

import contextlib
import re
from collections.abc import Iterator
from itertools import chain
from typing import NoReturn
from xml.parsers import expat

from owlbound.sources.problems import MAX_DEPTH, Malformed

MAX_ENTITY_LENGTH = 1 << 16
MAX_ENTITIES_LENGTH = 1 << 22

_DECLARATION = re.compile(rb"\s*<\?xml\s[^>]*\?>")
_REFERENCE = re.compile(r"&([^&;\s]+);")
_PREDEFINED = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}
_ESCAPES = {ord(char): f"&#{ord(char)};" for char in '"%\n\r'} | {ord("&"): "&amp;", ord("<"): "&lt;", ord(">"): "&gt;"}


class _RootReached(Exception):
    pass


class _Prolog:
    """What comes before the root element."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        #: All that was taken from `blocks`.
        self._text = b""
        self._entities: dict[str, str] = {}
        self.root: tuple[str, dict[str, str], int] = ("", {}, 1)
        self._root_offset = 0
        self._flat: dict[str, str] = {}
        self._lines: dict[str, int] = {}
        self._parser = parser = new_parser()
        parser.EntityDeclHandler = self._declare
        parser.AttlistDeclHandler = self._refuse_default
        parser.EndDoctypeDeclHandler = self._flatten_all
        parser.StartElementHandler = self._stop
        with contextlib.suppress(_RootReached):
            for block in blocks:
                # The text is UTF-8 by now, whatever its declaration says.
                if not self._text and (declaration := _DECLARATION.match(block)):
                    block = b"\n" * declaration[0].count(b"\n") + block[declaration.end() :]
                self._text += block
                feed(parser, block)
            feed(parser, b"", final=True)

    def rewritten(self) -> bytes:
        """The text with only double-quoted, flat entities before the root, which stays on its line."""
        entities = "".join(f'<!ENTITY {name} "{value.translate(_ESCAPES)}">' for name, value in self._flat.items())
        doctype = f"<!DOCTYPE root [{entities}]>" if entities else ""
        return doctype.encode() + b"\n" * (self.root[2] - 1) + self._text[self._root_offset :]

    def _declare(self, name: str, is_parameter: bool, value: str | None, *_: str | None) -> None:
        line = self._parser.CurrentLineNumber
        if value is None:
            raise Malformed(line, f"the entity {name} is external, and external entities are never read")
        if is_parameter:
            raise Malformed(line, f"the parameter entity %{name} is not supported")
        if "<" in value:
            raise Malformed(line, f"the entity {name} holds markup, which is not supported")
        self._entities[name] = value
        self._lines[name] = line

    def _refuse_default(self, element: str, attribute: str, kind: str, default: str | None, required: bool) -> None:
        if default is not None:
            raise Malformed(self._parser.CurrentLineNumber, f"a default for the attribute {attribute} is not supported")

    def _flatten_all(self) -> None:
        total = 0
        for name in self._entities:
            total += len(self._flatten(name, 0))
            if total > MAX_ENTITIES_LENGTH:
                raise Malformed(self._lines[name], f"the entities expand to over {MAX_ENTITIES_LENGTH} characters")

    def _flatten(self, name: str, depth: int) -> str:
        if name in self._flat:
            return self._flat[name]
        line = self._lines[name]
        if depth > MAX_DEPTH:
            raise Malformed(line, f"the entity {name} refers to itself, or nests over {MAX_DEPTH} deep")
        value = ""
        for place, part in enumerate(_REFERENCE.split(self._entities[name])):
            value += self._referred(part, line, depth) if place % 2 else part
            if len(value) > MAX_ENTITY_LENGTH:
                raise Malformed(line, f"the entity {name} expands to over {MAX_ENTITY_LENGTH} characters")
        self._flat[name] = value
        return value

    def _referred(self, name: str, line: int, depth: int) -> str:
        if name in _PREDEFINED:
            return _PREDEFINED[name]
        if name in self._entities:
            return self._flatten(name, depth + 1)
        if name.startswith("#"):
            with contextlib.suppress(ValueError, OverflowError):
                return chr(int(name[2:], 16) if name.startswith("#x") else int(name[1:])).encode().decode()
        raise Malformed(line, f"the entity {name} is not declared")

    def _stop(self, name: str, attributes: dict[str, str]) -> NoReturn:
        self.root = (name, attributes, self._parser.CurrentLineNumber)
        self._root_offset = self._parser.CurrentByteIndex
        raise _RootReached


def new_parser() -> expat.XMLParserType:
    """A parser that gives names as whole IRIs."""
    parser = expat.ParserCreate("utf-8", namespace_separator="")
    parser.buffer_text = True
    return parser


def feed(parser: expat.XMLParserType, block: bytes, final: bool = False) -> None:
    try:
        parser.Parse(block, final)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if final and cause == expat.errors.XML_ERROR_NO_ELEMENTS:
            cause = "the file ends before its root element does"
        raise Malformed(error.lineno, f"bad XML: {cause}") from None


def root_element(blocks: Iterator[bytes]) -> tuple[str, dict[str, str], int]:
    """Its name, attributes and line."""
    return _Prolog(blocks).root


def checked(blocks: Iterator[bytes], parser: expat.XMLParserType) -> Iterator[bytes]:
    """Blocks for pyoxigraph, each after `parser` has passed it. Alone, pyoxigraph takes a file that is cut short."""
    for block in chain([_Prolog(blocks).rewritten()], blocks):
        feed(parser, block)
        yield block
    feed(parser, b"", final=True)


def parse(blocks: Iterator[bytes], parser: expat.XMLParserType) -> None:
    """Run the parser's handlers over the whole document."""
    for _ in checked(blocks, parser):
        pass
