"""Which names are classes and which are datatypes, by declaration or else by use."""

from collections.abc import Container, Iterator, Set

from owlbound.ontology.reading import vocabulary as v
from owlbound.ontology.reading.graph import Graph
from owlbound.terms import NOTHING, THING, TYPE, Term, is_blank, is_iri, is_literal


def is_data_range(node: Term, graph: Graph, classes: Container[Term], datatypes: Container[Term]) -> bool | None:
    """True for a data range, False for a class expression, None if nothing in the node tells."""
    if is_blank(node):
        return _spells_data_range(node, graph, classes, datatypes)
    if v.is_builtin_datatype(node):
        return True
    if node in (THING, NOTHING) or node in v.METACLASSES:
        return False
    return None if (node in classes) == (node in datatypes) else node in datatypes


def classes_and_datatypes(graph: Graph, used_as_classes: Set[Term]) -> tuple[frozenset[Term], frozenset[Term]]:
    """The classes, and the user's own datatypes. A name that is only ever a filler or a range is in neither."""
    declared = _own(graph.instances(v.OWL_CLASS, v.RESTRICTION))
    datatypes = _own(graph.instances(*v.DATATYPE_TYPES))
    datatypes |= _own({o for _, o in graph.pairs(v.ON_DATA_RANGE, *v.DATA_RANGE_PIECES)}) - declared
    # A definition makes a datatype, which may make another definition one of a datatype.
    while fresh := _own(set(_defined_as_data(graph, declared, datatypes))) - declared - datatypes:
        datatypes |= fresh
    classes = declared | (_own({*used_as_classes, *_in_class_positions(graph)}) - datatypes)
    return frozenset(classes), frozenset(datatypes)


def datatype_definitions(graph: Graph, datatypes: Set[Term]) -> dict[Term, list[Term]]:
    """The nodes that define each datatype: what it is equivalent to, or itself if it bears the constructor."""
    nodes = {name: [name] for name in sorted(datatypes) if not v.EXPRESSION_PIECES.isdisjoint(graph.about(name))}
    aliases = []
    for s, o in graph.pairs(v.EQUIVALENT_CLASS):
        if s in datatypes and o in datatypes:
            aliases.append((s, o))
        elif s in datatypes:
            nodes.setdefault(s, []).append(o)
        elif o in datatypes:
            nodes.setdefault(o, []).append(s)
    for s, o in aliases:
        if s != o and s not in nodes.get(o, ()):
            name, definition = (o, s) if s in nodes and o not in nodes else (s, o)
            nodes.setdefault(name, []).append(definition)
    return nodes


def _own(terms: Set[Term]) -> set[Term]:
    return {term for term in terms if is_iri(term) and not v.is_reserved(term) and term != v.NIL}


def _spells_data_range(node: Term, graph: Graph, classes: Container[Term], datatypes: Container[Term]) -> bool | None:
    """What the operands are counts for more than the node's type, which people often get wrong."""
    by_type = None
    seen = {node}
    waiting = [node]
    while waiting:
        about = graph.about(waiting.pop())
        if not v.DATA_RANGE_PIECES.isdisjoint(about):
            return True
        if v.COMPLEMENT_OF in about or not v.RESTRICTION_PIECES.isdisjoint(about):
            return False
        for head in about.get(v.ONE_OF, ()):
            for member in graph.objects(head, v.FIRST):
                return is_literal(member)
        for head in (*about.get(v.UNION_OF, ()), *about.get(v.INTERSECTION_OF, ())):
            for operand in graph.members(head):
                if not is_blank(operand):
                    if (found := is_data_range(operand, graph, classes, datatypes)) is not None:
                        return found
                elif operand not in seen:
                    seen.add(operand)
                    waiting.append(operand)
        types = about.get(TYPE, ())
        if by_type is None and (v.OWL_CLASS in types or not v.DATATYPE_TYPES.isdisjoint(types)):
            by_type = not v.DATATYPE_TYPES.isdisjoint(types)
    return by_type


def _defined_as_data(graph: Graph, classes: Set[Term], datatypes: Set[Term]) -> Iterator[Term]:
    for s, _ in graph.pairs(*v.BOOLEAN_PIECES, *v.DATA_RANGE_PIECES):
        if is_iri(s) and s not in classes and _spells_data_range(s, graph, classes, datatypes):
            yield s
    for s, o in graph.pairs(v.EQUIVALENT_CLASS):
        for name, definition in ((s, o), (o, s)):
            if is_iri(name) and name not in classes and is_data_range(definition, graph, classes, datatypes):
                yield name
    yield from (s for s, o in graph.pairs(v.SUBCLASS_OF) if v.is_builtin_datatype(o))


def _in_class_positions(graph: Graph) -> Iterator[Term]:
    yield from graph.instances(*v.CLASS_TYPES, v.DEPRECATED_CLASS)
    for pair in graph.pairs(v.SUBCLASS_OF, v.EQUIVALENT_CLASS, v.DISJOINT_WITH, v.COMPLEMENT_OF):
        yield from pair
    yield from (s for s, _ in graph.pairs(v.HAS_KEY, v.DISJOINT_UNION_OF, v.ON_PROPERTY, *v.BOOLEAN_PIECES))
    yield from (o for _, o in graph.pairs(v.DOMAIN, v.ON_CLASS, v.CLASS_PREDICATE))
    for _, head in graph.pairs(v.DISJOINT_UNION_OF):
        yield from graph.members(head)
    for node in graph.instances(v.ALL_DISJOINT_CLASSES):
        for head in graph.objects(node, v.MEMBERS):
            yield from graph.members(head)
