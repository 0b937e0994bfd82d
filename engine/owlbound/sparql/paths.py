"""What follows from the shape of a property path. https://www.w3.org/TR/sparql11-query/#propertypaths"""

from collections.abc import Iterator

import pyoxigraph as ox

from owlbound.sparql.syntax import Path


def path_predicates(path: Path | ox.NamedNode) -> Iterator[ox.NamedNode | None]:
    """The predicates that a path can step along, where None stands for any."""
    if isinstance(path, ox.NamedNode):
        yield path
    elif path.operator == "!":
        yield None
    else:
        for operand in path.operands:
            yield from path_predicates(operand)


def may_be_empty(path: Path | ox.NamedNode) -> bool:
    if isinstance(path, ox.NamedNode) or path.operator == "!":
        return False
    return path.operator in "*?" or (any if path.operator == "|" else all)(map(may_be_empty, path.operands))


def may_turn(path: Path | ox.NamedNode) -> bool:
    """Whether it may follow one triple to its object and another back from there, and so pass through a literal."""
    if isinstance(path, ox.NamedNode):
        return False
    return len(_directions(path)) > 1 if path.operator in "/*+" else any(map(may_turn, path.operands))


def _directions(path: Path | ox.NamedNode) -> set[bool]:
    """True for forwards."""
    if isinstance(path, ox.NamedNode):
        return {True}
    return {forwards != (path.operator == "^") for operand in path.operands for forwards in _directions(operand)}
