"""What follows from the shape of a property path. https://www.w3.org/TR/sparql11-query/#propertypaths"""

from collections.abc import Iterator

import pyoxigraph as ox

from owlbound.sparql.syntax import Path


def path_predicates(path: Path | ox.NamedNode) -> Iterator[ox.NamedNode | None]:
    """The predicates that a path can step along, where None stands for any."""
    return (predicate for predicate, _ in path_steps(path))


def path_steps(path: Path | ox.NamedNode, forwards: bool = True) -> Iterator[tuple[ox.NamedNode | None, bool]]:
    """Those predicates, each with whether the path follows it forwards."""
    if isinstance(path, ox.NamedNode):
        yield path, forwards
        return
    for operand in path.operands:
        for predicate, direction in path_steps(operand, forwards != (path.operator == "^")):
            yield None if path.operator == "!" else predicate, direction


def may_be_empty(path: Path | ox.NamedNode) -> bool:
    if isinstance(path, ox.NamedNode) or path.operator == "!":
        return False
    return path.operator in "*?" or (any if path.operator == "|" else all)(map(may_be_empty, path.operands))


def may_turn(path: Path | ox.NamedNode) -> bool:
    """Whether it may follow one triple to its object and another back from there, and so pass through a literal."""
    if isinstance(path, ox.NamedNode):
        return False
    if path.operator in "/*+":
        return len({forwards for _, forwards in path_steps(path)}) > 1
    return any(map(may_turn, path.operands))
