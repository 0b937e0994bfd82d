"""Axioms as the user wrote them: https://www.w3.org/TR/owl2-syntax/"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from owlbound.datatypes.ranges import DataRange
from owlbound.errors import Notice
from owlbound.terms import Term, Triple


@dataclass(frozen=True, order=True)
class Property:
    """An object property, its inverse, or a data property. One IRI may name one of each kind."""

    iri: Term
    inverse: bool = False
    data: bool = False

    def inverted(self) -> "Property":
        return Property(self.iri, not self.inverse, self.data)


@dataclass(frozen=True)
class Class:
    iri: Term


@dataclass(frozen=True)
class And:
    operands: tuple["Expression", ...]


@dataclass(frozen=True)
class Or:
    operands: tuple["Expression", ...]


@dataclass(frozen=True)
class Not:
    operand: "Expression"


@dataclass(frozen=True)
class OneOf:
    individuals: tuple[Term, ...]


@dataclass(frozen=True)
class Some:
    """The filler is a data range exactly when the property is a data property, here and below."""

    property: Property
    filler: "Filler"


@dataclass(frozen=True)
class Only:
    property: Property
    filler: "Filler"


@dataclass(frozen=True)
class Value:
    property: Property
    value: Term


@dataclass(frozen=True)
class Self:
    property: Property


@dataclass(frozen=True)
class Cardinality:
    """An unqualified restriction has owl:Thing or rdfs:Literal as its filler."""

    kind: Literal["min", "max", "exactly"]
    count: int
    property: Property
    filler: "Filler"


Expression: TypeAlias = Class | And | Or | Not | OneOf | Some | Only | Value | Self | Cardinality
Filler: TypeAlias = Expression | DataRange


@dataclass(frozen=True)
class SubClassOf:
    sub: Expression
    sup: Expression


@dataclass(frozen=True)
class EquivalentClasses:
    first: Expression
    second: Expression


@dataclass(frozen=True)
class DisjointClasses:
    classes: tuple[Expression, ...]


@dataclass(frozen=True)
class DisjointUnion:
    whole: Class
    parts: tuple[Expression, ...]


@dataclass(frozen=True)
class SubPropertyOf:
    """A chain of one is a plain sub-property."""

    chain: tuple[Property, ...]
    sup: Property


@dataclass(frozen=True)
class EquivalentProperties:
    first: Property
    second: Property


@dataclass(frozen=True)
class InverseProperties:
    first: Property
    second: Property


@dataclass(frozen=True)
class DisjointProperties:
    properties: tuple[Property, ...]


@dataclass(frozen=True)
class Domain:
    property: Property
    domain: Expression


@dataclass(frozen=True)
class Range:
    property: Property
    range: Filler


Trait: TypeAlias = Literal[
    "Functional", "InverseFunctional", "Reflexive", "Irreflexive", "Symmetric", "Asymmetric", "Transitive"
]


@dataclass(frozen=True)
class Characteristic:
    trait: Trait
    property: Property


@dataclass(frozen=True)
class HasKey:
    keyed: Expression
    properties: tuple[Property, ...]


@dataclass(frozen=True)
class ClassAssertion:
    """Only for a class without a name: the others are facts, and never become Python objects."""

    individual: Term
    expression: Expression


@dataclass(frozen=True)
class NegativeAssertion:
    subject: Term
    property: Property
    object: Term


@dataclass(frozen=True)
class DifferentIndividuals:
    individuals: tuple[Term, ...]


@dataclass(frozen=True)
class RuleVariable:
    iri: Term


Argument: TypeAlias = RuleVariable | Term


@dataclass(frozen=True)
class MemberAtom:
    """A SWRL class atom or data range atom."""

    of: Filler
    argument: Argument


@dataclass(frozen=True)
class PropertyAtom:
    property: Property
    subject: Argument
    object: Argument


@dataclass(frozen=True)
class IdentityAtom:
    """SWRL's sameAs, or its differentFrom."""

    same: bool
    first: Argument
    second: Argument


@dataclass(frozen=True)
class BuiltinAtom:
    iri: Term
    arguments: tuple[Argument, ...]


RuleAtom: TypeAlias = MemberAtom | PropertyAtom | IdentityAtom | BuiltinAtom


@dataclass(frozen=True)
class SwrlRule:
    body: tuple[RuleAtom, ...]
    head: tuple[RuleAtom, ...]


Axiom: TypeAlias = (
    SubClassOf
    | EquivalentClasses
    | DisjointClasses
    | DisjointUnion
    | SubPropertyOf
    | EquivalentProperties
    | InverseProperties
    | DisjointProperties
    | Domain
    | Range
    | Characteristic
    | HasKey
    | ClassAssertion
    | NegativeAssertion
    | DifferentIndividuals
    | SwrlRule
)


@dataclass(frozen=True)
class Stated:
    """An axiom, the file that it came from, and the triple that states it."""

    axiom: Axiom
    source: str
    triple: Triple


class Omission(NamedTuple):
    """Something logical in the input that is not reasoned with, as what it might have added."""

    notice: Notice
    #: The classes and properties that it names.
    terms: frozenset[Term]
    #: It has a meaning that we cannot work with. What is merely broken has none, so it cannot be inconsistent.
    meaningful: bool = False
    may_clash: bool = False
    may_merge: bool = False


@dataclass(frozen=True)
class Schema:
    """All that the schema triples say. Defined datatypes are already replaced by their definitions."""

    axioms: tuple[Stated, ...] = ()
    classes: frozenset[Term] = frozenset()
    #: Declared, or named in an axiom. A property that only the data uses is in neither set.
    object_properties: frozenset[Term] = frozenset()
    data_properties: frozenset[Term] = frozenset()
    #: Triples with these predicates have no logical meaning.
    annotation_properties: frozenset[Term] = frozenset()
    #: Ontology headers, datatypes, rule variables and the blank nodes that spell out axioms: not individuals.
    structural: frozenset[Term] = frozenset()
    datatype_definitions: Mapping[Term, DataRange] = field(default_factory=dict)
    omissions: tuple[Omission, ...] = ()
    notices: tuple[Notice, ...] = ()
    #: The user's own datatypes, with or without a definition.
    datatypes: frozenset[Term] = frozenset()
    #: What a property's name stands for where nothing beside it tells the kind. Has those of the data too.
    property_readings: Mapping[Term, tuple[Property, ...]] = field(default_factory=dict)
