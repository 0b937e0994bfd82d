"""OBO 1.4 as OWL: https://owlcollab.github.io/oboformat/doc/obo-syntax.html#5"""

from collections.abc import Sequence
from urllib.parse import quote

from owlbound.errors import Notice
from owlbound.sources.owl import functional
from owlbound.sources.owl.obo_clauses import Clause, Stanza, cross_references, read_stanzas, unescaped, unquoted
from owlbound.sources.owl.tree import STANDARD_PREFIXES, Form, Ontology, Part, Terms, literal
from owlbound.sources.problems import Malformed
from owlbound.terms import OWL, RDFS, XSD, Term, is_literal

OBO = "http://purl.obolibrary.org/obo/"
IN_OWL = "http://www.geneontology.org/formats/oboInOwl#"

#: Other tags that are not logical become the oboInOwl property of their own name.
_PROPERTIES = {
    "name": f"{RDFS}label",
    "comment": f"{RDFS}comment",
    "remark": f"{RDFS}comment",
    "is_obsolete": f"{OWL}deprecated",
    "def": f"{OBO}IAO_0000115",
    "replaced_by": f"{OBO}IAO_0100001",
    "is_anti_symmetric": f"{OBO}IAO_0000427",
    "expand_expression_to": f"{OBO}IAO_0000424",
    "expand_assertion_to": f"{OBO}IAO_0000425",
    "format-version": f"{IN_OWL}hasOBOFormatVersion",
    "namespace": f"{IN_OWL}hasOBONamespace",
    "alt_id": f"{IN_OWL}hasAlternativeId",
    "subset": f"{IN_OWL}inSubset",
    "xref": f"{IN_OWL}hasDbXref",
}
_SCOPES = ("EXACT", "BROAD", "NARROW", "RELATED")
_ENTITIES = {"Term": "Class", "Typedef": "ObjectProperty", "Instance": "NamedIndividual"}
#: Tags that mean Axiom(subject value), by the kind of the subject.
_LINKS = {
    "Class": {"is_a": "SubClassOf", "equivalent_to": "EquivalentClasses", "disjoint_from": "DisjointClasses"},
    "ObjectProperty": {
        "is_a": "SubObjectPropertyOf",
        "equivalent_to": "EquivalentObjectProperties",
        "disjoint_from": "DisjointObjectProperties",
        "inverse_of": "InverseObjectProperties",
        "domain": "ObjectPropertyDomain",
        "range": "ObjectPropertyRange",
    },
    "AnnotationProperty": {
        "is_a": "SubAnnotationPropertyOf",
        "domain": "AnnotationPropertyDomain",
        "range": "AnnotationPropertyRange",
    },
    "NamedIndividual": {},
}
_CHARACTERISTICS = {
    f"is_{name}": name.title().replace("_", "") + "ObjectProperty"
    for name in ("transitive", "symmetric", "asymmetric", "reflexive", "functional", "inverse_functional")
}
_CHAINS = ("holds_over_chain", "equivalent_to_chain", "transitive_over")
_LOGICAL_QUALIFIERS = {
    "cardinality",
    "minCardinality",
    "maxCardinality",
    "all_only",
    "all_some",
    "gci_relation",
    "gci_filler",
}
#: Tags that say something logical for which, in that place, there is no OWL axiom.
_LOGICAL_TAGS = {"intersection_of", "union_of", "disjoint_over", "equivalent_to_chain", "instance_of", *_LINKS["Class"]}


def parse(text: str, base: str) -> Ontology:
    header, *stanzas = read_stanzas(text)
    return _Translator(header, stanzas, base).ontology


