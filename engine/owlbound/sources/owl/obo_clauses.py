"""The lines of an OBO file: https://owlcollab.github.io/oboformat/doc/obo-syntax.html"""

import re
from dataclasses import dataclass, field

from owlbound.sources.problems import Malformed

_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_CLAUSE = re.compile(r"([^\s:]+):\s*(.*)")
_STANZA = re.compile(r"\[(\w+)]\s*(?:!.*)?")
_PAIR = re.compile(rf'([^\s=,{{}}]+)\s*=\s*({_QUOTED}|[^\s,{{}}"]+)')
_QUALIFIERS = rf"\{{(?:\s*{_PAIR.pattern}\s*,?)*\}}"
_ENDING = rf"\s*(?P<qualifiers>{_QUALIFIERS})?\s*(?:(?<!\S)!.*)?"
_FREE_VALUE = re.compile(rf"(?P<value>(?:\\.|\s++|.)*?){_ENDING}")
_STRUCTURED_VALUE = re.compile(rf"(?P<value>(?>{_QUOTED}|\\.|\s++|.)*?){_ENDING}")
_ID_VALUE = re.compile(rf"(?P<value>(?:\\.|\s++|[^!])*?)\s*(?P<qualifiers>{_QUALIFIERS})?\s*(?:!.*)?")
_WORD = re.compile(rf"{_QUOTED}|\[(?:{_QUOTED}|\\.|[^\]])*+]|(?:\\.|\S)+")
_XREF = re.compile(rf'((?:\\.|[^\s,"])(?:\\.|[^,"{{])*)({_QUOTED})?\s*(?:{_QUALIFIERS})?')
_ESCAPES = {"n": "\n", "t": "\t", "W": " "}
#: Tags whose value is plain text, in which a quotation mark means nothing.
_FREE_TEXT = {"name", "comment", "remark", "created_by"}
#: Tags whose value is ids or a truth value, after which a comment needs no space.
_OF_IDS = re.compile(r"id|is_\w+|relationship|domain|range|\w+_(?:of|from|over|chain)|equivalent_to")
#: The tags of OBO 1.0 that have another name now.
_RENAMED = {
    "inverse_of_on_instance_level": "inverse_of",
    "instance_level_is_transitive": "is_transitive",
    "xref_analog": "xref",
    "xref_unknown": "xref",
}


@dataclass(frozen=True)
class Clause:
    """`tag: value {qualifiers} ! comment`"""

    tag: str
    raw: str
    qualifiers: list[tuple[str, str]]
    line: int

    @property
    def text(self) -> str:
        return unescaped(self.raw)

    def words(self, least: int = 1) -> list[str]:
        """Names, strings and bracketed lists, still as they are written."""
        found = _WORD.findall(self.raw)
        if len(found) < least:
            raise Malformed(self.line, f"{self.tag} needs {least} value{'s' * (least > 1)}")
        return found

    def ids(self, least: int, most: int | None = None) -> list[str]:
        """Nothing else may follow them: it could be qualifiers that change the meaning."""
        found = self.words(least)
        if len(found) > (most or least) or any(re.search(r'(?<!\\)[{}"]', word) for word in found):
            raise Malformed(self.line, f"{self.tag} takes only ids and then {{name=value, …}}, not {self.raw[:80]}")
        return found


@dataclass
class Stanza:
    """The header has no kind."""

    kind: str
    line: int
    clauses: list[Clause] = field(default_factory=list)

    def all(self, tag: str) -> list[Clause]:
        return [clause for clause in self.clauses if clause.tag == tag]

    def first(self, tag: str) -> str | None:
        return next((clause.text for clause in self.all(tag)), None)


def unescaped(text: str) -> str:
    return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), text)


def unquoted(word: str) -> str:
    return unescaped(word[1:-1] if re.fullmatch(_QUOTED, word) else word)


def cross_references(bracketed: str) -> list[tuple[str, str]]:
    """Each name with its description, which may be empty."""
    return [(unescaped(match[1].strip()), unquoted(match[2] or "")) for match in _XREF.finditer(bracketed[1:-1])]


def read_stanzas(text: str) -> list[Stanza]:
    stanzas = [Stanza("", 1)]
    for number, line in enumerate(map(str.strip, re.split(r"\r\n?|\n", text)), 1):
        if not line or line.startswith("!"):
            continue
        if stanza := _STANZA.fullmatch(line):
            stanzas.append(Stanza(stanza[1], number))
        elif clause := _CLAUSE.fullmatch(line):
            stanzas[-1].clauses.append(_clause(_RENAMED.get(clause[1], clause[1]), clause[2], number))
        else:
            raise Malformed(number, f"expected 'tag: value' or a stanza such as [Term], not {line[:80]}")
    return stanzas


def _clause(tag: str, rest: str, line: int) -> Clause:
    pattern = _FREE_VALUE if tag in _FREE_TEXT else _ID_VALUE if _OF_IDS.fullmatch(tag) else _STRUCTURED_VALUE
    has_ending = tag != "owl-axioms" and ("{" in rest or "!" in rest)
    if not has_ending or not (parts := pattern.fullmatch(rest)):
        return Clause(tag, rest, [], line)
    qualifiers = [(name, unquoted(value)) for name, value in _PAIR.findall(parts["qualifiers"] or "")]
    return Clause(tag, parts["value"].rstrip(), qualifiers, line)
