"""OBO 1.4 as OWL: https://owlcollab.github.io/oboformat/doc/obo-syntax.html#5

Where that and the OWL API give different axioms for a clause, this follows the OWL API, which the files are made with.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from urllib.parse import quote

from owlbound.errors import Notice
from owlbound.sources.owl import functional
from owlbound.sources.owl.obo_clauses import Clause, Stanza, cross_references, read_stanzas, unescaped, unquoted
from owlbound.sources.owl.tree import STANDARD_PREFIXES, Form, Ontology, Part, Terms, literal
from owlbound.sources.problems import Malformed
from owlbound.sources.repairs import MAX_SHOWN, WELL_KNOWN_PREFIXES, Repairs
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
_LOGICAL_TAGS = {
    *("intersection_of", "union_of", "disjoint_over", "instance_of", "is_anti_symmetric", "is_irreflexive"),
    *("always_implies_inverse", "expand_expression_to", "expand_assertion_to"),
    *("id-mapping", "default-relationship-id-prefix", "relax-unique-identifier-assumption-for-namespace"),
    *_CHAINS,
    *_CHARACTERISTICS,
    *_LINKS["ObjectProperty"],
}
_LOOK_LOGICAL = {tag.replace("_", "").replace("-", "") for tag in (*_LOGICAL_TAGS, "relationship")}
_VIEW = "logical-definition-view-relation"
_ODD_IN_AN_ID = re.compile(r"[^\w.*-]")


def parse(text: str, base: str, repairs: Repairs) -> Ontology:
    header, *stanzas = read_stanzas(text)
    return _Translator(header, stanzas, base, repairs).ontology


class _Translator:
    def __init__(self, header: Stanza, stanzas: Sequence[Stanza], base: str, repairs: Repairs) -> None:
        self.ontology = Ontology(prefixes={"obo": OBO, "oboInOwl": IN_OWL})
        self._terms = Terms(base, {}, repairs)
        self._base = base
        self._repairs = repairs
        self._spaces = STANDARD_PREFIXES | {"oboInOwl": IN_OWL}
        self._name = header.first("ontology")
        self._default_namespace = header.first("default-namespace")
        #: The line of the clause that is being translated.
        self._line = 1
        self._untranslated: dict[tuple[str, str], list[Clause]] = defaultdict(list)
        for clause in header.all("idspace"):
            space, namespace = clause.words(2)[:2]
            self._spaces[space] = self.ontology.prefixes[space] = unquoted(namespace)
        stanzas = self._merged(stanzas)
        typedefs = [stanza for stanza in stanzas if stanza.kind == "Typedef"]
        self._shorthands = dict(filter(None, map(_shorthand, typedefs)))
        self._metadata, self._class_level = (
            {self._relation(each.first("id") or "") for each in typedefs if each.first(tag) == "true"}
            for tag in ("is_metadata_tag", "is_class_level")
        )
        self._header(header)
        for stanza in stanzas:
            self._stanza(stanza)
        if view := header.first(_VIEW):
            self.ontology.forms = [_seen_through(self._iri(view), form) for form in self.ontology.forms]
        for (tag, fate), (first, *others) in self._untranslated.items():
            message = f"{first.line}: {tag}: {first.text[:MAX_SHOWN]} {fate} ({1 + len(others):,} in all)"
            self.ontology.notices.append(Notice("obo-annotation", message))

    def _merged(self, stanzas: Sequence[Stanza]) -> list[Stanza]:
        """Stanzas of one kind with one id are one: half of an intersection would define too wide a class."""
        merged: dict[tuple[str, str], Stanza] = {}
        for stanza in stanzas:
            if stanza.kind not in _ENTITIES:
                self._repairs.note(
                    "obo-stanza", f"line {stanza.line}: [{stanza.kind}] is no stanza of OBO 1.4, and is left out"
                )
            elif not (name := stanza.first("id")):
                raise Malformed(stanza.line, f"this [{stanza.kind}] has no id")
            elif other := next((each for each in stanza.all("id") if each.text != name), None):
                raise Malformed(other.line, f"this [{stanza.kind}] has a second id; a line such as [Term] is missing")
            elif (first := merged.setdefault((stanza.kind, name), stanza)) is not stanza:
                first.clauses += (clause for clause in stanza.clauses if clause.tag != "id")
        return list(merged.values())

    def _warn(self, clause: Clause, fate: str) -> None:
        self._untranslated[clause.tag, fate].append(clause)

    def _form(self, name: str, *parts: Part) -> Form:
        return Form(name, list(parts), self._line)

    def _add(self, name: str, *parts: Part) -> None:
        self.ontology.forms.append(self._form(name, *parts))

    def _url(self, text: str) -> Term:
        return self._terms.iri(text, self._line)

    def _iri(self, name: str) -> Term:
        name = unescaped(name if ":" in name else self._shorthands.get(name, name))
        space, colon, local = name.partition(":")
        if space in ("http", "https", "ftp", "urn", "file"):
            return self._url(name)
        safe = _ODD_IN_AN_ID.sub(lambda odd: quote(odd[0], safe=""), local if colon else name)
        if not colon:
            own = self._name or "TEMP"
            return self._url(f"{own}#{safe}" if ":" in own else f"{OBO}{own}#{safe}")
        return self._url(self._spaces.get(space, f"{OBO}{space}{'#_' if '_' in local else '_'}") + safe)

    def _relation(self, name: str) -> Term:
        return self._iri(self._shorthands.get(name, name))

    def _property(self, tag: str) -> Term:
        return self._iri(tag) if ":" in tag else self._url(_PROPERTIES.get(tag, IN_OWL + tag))

    def _note(self, tag: str, text: str, *notes: Form) -> Form:
        return self._form("Annotation", *notes, self._property(tag), literal(text, self._line))

    def _notes(self, clause: Clause) -> list[Form]:
        return [self._note(name, value) for name, value in clause.qualifiers if name not in _LOGICAL_QUALIFIERS]

    def _header(self, header: Stanza) -> None:
        if embedded := header.all("owl-axioms"):
            self._embedded_axioms(embedded)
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
            elif clause.tag in ("subsetdef", "synonymtypedef"):
                self._definition(clause)
            elif clause.tag not in ("ontology", "idspace", "owl-axioms") and not (
                clause.tag == "data-version" and self._name
            ):
                self._add("Annotation", *self._annotation(clause))

    def _embedded_axioms(self, clauses: Sequence[Clause]) -> None:
        """The standard has bare axioms, which may span clauses. The OWL API writes a whole document."""
        is_whole = [bool(re.match(r"\s*(?:Prefix|Ontology)\s*\(", clause.text)) for clause in clauses]
        texts = [clause.text for clause in clauses] if all(is_whole) else ["\n".join(each.text for each in clauses)]
        known = {"": OBO, "oboInOwl": IN_OWL} | {name: WELL_KNOWN_PREFIXES[name] for name in ("dc", "xml")}
        prefixes = "".join(f"Prefix({name}:=<{iri}>)" for name, iri in known.items())
        for text, clause in zip(texts, clauses, strict=False):
            document = prefixes + (text if is_whole[0] else f"Ontology({text}\n)")
            try:
                forms = functional.parse(document, self._base, self._repairs).forms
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
        name = stanza.first("id") or ""
        subject = self._relation(name) if stanza.kind == "Typedef" else self._iri(name)
        kind = (
            "AnnotationProperty" if stanza.kind == "Typedef" and subject in self._metadata else _ENTITIES[stanza.kind]
        )
        self._add("Declaration", self._form(kind, subject))
        if stanza.kind == "Typedef" and name in self._shorthands:
            self._add("AnnotationAssertion", self._property("shorthand"), subject, literal(name, self._line))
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
                if clause.tag == "alt_id" and kind in ("Class", "ObjectProperty"):
                    self._former_id(kind, self._iri(clause.words()[0]), subject)

    def _former_id(self, kind: str, former: Term, subject: Term) -> None:
        """It is obsolete, for the reason "terms merged"."""
        self._add("Declaration", self._form(kind, former))
        self._add("AnnotationAssertion", self._property("is_obsolete"), former, f'"true"^^<{XSD}boolean>')
        self._add("AnnotationAssertion", self._property("replaced_by"), former, subject)
        self._add("AnnotationAssertion", f"<{OBO}IAO_0000231>", former, f"<{OBO}IAO_0000227>")

    def _defined_class(self, subject: Term, clauses: Sequence[Clause]) -> None:
        operator = "ObjectUnionOf" if clauses[0].tag == "union_of" else "ObjectIntersectionOf"
        notes = [note for clause in clauses for note in self._notes(clause)]
        for clause in clauses:
            if any(name.startswith("gci_") for name, _ in clause.qualifiers):
                self._warn(clause, "is read without its gci_relation and gci_filler")
        if len(clauses) == 1:
            self._repairs.note(
                "obo-lone-operand", f"line {clauses[0].line}: a lone {clauses[0].tag} makes the term equivalent to it"
            )
        parts = (self._class(clause, clause.ids(1, 2)) for clause in clauses)
        self._add("EquivalentClasses", *notes, subject, self._form(operator, *parts))

    def _logical(self, kind: str, subject: Term, clause: Clause) -> bool:
        """Add the axiom that the clause stands for, and tell whether that says it all."""
        tag, notes = clause.tag, self._notes(clause)
        if tag in _LINKS[kind]:
            left = self._with_context(subject, clause) if kind == "Class" else subject
            name_of = self._iri if kind == "Class" or tag in ("domain", "range") else self._relation
            self._add(_LINKS[kind][tag], *notes, left, name_of(*clause.ids(1)))
        elif tag == "relationship" and self._relation(clause.words(2)[0]) in self._metadata:
            return False
        elif kind == "Class" and tag == "relationship":
            self._add("SubClassOf", *notes, self._with_context(subject, clause), self._class(clause, clause.ids(2)))
        elif kind == "ObjectProperty" and tag in _CHARACTERISTICS and clause.text == "true":
            self._add(_CHARACTERISTICS[tag], *notes, subject)
        elif kind == "ObjectProperty" and tag in _CHAINS:
            is_over = tag == "transitive_over"
            chain = [*[subject] * is_over, *map(self._relation, clause.ids(1) if is_over else clause.ids(2, 99))]
            self._add("SubObjectPropertyOf", *notes, self._form("ObjectPropertyChain", *chain), subject)
            return tag != "equivalent_to_chain"
        elif kind == "ObjectProperty" and tag in ("intersection_of", "union_of") and len(clause.words()) == 1:
            pair = subject, self._relation(*clause.ids(1))
            self._add("SubObjectPropertyOf", *notes, *(pair if tag == "intersection_of" else reversed(pair)))
            return False
        elif kind == "NamedIndividual" and tag == "instance_of":
            self._add("ClassAssertion", *notes, self._iri(*clause.ids(1)), subject)
        elif kind == "NamedIndividual" and tag == "relationship":
            predicate, value = self._property_value(clause)
            self._add(
                f"{'Data' if is_literal(value) else 'Object'}PropertyAssertion", *notes, predicate, subject, value
            )
        else:
            return False
        return True

    def _with_context(self, subject: Term, clause: Clause) -> Part:
        match dict(clause.qualifiers):
            case {"gci_relation": relation, "gci_filler": filler}:
                return self._form("ObjectIntersectionOf", subject, self._restriction(relation, filler, {}))
            case {"gci_relation": _} | {"gci_filler": _}:
                raise Malformed(clause.line, "gci_relation and gci_filler need each other")
        return subject

    def _class(self, clause: Clause, ids: Sequence[str]) -> Part:
        return self._restriction(ids[0], ids[1], dict(clause.qualifiers)) if ids[1:] else self._iri(ids[0])

    def _restriction(self, relation_id: str, filler_id: str, qualifiers: dict[str, str]) -> Part:
        """Only the first row of the table in section 5.3 that fits counts."""
        relation, filler = self._relation(relation_id), self._iri(filler_id)
        exact, least, most = map(qualifiers.get, ("cardinality", "minCardinality", "maxCardinality"))
        if (exact or most) == "0":
            return self._form("ObjectAllValuesFrom", relation, self._form("ObjectComplementOf", filler))
        bounds = (("Exact", exact),) if exact else (("Min", least), ("Max", most))
        parts = [self._form(f"Object{name}Cardinality", number, relation, filler) for name, number in bounds if number]
        if not parts and qualifiers.get("all_only") == "true":
            names = ("Some", "All") if qualifiers.get("all_some") == "true" else ("All",)
            parts = [self._form(f"Object{name}ValuesFrom", relation, filler) for name in names]
        if not parts:
            name = "ObjectHasValue" if relation in self._class_level else "ObjectSomeValuesFrom"
            return self._form(name, relation, filler)
        return parts[0] if len(parts) == 1 else self._form("ObjectIntersectionOf", *parts)

    def _property_value(self, clause: Clause) -> tuple[Term, Term]:
        name, value, *datatype = clause.words(2)
        if datatype or value.startswith('"'):
            return self._relation(name), literal(
                unquoted(value), clause.line, self._iri(datatype[0]) if datatype else None
            )
        return self._relation(name), self._iri(value)

    def _annotation(self, clause: Clause) -> list[Part]:
        """The parts of the annotation that a clause stands for."""
        tag, notes = clause.tag, self._notes(clause)
        if (tag in _LOGICAL_TAGS and clause.text != "false") or tag.startswith("treat-xrefs-as-"):
            self._warn(clause, "is kept as an annotation; what OWL cannot say of it is not reasoned with")
        elif re.sub("[_-]", "", tag.lower()) in _LOOK_LOGICAL and tag not in (*_LOGICAL_TAGS, "relationship"):
            self._warn(clause, "is kept as an annotation, though its tag looks like a logical one")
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
    """A relation that refers to one of RO is that one. So is one with a bare name, such as part_of, for any other."""
    name = typedef.first("id") or ""
    references = [word for clause in typedef.all("xref") if (word := clause.words()[0]) != name]
    if in_ro := [reference for reference in references if reference.startswith("RO:")]:
        return name, in_ro[0]
    if ":" in name or not references:
        return None
    return name, next((each for each in reversed(references) if each.startswith(("BFO", "RO"))), references[0])


def _seen_through(view: Term, form: Form) -> Form:
    """With a view relation R, a definition A ≡ C says A ≡ ∃R.C."""
    if form.name != "EquivalentClasses" or sum(isinstance(part, str) for part in form.parts) != 1:
        return form
    parts = [
        part
        if isinstance(part, str) or part.name == "Annotation"
        else Form("ObjectSomeValuesFrom", [view, part], form.line)
        for part in form.parts
    ]
    return Form(form.name, parts, form.line)


def _on_line(form: Form, line: int) -> Form:
    return Form(form.name, [_on_line(part, line) if isinstance(part, Form) else part for part in form.parts], line)
