"""The string types, rdf:PlainLiteral (https://www.w3.org/TR/rdf-plain-literal/) and xsd:anyURI."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product

from owlbound.datatypes import spaces
from owlbound.datatypes.language_tags import WELL_FORMED, normal_tag, range_pattern
from owlbound.datatypes.lines import lengths_within
from owlbound.datatypes.matchers import matcher
from owlbound.datatypes.texts import MAX_REGIONS, Shape, divide_texts
from owlbound.terms import RDF

_NOT_XML = re.compile("[\x00\ud800-\udfff\ufffe\uffff]")
_DERIVED = {
    "normalizedString": r"[^\t\n\r]*",
    "token": r"(\S+( \S+)*)?",
    "language": "[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*",
    "NMTOKEN": r"\c+",
    "Name": r"\i\c*",
    "NCName": r"[\i-[:]][\c-[:]]*",
}


class _Texts(spaces.Space):
    def __init__(self, suffix: str) -> None:
        self._suffix = suffix

    def spell(self, member: str) -> tuple[str, str]:
        return member, self._suffix

    def divide(self, constraints: Mapping[int, Shape]) -> spaces.Division:
        return divide_texts(constraints)


class _TaggedTexts(spaces.Space):
    """Pairs of a string and a language tag. A constraint is a shape for each."""

    def spell(self, member: tuple[str, str]) -> tuple[str, str]:
        return member[0], f"@{member[1]}"

    def divide(self, constraints: Mapping[int, tuple[Shape, Shape]]) -> spaces.Division:
        texts = divide_texts({number: shapes[0] for number, shapes in constraints.items()})
        tags = divide_texts({number: shapes[1] for number, shapes in constraints.items()}, within=WELL_FORMED)
        if len(texts.regions) * len(tags.regions) > MAX_REGIONS:
            raise spaces.TangledError(
                frozenset().union(*(shape.patterns for pair in constraints.values() for shape in pair))
            )
        regions = [_paired(text, tag) for text in texts.regions for tag in tags.regions]
        return spaces.Division(regions, partial(_locate_pair, texts.locate, tags.locate, len(tags.regions)))


def _paired(text: spaces.Region, tag: spaces.Region) -> spaces.Region:
    members = partial(_pairs, text.members, tag.members) if text.members and tag.members else None
    return spaces.Region(
        text.meets & tag.meets,
        min(text.least * tag.least, spaces.HUGE),
        min(text.most * tag.most, spaces.HUGE),
        members,
    )


def _pairs(texts: Callable[[], Iterator[str]], tags: Callable[[], Iterator[str]]) -> Iterator[tuple[str, str]]:
    return product(texts(), tags())


def _locate_pair(text: Callable[[str], int], tag: Callable[[str], int], tags: int, member: tuple[str, str]) -> int:
    return text(member[0]) * tags + tag(member[1])


def _parse_text(space: str, lexical: str) -> spaces.Datum | None:
    return None if _NOT_XML.search(lexical) else (space, lexical)


def _parse_derived(datatype: str, lexical: str) -> spaces.Datum | None:
    text = lexical if datatype == "normalizedString" else lexical.strip(spaces.WHITE_SPACE)
    return _parse_text("string", text) if matcher(_DERIVED[datatype]).matches(text) else None


def parse_tagged(text: str, tag: str) -> spaces.Datum | None:
    normal = normal_tag(tag)
    return None if normal is None or _NOT_XML.search(text) else ("tagged string", (text, normal))


def _parse_plain(lexical: str) -> spaces.Datum | None:
    text, at, tag = lexical.rpartition("@")
    if not at:
        return None
    return parse_tagged(text, tag) if tag else _parse_text("string", text)


def _shape(facets: Sequence[spaces.Facet], *patterns: str) -> Shape:
    for name, (space, pattern) in facets:
        if name == "pattern":
            if space != "string":
                raise spaces.wrong_facet_value(name)
            matcher(pattern)
            patterns += (pattern,)
    return Shape(frozenset(patterns), lengths_within([facet for facet in facets if facet[0] != "pattern"]))


def _restrict_text(space: str, patterns: Sequence[str], facets: Sequence[spaces.Facet]) -> dict[str, Shape]:
    return {space: _shape(facets, *patterns)}


def tag_patterns(facets: Sequence[spaces.Facet]) -> frozenset[str]:
    """The patterns that the langRange facets among these put on a tag."""
    patterns = set()
    for name, (space, language_range) in facets:
        if name == "langRange":
            if space != "string" or (pattern := range_pattern(language_range)) is None:
                raise spaces.wrong_facet_value(name)
            matcher(pattern)
            patterns.add(pattern)
    return frozenset(patterns)


def _restrict_tagged(facets: Sequence[spaces.Facet], *, or_untagged: bool) -> dict[str, Shape | tuple[Shape, Shape]]:
    text, tags = _shape([facet for facet in facets if facet[0] != "langRange"]), tag_patterns(facets)
    if or_untagged and not tags:
        return {"tagged string": (text, Shape()), "string": text}
    return {"tagged string": (text, Shape(tags))}


SPACES: dict[str, spaces.Space] = {
    "string": _Texts(""),
    "anyURI": _Texts(spaces.typed("anyURI")),
    "tagged string": _TaggedTexts(),
}
DEFINITIONS = {
    **{
        spaces.xsd(name): spaces.Definition(partial(_parse_text, name), partial(_restrict_text, name, ()))
        for name in ("string", "anyURI")
    },
    **{
        spaces.xsd(name): spaces.Definition(partial(_parse_derived, name), partial(_restrict_text, "string", [pattern]))
        for name, pattern in _DERIVED.items()
    },
    f"<{RDF}PlainLiteral>": spaces.Definition(_parse_plain, partial(_restrict_tagged, or_untagged=True)),
    f"<{RDF}langString>": spaces.Definition(lambda _: None, partial(_restrict_tagged, or_untagged=False)),
}
