"""SWRL rules in RDF: https://www.w3.org/submissions/SWRL/#5"""

from owlbound.ontology import axioms as owl
from owlbound.ontology.reading import vocabulary as v
from owlbound.ontology.reading.expressions import ExpressionReader, literal
from owlbound.ontology.reading.graph import Graph, malformed
from owlbound.terms import DIFFERENT_FROM, SAME_AS, TYPE, Term, is_iri


class RuleReader:
    def __init__(self, graph: Graph, expressions: ExpressionReader) -> None:
        self._graph = graph
        self._expressions = expressions

    def rule(self, node: Term) -> owl.SwrlRule:
        body, head = (self._graph.take_list(self._graph.take(node, side)) for side in (v.BODY, v.HEAD))
        return owl.SwrlRule(tuple(map(self.atom, body)), tuple(map(self.atom, head)))

    def atom(self, node: Term) -> owl.RuleAtom:
        graph, expressions = self._graph, self._expressions
        types = graph.take_types(node, v.ATOM_TYPES)
        if len(types) != 1:
            raise malformed("an atom of a rule needs exactly one of SWRL's types")
        type_ = types[0]
        if type_ == v.BUILTIN_ATOM:
            return self._builtin(node)
        first = graph.take(node, v.ARGUMENT_1)
        if type_ == v.DATA_RANGE_ATOM:
            return owl.MemberAtom(expressions.data_range(graph.take(node, v.DATA_RANGE_PREDICATE)), self._data(first))
        if type_ == v.CLASS_ATOM:
            of = graph.take(node, v.CLASS_PREDICATE)
            if expressions.is_data_range(of):
                return owl.MemberAtom(expressions.data_range(of), self._data(first))
            return owl.MemberAtom(expressions.expression(of), self._individual(first))
        subject, second = self._individual(first), graph.take(node, v.ARGUMENT_2)
        if type_ in (v.SAME_ATOM, v.DIFFERENT_ATOM):
            return owl.IdentityAtom(type_ == v.SAME_ATOM, subject, self._individual(second))
        predicate = graph.take(node, v.PROPERTY_PREDICATE)
        if type_ == v.DATA_PROPERTY_ATOM:
            return owl.PropertyAtom(expressions.property(predicate, data=True), subject, self._data(second))
        # Some versions of the OWLAPI write identity atoms this way.
        if predicate in (SAME_AS, DIFFERENT_FROM):
            return owl.IdentityAtom(predicate == SAME_AS, subject, self._individual(second))
        return owl.PropertyAtom(expressions.property(predicate), subject, self._individual(second))

    def _builtin(self, node: Term) -> owl.BuiltinAtom:
        iri = self._graph.take(node, v.BUILTIN)
        if not is_iri(iri):
            raise malformed("a built-in has no IRI")
        arguments = self._graph.take_list(self._graph.take(node, v.ARGUMENTS))
        return owl.BuiltinAtom(iri, tuple(self._variable(term) or self._expressions.value(term) for term in arguments))

    def _variable(self, node: Term) -> owl.RuleVariable | None:
        return owl.RuleVariable(node) if v.VARIABLE in self._graph.objects(node, TYPE) else None

    def _individual(self, node: Term) -> owl.Argument:
        return self._variable(node) or self._expressions.individual(node)

    def _data(self, node: Term) -> owl.Argument:
        return self._variable(node) or literal(node)
