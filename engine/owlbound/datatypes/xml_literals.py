"""rdf:XMLLiteral. A value is its exclusive canonical form, with comments: https://www.w3.org/TR/xml-exc-c14n/"""

from functools import partial
from xml.parsers import expat

from owlbound.datatypes.lines import whole
from owlbound.datatypes.spaces import Datum, Definition
from owlbound.terms import RDF

_DATATYPE = f"<{RDF}XMLLiteral>"
_SPACE = f"^^{_DATATYPE}"
# No XML name or namespace can hold this character.
_SEPARATOR = "\x01"
_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#xD;"})
_IN_ATTRIBUTE = str.maketrans({"&": "&amp;", "<": "&lt;", '"': "&quot;", "\t": "&#x9;", "\n": "&#xA;", "\r": "&#xD;"})


class _Writer:
    """Writes parser events canonically."""

    def __init__(self) -> None:
        self.parts: list[str] = []
        self._declared = [{"": "", "xml": "http://www.w3.org/XML/1998/namespace"}]

    def start(self, name: str, attributes: dict[str, str]) -> None:
        namespace, local, prefix = _split(name)
        named = sorted((_split(key), text) for key, text in attributes.items())
        used = {prefix: namespace} | {key[2]: key[0] for key, _ in named if key[2]}
        fresh = sorted(pair for pair in used.items() if self._declared[-1].get(pair[0]) != pair[1])
        self._declared.append(self._declared[-1] | used)
        pairs = [(f"xmlns:{short}" if short else "xmlns", full) for short, full in fresh]
        pairs += [(_qualified(key[2], key[1]), text) for key, text in named]
        written = "".join(f' {key}="{text.translate(_IN_ATTRIBUTE)}"' for key, text in pairs)
        self.parts.append(f"<{_qualified(prefix, local)}{written}>")

    def end(self, name: str) -> None:
        _, local, prefix = _split(name)
        self._declared.pop()
        self.parts.append(f"</{_qualified(prefix, local)}>")

    def text(self, text: str) -> None:
        self.parts.append(text.translate(_IN_TEXT))

    def comment(self, text: str) -> None:
        self.parts.append(f"<!--{text}-->")

    def instruction(self, target: str, text: str) -> None:
        self.parts.append(f"<?{target} {text}?>" if text else f"<?{target}?>")


def _split(name: str) -> tuple[str, str, str]:
    """Namespace, local name and prefix."""
    parts = name.split(_SEPARATOR)
    return ("", name, "") if len(parts) == 1 else (parts[0], parts[1], "".join(parts[2:]))


def _qualified(prefix: str, local: str) -> str:
    return f"{prefix}:{local}" if prefix else local


def _parse(lexical: str) -> Datum | None:
    writer = _Writer()
    parser = expat.ParserCreate(namespace_separator=_SEPARATOR)
    parser.namespace_prefixes = True
    parser.StartElementHandler = writer.start
    parser.EndElementHandler = writer.end
    parser.CharacterDataHandler = writer.text
    parser.CommentHandler = writer.comment
    parser.ProcessingInstructionHandler = writer.instruction
    try:
        # Inside an element there can be no DTD, and so no entity to expand.
        parser.Parse(f"<content>{lexical}</content>", True)
    except (expat.ExpatError, UnicodeError):
        return None
    return _SPACE, "".join(writer.parts[1:-1])


DEFINITIONS = {_DATATYPE: Definition(_parse, partial(whole, _SPACE))}
