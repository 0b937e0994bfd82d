"""From literals to the data values that they denote, and back."""

import json
from collections.abc import Hashable
from typing import TypeAlias, cast

import pyoxigraph as ox

from owlbound.datatypes.datatype_map import definition, is_known, space_named
from owlbound.datatypes.spaces import Datum, xsd
from owlbound.datatypes.strings import parse_tagged
from owlbound.terms import RDF, Term

# Picklable. Two are equal exactly when they are the identical data value.
Value: TypeAlias = Hashable

_STRING = xsd("string")
_DIRECTED = f"^^<{RDF}dirLangString>"


def value_of(literal: Term) -> Value | None:
    """The value of a literal, or None if it is ill-typed."""
    end = literal.rindex('"')
    lexical = literal[1:end]
    if "\\" in lexical:
        lexical = json.loads(literal[: end + 1], strict=False)
    if not literal.startswith("@", end + 1):
        datatype = literal[end + 3 :] or _STRING
        return None if literal.endswith(_DIRECTED) else definition(datatype).parse(lexical)
    tag = literal[end + 2 :]
    # RDF 1.2's strings with a base direction are opaque.
    return (_DIRECTED, (lexical, tag.lower())) if "--" in tag else parse_tagged(lexical, tag)


def has_unknown_datatype(literal: Term) -> bool:
    return literal.endswith(">") and not is_known(literal[literal.rindex('"') + 3 :])


def spelling(value: Value) -> Term:
    """One literal with this value."""
    space, member = cast(Datum, value)
    lexical, suffix = (member[0], f"@{member[1]}") if space == _DIRECTED else space_named(space).spell(member)
    return f"{ox.Literal(lexical)}{suffix}"