class _Translator:
    def __init__(self, header: Stanza, stanzas: Sequence[Stanza], base: str) -> None:
        self.ontology = Ontology(prefixes={"obo": OBO, "oboInOwl": IN_OWL})
        self._terms = Terms(base, {})
        self._base = base
        self._spaces = STANDARD_PREFIXES | {"oboInOwl": IN_OWL}
        self._name = header.first("ontology")
        self._default_namespace = header.first("default-namespace")
        #: The line of the clause that is being translated.
        self._line = 1
        typedefs = [stanza for stanza in stanzas if stanza.kind == "Typedef"]
        self._shorthands = dict(filter(None, map(_shorthand, typedefs)))
        self._metadata = {stanza.first("id") for stanza in typedefs if stanza.first("is_metadata_tag") == "true"}
        self._class_level = {stanza.first("id") for stanza in typedefs if stanza.first("is_class_level") == "true"}
        self._relations = {stanza.first("id") for stanza in typedefs} - self._metadata
        self._header(header)
        for stanza in stanzas:
            self._stanza(stanza)

    def _form(self, name: str, *parts: Part) -> Form:
        return Form(name, list(parts), self._line)

    def _add(self, name: str, *parts: Part) -> None:
        self.ontology.forms.append(self._form(name, *parts))

    def _url(self, text: str) -> Term:
        return self._terms.iri("".join(quote(char) if char in ' "<>\\^`{|}' else char for char in text), self._line)

    def _iri(self, name: str) -> Term:
        name = unescaped(self._shorthands.get(name, name))
        space, colon, local = name.partition(":")
        if space in ("http", "https", "ftp", "urn", "file"):
            return self._url(name)
        if not colon:
            own = self._name or "TEMP"
            return self._url(f"{own}#{name}" if ":" in own else f"{OBO}{own}#{name}")
        return self._url(self._spaces.get(space, f"{OBO}{space}{'#_' if '_' in local else '_'}") + local)

    def _property(self, tag: str) -> Term:
        return self._iri(tag) if ":" in tag else self._url(_PROPERTIES.get(tag, IN_OWL + tag))

    def _note(self, tag: str, text: str, *notes: Form) -> Form:
        return self._form("Annotation", *notes, self._property(tag), literal(text, self._line))

    def _notes(self, clause: Clause) -> list[Form]:
        return [self._note(name, value) for name, value in clause.qualifiers if name not in _LOGICAL_QUALIFIERS]

    def _header(self, header: Stanza) -> None:
        for clause in header.all("idspace"):
            space, namespace = clause.words(2)[:2]
            self._spaces[space] = self.ontology.prefixes[space] = unescaped(namespace)
        if name := self._name:
            self.ontology.names.append(self._url(name if ":" in name else f"{OBO}{name}.owl"))
            if version := header.first("data-version"):
                self.ontology.names.append(
                    self._url(version if "://" in version else f"{OBO}{name}/{version}/{name}.owl")
                )
        for clause in header.clauses:
            self._line = clause.line
            if clause.tag == "import":
                is_id = not any(mark in clause.text for mark in ":./")
                self._add("Import", self._url(f"{OBO}{clause.text}.owl" if is_id else clause.text))
            elif clause.tag == "owl-axioms":
                self._embedded_axioms(clause)
            elif clause.tag in ("subsetdef", "synonymtypedef"):
                self._definition(clause)
            elif clause.tag not in ("ontology", "idspace") and not (clause.tag == "data-version" and self._name):
                self._add("Annotation", *self._annotation(clause))

    def _embedded_axioms(self, clause: Clause) -> None:
        try:
            forms = functional.parse(clause.text, self._base).forms
        except Malformed as error:
            raise Malformed(clause.line, f"in owl-axioms: {error.cause}") from None
        self.ontology.forms += (_on_line(form, clause.line) for form in forms)

    def _definition(self, clause: Clause) -> None:
        name, *rest = clause.words()
        is_subset, subject = clause.tag == "subsetdef", self._iri(name)
        self._add(
            "SubAnnotationPropertyOf", subject, self._property("SubsetProperty" if is_subset else "SynonymTypeProperty")
        )
        for tag, word in zip(("comment" if is_subset else "name", "hasScope"), rest, strict=False):
            self._add("AnnotationAssertion", self._property(tag), subject, literal(unquoted(word), clause.line))

    def _stanza(self, stanza: Stanza) -> None:
        self._line = stanza.line
        if stanza.kind not in _ENTITIES:
            raise Malformed(stanza.line, f"expected [Term], [Typedef] or [Instance], not [{stanza.kind}]")
        if not (name := stanza.first("id")):
            raise Malformed(stanza.line, f"this [{stanza.kind}] has no id")
        kind = "AnnotationProperty" if stanza.kind == "Typedef" and name in self._metadata else _ENTITIES[stanza.kind]
        subject = self._iri(name)
        self._add("Declaration", self._form(kind, subject))
        if self._default_namespace and not stanza.all("namespace"):
            self._add(
                "AnnotationAssertion",
                self._property("namespace"),
                subject,
                literal(self._default_namespace, self._line),
            )
        for clause in stanza.clauses:
            self._line = clause.line
            if kind == "Class" and clause.tag in ("intersection_of", "union_of"):
                group = stanza.all(clause.tag)
                if clause is group[0]:
                    self._defined_class(subject, group)
            elif not self._logical(kind, subject, clause):
                *notes, predicate, value = self._annotation(clause)
                self._add("AnnotationAssertion", *notes, predicate, subject, value)

    def _defined_class(self, subject: Term, clauses: Sequence[Clause]) -> None:
        operator = "ObjectUnionOf" if clauses[0].tag == "union_of" else "ObjectIntersectionOf"
        notes = [note for clause in clauses for note in self._notes(clause)]
        self._add("EquivalentClasses", *notes, subject, self._form(operator, *map(self._class, clauses)))

    def _logical(self, kind: str, subject: Term, clause: Clause) -> bool:
        """Add the axiom that the clause stands for, if there is one."""
        tag, notes = clause.tag, self._notes(clause)
        if tag in _LINKS[kind]:
            left = self._with_context(subject, clause) if kind == "Class" else subject
            self._add(_LINKS[kind][tag], *notes, left, self._iri(clause.words()[0]))
        elif kind == "Class" and tag == "relationship" and clause.words(2)[0] not in self._metadata:
            self._add("SubClassOf", *notes, self._with_context(subject, clause), self._class(clause))
        elif kind == "ObjectProperty" and tag in _CHARACTERISTICS and clause.text == "true":
            self._add(_CHARACTERISTICS[tag], *notes, subject)
        elif kind == "ObjectProperty" and tag in _CHAINS:
            links = [self._iri(word) for word in clause.words(1 if tag == "transitive_over" else 2)]
            chain = [subject, *links] if tag == "transitive_over" else links
            self._add("SubObjectPropertyOf", *notes, self._form("ObjectPropertyChain", *chain), subject)
            return tag != "equivalent_to_chain"
        elif kind == "NamedIndividual" and tag == "instance_of":
            self._add("ClassAssertion", *notes, self._iri(clause.words()[0]), subject)
        elif kind == "NamedIndividual" and tag in ("relationship", "property_value"):
            name = clause.words(2)[0]
            predicate, value = self._property_value(clause)
            if is_literal(value) or name in self._metadata or (tag == "property_value" and name not in self._relations):
                return False
            self._add("ObjectPropertyAssertion", *notes, predicate, subject, value)
        else:
            return False
        return True

    def _with_context(self, subject: Term, clause: Clause) -> Part:
        match dict(clause.qualifiers):
            case {"gci_relation": relation, "gci_filler": filler}:
                context = self._form("ObjectSomeValuesFrom", self._iri(relation), self._iri(filler))
                return self._form("ObjectIntersectionOf", subject, context)
        return subject

    def _class(self, clause: Clause) -> Part:
        words = clause.words()
        if len(words) == 1:
            return self._iri(words[0])
        relation, filler, qualifiers = self._iri(words[0]), self._iri(words[1]), dict(clause.qualifiers)
        parts: list[Part] = []
        for name, bound in (("cardinality", "Exact"), ("minCardinality", "Min"), ("maxCardinality", "Max")):
            if name in qualifiers:
                parts.append(self._form(f"Object{bound}Cardinality", qualifiers[name], relation, filler))
        is_universal = qualifiers.get("all_only") == "true"
        if qualifiers.get("all_some") == "true" or not (parts or is_universal):
            name = "ObjectHasValue" if words[0] in self._class_level else "ObjectSomeValuesFrom"
            parts.append(self._form(name, relation, filler))
        if is_universal:
            parts.append(self._form("ObjectAllValuesFrom", relation, filler))
        return parts[0] if len(parts) == 1 else self._form("ObjectIntersectionOf", *parts)

    def _property_value(self, clause: Clause) -> tuple[Term, Term]:
        name, value, *datatype = clause.words(2)
        if datatype or value.startswith('"'):
            return self._iri(name), literal(unquoted(value), clause.line, self._iri(datatype[0]) if datatype else None)
        return self._iri(name), self._iri(value)

    def _annotation(self, clause: Clause) -> list[Part]:
        """The parts of the annotation that a clause stands for."""
        tag, notes = clause.tag, self._notes(clause)
        if tag in _LOGICAL_TAGS or tag.startswith("treat-xrefs-as-"):
            left = "its converse" if tag == "equivalent_to_chain" else "it"
            message = f"{clause.line}: {tag}: {clause.text} is kept as an annotation; {left} is not reasoned with"
            self.ontology.notices.append(Notice("obo-annotation", message))
        if tag in ("property_value", "relationship"):
            return [*notes, *self._property_value(clause)]
        if tag in ("subset", "replaced_by", "consider"):
            return [*notes, self._property(tag), self._iri(clause.words()[0])]
        if (tag.startswith("is_") or tag == "builtin") and clause.text in ("true", "false"):
            return [*notes, self._property(tag), literal(clause.text, clause.line, f"<{XSD}boolean>")]
        text = clause.text
        if tag == "xref":
            name, mark, description = clause.raw.partition(' "')
            text = unescaped(name.strip())
            notes += [self._note("name", unquoted(f'"{description}'))] if mark else []
        elif tag == "def" or tag.endswith("synonym") or tag.startswith("expand_"):
            tag, text = self._quoted(clause, notes)
        return [*notes, self._property(tag), literal(text, clause.line)]

    def _quoted(self, clause: Clause, notes: list[Form]) -> tuple[str, str]:
        """The tag and text of `"text" SCOPE type [references]`. The rest is added to the notes."""
        first, *rest = clause.words()
        if len(first) < 2 or first[0] != '"' or first[-1] != '"':
            raise Malformed(clause.line, f"{clause.tag} needs a text in quotation marks")
        scope = clause.tag.removesuffix("synonym").rstrip("_") or "related"
        for word in rest:
            if word.startswith("["):
                for name, description in cross_references(word):
                    notes.append(self._note("xref", name, *([self._note("name", description)] if description else [])))
            elif word in _SCOPES:
                scope = word
            else:
                notes.append(self._form("Annotation", self._property("hasSynonymType"), self._iri(word)))
        return f"has{scope.title()}Synonym" if clause.tag.endswith("synonym") else clause.tag, unquoted(first)


def _shorthand(typedef: Stanza) -> tuple[str, str] | None:
    """A relation with a bare name, such as part_of, is the one that it refers to, by preference in BFO or RO."""
    name = typedef.first("id")
    references = [clause.words()[0] for clause in typedef.all("xref")]
    if not name or ":" in name or not references:
        return None
    return name, min(references, key=lambda reference: not reference.startswith(("BFO:", "RO:")))


def _on_line(form: Form, line: int) -> Form:
    return Form(form.name, [_on_line(part, line) if isinstance(part, Form) else part for part in form.parts], line)
