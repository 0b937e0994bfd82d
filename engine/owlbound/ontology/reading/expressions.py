"""Property expressions, data ranges and class expressions.

Tables 11 to 15 of https://www.w3.org/TR/owl2-mapping-to-rdf/#Parsing_of_Expressions
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Literal, TypeVar, cast

from owlbound.datatypes.ranges import ANY_VALUE, DataAnd, DataNot, DataOneOf, DataOr, DataRange, Datatype
from owlbound.ontology import axioms as owl
from owlbound.ontology.reading import vocabulary as v
from owlbound.ontology.reading.graph import Graph, UnreadableError, malformed, unsupported
from owlbound.ontology.reading.sorts import is_data_range
from owlbound.terms import NOTHING, THING, Term, is_blank, is_iri, is_literal

#: Everything downstream recurses over expressions.
MAX_NESTING = 100
#: Shared blank nodes can spell an expression that is exponentially larger than its triples.
MAX_CONSTRUCTORS = 100_000
#: A count over a name that is two properties is split between them in every possible way.
MAX_SPLIT_COUNT = 16
MAX_COUNT = 10**18

_EXPRESSION_TYPES = v.CLASS_TYPES | v.DATATYPE_TYPES | {v.RESTRICTION}
_PROPERTY_TYPES = v.UNTYPED_PROPERTY_TYPES | {v.OBJECT_PROPERTY}
_Bound = Literal["min", "max", "exactly"]
_Read = TypeVar("_Read", bound=owl.Filler)


@dataclass
class _Extent:
    depth: int = 1
    constructors: int = 1


class ExpressionReader:
    """Reads nodes as what the schema's names make them. Every method raises `UnreadableError` if it cannot."""

    def __init__(self, graph: Graph, schema: owl.Schema, definitions: Mapping[Term, Sequence[Term]]) -> None:
        self._graph = graph
        self._schema = schema
        self._definitions = definitions
        self._read: dict[tuple[Term, bool], tuple[owl.Filler, _Extent]] = {}
        self._open: dict[tuple[Term, bool], _Extent] = {}
        #: The names met so far in each role.
        self.classes: set[Term] = set()
        self.datatypes: set[Term] = set()
        self.individuals: set[Term] = set()

    def individual(self, node: Term) -> Term:
        if not (is_iri(node) or is_blank(node)):
            raise malformed("{} is not an individual", node)
        self.individuals.add(node)
        return node

    def value(self, node: Term) -> Term:
        """An individual or a literal."""
        return node if is_literal(node) else self.individual(node)

    def property(self, node: Term, data: bool = False) -> owl.Property:
        """The property of one kind at a node."""
        inverse = False
        seen = set()
        while is_blank(node):
            inverses = self._graph.objects(node, v.INVERSE_OF)
            if not inverses or node in seen:
                raise malformed("a blank node stands for a property, and is not the inverse of one")
            if data:
                raise unsupported("a data property has no inverse")
            seen.add(node)
            self._graph.take_types(node, _PROPERTY_TYPES)
            # Any further owl:inverseOf on the node is an axiom about this expression.
            self._graph.taken.add((node, v.INVERSE_OF, inverses[0]))
            node, inverse = inverses[0], not inverse
        if not is_iri(node):
            raise malformed("{} is not a property", node)
        if node in self._schema.annotation_properties:
            raise unsupported("{} is an annotation property", node)
        if node not in v.BUILTIN_PROPERTIES:
            _refuse_reserved(node)
        elif v.BUILTIN_PROPERTIES[node] != data:
            raise malformed("{} is used as a property of the other kind", node)
        return owl.Property(node, inverse, data)

    def readings(self, node: Term) -> tuple[owl.Property, ...]:
        """The one or two properties that a node stands for where nothing beside it tells the kind."""
        return self._schema.property_readings.get(node) or (self.property(node, v.BUILTIN_PROPERTIES.get(node, False)),)

    def is_data_range(self, node: Term) -> bool | None:
        return is_data_range(node, self._graph, self._schema.classes, self._schema.datatypes)

    def filled(self, on: Term, filler: Term) -> list[tuple[owl.Property, owl.Filler]]:
        """A property with its filler or range, which tells its kind. Only rdfs:Resource can suit both kinds."""
        if filler == v.RESOURCE:
            return [(reading, ANY_VALUE if reading.data else owl.Class(THING)) for reading in self.readings(on)]
        data = self.is_data_range(filler)
        if data is None:
            data = all(reading.data for reading in self.readings(on))
        return [(self.property(on, data), self.data_range(filler) if data else self.expression(filler))]

    def expression(self, node: Term) -> owl.Expression:
        if is_blank(node):
            return self._nested(node, False, self._anonymous_class)
        if not is_iri(node) or node == v.NIL or self.is_data_range(node):
            raise malformed("{} is not a class", node)
        if node == v.RESOURCE:
            node = THING
        if node not in (THING, NOTHING) and node not in v.METACLASSES:
            _refuse_reserved(node)
        if node not in v.METACLASSES:
            self.classes.add(node)
        return owl.Class(node)

    def expressions(self, head: Term) -> tuple[owl.Expression, ...]:
        return tuple(map(self.expression, self._graph.take_list(head)))

    def boolean(self, constructor: Term, argument: Term) -> owl.Expression:
        """Lists of no or one member are OWL 1's: table 15."""
        if constructor == v.COMPLEMENT_OF:
            return owl.Not(self.expression(argument))
        if constructor == v.ONE_OF:
            individuals = tuple(map(self.individual, self._graph.take_list(argument)))
            return owl.OneOf(individuals) if individuals else owl.Class(NOTHING)
        operands = self.expressions(argument)
        if constructor == v.UNION_OF:
            return _any_of(operands)
        return owl.And(operands) if len(operands) > 1 else operands[0] if operands else owl.Class(THING)

    def restriction(self, node: Term) -> owl.Expression:
        graph = self._graph
        pieces = v.RESTRICTION_PIECES.intersection(graph.about(node))
        graph.take_types(node, _EXPRESSION_TYPES)
        on = self._restricted_property(node)
        constraints = sorted(pieces & v.CONSTRAINTS)
        if not constraints:
            raise malformed("a restriction has no filler, value or cardinality")
        if len(constraints) > 1:
            raise malformed("one restriction has both {} and {}", *constraints[:2])
        constraint = constraints[0]
        qualifiers = sorted(pieces & {v.ON_CLASS, v.ON_DATA_RANGE})
        if constraint in v.QUALIFIED_CARDINALITIES:
            if len(qualifiers) != 1:
                raise malformed("{} needs one of owl:onClass and owl:onDataRange", constraint)
            return self._cardinality(node, constraint, self.filled(on, graph.take(node, qualifiers[0])))
        if qualifiers:
            raise malformed("{} does not go with {}", qualifiers[0], constraint)
        if constraint in v.UNQUALIFIED_CARDINALITIES:
            return self._cardinality(node, constraint, self.filled(on, v.RESOURCE))
        argument = graph.take(node, constraint)
        if constraint == v.HAS_VALUE:
            return owl.Value(self.property(on, is_literal(argument)), self.value(argument))
        if constraint == v.HAS_SELF:
            if _lexical_form(argument).lower() not in ("true", "1"):
                raise malformed("owl:hasSelf can only be true")
            return owl.Self(self.property(on))
        filled = self.filled(on, argument)
        if constraint == v.SOME_VALUES_FROM:
            return _any_of([owl.Some(*pair) for pair in filled])
        # There are two only for rdfs:Resource, and then each holds of everything.
        return owl.Only(*filled[0])

    def data_range(self, node: Term) -> DataRange:
        """The data range at a node, with each defined datatype replaced by its definition."""
        if is_blank(node):
            return self._nested(node, True, self._constructed_range)
        if node in self._schema.datatype_definitions:
            return self._schema.datatype_definitions[node]
        if node in self._definitions:
            return self._nested(node, True, self._defined_range)
        if not is_iri(node) or self.is_data_range(node) is False:
            raise malformed("{} is not a datatype", node)
        if not v.is_builtin_datatype(node):
            _refuse_reserved(node)
            self.datatypes.add(node)
        return Datatype(node)

    def _nested(self, node: Term, data: bool, read: Callable[[Term], _Read]) -> _Read:
        """Reads a shared node once, and holds the result to the limits whichever way it is reached."""
        key = (node, data)
        if key not in self._read:
            if key in self._open:
                raise malformed("an expression contains itself")
            if len(self._open) >= MAX_NESTING:
                raise _too_deep()
            extent = self._open[key] = _Extent()
            try:
                self._read[key] = (read(node), extent)
            finally:
                del self._open[key]
        found, extent = self._read[key]
        if extent.depth > MAX_NESTING:
            raise _too_deep()
        if extent.constructors > MAX_CONSTRUCTORS:
            raise UnreadableError("axiom-too-large", f"an expression has more than {MAX_CONSTRUCTORS:,} constructors")
        if self._open:
            outer = next(reversed(self._open.values()))
            outer.depth = max(outer.depth, extent.depth + 1)
            outer.constructors += extent.constructors
        return cast(_Read, found)

    def _constructor(self, node: Term) -> Term:
        """The one constructor on a node; owl:onProperty stands for any restriction."""
        about = self._graph.about(node)
        for unknown in filter(v.is_unknown, about):
            raise unknown_term(unknown)
        self._graph.take_types(node, _EXPRESSION_TYPES)
        found = sorted(
            {
                v.ON_PROPERTY if piece in v.RESTRICTION_PIECES else piece
                for piece in v.EXPRESSION_PIECES.intersection(about)
            }
        )
        if v.ON_DATATYPE in found and v.WITH_RESTRICTIONS in found:
            found.remove(v.WITH_RESTRICTIONS)
        if not found:
            raise malformed("a blank node stands for a class or a data range, and nothing says which")
        if len(found) > 1:
            raise malformed("one expression has both {} and {}", *found[:2])
        return found[0]

    def _anonymous_class(self, node: Term) -> owl.Expression:
        constructor = self._constructor(node)
        if constructor == v.ON_PROPERTY:
            return self.restriction(node)
        if constructor not in v.BOOLEAN_PIECES:
            raise malformed("a data range stands where a class must")
        return self.boolean(constructor, self._graph.take(node, constructor))

    def _restricted_property(self, node: Term) -> Term:
        about = self._graph.about(node)
        if v.ON_PROPERTIES not in about:
            return self._graph.take(node, v.ON_PROPERTY)
        properties = self._graph.take_list(self._graph.take(node, v.ON_PROPERTIES))
        if len(properties) != 1 or v.ON_PROPERTY in about:
            raise unsupported("OWL 2 has no data range for a restriction on several properties")
        return properties[0]

    def _cardinality(
        self, node: Term, constraint: Term, filled: Sequence[tuple[owl.Property, owl.Filler]]
    ) -> owl.Expression:
        bound: _Bound = "min" if "#min" in constraint else "max" if "#max" in constraint else "exactly"
        count, *others = {_count(literal) for literal in self._graph.take_all(node, constraint)}
        if others:
            raise malformed("{} is given more than once", constraint)
        if len(filled) == 1:
            return owl.Cardinality(bound, count, *filled[0])
        if count > MAX_SPLIT_COUNT:
            raise unsupported("{} has both literals and resources, and too many to count", filled[0][0].iri)
        resources, literals = filled
        return _any_of(
            [
                owl.And((owl.Cardinality(bound, share, *resources), owl.Cardinality(bound, count - share, *literals)))
                for share in range(count + 1)
            ]
        )

    def _defined_range(self, name: Term) -> DataRange:
        nodes = self._definitions[name]
        found, *others = {self._constructed_range(name) if node == name else self.data_range(node) for node in nodes}
        if others:
            raise unsupported("the datatype {} has more than one definition", name)
        return found

    def _constructed_range(self, node: Term) -> DataRange:
        constructor = self._constructor(node)
        if constructor in (v.ON_PROPERTY, v.COMPLEMENT_OF):
            raise malformed("a class expression stands where a data range must")
        if constructor in (v.ON_DATATYPE, v.WITH_RESTRICTIONS):
            return self._restricted_datatype(node)
        argument = self._graph.take(node, constructor)
        if constructor == v.DATATYPE_COMPLEMENT_OF:
            return DataNot(self.data_range(argument))
        members = self._graph.take_list(argument)
        if not members:
            return ANY_VALUE if constructor == v.INTERSECTION_OF else DataNot(ANY_VALUE)
        if constructor == v.ONE_OF:
            return DataOneOf(tuple(map(literal, members)))
        operands = tuple(map(self.data_range, members))
        if len(operands) == 1:
            return operands[0]
        return DataAnd(operands) if constructor == v.INTERSECTION_OF else DataOr(operands)

    def _restricted_datatype(self, node: Term) -> DataRange:
        graph = self._graph
        base = self.data_range(graph.take(node, v.ON_DATATYPE))
        if not isinstance(base, Datatype):
            raise unsupported("only a datatype can have facets")
        facets = list(base.facets)
        for member in graph.take_list(graph.take(node, v.WITH_RESTRICTIONS)):
            about = graph.about(member)
            if not any(map(v.is_facet, about)) or any(map(v.is_unknown, about)):
                raise malformed("a member of owl:withRestrictions is not a facet")
            for facet in filter(v.is_facet, about):
                facets.extend((facet, literal(value)) for value in graph.take_all(member, facet))
        return Datatype(base.iri, tuple(facets))


