"""The frames of the Manchester syntax, with the OWL API's rules: https://www.w3.org/TR/owl2-manchester-syntax/"""

from collections.abc import Callable
from functools import partial

from owlbound.sources.owl.manchester_expressions import Expressions
from owlbound.sources.owl.tokens import END
from owlbound.sources.owl.tree import Form, Ontology, Part
from owlbound.sources.repairs import Repairs
from owlbound.terms import is_iri, is_literal

_Reader = Callable[[Expressions], Part]

_CLASS: _Reader = Expressions.expression
_RANGE: _Reader = Expressions.data_range
_PROPERTY: _Reader = Expressions.property_expression
_NAME: _Reader = Expressions.entity

#: For each frame: what it declares, how its subject is read, and its sections that mean Axiom(subject item).
_FRAMES: dict[str, tuple[str, _Reader, dict[str, tuple[str, _Reader]]]] = {
    "Class:": (
        "Class",
        _CLASS,
        {
            "SubClassOf:": ("SubClassOf", _CLASS),
            "SuperClassOf:": ("SubClassOf", _CLASS),
            "EquivalentTo:": ("EquivalentClasses", _CLASS),
            "DisjointWith:": ("DisjointClasses", _CLASS),
            "Individuals:": ("ClassAssertion", _NAME),
        },
    ),
    "ObjectProperty:": (
        "ObjectProperty",
        _PROPERTY,
        {
            "Domain:": ("ObjectPropertyDomain", _CLASS),
            "Range:": ("ObjectPropertyRange", _CLASS),
            "SubPropertyOf:": ("SubObjectPropertyOf", _PROPERTY),
            "SuperPropertyOf:": ("SubObjectPropertyOf", _PROPERTY),
            "EquivalentTo:": ("EquivalentObjectProperties", _PROPERTY),
            "DisjointWith:": ("DisjointObjectProperties", _PROPERTY),
            "InverseOf:": ("InverseObjectProperties", _PROPERTY),
        },
    ),
    "DataProperty:": (
        "DataProperty",
        _NAME,
        {
            "Domain:": ("DataPropertyDomain", _CLASS),
            "Range:": ("DataPropertyRange", _RANGE),
            "SubPropertyOf:": ("SubDataPropertyOf", _NAME),
            "SuperPropertyOf:": ("SubDataPropertyOf", _NAME),
            "EquivalentTo:": ("EquivalentDataProperties", _NAME),
            "DisjointWith:": ("DisjointDataProperties", _NAME),
        },
    ),
    "AnnotationProperty:": (
        "AnnotationProperty",
        _NAME,
        {
            "Domain:": ("AnnotationPropertyDomain", _NAME),
            "Range:": ("AnnotationPropertyRange", _NAME),
            "SubPropertyOf:": ("SubAnnotationPropertyOf", _NAME),
        },
    ),
    "Datatype:": ("Datatype", _RANGE, {"EquivalentTo:": ("DatatypeDefinition", _RANGE)}),
    "Individual:": (
        "NamedIndividual",
        _NAME,
        {
            "Types:": ("ClassAssertion", _CLASS),
            "SameAs:": ("SameIndividual", _NAME),
            "DifferentFrom:": ("DifferentIndividuals", _NAME),
        },
    ),
}
_SUBJECT_LAST = {"SuperClassOf:", "SuperPropertyOf:", "Types:"}
_LISTS = {
    "EquivalentClasses:": _CLASS,
    "DisjointClasses:": _CLASS,
    "EquivalentProperties:": _PROPERTY,
    "DisjointProperties:": _PROPERTY,
    "SameIndividual:": _NAME,
    "DifferentIndividuals:": _NAME,
}


def parse(text: str, base: str, repairs: Repairs) -> Ontology:
    return _Frames(text, base, repairs).document()


