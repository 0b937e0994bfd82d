"""Reserved classes such as owl:Class in axioms, which OWL 2 DL does not allow and published ontologies have.

    :keyword rdfs:domain owl:Class          puts things in owl:Class, and is read as it would be with any class
    owl:Class rdfs:subClassOf :Concept      asks what is in owl:Class, and is left out

Declarations are no facts, so we do not know all the members of such a class. Only an axiom that asks could tell.
"""

from collections.abc import Iterator

from owlbound.ontology import axioms as owl
from owlbound.ontology.reading.expressions import reserved_term
from owlbound.ontology.reading.vocabulary import METACLASSES
from owlbound.ontology.signature import Part, parts
from owlbound.terms import Term


def concluded_metaclasses(axiom: owl.Axiom) -> set[Term]:
    """The reserved classes in an axiom. Raises `UnreadableError` if it asks for the members of one."""
    found = set(_metaclasses(axiom))
    for term in _asked(axiom) if found else ():
        raise reserved_term(term)
    return found


def _metaclasses(part: Part) -> Iterator[Term]:
    return (each.iri for each in parts(part) if isinstance(each, owl.Class) and each.iri in METACLASSES)


def _asked(part: Part) -> Iterator[Term]:
    """Those outside the places that only conclude."""
    match part:
        case owl.SubClassOf(sub, sup):
            yield from (*_metaclasses(sub), *_asked(sup))
        case owl.And(operands) | owl.Or(operands):
            yield from (term for operand in operands for term in _asked(operand))
        case (
            owl.Domain(_, inner)
            | owl.Range(_, inner)
            | owl.ClassAssertion(_, inner)
            | owl.Some(_, inner)
            | owl.Only(_, inner)
            | owl.Cardinality("min", _, _, inner)
        ):
            yield from _asked(inner)
        case owl.Class():
            pass
        case _:
            yield from _metaclasses(part)
