"""The working predicates of the programs. Each is made from the number of a statement, or from a predicate."""

from enum import IntEnum, auto

from owlbound.ontology.predicates import scratch


class Scratch(IntEnum):
    #: The class does not hold.
    NOT = auto()
    #: A head of a wide disjunction is ruled out; all but one are; all are.
    RULED_OUT = auto()
    ONE_LEFT = auto()
    NONE_LEFT = auto()
    #: An existential is satisfied; is not; links an individual to its witness.
    HAS = auto()
    NEEDS = auto()
    WITNESS = auto()
    #: No head of a disjunction holds.
    OPEN = auto()
    #: An at-most restriction has too many values, or may have.
    CROWDED = auto()
    #: The model breaks a statement, in a way that adding facts cannot mend.
    BROKEN = auto()

    def of(self, number: int) -> int:
        return scratch(self, number)
