"""Keeps pyoxigraph from giving a value to an ill-typed literal. It takes "300"^^xsd:byte for the integer 300.

Such a literal goes in *guarded*, with a datatype that pyoxigraph does not know, and gets its own back on the way out.
"""

import re
from collections.abc import Callable, Iterable

import pyoxigraph as ox

from owlbound.datatypes.values import value_of
from owlbound.terms import XSD, Node, Term

_GUARD = "urn:owlbound:ill-typed:"
_DATATYPE = ox.NamedNode("urn:owlbound:datatype")
#: pyoxigraph takes no more for these three datatypes than XSD does.
_MAY_BE_MISREAD = re.compile(rf'"[^"\\\s]++"\^\^<{re.escape(XSD)}(?!integer>|decimal>|string>)\w++>')
_CALL_OF_DATATYPE = re.compile(r'("(?:[^"\\]++|\\.)*+"|<[^<>\s]*+>)|(?<![\w?])DATATYPE(?=\()')


def misread(texts: Iterable[str]) -> set[Term]:
    """The ill-typed literals in these texts that pyoxigraph gives a value."""
    typed = {literal for text in texts for literal in _MAY_BE_MISREAD.findall(text)}
    if not (ill := [literal for literal in typed if value_of(literal) is None]):
        return set()
    rows = " ".join(f"({number} {literal})" for number, literal in enumerate(ill))
    solutions = ox.Store().query(f"SELECT ?number ?term {{ VALUES (?number ?term) {{ {rows} }} }}")
    assert isinstance(solutions, ox.QuerySolutions)
    return {literal for number, term in solutions if (literal := ill[int(number.value)]) != str(term)}


def guarded(text: str) -> str:
    """N-Quads, or a query as `sparql.writer` writes it, with guards on the literals that need one."""
    if not (literals := misread([text])):
        return text
    guards = {literal: literal.replace('"^^<', f'"^^<{_GUARD}') for literal in literals}
    return _MAY_BE_MISREAD.sub(lambda found: guards.get(found[0], found[0]), text)


def unguarded(term: Term) -> Term:
    lexical, mark, datatype = term.rpartition(f'"^^<{_GUARD}')
    return f'{lexical}"^^<{datatype}' if mark and term.endswith(">") else term


def guarded_query(query: str, has_guarded_data: bool) -> str:
    """The query must run with FUNCTIONS, through which DATATYPE sees past a guard."""
    text = guarded(query)
    if text == query and not has_guarded_data:
        return query
    return _CALL_OF_DATATYPE.sub(lambda found: found[1] or str(_DATATYPE), text)


def _datatype(term: Node) -> ox.NamedNode | None:
    return ox.NamedNode(term.datatype.value.removeprefix(_GUARD)) if isinstance(term, ox.Literal) else None


FUNCTIONS: dict[ox.NamedNode, Callable[..., Node | ox.Triple | None]] = {_DATATYPE: _datatype}
