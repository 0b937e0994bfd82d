"""Asserted triples to axioms: https://www.w3.org/TR/owl2-mapping-to-rdf/"""

from collections.abc import Sequence

from owlbound.ontology.axioms import Expression, Schema
from owlbound.ontology.reading.expressions import ExpressionReader
from owlbound.ontology.reading.graph import Graph, UnreadableError
from owlbound.ontology.reading.kinds import Usage
from owlbound.ontology.reading.schema import Reading, read_schema
from owlbound.ontology.reading.vocabulary import METACLASSES
from owlbound.ontology.signature import signature
from owlbound.terms import Term, Triple, is_blank

__all__ = ["Reading", "Usage", "read_expression", "read_schema"]


def read_expression(
    node: Term, triples: Sequence[Triple], schema: Schema
) -> tuple[Expression, frozenset[Triple]] | None:
    """The class expression at a blank node of a query and the triples that spell it, if it is well formed."""
    if not is_blank(node):
        return None
    graph = Graph(triples)
    expressions = ExpressionReader(graph, schema, {})
    try:
        expression = expressions.expression(node)
    except UnreadableError:
        return None
    if not signature(expression).classes.isdisjoint(METACLASSES):
        return None
    # In a query a blank node is a variable, and an expression can hold none.
    return None if any(map(is_blank, expressions.individuals)) else (expression, frozenset(graph.taken))
