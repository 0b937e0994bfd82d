"""Rules over facts with a predicate, a subject and an object, all integers."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Literal, NamedTuple, TypeAlias

#: A variable is a string and a constant is an integer.
Argument: TypeAlias = str | int
Fact: TypeAlias = tuple[int, int, int]

#: Deriving a fact with this predicate merges its two terms. It is never stored, so no rule body can use it.
EQUAL = 1 << 58
#: Holds of each term that others were merged into.
MERGED = EQUAL + 1


class Atom(NamedTuple):
    """The object of a unary predicate is 0."""

    predicate: int
    subject: Argument
    object: Argument = 0


class Compare(NamedTuple):
    left: Argument
    operator: Literal["<", "<=", "<>", "=", ">="]
    right: Argument


class MoreThan(NamedTuple):
    """The head holds where `variable` takes more than `limit` values, for one value of each variable in `per`."""

    variable: str
    limit: int
    per: tuple[str, ...] = ()


class Squeeze(NamedTuple):
    """With the head EQUAL(x, y): merge the values of y for one x, the greatest first, until `limit` are left.

    This costs a sort, where the same as a plain rule costs the fan-out to the power of `limit` + 1.
    """

    limit: int


class Rule(NamedTuple):
    """A body names no constant that can be merged, since facts are rewritten and bodies are not."""

    head: Atom
    body: tuple[Atom, ...]
    tests: tuple[Compare, ...] = ()
    #: No such fact may exist when the rule fires. A variable that the body does not bind matches anything.
    absent: tuple[Atom, ...] = ()
    aggregate: MoreThan | Squeeze | None = None


class Program:
    """Rules, indexed by what they read."""

    def __init__(self, rules: Iterable[Rule]) -> None:
        self.rules = tuple(dict.fromkeys(rules))
        self.readers: dict[int, list[tuple[Rule, int]]] = defaultdict(list)
        for rule in self.rules:
            for position, atom in enumerate(rule.body):
                self.readers[atom.predicate].append((rule, position))
