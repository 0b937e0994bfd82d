"""From all the schema triples to a schema, with every triple either read or reported.

https://www.w3.org/TR/owl2-mapping-to-rdf/#Mapping_from_RDF_Graphs_to_the_Structural_Specification
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from owlbound.datatypes.ranges import DataRange
from owlbound.errors import Notice
from owlbound.ontology.axioms import Schema, Stated
from owlbound.ontology.reading import vocabulary as v
from owlbound.ontology.reading.expressions import ExpressionReader, reserved_term
from owlbound.ontology.reading.graph import Graph, UnreadableError, malformed
from owlbound.ontology.reading.kinds import DATA, OBJECT, PropertyKinds, Usage
from owlbound.ontology.reading.metaclasses import concluded_metaclasses
from owlbound.ontology.reading.reports import Reports, is_piece
from owlbound.ontology.reading.sorts import classes_and_datatypes, datatype_definitions, is_data_range
from owlbound.ontology.reading.statements import StatementReader
from owlbound.ontology.reading.swrl import RuleReader
from owlbound.terms import DIFFERENT_FROM, SAME_AS, TYPE, Term, Triple, is_blank, is_iri

_STRUCTURAL_TYPES = v.INERT_TYPES | v.AXIOM_TYPES | v.ATOM_TYPES


@dataclass(frozen=True)
class Reading:
    """A schema, and what else it takes to tell the facts from the rest of the triples."""

    schema: Schema
    #: The cells of the lists that spell out axioms. Other lists are data.
    list_cells: frozenset[Term]
    #: The individuals that axioms name.
    individuals: frozenset[Term]


def read_schema(sources: Mapping[Triple, str], usage: Usage, prefixes: Mapping[str, str]) -> Reading:
    """Read the schema triples, given with their files. Lists that belong to the data may be among them."""
    return _SchemaReader(sources, usage, prefixes).read()


class _SchemaReader:
    def __init__(self, sources: Mapping[Triple, str], usage: Usage, prefixes: Mapping[str, str]) -> None:
        self._sources = sources
        self._usage = usage
        self._graph = graph = Graph(sources)
        classes, datatypes = classes_and_datatypes(graph, usage.classes)
        self._kinds = PropertyKinds(graph, usage, lambda node: is_data_range(node, graph, classes, datatypes))
        self._names = Schema(
            classes=classes,
            datatypes=datatypes,
            object_properties=self._kinds.names(OBJECT),
            data_properties=self._kinds.names(DATA),
            annotation_properties=self._kinds.annotations,
            property_readings=self._kinds.readings(),
        )
        self._definitions = datatype_definitions(graph, datatypes)
        self._expressions = ExpressionReader(graph, self._names, self._definitions)
        self._reports = Reports(graph, sources, prefixes)

    def read(self) -> Reading:
        axioms = self._read_axioms()
        individuals = frozenset(self._expressions.individuals)
        self._report_leftovers()
        self._remark_on_properties()
        self._remark_on_annotation_properties()
        self._remark_on_reifications()
        self._remark_on_misspellings()
        cells = self._list_cells()
        datatypes = self._names.datatypes | self._expressions.datatypes
        schema = replace(
            self._names,
            axioms=axioms,
            classes=self._names.classes | self._expressions.classes,
            datatypes=datatypes,
            structural=(self._structural_nodes() | cells | datatypes) - individuals,
            datatype_definitions=self._defined_datatypes(),
            omissions=self._reports.omissions(),
            notices=tuple(sorted(set(self._reports.notices))),
        )
        return Reading(schema, cells, individuals)

    def _read_axioms(self) -> tuple[Stated, ...]:
        statements = StatementReader(self._graph, self._names, self._expressions)
        stated = []
        reported: set[Term] = set()
        for triple in filter(statements.states_axiom, self._graph.triples):
            try:
                for axiom in statements.axioms(triple):
                    self._expressions.classes |= concluded_metaclasses(axiom)
                    stated.append(Stated(axiom, self._sources[triple], triple))
            except UnreadableError as error:
                # Several pieces of one broken node may each have started a reading.
                is_whole_node = is_piece(triple) and triple[1] not in v.BOOLEAN_PIECES | {v.INVERSE_OF}
                if not (is_whole_node and triple[0] in reported):
                    self._reports.leave_out(triple, error)
                if is_whole_node:
                    reported.add(triple[0])
        # Not by triple: the labels of blank nodes are the parser's whim.
        return tuple(sorted(stated, key=lambda each: repr(each.axiom)))

    def _report_leftovers(self) -> None:
        """Outermost nodes go first, so that one dangling expression is one report."""
        graph = self._graph
        for predicate in (v.DOMAIN, v.RANGE):
            for s, o in graph.pairs(predicate):
                if s in self._kinds.annotations:
                    self._reports.dismiss((s, predicate, o))
        leftovers = [triple for triple in graph.triples if triple not in graph.taken and _needs_reading(triple)]
        inner = {o for _, _, o in leftovers} | {o for _, o in graph.pairs(v.FIRST)}
        for triple in sorted(leftovers, key=lambda triple: triple[0] in inner):
            if triple in graph.taken:
                continue
            try:
                self._read_unused(triple)
            except UnreadableError as error:
                self._reports.leave_out(triple, error)

    def _read_unused(self, triple: Triple) -> None:
        """An expression or an atom that no axiom uses is harmless, if it is well formed."""
        s, p, o = triple
        expressions = self._expressions
        if v.is_unknown(p) or not is_piece(triple):
            raise reserved_term(p)
        if p in v.ATOM_PIECES or (p == TYPE and o in v.ATOM_TYPES):
            RuleReader(self._graph, expressions).atom(s)
        elif p == v.INVERSE_OF:
            expressions.property(s)
        elif is_blank(s) and (p in v.EXPRESSION_PIECES or o == v.RESTRICTION):
            (expressions.data_range if expressions.is_data_range(s) else expressions.expression)(s)
        if triple not in self._graph.taken:
            raise malformed("{} is not part of a whole axiom or expression", o if p == TYPE else p)

    def _remark_on_properties(self) -> None:
        kinds, reports = self._kinds, self._reports
        for name, declared in kinds.declared.items():
            declaration = (name, TYPE, v.OBJECT_PROPERTY if OBJECT in declared else v.DATA_PROPERTY)
            if len(kinds.kinds[name]) > 1:
                other = "a data property" if OBJECT in declared else "an object property"
                how = "declared" if len(declared) > 1 else "used"
                remark = f"is also {how} as {other}, so it is read as two properties of one name"
                reports.notice("mixed-property", declaration, remark)
            if name in kinds.also_annotations:
                remark = "is also declared as an annotation property; its triples are read as facts"
                reports.notice("mixed-property", declaration, remark)

    def _remark_on_annotation_properties(self) -> None:
        """Where the user seems to expect something to follow from an annotation."""
        graph, kinds, reports = self._graph, self._kinds, self._reports
        for type_ in (v.OBJECT_PROPERTY, v.DATA_PROPERTY):
            for name in graph.instances(type_) & v.BUILTIN_ANNOTATION_PROPERTIES:
                reports.notice("annotation-axiom", (name, TYPE, type_), "has no effect: it stays an annotation")
        for s, o in graph.pairs(v.SUBPROPERTY_OF):
            other, annotation = (s, o) if o in kinds.annotations else (o, s)
            is_own = other not in kinds.annotations and not v.is_reserved(other)
            if annotation in kinds.annotations and is_own and o not in kinds.declared:
                remark = f"has no effect on answers: {reports.name(annotation)} is an annotation property"
                reports.notice("annotation-axiom", (s, v.SUBPROPERTY_OF, o), remark)
        for s, o in graph.pairs(v.EQUIVALENT_PROPERTY):
            if s in kinds.annotations and o in kinds.annotations:
                remark = "has no effect on answers: both are annotation properties"
                reports.notice("annotation-axiom", (s, v.EQUIVALENT_PROPERTY, o), remark)

    def _remark_on_reifications(self) -> None:
        """An owl:Axiom node states nothing, though some editors show it as if it did."""
        graph = self._graph
        for node, predicate in graph.pairs(v.ANNOTATED_PROPERTY):
            if predicate not in v.AXIOM_PREDICATES:
                continue
            for source in filter(is_iri, graph.objects(node, v.ANNOTATED_SOURCE)):
                stated = graph.objects(source, predicate)
                for target in graph.objects(node, v.ANNOTATED_TARGET):
                    # Writers often give the annotation a copy of a blank node.
                    if target not in stated and not (is_blank(target) and any(map(is_blank, stated))):
                        axiom = " ".join(map(self._reports.name, (source, predicate, target)))
                        file = self._sources[node, v.ANNOTATED_PROPERTY, predicate]
                        message = f"{file}: `{axiom}` is annotated but not stated, so it does not hold"
                        self._reports.notices.append(Notice("unstated-axiom", message))

    def _remark_on_misspellings(self) -> None:
        for cell, end in self._graph.pairs(v.REST):
            if end in v.MISSPELT_NILS and (cell, v.REST, end) in self._graph.taken:
                file = self._sources[cell, v.REST, end]
                message = f"{file}: a list ends in {self._reports.name(end)}, which is read as rdf:nil"
                self._reports.notices.append(Notice("unknown-term", message))
        usage, names = self._usage, self._names
        used = usage.with_literals | usage.with_resources | usage.classes | names.classes | set(self._kinds.kinds)
        for term in filter(v.is_misspelt, used | self._expressions.classes | self._expressions.datatypes):
            message = f"RDF and RDFS have no term {self._reports.name(term)}, so it is read as an ordinary name"
            self._reports.notices.append(Notice("unknown-term", message))

    def _defined_datatypes(self) -> dict[Term, DataRange]:
        defined = {}
        for name in sorted(self._definitions):
            # The triple that states a broken definition has been reported.
            with suppress(UnreadableError):
                defined[name] = self._expressions.data_range(name)
        return defined

    def _list_cells(self) -> frozenset[Term]:
        graph = self._graph
        heads = {o for _, o in graph.pairs(*v.LIST_VALUED)}
        for node, predicate in graph.pairs(v.ANNOTATED_PROPERTY):
            if predicate in v.LIST_VALUED:
                heads.update(graph.objects(node, v.ANNOTATED_TARGET))
        return frozenset(cell for head in heads for cell in graph.cells(head))

    def _structural_nodes(self) -> frozenset[Term]:
        nodes = set()
        for s, p, o in self._graph.triples:
            if p == TYPE:
                if o in _STRUCTURAL_TYPES or (is_blank(s) and is_iri(o) and v.is_schema_type(o)):
                    nodes.add(s)
            elif (
                p in v.AXIOM_PIECES
                or p in v.INERT_PREDICATES
                or (is_blank(s) and p not in (v.FIRST, v.REST, SAME_AS, DIFFERENT_FROM))
            ):
                nodes.add(s)
        return frozenset(nodes)


def _needs_reading(triple: Triple) -> bool:
    _, p, _ = triple
    if p == TYPE:
        return is_piece(triple)
    return p not in (v.FIRST, v.REST) and p not in v.INERT_PREDICATES
