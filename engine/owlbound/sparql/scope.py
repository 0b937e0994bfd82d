"""Which variables a part of a query mentions, and which it binds."""

from collections.abc import Iterable, Iterator

import pyoxigraph as ox

from owlbound.sparql.syntax import (
    HIDDEN,
    Bgp,
    Bind,
    Element,
    Expression,
    GraphOrService,
    Group,
    Nested,
    Select,
    Syntax,
    Union,
    Values,
    walk,
)

Names = tuple[str, ...]


def names(items: Iterable[object]) -> Names:
    """The names of the variables among the items, each once."""
    return tuple(dict.fromkeys(item.value for item in items if isinstance(item, ox.Variable)))


def column_of(slot: object) -> str | None:
    """The column that holds the matches of a slot. A constant has none."""
    if isinstance(slot, ox.Variable):
        return slot.value
    return f"{HIDDEN}blank_{slot.value.removeprefix(HIDDEN)}" if isinstance(slot, ox.BlankNode) else None


def slots(block: Bgp) -> Iterator[object]:
    for pattern in (*block.patterns, *block.paths):
        yield from pattern


def own_variables(node: Syntax) -> Names:
    """The variables that are written in this node itself, not in one below it."""
    match node:
        case Bgp():
            return names(slots(node))
        case Expression():
            return names(node.parts)
        case Bind():
            return (node.variable.value,)
        case Values():
            return names(node.variables)
        case GraphOrService():
            return names([node.name])
        case Select():
            return names([*(node.projection or ()), *node.group_by])
        case _:
            return ()


def mentioned(node: Syntax) -> Names:
    return tuple(dict.fromkeys(name for below in walk(node) for name in own_variables(below)))


def in_scope(element: Element) -> Names:
    """In the order of their first use. https://www.w3.org/TR/sparql11-query/#variableScope"""
    inner: Iterable[Element] = ()
    match element:
        case Select() if element.projection is not None:
            return names(item.variable if isinstance(item, Bind) else item for item in element.projection)
        case Select():
            inner = (element.where, element.values) if element.values else (element.where,)
        case Group():
            inner = element.elements
        case Union():
            inner = element.groups
        case Nested() | GraphOrService() if element.keyword != "MINUS":
            inner = (element.group,)
    return tuple(dict.fromkeys([*own_variables(element), *(name for each in inner for name in in_scope(each))]))
