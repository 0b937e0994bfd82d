"""Forms to triples: https://www.w3.org/TR/owl2-mapping-to-rdf/#Mapping_from_the_Structural_Specification_to_RDF_Graphs"""

from collections import deque
from collections.abc import Collection, Iterator, Sequence
from itertools import count, pairwise, takewhile

from owlbound.sources.owl.signatures import ENTITIES, SORTS, Sort, check, sorts_of_parts
from owlbound.sources.owl.tree import STANDARD_PREFIXES, Form, Ontology, Part
from owlbound.sources.problems import Malformed
from owlbound.sources.repairs import MAX_SHOWN, Repairs
from owlbound.terms import OWL, RDF, RDFS, SWRL, TYPE, XSD, Term, Triple, is_iri

TRIPLES_PER_TEXT = 30_000


def _owl(name: str) -> Term:
    return f"<{OWL}{name}>"


def _swrl(name: str) -> Term:
    return f"<{SWRL}{name}>"


_BUILT_IN = tuple(f"<{namespace}" for namespace in STANDARD_PREFIXES.values())
_BUILT_IN_ANNOTATIONS = {
    *(f"<{RDFS}{name}>" for name in ("label", "comment", "seeAlso", "isDefinedBy")),
    *map(_owl, ("deprecated", "versionInfo", "priorVersion", "backwardCompatibleWith", "incompatibleWith")),
}
_ENTITY_TYPES = {name: _owl(name) for name in ENTITIES} | {
    "DataProperty": _owl("DatatypeProperty"),
    "Datatype": f"<{RDFS}Datatype>",
}
#: Axioms that link each of their parts to the next.
_LINKS = {
    "SubClassOf": f"<{RDFS}subClassOf>",
    "EquivalentClasses": _owl("equivalentClass"),
    "DatatypeDefinition": _owl("equivalentClass"),
    "DisjointClasses": _owl("disjointWith"),
    "InverseObjectProperties": _owl("inverseOf"),
    "SameIndividual": _owl("sameAs"),
    "DifferentIndividuals": _owl("differentFrom"),
    **{f"Equivalent{kind}Properties": _owl("equivalentProperty") for kind in ("Object", "Data")},
    **{f"Disjoint{kind}Properties": _owl("propertyDisjointWith") for kind in ("Object", "Data")},
    **{f"Sub{kind}PropertyOf": f"<{RDFS}subPropertyOf>" for kind in ("Object", "Data", "Annotation")},
    **{f"{kind}PropertyDomain": f"<{RDFS}domain>" for kind in ("Object", "Data", "Annotation")},
    **{f"{kind}PropertyRange": f"<{RDFS}range>" for kind in ("Object", "Data", "Annotation")},
}
#: Axioms that become a list of members unless they have exactly two.
_GROUPS = {
    "DisjointClasses": _owl("AllDisjointClasses"),
    "DisjointObjectProperties": _owl("AllDisjointProperties"),
    "DisjointDataProperties": _owl("AllDisjointProperties"),
    "DifferentIndividuals": _owl("AllDifferent"),
}
#: The type of each atom, and the properties that hold its parts.
_ATOMS = {
    "ClassAtom": ("ClassAtom", "classPredicate", "argument1"),
    "DataRangeAtom": ("DataRangeAtom", "dataRange", "argument1"),
    "ObjectPropertyAtom": ("IndividualPropertyAtom", "propertyPredicate", "argument1", "argument2"),
    "DataPropertyAtom": ("DatavaluedPropertyAtom", "propertyPredicate", "argument1", "argument2"),
    "SameIndividualAtom": ("SameIndividualAtom", "argument1", "argument2"),
    "DifferentIndividualsAtom": ("DifferentIndividualsAtom", "argument1", "argument2"),
}


