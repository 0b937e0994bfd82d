"""Axioms on one line, for people: https://www.w3.org/TR/owl2-manchester-syntax/"""

import re
from collections.abc import Iterable, Mapping
from typing import assert_never

from owlbound.datatypes.ranges import DataAnd, DataNot, DataOneOf, DataOr, Datatype
from owlbound.ontology import axioms as owl
from owlbound.terms import OWL, RDF, RDFS, SWRL, SWRLB, XSD, Term, is_iri, is_literal

_STANDARD_PREFIXES = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD, "swrl": SWRL, "swrlb": SWRLB}
_LOCAL_NAME = re.compile(r"\w([\w.-]*[\w-])?")
_BARE_LITERALS = {
    f"^^<{XSD}integer>": re.compile(r"[+-]?[0-9]+"),
    f"^^<{XSD}decimal>": re.compile(r"[+-]?[0-9]+\.[0-9]+"),
    f"^^<{XSD}boolean>": re.compile("true|false"),
}
_FACETS = {
    f"<{XSD}minInclusive>": ">=",
    f"<{XSD}minExclusive>": ">",
    f"<{XSD}maxInclusive>": "<=",
    f"<{XSD}maxExclusive>": "<",
    f"<{RDF}langRange>": "langRange",
    **{f"<{XSD}{name}>": name for name in ("length", "minLength", "maxLength", "pattern")},
}


def short_name(term: Term, prefixes: Mapping[str, str]) -> str:
    """A term as Turtle would write it. The prefixes map a name, without its colon, to a namespace."""
    if is_literal(term):
        end = term.rindex('"') + 1
        suffix = term[end:]
        if suffix in _BARE_LITERALS and _BARE_LITERALS[suffix].fullmatch(term, 1, end - 1):
            return term[1 : end - 1]
        return f"{term[:end]}^^{short_name(suffix[2:], prefixes)}" if suffix.startswith("^^") else term
    if not is_iri(term):
        return term
    iri = term[1:-1]
    names = [
        f"{prefix}:{iri[len(namespace) :]}"
        for prefix, namespace in {**_STANDARD_PREFIXES, **prefixes}.items()
        if iri.startswith(namespace) and _LOCAL_NAME.fullmatch(iri, len(namespace))
    ]
    return min(names, key=lambda name: (len(name), name), default=term)


def render(item: owl.Axiom | owl.Filler | owl.Property, prefixes: Mapping[str, str]) -> str:
    """One line of Manchester syntax, in the form that Protégé shows."""
    writer = _Writer(prefixes)
    if isinstance(item, owl.Property):
        return writer.property(item)
    return writer.filler(item) if isinstance(item, owl.Filler) else writer.axiom(item)


