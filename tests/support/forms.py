"""OWL as nested tuples, `("SubClassOf", ":A", ":B")`, and the two syntaxes that the tests write it in."""

NAMESPACE = "http://example.org/"
PREFIXES = {
    "": NAMESPACE,
    "owl": "http://www.w3.org/2002/07/owl#",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
    "swrlb": "http://www.w3.org/2003/11/swrlb#",
}
SPARQL_PREFIXES = "".join(f"PREFIX {name}: <{iri}>\n" for name, iri in PREFIXES.items())

_LISTS = {"IntersectionOf": "intersectionOf", "UnionOf": "unionOf", "OneOf": "oneOf"}
_FILLERS = {"SomeValuesFrom": "someValuesFrom", "AllValuesFrom": "allValuesFrom", "HasValue": "hasValue"}
_COUNTS = {"MinCardinality": "minQualified", "MaxCardinality": "maxQualified", "ExactCardinality": "qualified"}


def functional(form):
    return f"{form[0]}({' '.join(map(functional, form[1:]))})" if isinstance(form, tuple) else str(form)


def document(axioms):
    prefixes = "".join(f"Prefix({name}:=<{iri}>)\n" for name, iri in PREFIXES.items())
    return prefixes + "Ontology(\n" + "".join(f"{functional(axiom)}\n" for axiom in axioms) + ")\n"


def turtle(form):
    """A class expression, a data range or a property as one node of a pattern."""
    if not isinstance(form, tuple):
        return form
    name, *parts = form
    is_data, kind = name.startswith("Data"), name.removeprefix("Data").removeprefix("Object")
    typed = f"a {'rdfs:Datatype' if is_data else 'owl:Class'}"
    if name == "DatatypeRestriction":
        facets = " ".join(f"[ {facet} {value} ]" for facet, value in zip(parts[1::2], parts[2::2], strict=True))
        return f"[ {typed} ; owl:onDatatype {parts[0]} ; owl:withRestrictions ( {facets} ) ]"
    if kind == "InverseOf":
        return f"[ owl:inverseOf {parts[0]} ]"
    if kind == "ComplementOf":
        return f"[ {typed} ; owl:{'datatypeComplementOf' if is_data else 'complementOf'} {turtle(parts[0])} ]"
    if kind in _LISTS:
        return f"[ {typed} ; owl:{_LISTS[kind]} ( {' '.join(map(turtle, parts))} ) ]"
    if kind in _COUNTS:
        count, of, filler = parts
        count = f'owl:{_COUNTS[kind]}Cardinality "{count}"^^xsd:nonNegativeInteger'
        said = f"{count} ; owl:{'onDataRange' if is_data else 'onClass'} {turtle(filler)}"
    else:
        of = parts[0]
        said = "owl:hasSelf true" if kind == "HasSelf" else f"owl:{_FILLERS[kind]} {turtle(parts[1])}"
    return f"[ a owl:Restriction ; owl:onProperty {turtle(of)} ; {said} ]"


def leaves(form):
    if isinstance(form, tuple):
        for part in form[1:]:
            yield from leaves(part)
    else:
        yield form


def both(*classes):
    return classes[0] if len(classes) == 1 else ("ObjectIntersectionOf", *classes)


def either(*classes):
    return classes[0] if len(classes) == 1 else ("ObjectUnionOf", *classes)


def not_(expression):
    return ("ObjectComplementOf", expression)


def some(of, filler):
    return ("ObjectSomeValuesFrom", of, filler)


def just(individual):
    return ("ObjectOneOf", individual)


def inverse(of):
    return of[1] if isinstance(of, tuple) else ("ObjectInverseOf", of)


def integer(number):
    return f'"{number}"^^xsd:integer'
