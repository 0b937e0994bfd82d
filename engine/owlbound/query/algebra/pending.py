"""What must be decided before the next evaluation of a query can be exact."""

from collections.abc import Iterator

from owlbound.query.algebra.bgp import match
from owlbound.query.algebra.expressions import is_volatile
from owlbound.query.algebra.operators import Evaluator
from owlbound.query.algebra.relation import UNIT, Doubt
from owlbound.sparql.syntax import Bgp, Group, Select, Syntax, children


def further_doubt(evaluator: Evaluator) -> Doubt:
    """The doubts of the rows are enough if the next evaluation sees the same rows. This is what it may also meet."""
    prepared = evaluator.plan.prepared
    top = prepared.query.select
    varies = is_volatile(top) or any(_chooses(node) for node in prepared.nodes if node is not top)
    if not varies and not evaluator.provisional:
        return ()
    seen = set() if varies else evaluator.aggregated
    doubts = [evaluator.group(Group((block,))).doubt for block in _open_blocks(top, seen, evaluator)]
    description = evaluator.plan.description
    if not description.settled:
        doubts.append(match(description.steps, (), UNIT, evaluator.plan.entailment, evaluator.runner).doubt)
    return tuple(doubts)


def _chooses(node: Syntax) -> bool:
    """Whether a subquery has several right answers."""
    if not isinstance(node, Select):
        return False
    return node.sliced or any(aggregate.function in ("SAMPLE", "GROUP_CONCAT") for aggregate in node.aggregates)


def _open_blocks(node: Syntax, seen: set[Syntax], evaluator: Evaluator) -> Iterator[Bgp]:
    if node in seen or evaluator.plan.settled(node):
        return
    if isinstance(node, Bgp):
        yield node
    for child in children(node):
        yield from _open_blocks(child, seen, evaluator)
