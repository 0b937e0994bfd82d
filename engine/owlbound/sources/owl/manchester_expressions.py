"""Class expressions, data ranges, annotations and rule atoms of the Manchester syntax."""

import re
from collections.abc import Callable
from typing import TypeVar

from owlbound.sources.owl.tokens import Tokens, words
from owlbound.sources.owl.tree import Form, Part, literal
from owlbound.sources.repairs import Repairs
from owlbound.terms import OWL, RDF, RDFS, SWRLB, XSD, Term, is_literal

_Item = TypeVar("_Item")

_NUMBERS = (
    (re.compile(r"([+-]?[0-9]+)"), "integer"),
    (re.compile(r"([+-]?[0-9]+\.[0-9]+)"), "decimal"),
    (re.compile(r"([+-]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)[fF]"), "float"),
    (re.compile(r"(true|false)"), "boolean"),
)
_SHORT_DATATYPES = {name: f"<{XSD}{name}>" for name in ("integer", "decimal", "float", "string")}
_OTHER_DATATYPES = {f"<{RDFS}Literal>", f"<{OWL}real>", f"<{OWL}rational>"} | {
    f"<{RDF}{name}>" for name in ("PlainLiteral", "XMLLiteral", "langString")
}
_FACETS = {
    **{
        name: f"<{XSD}{name}>"
        for name in ("length", "minLength", "maxLength", "pattern", "totalDigits", "fractionDigits")
    },
    "langRange": f"<{RDF}langRange>",
    "<=": f"<{XSD}maxInclusive>",
    "<": f"<{XSD}maxExclusive>",
    ">=": f"<{XSD}minInclusive>",
    ">": f"<{XSD}minExclusive>",
}
_QUANTIFIERS = {"some": "SomeValuesFrom", "only": "AllValuesFrom"}
_CARDINALITIES = {"min": "MinCardinality", "max": "MaxCardinality", "exactly": "ExactCardinality"}
_RESTRICTIONS = {*_QUANTIFIERS, *_CARDINALITIES, "value", "Self"}
_AFTER_EXPRESSION = {"", ",", ")", "and", "or", "that"}
_INDIVIDUAL_ATOMS = {"sameas": "SameIndividualAtom", "differentfrom": "DifferentIndividualsAtom"}
_SHORT_BUILT_INS = re.compile(r"equal|notEqual|(?:less|greater)Than(?:OrEqual)?")


