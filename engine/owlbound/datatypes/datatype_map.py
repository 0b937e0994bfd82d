"""Every datatype and space by name: https://www.w3.org/TR/owl2-syntax/#Datatype_Maps"""

from functools import lru_cache, partial

from owlbound.datatypes import binary, booleans, durations, floats, moments, reals, strings, xml_literals
from owlbound.datatypes.lines import whole
from owlbound.datatypes.opaque import Opaque, opaque_definition
from owlbound.datatypes.spaces import Definition, Space
from owlbound.terms import LITERAL, Term

_FAMILIES = (reals, floats, strings, booleans, binary, moments, durations)
_SPACES: dict[str, Space] = {name: space for family in _FAMILIES for name, space in family.SPACES.items()}
_DEFINITIONS: dict[Term, Definition] = {
    **{iri: found for family in (*_FAMILIES, xml_literals) for iri, found in family.DEFINITIONS.items()},
    # It has no literals and no facets. That it spans every space is left to the partition.
    LITERAL: Definition(lambda _: None, partial(whole, f"^^{LITERAL}")),
}


def is_known(datatype: Term) -> bool:
    """Whether the datatype has a meaning of its own here, rather than being opaque."""
    return datatype in _DEFINITIONS


@lru_cache(maxsize=1024)
def definition(datatype: Term) -> Definition:
    return _DEFINITIONS.get(datatype) or opaque_definition(f"^^{datatype}")


def space_named(name: str) -> Space:
    return _SPACES.get(name) or Opaque(name)
