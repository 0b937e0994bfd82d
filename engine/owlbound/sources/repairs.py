"""What is strictly wrong but has one plain reading, as the OWL API takes it. Each kind of repair gives one warning."""

import re
from collections import Counter
from functools import lru_cache
from urllib.parse import quote

import pyoxigraph as ox

from owlbound.errors import Notice
from owlbound.terms import OWL, RDF, RDFS, SWRL, SWRLB, XSD

WELL_KNOWN_PREFIXES = {
    "owl": OWL,
    "rdf": RDF,
    "rdfs": RDFS,
    "xsd": XSD,
    "xml": "http://www.w3.org/XML/1998/namespace",
    "swrl": SWRL,
    "swrlb": SWRLB,
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "dc": "http://purl.org/dc/elements/1.1/",
    "dcterms": "http://purl.org/dc/terms/",
}
MAX_SHOWN = 200

# https://www.rfc-editor.org/rfc/rfc3986#appendix-B and https://www.rfc-editor.org/rfc/rfc3987#section-2.2
_PARTS = re.compile(r"([A-Za-z][A-Za-z0-9+.-]*:)?(?://([^/?#]*))?([^#]*)(?:#(.*))?", re.DOTALL)
_AUTHORITY = re.compile(r"(?:(.*)@)?(\[[0-9A-Fa-f:.]+]|.*?)(:[0-9]*)?", re.DOTALL)
_ODD = re.compile(r"%(?![0-9A-Fa-f]{2})|[^A-Za-z0-9%._~!$&'()*+,;=:@/?-]")


class Repairs:
    """Counts what was done to one document, and keeps the first case of each kind."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._counts: Counter[str] = Counter()

    def note(self, code: str, message: str, count: int = 1) -> None:
        self._first.setdefault(code, message)
        self._counts[code] += count

    def notices(self, name: str) -> list[Notice]:
        return [Notice(code, f"{name}: {said} ({self._counts[code]:,} in all)") for code, said in self._first.items()]

    def iri(self, text: str) -> str:
        """An IRI or a relative one, with what it may not hold percent-encoded."""
        if (mended := _mended_iri(text)) != text:
            self.note("repaired-iri", f"{text[:MAX_SHOWN]!r} is not an IRI, and was read as <{mended[:MAX_SHOWN]}>")
        return mended

    def language(self, tag: str) -> str:
        if is_language(tag):
            return tag
        words = re.findall(r"[A-Za-z0-9]+", tag)
        if not is_language(mended := "-".join(words)):
            # Private use takes any parts of up to eight characters.
            mended = "-".join(["x", *re.findall(".{1,8}", "".join(words) or tag.encode().hex())])
        self.note("repaired-language", f"{tag[:MAX_SHOWN]!r} is not a language tag, and was read as {mended.lower()}")
        return mended

    def prefix(self, name: str) -> str | None:
        """The namespace of a prefix that was never declared, if everybody means the same by it."""
        if namespace := WELL_KNOWN_PREFIXES.get(name):
            self.note("undeclared-prefix", f"the prefix {name}: is not declared, and was read as <{namespace}>")
        return namespace


def is_absolute_iri(text: str) -> bool:
    try:
        ox.NamedNode(text)
    except ValueError:
        return False
    return True


@lru_cache(1024)
def is_language(tag: str) -> bool:
    try:
        ox.Literal("", language=tag)
    except ValueError:
        return False
    return True


@lru_cache(1 << 14)
def _mended_iri(text: str) -> str:
    if is_absolute_iri(text):
        return text
    parts = _PARTS.fullmatch(text.strip(" \t\r\n"))
    assert parts
    scheme, authority, path, fragment = parts.groups()
    start = scheme or ""
    if authority is not None and (pieces := _AUTHORITY.fullmatch(authority)):
        user, host, port = pieces.groups()
        start += "//" if user is None else f"//{_encoded(user).replace('@', '%40')}@"
        is_address = host.startswith("[") and is_absolute_iri(f"a://{host}")
        start += (host if is_address else _encoded(host).replace(":", "%3A")) + (port or "")
    return start + _encoded(path) + ("" if fragment is None else f"#{_encoded(fragment)}")


def _encoded(text: str) -> str:
    def encode(odd: re.Match[str]) -> str:
        is_allowed = not odd[0].isascii() and is_absolute_iri(f"a:{odd[0]}")
        return odd[0] if is_allowed else quote(odd[0], safe="", errors="replace")

    return _ODD.sub(encode, text)
