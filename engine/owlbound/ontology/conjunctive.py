"""What a query leaves for a job to decide."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from owlbound.datatypes.ranges import ANY_VALUE
from owlbound.ontology import axioms as owl
from owlbound.ontology.reading.vocabulary import TOP_PROPERTIES
from owlbound.terms import Term

#: An id or a variable. The name of one that may stand for something unnamed begins with this.
IdSlot: TypeAlias = int | str
UNNAMED = "e"
IdTuple: TypeAlias = tuple[int, ...]


class QueryAtom(NamedTuple):
    subject: IdSlot
    predicate: IdSlot
    object: IdSlot | owl.Expression

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(slot for slot in self if isinstance(slot, str)))

    def replacing(self, slots: dict[str, IdSlot]) -> "QueryAtom":
        return QueryAtom._make(slots.get(slot, slot) if isinstance(slot, str) else slot for slot in self)


def is_existential(slot: object) -> bool:
    return isinstance(slot, str) and slot.startswith(UNNAMED)


@dataclass(frozen=True)
class _Keyed:
    @cached_property
    def key(self) -> str:
        """The same in every process and after a restart."""
        return hashlib.sha256(repr(self).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class ConjunctiveQuery(_Keyed):
    """For which values of the answer variables do these atoms follow? Existential variables connect them."""

    atoms: tuple[QueryAtom, ...]

    @cached_property
    def answers(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for atom in self.atoms for name in atom.variables if not is_existential(name)))


SchemaTopic: TypeAlias = (
    Literal["classes", "properties", "domains", "datatype", "inverses", "disjoint classes", "disjoint properties"]
    | owl.Trait
)


@dataclass(frozen=True)
class SchemaQuestion(_Keyed):
    """All triples of one kind between named terms or, if there are expressions, those that have one of them."""

    topic: SchemaTopic
    #: In the triples, the nth of these has the id END + n.
    expressions: tuple[owl.Expression, ...] = ()
    #: The answer needs only the triples with these terms.
    about: tuple[Term, ...] = ()

    def in_answer(self, atom: QueryAtom) -> QueryAtom:
        """The answer has 0 for a term that the question fixes, since the input may have no id for it."""
        if self.topic in ("classes", "properties", "domains"):
            return atom
        is_pair = self.topic in ("inverses", "disjoint classes", "disjoint properties")
        return QueryAtom(atom.subject, 0, atom.object if is_pair else 0)


FACTS = ConjunctiveQuery((QueryAtom("a0", "a1", "a2"),))
HIERARCHIES = (SchemaQuestion("classes"), SchemaQuestion("properties"))


@dataclass
class OpenWork:
    tuples: dict[ConjunctiveQuery, set[IdTuple]] = field(default_factory=dict)
    schema: set[SchemaQuestion] = field(default_factory=set)

    def add(self, question: ConjunctiveQuery, solutions: list[IdTuple]) -> None:
        if solutions:
            self.tuples.setdefault(question, set()).update(solutions)

    def __len__(self) -> int:
        return sum(map(len, self.tuples.values())) + len(self.schema)


def is_pattern(expression: owl.Filler) -> bool:
    """Whether an expression in negation normal form is a union of patterns, so that any model can be asked for it."""
    match expression:
        case owl.And(operands) | owl.Or(operands):
            return all(map(is_pattern, operands))
        case owl.Some(of, filler):
            return of.iri not in TOP_PROPERTIES and (filler == ANY_VALUE if of.data else is_pattern(filler))
        case owl.Value(of, _) | owl.Self(of):
            return of.iri not in TOP_PROPERTIES
    return isinstance(expression, owl.Class | owl.OneOf)