class _Frames(Expressions):
    def document(self) -> Ontology:
        self.ontology.states_kinds = False
        while self.accept("Prefix:"):
            self.prefix(None)
        self.learn_kinds()
        if self.accept("Ontology:"):
            while len(self.ontology.names) < 2 and self.word != END and not self.at_keyword():
                self.ontology.names.append(self.name())
        while self.word != END:
            if self.accept("Import:"):
                self._add("Import", self.line, self.entity())
            elif self.word == "Annotations:":
                self.ontology.forms += self.annotations()
            elif self.word in _FRAMES:
                self._frame(self.take())
            elif self.word in _LISTS:
                self._list(self.take())
            elif self.accept("Rule:"):
                self._rule()
            else:
                self.fail("a frame such as Class:, or a section that this frame can have")
        return self.ontology

    def _add(self, name: str, line: int, *parts: Part) -> None:
        self.ontology.forms.append(Form(name, list(parts), line))

    def _frame(self, keyword: str) -> None:
        entity, read_subject, sections = _FRAMES[keyword]
        line, notes, subject = self.line, self.annotations(), read_subject(self)
        if isinstance(subject, str) and is_iri(subject):
            self._add("Declaration", line, *notes, Form(entity, [subject], line))
        while True:
            line, section = self.line, self.word
            if section in sections:
                self.take()
                self.separated(partial(self._item, *sections[section], subject, section in _SUBJECT_LAST))
            elif section == "Annotations:":
                for note in self.annotations():
                    self._add("AnnotationAssertion", note.line, *note.parts[:-1], subject, note.parts[-1])
            elif entity in ("ObjectProperty", "DataProperty") and self.accept("Characteristics:"):
                self.separated(partial(self._characteristic, entity, subject))
            elif entity == "NamedIndividual" and self.accept("Facts:"):
                self.separated(partial(self._fact, subject))
            elif entity == "Class" and self.accept("DisjointUnionOf:"):
                self._add("DisjointUnion", line, *self.annotations(), subject, *self.separated(self.expression))
            elif entity == "Class" and self.accept("HasKey:"):
                self._add("HasKey", line, *self.annotations(), subject, *self._key_properties())
            elif entity == "ObjectProperty" and self.accept("SubPropertyChain:"):
                notes = self.annotations()
                chain = Form("ObjectPropertyChain", self.separated(self.property_expression, "o"), line)
                self._add("SubObjectPropertyOf", line, *notes, chain, subject)
            else:
                return

    def _item(self, axiom: str, read: _Reader, subject: Part, subject_last: bool) -> None:
        line, notes, item = self.line, self.annotations(), read(self)
        self._add(axiom, line, *notes, *((item, subject) if subject_last else (subject, item)))

    def _characteristic(self, entity: str, subject: Part) -> None:
        line, notes = self.line, self.annotations()
        self._add(self.take() + entity, line, *notes, subject)

    def _fact(self, subject: Part) -> None:
        line, notes, sign = self.line, self.annotations(), "Negative" if self.accept("not") else ""
        predicate, value = self.property_expression(), self.value()
        kind = "Data" if is_literal(value) else "Object"
        self._add(f"{sign}{kind}PropertyAssertion", line, *notes, predicate, subject, value)

    def _key_properties(self) -> list[Part]:
        properties = []
        while self.word != END and not self.at_keyword():
            properties += self.separated(self.property_expression)
        return properties

    def _list(self, keyword: str) -> None:
        line, notes, items = self.line, self.annotations(), self.separated(partial(_LISTS[keyword], self))
        kind = "Data" if any(map(self.is_data_property, items)) else "Object"
        self._add(keyword[:-1].replace("Properties", f"{kind}Properties"), line, *notes, *items)

    def _rule(self) -> None:
        line, notes = self.line, self.annotations()
        body = [] if self.word == "->" else self.separated(self.atom)
        self.expect("->")
        head = [] if self.word == END or self.at_keyword() else self.separated(self.atom)
        self._add("DLSafeRule", line, *notes, Form("Body", [*body], line), Form("Head", [*head], line))