class Expressions(Tokens):
    """The grammar needs to know which names are data properties and datatypes; `learn_kinds` finds out."""

    def __init__(self, text: str, base: str, repairs: Repairs) -> None:
        super().__init__(text, base, repairs)
        self._text = text
        self._kinds: set[tuple[str, Term]] = {
            ("DataProperty:", f"<{OWL}{end}DataProperty>") for end in ("top", "bottom")
        }

    def learn_kinds(self) -> None:
        """Look ahead at all frames. Call this once the prefixes are known."""
        previous = ""
        for word, line in words(self._text):
            if previous in ("DataProperty:", "Datatype:") and word and not word.endswith(":"):
                if word.startswith("<"):
                    self._kinds.add((previous, self.terms.iri(word[1:-1], line)))
                elif word not in _SHORT_DATATYPES:
                    self._kinds.add((previous, self.terms.prefixed(word, line)))
            previous = word

    def is_data_property(self, part: Part) -> bool:
        return isinstance(part, str) and ("DataProperty:", part) in self._kinds

    def separated(self, item: Callable[[], _Item], *separators: str) -> list[_Item]:
        items = [item()]
        while any(self.accept(separator) for separator in separators or (",",)):
            items.append(item())
        return items

    def at_keyword(self) -> bool:
        return self.word.endswith(":") and self.word[:-1] not in self.ontology.prefixes

    def entity(self) -> Term:
        if self.at_keyword():
            self.fail("a name")
        return self.name()

    def value(self) -> Term:
        """A literal, an IRI or a blank node."""
        if self.at_string():
            return self.string()
        for pattern, datatype in _NUMBERS:
            if number := pattern.fullmatch(self.word):
                self.take()
                return literal(number[1], self.line, f"<{XSD}{datatype}>")
        return self.entity()

    def annotations(self) -> list[Form]:
        return self.separated(self.annotation) if self.accept("Annotations:") else []

    def annotation(self) -> Form:
        line = self.line
        self.descend()
        form = Form("Annotation", [*self.annotations(), self.entity(), self.value()], line)
        self.ascend()
        return form

    def property_expression(self) -> Part:
        line = self.line
        if not self.accept("inverse"):
            return self.entity()
        bracketed = self.accept("(")
        inverse = Form("ObjectInverseOf", [self.entity()], line)
        if bracketed:
            self.expect(")")
        return inverse

    def expression(self) -> Part:
        """A class expression or a data range, whichever its leaves make it."""
        line = self.line
        return self._joined("UnionOf", self.separated(self._conjunction, "or"), line)

    def data_range(self) -> Part:
        return _as_data(self.expression())

    def _conjunction(self) -> Part:
        line, parts = self.line, [self._primary()]
        while self.accept("and") or self.accept("that"):
            parts.append(self._primary())
        return self._joined("IntersectionOf", parts, line)

    def _joined(self, operator: str, parts: list[Part], line: int) -> Part:
        return parts[0] if len(parts) == 1 else self._built(operator, parts, line)

    def _built(self, operator: str, parts: list[Part], line: int) -> Part:
        form = Form(f"Object{operator}", parts, line)
        return _as_data(form) if any(map(self._is_data, parts)) else form

    def _is_data(self, part: Part) -> bool:
        if isinstance(part, Form):
            return part.name == "DatatypeRestriction" or (part.name.startswith("Data") and part.name.endswith("Of"))
        return part.startswith(('"', f"<{XSD}")) or part in _OTHER_DATATYPES or ("Datatype:", part) in self._kinds

    def _primary(self) -> Part:
        line = self.line
        self.descend()
        part: Part
        if self.accept("not"):
            part = self._built("ComplementOf", [self._primary()], line)
        elif self.accept("("):
            part = self.expression()
            self.expect(")")
        elif self.accept("{"):
            part = self._built("OneOf", [*self.separated(self.value)], line)
            self.expect("}")
        elif self.word == "inverse" or self.following[0] in _RESTRICTIONS:
            part = self._restriction()
        else:
            part = _SHORT_DATATYPES[self.take()] if self.word in _SHORT_DATATYPES else self.entity()
            if self.accept("["):
                facets = [term for facet in self.separated(self._facet) for term in facet]
                part = Form("DatatypeRestriction", [part, *facets], line)
                self.expect("]")
        self.ascend()
        return part

    def _facet(self) -> tuple[Term, Term]:
        return _FACETS[self.take()] if self.word in _FACETS else self.entity(), self.value()

    def _restriction(self) -> Part:
        line, on = self.line, self.property_expression()
        if self.word not in _RESTRICTIONS:
            return on
        word = self.take()
        if word == "Self" or (word == "some" and self.accept("Self")):
            return Form("ObjectHasSelf", [on], line)
        start: list[Part] = [on]
        if word in _CARDINALITIES:
            start.insert(0, self.take())
            filler = [] if self.word in _AFTER_EXPRESSION or self.at_keyword() else [self._primary()]
        else:
            filler = [self.value() if word == "value" else self._primary()]
        name = (_QUANTIFIERS | _CARDINALITIES).get(word, "HasValue")
        if self.is_data_property(on) or any(map(self._is_data, filler)):
            return Form(f"Data{name}", [*start, *map(_as_data, filler)], line)
        return Form(f"Object{name}", [*start, *filler], line)

    def atom(self) -> Form:
        line, word = self.line, self.word
        special = _INDIVIDUAL_ATOMS.get(word.lower())
        predicate = f"<{SWRLB}{self.take()}>" if special or _SHORT_BUILT_INS.fullmatch(word) else self._primary()
        self.expect("(")
        arguments = self.separated(self._argument)
        self.expect(")")
        if special:
            return Form(special, arguments, line)
        if len(arguments) > 2 or (isinstance(predicate, str) and predicate.startswith(f"<{SWRLB}")):
            name = "BuiltInAtom"
        elif len(arguments) == 1:
            name = "DataRangeAtom" if self._is_data(predicate) else "ClassAtom"
        else:
            has_literal = isinstance(arguments[1], str) and is_literal(arguments[1])
            name = "DataPropertyAtom" if has_literal or self.is_data_property(predicate) else "ObjectPropertyAtom"
        return Form(name, [predicate, *arguments], line)

    def _argument(self) -> Part:
        line = self.line
        if not self.word.startswith("?"):
            return self.value()
        name = self.take()[1:]
        return Form("Variable", [self.terms.iri(f"urn:swrl:var#{name}", line) if name else self.name()], line)


def _as_data(part: Part) -> Part:
    """What was read as a class expression, as the data range that it turned out to be."""
    if isinstance(part, Form) and part.name.startswith("Object") and part.name.endswith("Of"):
        return Form(part.name.replace("Object", "Data"), [_as_data(inner) for inner in part.parts], part.line)
    return part