def literal(node: Term) -> Term:
    if not is_literal(node):
        raise malformed("{} is not a literal", node)
    return node


def unknown_term(term: Term) -> UnreadableError:
    return UnreadableError("unknown-term", "there is no term {}", term)


def reserved_term(term: Term) -> UnreadableError:
    """Why a reserved term cannot stand where it does."""
    if v.is_unknown(term):
        return unknown_term(term)
    return UnreadableError("reserved-vocabulary", "{} is reserved, and OWL 2 DL does not allow it there", term)


def _refuse_reserved(term: Term) -> None:
    if v.is_reserved(term):
        raise reserved_term(term)


def _too_deep() -> UnreadableError:
    return UnreadableError("axiom-too-large", f"expressions are nested more than {MAX_NESTING} deep")


def _any_of(operands: Sequence[owl.Expression]) -> owl.Expression:
    return owl.Or(tuple(operands)) if len(operands) > 1 else operands[0] if operands else owl.Class(NOTHING)


def _lexical_form(node: Term) -> str:
    """Without the white space that XML leaves around a number."""
    text = literal(node)[1 : node.rindex('"')]
    return text.replace("\\n", " ").replace("\\r", " ").replace("\\t", " ").strip()


def _count(node: Term) -> int:
    """A cardinality, whatever datatype it is written with."""
    try:
        number = Decimal(_lexical_form(node))
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite() or number < 0 or number != number.to_integral_value():
        raise malformed("{} is not a cardinality", node)
    if number > MAX_COUNT:
        raise UnreadableError("axiom-too-large", "the cardinality {} is too large", node)
    return int(number)
