"""The words of the functional and Manchester syntaxes, which share their IRIs, strings and comments."""

import re
from collections.abc import Iterator
from typing import NoReturn

from owlbound.sources.owl.tree import Ontology, Terms
from owlbound.sources.problems import MAX_DEPTH, Malformed
from owlbound.sources.repairs import Repairs
from owlbound.terms import Term

END = ""

_TOKEN = re.compile(
    r"""(?:\s+|\#[^\r\n]*)*+
        ( "(?:[^"\\]++|\\.)*+" | <(?![=\d])[^\s<>"]*> | <[A-Za-z][\w+.-]*:/[^\n<>]*> | [<>]=? | \^\^ | ->
        | (?:[^\s()\[\]{},<>"^=\\]|\\.)++ | . | \Z )""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"""\\(["'\\])""")
_NAME_START = re.compile(r"[\w:]")


def words(text: str, line: int = 1) -> Iterator[tuple[str, int]]:
    """Each word with its line, and END last."""
    counted = 0
    for match in _TOKEN.finditer(text):
        if match[1] == END:
            break
        line += text.count("\n", counted, match.start(1))
        counted = match.start(1)
        yield match[1], line
    yield END, line


class Tokens:
    """A cursor over the words, which also reads the pieces that both syntaxes have."""

    def __init__(self, text: str, base: str, repairs: Repairs) -> None:
        self.ontology = Ontology()
        self.terms = Terms(base, self.ontology.prefixes, repairs)
        self._words = words(text)
        self.word, self.line = next(self._words)
        self.following = next(self._words, (END, self.line))
        self._depth = 0

    def take(self) -> str:
        word = self.word
        self.word, self.line = self.following
        self.following = next(self._words, self.following)
        return word

    def accept(self, word: str) -> bool:
        found = self.word == word
        if found:
            self.take()
        return found

    def expect(self, word: str) -> None:
        if not self.accept(word):
            self.fail(repr(word) if word else "the end of the file")

    def fail(self, expected: str) -> NoReturn:
        found = {END: "the end of the file", '"': "a string that is never closed"}.get(self.word, self.word[:80])
        raise Malformed(self.line, f"expected {expected}, not {found}")

    def descend(self) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise Malformed(self.line, f"expressions nest over {MAX_DEPTH} deep")

    def ascend(self) -> None:
        self._depth -= 1

    def at_full_iri(self) -> bool:
        return self.word.startswith("<") and self.word.endswith(">")

    def at_string(self) -> bool:
        return self.word.startswith('"') and len(self.word) > 1

    def name(self) -> Term:
        """An IRI in any form, or a blank node."""
        line = self.line
        if self.at_full_iri():
            return self.terms.iri(self.take()[1:-1], line)
        if self.word.startswith("_:"):
            return self.terms.blank(self.take())
        if not _NAME_START.match(self.word):
            self.fail("a name")
        return self.terms.prefixed(self.take(), line)

    def string(self) -> Term:
        line = self.line
        text = _ESCAPE.sub(r"\1", self.take()[1:-1])
        if self.accept("^^"):
            return self.terms.literal(text, line, datatype=self.name())
        return self.terms.literal(text, line, language=self.take()[1:] if self.word.startswith("@") else None)

    def prefix(self, separator: str | None) -> None:
        """The name and the IRI of a prefix declaration."""
        if not self.word.endswith(":"):
            self.fail("a prefix that ends in a colon")
        name = self.take()[:-1]
        if separator:
            self.expect(separator)
        if not self.at_full_iri():
            self.fail("an IRI in angle brackets")
        self.ontology.prefixes[name] = self.name()[1:-1]
