"""What each form of the functional syntax takes, so that a wrong one is refused before it is mapped."""

from dataclasses import dataclass

from owlbound.sources.owl.tree import Form, Part
from owlbound.sources.problems import Malformed


@dataclass(frozen=True)
class Sort:
    """What may stand in one place."""

    description: str
    #: The first characters of the terms that may.
    marks: str = ""
    #: The forms that may, each with the sorts of its parts. One sort may end in ?, * or +.
    forms: dict[str, str] | None = None
    #: What an IRI in this place is.
    entity: str | None = None


def _each(names: str, signature: str, start: str = "", end: str = "") -> dict[str, str]:
    return {f"{start}{name}{end}": signature for name in names.split()}


ENTITIES = _each("Class Datatype ObjectProperty DataProperty AnnotationProperty NamedIndividual", "iri")

_CLASSES = {
    "Class": "iri",
    **_each("ObjectIntersectionOf ObjectUnionOf", "class+"),
    "ObjectComplementOf": "class",
    "ObjectOneOf": "individual*",
    **_each("ObjectSomeValuesFrom ObjectAllValuesFrom", "object class"),
    "ObjectHasValue": "object individual",
    "ObjectHasSelf": "object",
    **_each("Min Max Exact", "number object class?", "Object", "Cardinality"),
    **_each("DataSomeValuesFrom DataAllValuesFrom", "data+ range"),
    "DataHasValue": "data literal",
    **_each("Min Max Exact", "number data range?", "Data", "Cardinality"),
}
_RANGES = {
    "Datatype": "iri",
    **_each("DataIntersectionOf DataUnionOf", "range+"),
    "DataComplementOf": "range",
    "DataOneOf": "literal*",
    "DatatypeRestriction": "range value+",
}
_AXIOMS = {
    "Import": "iri",
    "Annotation": "annotation value",
    "Declaration": "entity",
    "SubClassOf": "class class",
    **_each("EquivalentClasses DisjointClasses", "class+"),
    "DisjointUnion": "class class+",
    "SubObjectPropertyOf": "chain object",
    **_each("EquivalentObjectProperties DisjointObjectProperties", "object+"),
    "InverseObjectProperties": "object object",
    **_each("ObjectPropertyDomain ObjectPropertyRange", "object class"),
    **_each("Functional InverseFunctional Reflexive Irreflexive", "object", end="ObjectProperty"),
    **_each("Symmetric Asymmetric Transitive", "object", end="ObjectProperty"),
    "SubDataPropertyOf": "data data",
    **_each("EquivalentDataProperties DisjointDataProperties", "data+"),
    "DataPropertyDomain": "data class",
    "DataPropertyRange": "data range",
    "FunctionalDataProperty": "data",
    "DatatypeDefinition": "range range",
    "HasKey": "class key*",
    **_each("SameIndividual DifferentIndividuals", "individual+"),
    "ClassAssertion": "class individual",
    **_each("ObjectPropertyAssertion NegativeObjectPropertyAssertion", "object individual individual"),
    **_each("DataPropertyAssertion NegativeDataPropertyAssertion", "data individual literal"),
    "AnnotationAssertion": "annotation individual value",
    "SubAnnotationPropertyOf": "annotation annotation",
    **_each("AnnotationPropertyDomain AnnotationPropertyRange", "annotation iri"),
    "DLSafeRule": "body head",
}
_ATOMS = {
    "ClassAtom": "class argument",
    "DataRangeAtom": "range argument",
    "ObjectPropertyAtom": "object argument argument",
    "DataPropertyAtom": "data argument argument",
    "BuiltInAtom": "iri argument*",
    **_each("SameIndividualAtom DifferentIndividualsAtom", "argument argument"),
}
_OBJECTS = {"ObjectProperty": "iri", "ObjectInverseOf": "object"}

SORTS = {
    "axiom": Sort("an axiom", forms=_AXIOMS),
    "entity": Sort("an entity", forms=ENTITIES),
    "class": Sort("a class", "<", _CLASSES),
    "range": Sort("a data range", "<", _RANGES, "Datatype"),
    "object": Sort("an object property", "<", _OBJECTS, "ObjectProperty"),
    "chain": Sort(
        "an object property or a chain", "<", _OBJECTS | {"ObjectPropertyChain": "object+"}, "ObjectProperty"
    ),
    "data": Sort("a data property", "<", {"DataProperty": "iri"}, "DataProperty"),
    "key": Sort("a property", "<", _OBJECTS | {"DataProperty": "iri"}),
    "annotation": Sort("an annotation property", "<", {"AnnotationProperty": "iri"}, "AnnotationProperty"),
    "individual": Sort("an individual", "<_", {"NamedIndividual": "iri"}),
    "literal": Sort("a literal", '"'),
    "value": Sort("an IRI, a blank node or a literal", '<_"'),
    "iri": Sort("an IRI", "<"),
    "number": Sort("a number", "0123456789"),
    "body": Sort("Body", forms={"Body": "atom*"}),
    "head": Sort("Head", forms={"Head": "atom*"}),
    "atom": Sort("an atom", forms=_ATOMS),
    "argument": Sort("a variable, an individual or a literal", '<_"', _each("Variable NamedIndividual", "iri")),
}


def check(part: Part, sort: Sort, line: int) -> None:
    if isinstance(part, Form):
        if part.name not in (sort.forms or ()):
            raise Malformed(part.line, f"expected {sort.description}, not {part.name}(…)")
    elif not part or part[0] not in sort.marks or (sort is SORTS["number"] and not part.isdecimal()):
        raise Malformed(line, f"expected {sort.description}, not {part}")


def sorts_of_parts(form: Form, sort: Sort) -> list[Sort]:
    """The sort of each part of a form that `check` has passed."""
    names = (sort.forms or {})[form.name].split()
    spare = len(form.parts) - len(names) + 1
    sorts: list[Sort] = []
    for name in names:
        counts = {"?": min(max(spare, 0), 1), "*": max(spare, 0), "+": max(spare, 1)}
        sorts += [SORTS[name.rstrip("?*+")]] * counts.get(name[-1], 1)
    if len(sorts) != len(form.parts):
        raise Malformed(form.line, f"{form.name} has too {'few' if len(form.parts) < len(sorts) else 'many'} arguments")
    return sorts
