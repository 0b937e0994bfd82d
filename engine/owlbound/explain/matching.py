"""Matching a few atoms in a model, from terms that are given. Only the facts that the match passes are fetched."""

import operator
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from owlbound import terms
from owlbound.datalog.dialect import one_of
from owlbound.datalog.model import Model
from owlbound.datalog.rules import EQUAL, Argument, Atom, Compare, Fact
from owlbound.ontology.predicates import CLASS, DATA_PROPERTY, DIFFERENT, OBJECT_PROPERTY, THING, named
from owlbound.query.tables.patterns import is_column
from owlbound.store.dictionary import Dictionary
from owlbound.terms import Triple

#: Past this many partial matches, only the oldest are followed.
MAX_MATCHES = 20_000
_OPERATORS = {"<": operator.lt, "<=": operator.le, "<>": operator.ne, "=": operator.eq, ">=": operator.ge}

_Rows = list[tuple[int, int, int]]


class Match(NamedTuple):
    #: The latest round among its facts.
    age: int
    #: Each with the round that added it.
    facts: tuple[tuple[Fact, int], ...]
    values: Mapping[str, int]


class Matcher:
    def __init__(self, model: Model) -> None:
        self.model = model
        self._about: dict[tuple[str, int], dict[int, _Rows]] = {}

    def about(self, term: int, column: str = "s") -> dict[int, _Rows]:
        """By predicate, the (s, o, round) of the facts with the term in that column."""
        if (column, term) not in self._about:
            found = self._about[column, term] = defaultdict(list)
            query = f"SELECT p, s, o, round FROM {self.model.table} WHERE {column} = {term}"
            for predicate, subject, value, age in self.model.database.rows(query):
                found[predicate].append((subject, value, age))
        return self._about[column, term]

    def matches(self, atoms: Sequence[Atom], given: Mapping[str, int], tests: Sequence[Compare] = ()) -> list[Match]:
        """The oldest come first."""
        if not all(self.model.size(atom.predicate) for atom in atoms):
            return []
        found, left = [Match(-1, (), given)], list(atoms)
        while left and found:
            bound = found[0].values
            atom = min(left, key=lambda each: _cost(each, bound))
            left.remove(atom)
            found = sorted(self._extended(found, atom), key=lambda each: each[:2])[:MAX_MATCHES]
        return [each for each in found if all(_passes(test, each.values) for test in tests)]

    def _extended(self, found: Sequence[Match], atom: Atom) -> Iterator[Match]:
        ends = [(_value(atom.subject, each.values), _value(atom.object, each.values)) for each in found]
        subjects, objects = ({term for term in side if term} for side in zip(*ends, strict=True))
        index: dict[tuple[int | None, int | None], _Rows] = defaultdict(list)
        has_subject, has_object = (end is not None for end in ends[0])
        for row in self._rows(atom.predicate, subjects, objects):
            if atom.subject != atom.object or row[0] == row[1]:
                index[row[0] if has_subject else None, row[1] if has_object else None].append(row)
        for each, key in zip(found, ends, strict=True):
            for subject, value, age in index.get(key, ()):
                pairs = ((atom.subject, subject), (atom.object, value))
                values = {**each.values, **{name: term for name, term in pairs if isinstance(name, str)}}
                yield Match(max(each.age, age), (*each.facts, ((atom.predicate, subject, value), age)), values)

    def _rows(self, predicate: int, subjects: Collection[int], objects: Collection[int]) -> _Rows:
        sides = [(column, some) for column, some in (("s", subjects), ("o", objects)) if some]
        for column, some in sides:
            if len(some) == 1:
                return self.about(min(some), column).get(predicate, [])
        conditions = "".join(f" AND {one_of(column, some)}" for column, some in sides)
        return self.model.database.rows(
            f"SELECT s, o, round FROM {self.model.table} WHERE p = {predicate}{conditions} "
            f"ORDER BY round, s, o LIMIT {MAX_MATCHES}"
        )

    def match_pattern(self, pattern: Sequence[Triple], dictionary: Dictionary) -> Match | None:
        """The oldest match of triples, in which a column stands for anything."""
        ids = dictionary.ids({term for triple in pattern for term in triple if not is_column(term)})
        name = self.model.equalities.representative
        atoms: list[Atom] = []
        merges: list[tuple[Fact, int]] = []
        for subject, predicate, target in pattern:
            first, second = (slot if is_column(slot) else name(ids[slot]) for slot in (subject, target))
            if predicate == terms.TYPE:
                atoms.append(Atom(THING if target == terms.THING else named(ids[target], CLASS), first))
            elif predicate == terms.SAME_AS:
                if first != second or isinstance(first, str):
                    return None
                merges.append(((EQUAL, first, first), 0))
            elif predicate == terms.DIFFERENT_FROM:
                atoms.append(Atom(DIFFERENT, first, second))
            else:
                is_open = is_column(target) and not self.model.size(named(ids[predicate], OBJECT_PROPERTY))
                kind = DATA_PROPERTY if terms.is_literal(target) or is_open else OBJECT_PROPERTY
                atoms.append(Atom(named(ids[predicate], kind), first, second))
        found = self.matches(atoms, {})
        return found[0]._replace(facts=(*found[0].facts, *merges)) if found else None


def _value(argument: Argument, values: Mapping[str, int]) -> int | None:
    return values.get(argument) if isinstance(argument, str) else argument


def _cost(atom: Atom, values: Mapping[str, int]) -> tuple[bool, int]:
    """Atoms with a term to start from come first, and of those the ones that only filter."""
    ends = [_value(each, values) for each in atom[1:]]
    return not any(ends), ends.count(None)


def _passes(test: Compare, values: Mapping[str, int]) -> bool:
    left, right = _value(test.left, values), _value(test.right, values)
    return left is None or right is None or bool(_OPERATORS[test.operator](left, right))