class _Writer:
    def __init__(self, prefixes: Mapping[str, str]) -> None:
        self._prefixes = prefixes

    def axiom(self, axiom: owl.Axiom) -> str:
        match axiom:
            case owl.SubClassOf():
                return f"{self.filler(axiom.sub)} SubClassOf {self.filler(axiom.sup)}"
            case owl.EquivalentClasses():
                return f"{self.filler(axiom.first)} EquivalentTo {self.filler(axiom.second)}"
            case owl.DisjointClasses():
                return _pairwise("DisjointWith", "DisjointClasses", map(self.filler, axiom.classes))
            case owl.DisjointUnion():
                return f"{self.filler(axiom.whole)} DisjointUnionOf {', '.join(map(self.filler, axiom.parts))}"
            case owl.SubPropertyOf():
                return f"{' o '.join(map(self.property, axiom.chain))} SubPropertyOf {self.property(axiom.sup)}"
            case owl.EquivalentProperties():
                return f"{self.property(axiom.first)} EquivalentTo {self.property(axiom.second)}"
            case owl.InverseProperties():
                return f"{self.property(axiom.first)} InverseOf {self.property(axiom.second)}"
            case owl.DisjointProperties():
                return _pairwise("DisjointWith", "DisjointProperties", map(self.property, axiom.properties))
            case owl.Domain():
                return f"{self.property(axiom.property)} Domain {self.filler(axiom.domain)}"
            case owl.Range():
                return f"{self.property(axiom.property)} Range {self.filler(axiom.range)}"
            case owl.Characteristic():
                return f"{axiom.trait}: {self.property(axiom.property)}"
            case owl.HasKey():
                return f"{self.filler(axiom.keyed)} HasKey {', '.join(map(self.property, axiom.properties))}".rstrip()
            case owl.ClassAssertion():
                return f"{self._name(axiom.individual)} Type {self.filler(axiom.expression)}"
            case owl.NegativeAssertion():
                return f"not ({self._name(axiom.subject)} {self.property(axiom.property)} {self._name(axiom.object)})"
            case owl.DifferentIndividuals():
                return _pairwise("DifferentFrom", "DifferentIndividuals", map(self._name, axiom.individuals))
            case owl.SwrlRule():
                body, head = (", ".join(map(self._atom, atoms)) for atoms in (axiom.body, axiom.head))
                return " ".join(filter(None, ("Rule:", body, "->", head)))
        assert_never(axiom)

    def property(self, item: owl.Property) -> str:
        return f"inverse {self._name(item.iri)}" if item.inverse else self._name(item.iri)

    def filler(self, item: owl.Filler) -> str:
        match item:
            case owl.Class(iri) | Datatype(iri, ()):
                return self._name(iri)
            case Datatype():
                facets = (f"{_FACETS.get(facet) or self._name(facet)} {self._name(to)}" for facet, to in item.facets)
                return f"{self._name(item.iri)}[{', '.join(facets)}]"
            case owl.And() | DataAnd():
                return " and ".join(map(self._operand, item.operands))
            case owl.Or() | DataOr():
                return " or ".join(map(self._operand, item.operands))
            case owl.Not() | DataNot():
                return f"not {self._operand(item.operand)}"
            case owl.OneOf(members) | DataOneOf(members):
                return f"{{{', '.join(map(self._name, members))}}}"
            case owl.Some():
                return f"{self.property(item.property)} some {self._operand(item.filler)}"
            case owl.Only():
                return f"{self.property(item.property)} only {self._operand(item.filler)}"
            case owl.Value():
                return f"{self.property(item.property)} value {self._name(item.value)}"
            case owl.Self():
                return f"{self.property(item.property)} Self"
            case owl.Cardinality():
                return f"{self.property(item.property)} {item.kind} {item.count} {self._operand(item.filler)}"
        assert_never(item)

    def _operand(self, item: owl.Filler) -> str:
        text = self.filler(item)
        return text if isinstance(item, owl.Class | owl.OneOf | Datatype | DataOneOf) else f"({text})"

    def _atom(self, atom: owl.RuleAtom) -> str:
        match atom:
            case owl.MemberAtom():
                return self._call(self._operand(atom.of), atom.argument)
            case owl.PropertyAtom():
                name = self.property(atom.property)
                return self._call(f"({name})" if atom.property.inverse else name, atom.subject, atom.object)
            case owl.IdentityAtom():
                return self._call("SameAs" if atom.same else "DifferentFrom", atom.first, atom.second)
            case owl.BuiltinAtom():
                return self._call(self._name(atom.iri), *atom.arguments)
        assert_never(atom)

    def _call(self, predicate: str, *arguments: owl.Argument) -> str:
        return f"{predicate}({', '.join(map(self._argument, arguments))})"

    def _argument(self, argument: owl.Argument) -> str:
        if isinstance(argument, owl.RuleVariable):
            return "?" + re.split("[#/:]", argument.iri.strip("<>/#"))[-1]
        return self._name(argument)

    def _name(self, term: Term) -> str:
        return short_name(term, self._prefixes)


def _pairwise(between_two: str, before_many: str, members: Iterable[str]) -> str:
    texts = list(members)
    return f"{texts[0]} {between_two} {texts[1]}" if len(texts) == 2 else f"{before_many}: {', '.join(texts)}"