class Mapper:
    """In RDF nothing tells an annotation from a fact or an axiom but its property.

    So an annotation is left out if its property is also a logical one, here or `elsewhere`.
    """

    def __init__(self, ontology: Ontology, elsewhere: Collection[Term], repairs: Repairs) -> None:
        #: Those that are not built in, and that got triples. It is known once the texts have been taken.
        self.annotation_properties: set[Term] = set()
        self._lines: list[str] = []
        self._forms = ontology.forms
        self._logical = set(elsewhere)
        self._repairs = repairs
        #: Annotations wait until all logical properties are known, as the arguments of `_add_annotation`.
        self._waiting: deque[tuple[Sequence[Term], Triple, Sequence[Form], str]] = deque()
        self._numbers = count()
        self._states_kinds = ontology.states_kinds
        self._used: dict[tuple[Term, Term], None] = {}
        self._declared: set[tuple[Term, Term]] = set()
        self._header = ontology.names[0] if ontology.names else self._node()
        self._add(self._header, TYPE, _owl("Ontology"))
        for version in ontology.names[1:]:
            self._add(self._header, _owl("versionIRI"), version)

    def canonical_texts(self) -> Iterator[bytes]:
        """N-Triples as pyoxigraph writes them."""
        for form in self._forms:
            self._axiom(form)
            yield from self._text(TRIPLES_PER_TEXT)
        while self._waiting:
            self._add_annotation(*self._waiting.popleft())
            yield from self._text(TRIPLES_PER_TEXT)
        self._declare_what_was_used()
        yield from self._text(1)

    def _text(self, least: int) -> Iterator[bytes]:
        if len(self._lines) >= least:
            yield "".join(self._lines).encode()
            self._lines.clear()

    def _is_logical(self, name: Term) -> bool:
        return name not in _BUILT_IN_ANNOTATIONS and (name in self._logical or name.startswith(_BUILT_IN))

    def _add_annotation(self, properties: Sequence[Term], triple: Triple, notes: Sequence[Form], kind: str) -> None:
        if name := next(filter(self._is_logical, properties), None):
            said = " ".join(triple)[:MAX_SHOWN]
            self._repairs.note(
                "annotation-not-a-fact", f"the annotation `{said}` is left out, since {name} is a logical property"
            )
        else:
            self.annotation_properties.update(set(properties) - _BUILT_IN_ANNOTATIONS)
            self._state(*triple, notes, kind)

    def _axiom(self, annotated: Form) -> None:
        check(annotated, SORTS["axiom"], annotated.line)
        form, notes = _without_annotations(annotated)
        name = form.name
        if name == "Annotation":
            self._annotate(self._header, [annotated])
            return
        if name == "ObjectPropertyAssertion":
            form = _without_inverse(form)
        terms = self._terms(form, SORTS["axiom"])
        first = form.parts[0].name if isinstance(form.parts[0], Form) else None
        if name == "Import":
            self._state(self._header, _owl("imports"), terms[0], notes)
        elif name == "Declaration":
            self._declared.add((terms[0], _ENTITY_TYPES[first or ""]))
            self._state(terms[0], TYPE, _ENTITY_TYPES[first or ""], notes)
        elif first == "ObjectPropertyChain":
            self._state(terms[1], _owl("propertyChainAxiom"), terms[0], notes)
        elif name in _GROUPS and len(terms) != 2:
            self._annotate(self._node((TYPE, _GROUPS[name]), (_owl("members"), self._list(terms))), notes)
        elif name == "AnnotationAssertion":
            self._waiting.append((terms[:1], (terms[1], terms[0], terms[2]), notes, "Axiom"))
        elif "AnnotationProperty" in name:
            properties = terms if name.startswith("Sub") else terms[:1]
            self._waiting.append((properties, (terms[0], _LINKS[name], terms[1]), notes, "Axiom"))
        elif name in _LINKS:
            for left, right in pairwise(terms * 2 if len(terms) == 1 else terms):
                self._state(left, _LINKS[name], right, notes)
        elif name in ("DisjointUnion", "HasKey"):
            self._state(
                terms[0], _owl("hasKey" if name == "HasKey" else "disjointUnionOf"), self._list(terms[1:]), notes
            )
        elif name == "ClassAssertion":
            self._state(terms[1], TYPE, terms[0], notes)
        elif name.startswith("Negative"):
            roles = ("assertionProperty", "sourceIndividual", "targetValue" if "Data" in name else "targetIndividual")
            pairs = zip(map(_owl, roles), terms, strict=True)
            self._annotate(self._node((TYPE, _owl("NegativePropertyAssertion")), *pairs), notes)
        elif name.endswith("Assertion"):
            self._state(terms[1], terms[0], terms[2], notes)
        elif name == "DLSafeRule":
            self._annotate(
                self._node((TYPE, _swrl("Imp")), (_swrl("body"), terms[0]), (_swrl("head"), terms[1])), notes
            )
        else:
            self._state(terms[0], TYPE, _owl(name.replace("Object", "").replace("Data", "")), notes)

    def _declare_what_was_used(self) -> None:
        """In RDF only a declaration says what kind a property is, so without one the meaning could change."""
        for entity, kind in self._used:
            is_punned = kind == _owl("AnnotationProperty") and entity in self._logical
            if (entity, kind) not in self._declared and not entity.startswith(_BUILT_IN) and not is_punned:
                self._add(entity, TYPE, kind)

    def _terms(self, form: Form, sort: Sort) -> list[Term]:
        sorts = sorts_of_parts(form, sort)
        return [self._term(part, inner, form.line) for part, inner in zip(form.parts, sorts, strict=True)]

    def _term(self, part: Part, sort: Sort, line: int) -> Term:
        check(part, sort, line)
        if not isinstance(part, Form):
            self._use(part, sort.entity)
            return part
        terms = self._terms(part, sort)
        if part.name in ENTITIES:
            self._use(terms[0], part.name)
            return terms[0]
        if part.name.endswith("Atom") or part.name in ("Body", "Head", "Variable"):
            return self._rule_part(part.name, terms)
        return self._expression(part, terms)

    def _use(self, entity: Term, kind: str | None) -> None:
        if kind in ("ObjectProperty", "DataProperty"):
            self._logical.add(entity)
        if kind == "AnnotationProperty" or (
            self._states_kinds and kind in ("ObjectProperty", "DataProperty", "Datatype")
        ):
            self._used[entity, _ENTITY_TYPES[kind]] = None

    def _expression(self, form: Form, terms: list[Term]) -> Term:
        is_data = form.name.startswith("Data")
        kind = (TYPE, _ENTITY_TYPES["Datatype" if is_data else "Class"])
        operator = form.name.removeprefix("Data" if is_data else "Object")
        predicate = _owl(operator[0].lower() + operator[1:])
        if form.name == "DatatypeRestriction":
            if len(terms) % 2 == 0 or not all(map(is_iri, terms[1::2])):
                raise Malformed(form.line, "DatatypeRestriction takes a datatype, then pairs of a facet and a literal")
            facets = [self._node(pair) for pair in zip(terms[1::2], terms[2::2], strict=True)]
            return self._node(kind, (_owl("onDatatype"), terms[0]), (_owl("withRestrictions"), self._list(facets)))
        match operator:
            case "PropertyChain":
                return self._list(terms)
            case "InverseOf":
                return self._node((predicate, terms[0]))
            case "IntersectionOf" | "UnionOf" | "OneOf":
                return self._node(kind, (predicate, self._list(terms)))
            case "ComplementOf":
                return self._node(kind, (_owl("datatypeComplementOf") if is_data else predicate, terms[0]))
            case "HasSelf":
                return self._restriction(terms, (predicate, f'"true"^^<{XSD}boolean>'))
            case "SomeValuesFrom" | "AllValuesFrom" | "HasValue":
                return self._restriction(terms[:-1], (predicate, terms[-1]))
        bound = {"Min": "min", "Max": "max"}.get(operator[:3], "")
        name = bound + ("QualifiedCardinality" if terms[2:] else "Cardinality")
        number = (_owl(name[0].lower() + name[1:]), f'"{terms[0]}"^^<{XSD}nonNegativeInteger>')
        filler = [(_owl("onDataRange" if is_data else "onClass"), term) for term in terms[2:]]
        return self._restriction(terms[1:2], number, *filler)

    def _restriction(self, properties: list[Term], *pairs: tuple[Term, Term]) -> Term:
        on = (_owl("onProperties"), self._list(properties)) if properties[1:] else (_owl("onProperty"), properties[0])
        return self._node((TYPE, _owl("Restriction")), on, *pairs)

    # https://www.w3.org/submissions/SWRL/#5
    def _rule_part(self, name: str, terms: list[Term]) -> Term:
        if name == "Variable":
            self._used[terms[0], _swrl("Variable")] = None
            return terms[0]
        if name in ("Body", "Head"):
            return self._list(terms, (TYPE, _swrl("AtomList")))
        if name == "BuiltInAtom":
            arguments = (_swrl("arguments"), self._list(terms[1:]))
            return self._node((TYPE, _swrl("BuiltinAtom")), (_swrl("builtin"), terms[0]), arguments)
        kind, *roles = map(_swrl, _ATOMS[name])
        return self._node((TYPE, kind), *zip(roles, terms, strict=True))

    # https://www.w3.org/TR/owl2-mapping-to-rdf/#Translation_of_Axioms_with_Annotations
    def _state(self, subject: Term, predicate: Term, value: Term, notes: Sequence[Form], kind: str = "Axiom") -> None:
        self._add(subject, predicate, value)
        if notes:
            roles = map(_owl, ("annotatedSource", "annotatedProperty", "annotatedTarget"))
            self._annotate(self._node((TYPE, _owl(kind)), *zip(roles, (subject, predicate, value), strict=True)), notes)

    def _annotate(self, subject: Term, notes: Sequence[Form]) -> None:
        for note in notes:
            form, inner_notes = _without_annotations(note)
            predicate, value = self._terms(form, SORTS["axiom"])
            self._waiting.append(([predicate], (subject, predicate, value), inner_notes, "Annotation"))

    def _list(self, items: Sequence[Term], *pairs: tuple[Term, Term]) -> Term:
        rest = f"<{RDF}nil>"
        for item in reversed(items):
            rest = self._node(*pairs, (f"<{RDF}first>", item), (f"<{RDF}rest>", rest))
        return rest

    def _node(self, *pairs: tuple[Term, Term]) -> Term:
        node = f"_:n{next(self._numbers)}"
        for predicate, value in pairs:
            self._add(node, predicate, value)
        return node

    def _add(self, subject: Term, predicate: Term, value: Term) -> None:
        self._lines.append(f"{subject} {predicate} {value} .\n")


def _without_annotations(form: Form) -> tuple[Form, list[Form]]:
    leading = takewhile(lambda part: isinstance(part, Form) and part.name == "Annotation", form.parts)
    notes = [part for part in leading if isinstance(part, Form)]
    return Form(form.name, form.parts[len(notes) :], form.line), notes


def _without_inverse(assertion: Form) -> Form:
    match assertion.parts:
        case [Form("ObjectInverseOf", [inner]), subject, value]:
            return _without_inverse(Form(assertion.name, [inner, value, subject], assertion.line))
        case [Form("ObjectInverseOf"), *_]:
            raise Malformed(assertion.line, f"{assertion.name} takes a property and two individuals")
    return assertion
