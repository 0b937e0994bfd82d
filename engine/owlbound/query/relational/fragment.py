"""The queries that `evaluator` is known to answer as pyoxigraph does."""

import pyoxigraph as ox

from owlbound.query.algebra.evaluation import STATUS_COLUMN
from owlbound.query.algebra.expressions import is_volatile
from owlbound.sparql import syntax
from owlbound.sparql.prepared import Prepared
from owlbound.sparql.scope import mentioned


def is_in_fragment(prepared: Prepared) -> bool:
    if prepared.query.form not in ("select", "ask") or prepared.leaking or STATUS_COLUMN in prepared.text:
        return False
    if prepared.counts_distinct_rows:
        return False
    has_pattern = any(isinstance(node, syntax.Bgp) for node in prepared.nodes)
    return has_pattern and all(map(_is_covered, prepared.nodes)) and not is_volatile(prepared.query.select)


def _is_covered(node: syntax.Syntax) -> bool:
    match node:
        case syntax.Bgp():
            return not node.paths
        case syntax.Nested():
            return node.keyword != "LATERAL"
        case syntax.GraphOrService(keyword="GRAPH", group=syntax.Group((syntax.Bgp(),), filters)):
            # Its filters must neither look into the graph nor see its name.
            name = node.name.value if isinstance(node.name, ox.Variable) else None
            return not any(syntax.children(each) or name in mentioned(each) for each in filters)
        case syntax.GraphOrService():
            return False
        case syntax.Exists():
            return all(map(_only_joins, node.group.elements))
        case syntax.Select():
            return not (node.grouped and node.values)
    return True


def _only_joins(element: syntax.Element) -> bool:
    """Whether to put a row's terms in place of its variables is the same as to join it with the row."""
    match element:
        case syntax.Group():
            return not element.filters and all(map(_only_joins, element.elements))
        case syntax.Union():
            return all(map(_only_joins, element.groups))
        case syntax.GraphOrService():
            return _only_joins(element.group)
    return isinstance(element, syntax.Bgp | syntax.Values)
