"""Predicates as integers. One that the user named is the id of its IRI, times four, plus its kind."""

from typing import NamedTuple

CLASS, OBJECT_PROPERTY, DATA_PROPERTY, HELPER = range(4)

#: Predicates from here on are the working notes of one program, and mean nothing outside it.
SCRATCH = 1 << 48


def named(term: int, kind: int) -> int:
    return 4 * term + kind


def helper(number: int) -> int:
    return 4 * number + HELPER


def scratch(purpose: int, number: int) -> int:
    return purpose * SCRATCH + number


def kind_of(predicate: int) -> int:
    return predicate % 4


def term_of(predicate: int) -> int:
    """The id of its IRI or, for a helper, its number."""
    return predicate // 4


#: The same two in SQL, for the column `p`.
KIND_OF_P, TERM_OF_P = "(p % 4)", "(p // 4)"


def is_data(predicate: int) -> bool:
    return kind_of(predicate) == DATA_PROPERTY


#: As a filler: any individual or value, which needs no check.
ANY = 0
THING = helper(1)
#: ⊥. It is recorded of the individual at which the clash shows.
NOTHING = helper(2)
DIFFERENT = helper(3)
#: MEMBER(x, g): x is in the group g of pairwise different individuals.
MEMBER = helper(4)
#: PLACE(x, t) and PLACE_IN(t, g): x fills the place t of the group g. One individual in two places is a clash.
PLACE = helper(5)
PLACE_IN = helper(6)
ILL_TYPED = helper(7)
#: RANK(v, n) and FAMILY(v, n) order the literals that rules compare.
RANK = helper(8)
FAMILY = helper(9)
#: CELL(v, w): the literal v is in the cell of the data domain whose shared witness is w.
CELL = helper(10)
FIRST_FREE_HELPER = 16


class Role(NamedTuple):
    predicate: int
    inverse: bool = False

    def inverted(self) -> "Role":
        return Role(self.predicate, not self.inverse)

    @property
    def data(self) -> bool:
        return is_data(self.predicate)
