"""Which variables a part of a query mentions, and which it binds."""

from collections.abc import Iterable, Iterator

import pyoxigraph as ox

from owlbound.sparql import syntax

Names = tuple[str, ...]


def names(items: Iterable[object]) -> Names:
    """The names of the variables among the items, each once."""
    return tuple(dict.fromkeys(item.value for item in items if isinstance(item, ox.Variable)))


def column_of(slot: object) -> str | None:
    """The column that holds the matches of a slot. A constant has none."""
    if isinstance(slot, ox.Variable):
        return slot.value
    return f"{syntax.HIDDEN}blank_{slot.value.removeprefix(syntax.HIDDEN)}" if isinstance(slot, ox.BlankNode) else None


def slots(block: syntax.Bgp) -> Iterator[object]:
    for pattern in (*block.patterns, *block.paths):
        yield from pattern


def own_variables(node: syntax.Syntax) -> Names:
    """The variables that are written in this node itself, not in one below it."""
    match node:
        case syntax.Bgp():
            return names(slots(node))
        case syntax.Expression():
            return names(node.parts)
        case syntax.Bind():
            return (node.variable.value,)
        case syntax.Values():
            return names(node.variables)
        case syntax.GraphOrService():
            return names([node.name])
        case syntax.Select():
            return names([*(node.projection or ()), *node.group_by])
        case _:
            return ()


def may_bind_literals(node: syntax.Syntax) -> Names:
    """The variables to which this node itself may give a literal."""
    if isinstance(node, syntax.Bgp):
        resources = names(slot for pattern in node.patterns for slot in pattern[:2])
        return tuple(name for name in own_variables(node) if name not in resources)
    return own_variables(node) if isinstance(node, syntax.Bind | syntax.Values) else ()


def mentioned(node: syntax.Syntax) -> Names:
    return tuple(dict.fromkeys(name for below in syntax.walk(node) for name in own_variables(below)))


def in_scope(element: syntax.Element) -> Names:
    """In the order of their first use. https://www.w3.org/TR/sparql11-query/#variableScope"""
    inner: Iterable[syntax.Element] = ()
    match element:
        case syntax.Select() if element.projection is not None:
            return names(item.variable if isinstance(item, syntax.Bind) else item for item in element.projection)
        case syntax.Select():
            inner = (element.where, element.values) if element.values else (element.where,)
        case syntax.Group():
            inner = element.elements
        case syntax.Union():
            inner = element.groups
        case syntax.Nested() | syntax.GraphOrService() if element.keyword != "MINUS":
            inner = (element.group,)
    return tuple(dict.fromkeys([*own_variables(element), *(name for each in inner for name in in_scope(each))]))
