"""Giving an individual the values that an existential promises, and finding where it lacks them."""

from collections.abc import Iterator, Mapping

from owlbound.bounds.horn import counted, members
from owlbound.bounds.scratch import Scratch
from owlbound.datalog.rules import Atom, MoreThan, Rule
from owlbound.ids import SPARE_VALUES, WITNESSES
from owlbound.ontology.predicates import THING
from owlbound.ontology.safe_rules import link
from owlbound.ontology.statements import AtLeast

#: No model gives one existential more shared witnesses than this.
MAX_SHARED = 1 << 12
FIRST_FRESH = WITNESSES + (1 << 44)
FIRST_FRESH_VALUE = SPARE_VALUES + (1 << 44)


def shared_witness(number: int, copy: int = 0) -> int:
    return WITNESSES + number * MAX_SHARED + copy


def witness_atom(number: int, witness: str | int = "y") -> Atom:
    return Atom(Scratch.WITNESS.of(number), "x", witness)


def needs(number: int) -> Atom:
    return Atom(Scratch.NEEDS.of(number), "x")


def witness_rules(existentials: Mapping[int, AtLeast]) -> Iterator[Rule]:
    """What holds of the witness y for x: R(x, y), F(y), and that it is an individual."""
    for number, statement in existentials.items():
        heads = (link(statement.role, "x", "y"), *members("y", statement.filler), Atom(THING, "y"))
        for head in heads:
            yield Rule(head, (witness_atom(number),))


def has_rules(existentials: Mapping[int, AtLeast], counting: bool = True) -> Iterator[Rule]:
    for number, statement in existentials.items():
        enough = MoreThan("y", statement.count - 1) if counting and statement.count > 1 else None
        yield Rule(Atom(Scratch.HAS.of(number), "x"), counted(statement), aggregate=enough)


def needs_rules(existentials: Mapping[int, AtLeast]) -> Iterator[Rule]:
    """To be applied once, after `has_rules`."""
    for number, statement in existentials.items():
        yield Rule(needs(number), (Atom(statement.body, "x"),), absent=(Atom(Scratch.HAS.of(number), "x"),))
