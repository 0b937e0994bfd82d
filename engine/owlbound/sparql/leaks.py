"""Where pyoxigraph lets a binding from outside reach a variable that should not see it. We evaluate those parts."""

from collections import Counter
from collections.abc import Iterator, Sequence

from owlbound.sparql.scope import in_scope, mentioned, own_variables
from owlbound.sparql.syntax import Bgp, Bind, Exists, Group, Nested, Select, Syntax, Values, walk


def leaking_parts(root: Select) -> frozenset[Syntax]:
    nodes = list(walk(root, elsewhere=False))
    candidates = [*_inner_optionals(nodes), *_subqueries_in_exists(nodes)]
    bound = _bindings(root) if candidates else Counter()
    return frozenset(part for part, scope, own in candidates if not own.isdisjoint(bound - _bindings(scope)))


def _inner_optionals(nodes: Sequence[Syntax]) -> Iterator[tuple[Syntax, Syntax, set[str]]]:
    """In `{ … ?b } { … OPTIONAL { ?x :p ?c OPTIONAL { ?c :q ?b } } }` the inner match must not know the first ?b."""
    below = {each for node in nodes if _is_optional(node) for each in walk(node, elsewhere=False)}
    for group in (node for node in below if isinstance(node, Group)):
        before: set[str] = set()
        for element in group.elements:
            if _is_optional(element):
                yield element, group, set(in_scope(element)) - before
            else:
                before.update(in_scope(element))


def _subqueries_in_exists(nodes: Sequence[Syntax]) -> Iterator[tuple[Syntax, Syntax, set[str]]]:
    """In `?a :p ?b FILTER EXISTS { SELECT ?c { … BOUND(?b) } }` the second ?b is another variable."""
    below = {each for node in nodes if isinstance(node, Exists) for each in walk(node, elsewhere=False)}
    for select in (node for node in below if isinstance(node, Select)):
        yield select, select, set(mentioned(select)) - set(_bindings(select)) - set(in_scope(select))


def _is_optional(node: Syntax) -> bool:
    return isinstance(node, Nested) and node.keyword == "OPTIONAL"


def _bindings(root: Syntax) -> Counter[str]:
    """In how many places each variable is bound."""
    return Counter(name for node in walk(root) if isinstance(node, Bgp | Bind | Values) for name in own_variables(node))
