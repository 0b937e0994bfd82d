"""The axioms of the input that are not reasoned with."""

from owlbound.bounds.taint import omission_of
from owlbound.bounds.theory import Theory
from owlbound.errors import Notice
from owlbound.ontology.axioms import Omission
from owlbound.ontology.manchester import render
from owlbound.store.asserted import Asserted


def omissions(asserted: Asserted, theory: Theory) -> list[Omission]:
    found = list(asserted.schema.omissions)
    for stated, cause in theory.normal.omitted:
        message = f"{stated.source}: `{render(stated.axiom, asserted.prefixes)}` is left out: {cause}"
        found.append(omission_of(stated.axiom, Notice("unsupported-axiom", message)))
    return found
