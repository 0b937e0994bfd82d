"""Rules over facts with a predicate, a subject and an object, all integers."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

#: A variable is a string and a constant is an integer.
Argument: TypeAlias = str | int
Fact: TypeAlias = tuple[int, int, int]

#: Deriving a fact with this predicate merges its two terms. It is never stored, so no rule body can use it.
EQUAL = 1 << 58
#: Holds of each term that others were merged into.
MERGED = EQUAL + 1
#: Added to a predicate, each of these makes another, for what one algorithm notes about its facts.
USED, MARKED, SURE, DERIVED = (number << 59 for number in range(1, 5))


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


def _is_transitivity(rule: Rule) -> bool:
    if len(rule.body) != 2 or rule.tests or rule.absent or rule.aggregate:
        return False
    predicate, first, last = rule.head
    middle = next((name for name in rule.body[0][1:] if name not in (first, last)), first)
    is_path = set(rule.body) == {Atom(predicate, first, middle), Atom(predicate, middle, last)}
    return is_path and len({name for name in (first, middle, last) if isinstance(name, str)}) == 3


def _is_symmetry(rule: Rule) -> bool:
    predicate, first, last = rule.head
    is_plain = isinstance(first, str) and isinstance(last, str) and first != last
    return is_plain and rule == Rule(rule.head, (Atom(predicate, last, first),))


class Program:
    """Rules, indexed by what they read."""

    def __init__(self, rules: Iterable[Rule]) -> None:
        self.rules = tuple(dict.fromkeys(rules))
        self.readers: dict[int, list[tuple[Rule, int]]] = defaultdict(list)
        #: Transitivity is no rule to fire: joining a closure with itself costs the cube of a path's length.
        self.transitive = frozenset(rule.head.predicate for rule in self.rules if _is_transitivity(rule))
        self.symmetric = frozenset(rule.head.predicate for rule in self.rules if _is_symmetry(rule))
        self.fired = tuple(rule for rule in self.rules if not _is_transitivity(rule))
        for rule in self.fired:
            for position, atom in enumerate(rule.body):
                self.readers[atom.predicate].append((rule, position))

    @cached_property
    def sources(self) -> dict[int, frozenset[int]]:
        """For each predicate that it derives, those that its rules read or must lack."""
        found: dict[int, set[int]] = defaultdict(set)
        for rule in self.rules:
            found[rule.head.predicate].update(atom.predicate for atom in (*rule.body, *rule.absent))
        return {head: frozenset(read) for head, read in found.items()}
