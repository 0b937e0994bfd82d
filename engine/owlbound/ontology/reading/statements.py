"""The axioms that one triple states.

Tables 16 and 18 of https://www.w3.org/TR/owl2-mapping-to-rdf/#Parsing_of_Axioms
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, product

from owlbound.ontology import axioms as owl
from owlbound.ontology.reading import vocabulary as v
from owlbound.ontology.reading.expressions import ExpressionReader, reserved_term
from owlbound.ontology.reading.graph import Graph, malformed, unsupported
from owlbound.ontology.reading.swrl import RuleReader
from owlbound.terms import (
    DIFFERENT_FROM,
    LITERAL,
    NOTHING,
    SAME_AS,
    THING,
    TYPE,
    Term,
    Triple,
    is_blank,
    is_iri,
    is_literal,
)

#: A key over names that are two properties each is one key for each choice among them.
MAX_KEY_READINGS = 64

_PASSIVE_TYPES = v.DECLARATION_TYPES | v.INERT_TYPES | v.AXIOM_TYPES | v.ATOM_TYPES | {v.RESTRICTION}
_DEFINING_PIECES = frozenset({v.ON_PROPERTY, v.ON_PROPERTIES, v.ON_DATATYPE, v.DATATYPE_COMPLEMENT_OF})

Axioms = Iterator[owl.Axiom]


class StatementReader:
    """A reading may yield what is sound before it raises `UnreadableError` for the rest."""

    def __init__(self, graph: Graph, schema: owl.Schema, expressions: ExpressionReader) -> None:
        self._graph = graph
        self._schema = schema
        self._expressions = expressions
        self._by_predicate: dict[Term, Callable[[Term, Term], Axioms]] = {
            TYPE: self._type,
            v.SUBCLASS_OF: self._subclass,
            v.EQUIVALENT_CLASS: self._equivalent_classes,
            v.DISJOINT_WITH: lambda s, o: self._disjoint_classes((s, o)),
            v.DISJOINT_UNION_OF: self._disjoint_union,
            v.HAS_KEY: self._key,
            v.SUBPROPERTY_OF: self._subproperty,
            v.PROPERTY_CHAIN: self._chain,
            v.EQUIVALENT_PROPERTY: self._equivalent_properties,
            v.PROPERTY_DISJOINT_WITH: lambda s, o: self._disjoint_properties((s, o)),
            v.INVERSE_OF: self._inverse,
            v.DOMAIN: self._domain,
            v.RANGE: self._range,
            v.MEMBERS: self._members,
            v.DISTINCT_MEMBERS: self._distinct_members,
            DIFFERENT_FROM: lambda s, o: self._different((s, o)),
            SAME_AS: self._same,
            v.SOURCE_INDIVIDUAL: self._negative_assertion,
            v.HEAD: self._rule,
        }

    def states_axiom(self, triple: Triple) -> bool:
        """False for the pieces of expressions, and for triples with no logical meaning."""
        s, p, o = triple
        if p == TYPE:
            return not (o in _PASSIVE_TYPES or (is_iri(o) and not v.is_schema_type(o)))
        if p == v.INVERSE_OF:
            return is_iri(s) or o != self._graph.objects(s, p)[0]
        if p in v.EXPRESSION_PIECES:
            return is_iri(s) and (p in v.BOOLEAN_PIECES or p in _DEFINING_PIECES)
        return p in self._by_predicate

    def axioms(self, triple: Triple) -> Axioms:
        s, p, o = triple
        self._graph.taken.add(triple)
        return self._named_expression(s, p, o) if p in v.EXPRESSION_PIECES else self._by_predicate[p](s, o)

    def _type(self, s: Term, o: Term) -> Axioms:
        if o in v.TRAITS:
            yield from self._characteristic(s, v.TRAITS[o])
        elif is_iri(o):
            raise reserved_term(o)
        else:
            yield owl.ClassAssertion(self._expressions.individual(s), self._expressions.expression(o))

    def _named_expression(self, name: Term, constructor: Term, argument: Term) -> Axioms:
        """OWL 1 puts a constructor on the class that it defines."""
        expressions = self._expressions
        if name in self._schema.datatypes:
            expressions.data_range(name)
        elif constructor in v.BOOLEAN_PIECES:
            yield owl.EquivalentClasses(expressions.expression(name), expressions.boolean(constructor, argument))
        elif constructor in v.RESTRICTION_PIECES:
            yield owl.EquivalentClasses(expressions.expression(name), expressions.restriction(name))
        else:
            raise malformed("{} cannot be defined as a data range", name)

    def _subclass(self, s: Term, o: Term) -> Axioms:
        expressions = self._expressions
        if not expressions.is_data_range(s):
            yield owl.SubClassOf(expressions.expression(s), expressions.expression(o))
        elif o not in (LITERAL, v.RESOURCE):
            raise unsupported("OWL 2 has no sub-datatypes, only definitions with owl:equivalentClass")

    def _equivalent_classes(self, s: Term, o: Term) -> Axioms:
        expressions = self._expressions
        if s in self._schema.datatypes or o in self._schema.datatypes:
            expressions.data_range(s)
            expressions.data_range(o)
        else:
            yield owl.EquivalentClasses(expressions.expression(s), expressions.expression(o))

    def _disjoint_classes(self, nodes: Sequence[Term]) -> Axioms:
        classes = tuple(map(self._expressions.expression, nodes))
        if len(classes) > 1:
            yield owl.DisjointClasses(classes)

    def _disjoint_union(self, s: Term, head: Term) -> Axioms:
        whole, parts = self._expressions.expression(s), self._expressions.expressions(head)
        if len(parts) < 2:
            yield owl.EquivalentClasses(whole, parts[0] if parts else owl.Class(NOTHING))
        elif isinstance(whole, owl.Class):
            yield owl.DisjointUnion(whole, parts)
        else:
            yield owl.EquivalentClasses(whole, owl.Or(parts))
            yield owl.DisjointClasses(parts)

    def _key(self, s: Term, head: Term) -> Axioms:
        keyed = self._expressions.expression(s)
        choices = product(*map(self._expressions.readings, self._graph.take_list(head)))
        yield from (owl.HasKey(keyed, properties) for properties in islice(choices, MAX_KEY_READINGS))
        if next(choices, None):
            raise unsupported("too many properties of the key have both literals and resources")

    def _kinds(self, node: Term) -> list[bool]:
        """Object first. What is no property at all counts as an object property, and fails when read as one."""
        if node not in self._schema.data_properties:
            return [False]
        return [False, True] if node in self._schema.object_properties else [True]

    def _subproperty(self, s: Term, o: Term) -> Axioms:
        schema, read = self._schema, self._expressions.property
        if s in schema.annotation_properties or o in schema.annotation_properties:
            yield from self._annotation_subproperty(s, o)
            return
        for data in [False] if is_blank(o) else self._kinds(s):
            sub = read(s, data)
            # Under the top property of the other kind, it says nothing.
            if o not in v.TOP_PROPERTIES or v.BUILTIN_PROPERTIES[o] == data:
                yield owl.SubPropertyOf((sub,), read(o, data))

    def _annotation_subproperty(self, s: Term, o: Term) -> Axioms:
        """It has no effect, unless it would turn annotations into facts, or facts of OWL's own into annotations."""
        for node in (s, o):
            if node not in self._schema.annotation_properties:
                self._expressions.readings(node)
        declared = self._graph.objects(o, TYPE)
        if o not in self._schema.annotation_properties and (
            v.OBJECT_PROPERTY in declared or v.DATA_PROPERTY in declared
        ):
            raise unsupported("{} is an annotation property and {} is not", s, o)
        yield from ()

    def _chain(self, s: Term, head: Term) -> Axioms:
        links, read = self._graph.take_list(head), self._expressions.property
        if not links:
            raise malformed("a property chain is empty")
        if len(links) == 1:
            yield from self._subproperty(links[0], s)
            return
        last = self._expressions.readings(links[-1])
        if not last[0].data:
            yield owl.SubPropertyOf(tuple(map(read, links)), read(s))
        if last[-1].data:
            raise unsupported("a chain cannot end in a data property, and {} is one", links[-1])

    def _equivalent_properties(self, s: Term, o: Term) -> Axioms:
        if {s, o} <= self._schema.annotation_properties:
            return
        read = self._expressions.property
        for data in [False] if is_blank(s) or is_blank(o) else sorted({*self._kinds(s), *self._kinds(o)}):
            yield owl.EquivalentProperties(read(s, data), read(o, data))

    def _disjoint_properties(self, nodes: Sequence[Term]) -> Axioms:
        properties = [self._expressions.property(node, data) for node in nodes for data in self._kinds(node)]
        for data in (False, True):
            alike = tuple(each for each in properties if each.data == data)
            if len(alike) > 1:
                yield owl.DisjointProperties(alike)

    def _inverse(self, s: Term, o: Term) -> Axioms:
        yield owl.InverseProperties(self._expressions.property(s), self._expressions.property(o))

    def _domain(self, s: Term, o: Term) -> Axioms:
        if s not in self._schema.annotation_properties:
            for data in self._kinds(s):
                yield owl.Domain(self._expressions.property(s, data), self._expressions.expression(o))

    def _range(self, s: Term, o: Term) -> Axioms:
        if s not in self._schema.annotation_properties:
            yield from (owl.Range(*pair) for pair in self._expressions.filled(s, o))

    def _characteristic(self, s: Term, trait: owl.Trait) -> Axioms:
        read = self._expressions.property
        if trait == "Functional":
            yield from (owl.Characteristic(trait, read(s, data)) for data in self._kinds(s))
        elif trait != "InverseFunctional":
            yield owl.Characteristic(trait, read(s))
        else:
            if False in self._kinds(s):
                yield owl.Characteristic(trait, read(s))
            if (reading := self._expressions.readings(s)[-1]).data:
                yield owl.HasKey(owl.Class(THING), (reading,))
                raise unsupported("{} is a data property, so it is read as a key, for named individuals only", s)

    def _members(self, node: Term, head: Term) -> Axioms:
        readers = {
            v.ALL_DIFFERENT: self._different,
            v.ALL_DISJOINT_CLASSES: self._disjoint_classes,
            v.ALL_DISJOINT_PROPERTIES: self._disjoint_properties,
        }
        types = self._graph.take_types(node, frozenset(readers))
        if not types:
            raise malformed("nothing says whether the members are different or disjoint")
        for type_ in types:
            yield from readers[type_](self._graph.take_list(head))

    def _distinct_members(self, node: Term, head: Term) -> Axioms:
        if any(type_ != v.ALL_DIFFERENT for type_ in self._graph.take_types(node, v.AXIOM_TYPES)):
            raise malformed("owl:distinctMembers is only for owl:AllDifferent")
        yield from self._different(self._graph.take_list(head))

    def _different(self, nodes: Sequence[Term]) -> Axioms:
        individuals = tuple(map(self._expressions.individual, nodes))
        if len(individuals) > 1:
            yield owl.DifferentIndividuals(individuals)

    def _same(self, _: Term, o: Term) -> Axioms:
        """Between individuals this is a fact, and never comes here."""
        self._expressions.individual(o)
        yield from ()

    def _negative_assertion(self, node: Term, _: Term) -> Axioms:
        graph, expressions = self._graph, self._expressions
        graph.take_types(node, frozenset({v.NEGATIVE_ASSERTION}))
        subject = expressions.individual(graph.take(node, v.SOURCE_INDIVIDUAL))
        targets = [*graph.take_all(node, v.TARGET_INDIVIDUAL), *graph.take_all(node, v.TARGET_VALUE)]
        if len(targets) != 1:
            raise malformed("a negative assertion needs exactly one target")
        target = expressions.value(targets[0])
        denied = expressions.property(graph.take(node, v.ASSERTION_PROPERTY), is_literal(target))
        yield owl.NegativeAssertion(subject, denied, target)

    def _rule(self, node: Term, _: Term) -> Axioms:
        self._graph.take_types(node, frozenset({v.RULE}))
        yield RuleReader(self._graph, self._expressions).rule(node)
