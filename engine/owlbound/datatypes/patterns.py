"""Parsing XSD regular expressions: https://www.w3.org/TR/xmlschema11-2/#regexs"""

import re
from dataclasses import dataclass
from typing import TypeAlias

from owlbound.datatypes import charsets
from owlbound.datatypes.charsets import CharSet
from owlbound.datatypes.spaces import WHITE_SPACE, UnsupportedError


@dataclass(frozen=True)
class Chain:
    parts: tuple["Expression", ...]


@dataclass(frozen=True)
class Choice:
    branches: tuple["Expression", ...]


@dataclass(frozen=True)
class Repeat:
    body: "Expression"
    least: int
    most: int | None


Expression: TypeAlias = CharSet | Chain | Choice | Repeat

_QUANTIFIERS = {"?": (0, 1), "*": (0, None), "+": (1, None)}
_QUANTITY = re.compile(r"\{([0-9]{1,9})(,([0-9]{1,9})?)?\}")
_PROPERTY = re.compile(r"\{([A-Za-z0-9-]+)\}")
_ESCAPED = {"n": "\n", "r": "\r", "t": "\t"} | {char: char for char in "\\|.?*+(){}-[]^"}
_MAX_DEPTH = 50


def parse_pattern(pattern: str) -> Expression:
    """Raises UnsupportedError for anything that XSD's grammar does not allow."""
    parser = _Parser(pattern)
    expression = parser.choice(depth=0)
    if parser.peek():
        raise parser.error("an unmatched )")
    return expression


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._at = 0

    def error(self, what: str) -> UnsupportedError:
        return UnsupportedError(f"its pattern has {what} near character {self._at}")

    def peek(self, length: int = 1) -> str:
        return self._text[self._at : self._at + length]

    def _take(self) -> str:
        if not (char := self.peek()):
            raise self.error("an early end")
        self._at += 1
        return char

    def _skip(self, text: str) -> bool:
        if found := self._text.startswith(text, self._at):
            self._at += len(text)
        return found

    def _match(self, form: re.Pattern[str], otherwise: str) -> re.Match[str]:
        if not (match := form.match(self._text, self._at)):
            raise self.error(otherwise)
        self._at = match.end()
        return match

    def choice(self, depth: int) -> Expression:
        branches = [self._branch(depth)]
        while self._skip("|"):
            branches.append(self._branch(depth))
        return Choice(tuple(branches))

    def _branch(self, depth: int) -> Expression:
        parts = []
        while self.peek() not in ("", "|", ")"):
            parts.append(self._quantified(self._atom(depth)))
        return Chain(tuple(parts))

    def _quantified(self, atom: Expression) -> Expression:
        if self.peek() in _QUANTIFIERS:
            return Repeat(atom, *_QUANTIFIERS[self._take()])
        if self.peek() != "{":
            return atom
        match = self._match(_QUANTITY, "a bad quantity")
        least = int(match[1])
        most = int(match[3]) if match[3] else None if match[2] else least
        if most is not None and most < least:
            raise self.error("a bad quantity")
        return Repeat(atom, least, most)

    def _deeper(self, depth: int) -> int:
        if depth == _MAX_DEPTH:
            raise self.error("too deep a nesting")
        return depth + 1

    def _atom(self, depth: int) -> Expression:
        char = self._take()
        if char == "(":
            group = self.choice(self._deeper(depth))
            self._take()
            return group
        if char == "[":
            return self._class(depth)
        if char == ".":
            return charsets.complement(charsets.of("\n\r"))
        if char in "?*+{}]":
            raise self.error(f"a stray {char}")
        item = self._escape() if char == "\\" else char
        return charsets.of(item) if isinstance(item, str) else item

    def _class(self, depth: int) -> CharSet:
        negated = self._skip("^")
        parts: list[CharSet] = []
        while not parts or (self.peek() != "]" and self.peek(2) != "-["):
            parts.append(self._class_part(is_first=not parts))
        chars = charsets.complement(charsets.union(parts)) if negated else charsets.union(parts)
        if self._skip("-["):
            chars = charsets.difference(chars, self._class(self._deeper(depth)))
        if self._take() != "]":
            raise self.error("more after a subtraction")
        return chars

    def _class_part(self, is_first: bool) -> CharSet:
        if self._skip("-"):
            # Elsewhere, XSD 1.0 and 1.1 read a bare hyphen differently.
            if not (is_first or self.peek() == "]" or self.peek(2) == "-["):
                raise self.error("a stray -")
            return charsets.of("-")
        first = self._class_item()
        if not isinstance(first, str):
            return first
        if self.peek(2) in ("-]", "-[") or self.peek(3) == "--[" or not self._skip("-"):
            return charsets.of(first)
        last = self._class_item()
        if not isinstance(last, str) or last < first:
            raise self.error("a bad range")
        return charsets.between(ord(first), ord(last))

    def _class_item(self) -> str | CharSet:
        char = self._take()
        if char in "[]-":
            raise self.error(f"a stray {char}")
        return self._escape() if char == "\\" else char

    def _escape(self) -> str | CharSet:
        char = self._take()
        if char in _ESCAPED:
            return _ESCAPED[char]
        chars = self._named_set(char.lower()) if char.isascii() else None
        if chars is None:
            raise self.error(f"an unknown escape \\{char}")
        return charsets.complement(chars) if char.isupper() else chars

    def _named_set(self, letter: str) -> CharSet | None:
        match letter:
            case "s":
                return charsets.of(WHITE_SPACE)
            case "i":
                return charsets.NAME_START
            case "c":
                return charsets.NAME_CHARS
            case "d":
                return charsets.categories("Nd")
            case "w":
                return charsets.complement(charsets.categories("P", "Z", "C"))
            case "p":
                return charsets.with_property(self._match(_PROPERTY, "a bad property")[1])
        return None
