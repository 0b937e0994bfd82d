"""Expressions on bags. https://www.w3.org/TR/sparql11-query/#expressions

SQL's NULL follows the rules of SPARQL's error under `&&`, `||` and `!`. So those, and the tests that need only ids, are
done in DuckDB. pyoxigraph computes all else, once for each combination of the terms that it depends on.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeAlias

import pyoxigraph as ox

from owlbound.datalog.dialect import constants
from owlbound.ids import BLANKS, LITERALS
from owlbound.query.algebra.expressions import substituted
from owlbound.query.algebra.oxigraph import Runner
from owlbound.query.algebra.relation import Row
from owlbound.query.relational.bags import Bag, Bags, Unsuited
from owlbound.query.relational.terms import Terms
from owlbound.sparql.scope import Names, names
from owlbound.sparql.syntax import HIDDEN, Aggregate, Exists, Expression, Group, Syntax
from owlbound.sparql.writer import write
from owlbound.terms import XSD, Term, is_iri

Parts: TypeAlias = tuple[str | ox.Variable | Exists | Aggregate, ...]
#: A bag with more columns, and SQL on them for whether the group has a match. The bound is None if it must be exact.
Matched: TypeAlias = Callable[[Bag, Group, bool | None], tuple[Bag, str]]

_TRUE, _FALSE = (f'"{value}"^^<{XSD}boolean>' for value in ("true", "false"))
_KINDS = {
    "ISIRI": f"{{}} < {BLANKS}",
    "ISURI": f"{{}} < {BLANKS}",
    "ISBLANK": f"{{}} BETWEEN {BLANKS} AND {LITERALS - 1}",
    "ISLITERAL": f"{{}} >= {LITERALS}",
    "BOUND": "{} IS NOT NULL",
}


class Expressions:
    def __init__(
        self, bags: Bags, terms: Terms, runner: Runner, column: Callable[[str], str], matched: Matched
    ) -> None:
        self._bags, self._terms, self.runner, self._column, self._matched = bags, terms, runner, column, matched
        self._database = bags.database

    def filter(self, bag: Bag, conditions: Sequence[Expression], upper: bool | None) -> Bag:
        """For the upper bound an EXISTS takes its upper bound, and a NOT EXISTS its lower."""
        conjuncts = [each for condition in conditions for each in _conjuncts(condition.parts)]
        for parts in sorted(conjuncts, key=lambda parts: any(isinstance(part, Exists) for part in parts)):
            wider, truth = self._truth(bag, parts, upper)
            bag = self._bags.where(wider, truth, bag.columns)
        return bag

    def extend(self, bag: Bag, expression: Expression, column: str) -> Bag:
        """The bag with the value in a new column, which is unbound where the expression is an error."""
        if column in bag.columns:
            raise Unsuited
        match _bare(expression.parts):
            case (ox.Variable(value=name),):
                wider, value, is_bound = bag, bag.column(self._column(name)), bag.always_binds(self._column(name))
            case _:
                wider, value = self._computed(bag, expression)
                is_bound = False
        listed = "".join(f"{name}, " for name in bag.columns)
        optional = bag.optional if is_bound else bag.optional | {column}
        return Bag(
            f"(SELECT {listed} {value} AS {column} FROM {wider.sql})", (*bag.columns, column), bag.size, optional
        )

    def rows(self, query: str, width: int) -> tuple[list[tuple[int, ...]], list[Row]]:
        """The rows of a query for the columns c0, c1, …, as ids with 0 for unbound, and as terms."""
        held = self._bags.joins.hold(query)
        if held.size > self.runner.max_rows:
            raise Unsuited
        columns = [f"c{number}" for number in range(width)]
        texts = self._terms.texts(held.sql, columns)
        ids = self._database.rows(f"SELECT {', '.join(f'coalesce({name}, 0)' for name in columns)} FROM {held.sql}")
        return ids, [tuple(map(texts.get, row)) for row in ids]

    def _truth(self, bag: Bag, parts: Parts, upper: bool | None) -> tuple[Bag, str]:
        """A bag with more columns, and SQL on them that is true, false or NULL."""
        parts = _bare(parts)
        for operator, keyword in (("||", " OR "), ("&&", " AND ")):
            if len(operands := _split(parts, operator)) > 1:
                truths = []
                for operand in operands:
                    bag, truth = self._truth(bag, operand, upper)
                    truths.append(truth)
                return bag, f"({keyword.join(truths)})"
        opposite = upper if upper is None else not upper
        match parts:
            case ("!", *rest) if _is_primary(tuple(rest)):
                bag, truth = self._truth(bag, tuple(rest), opposite)
                return bag, f"(NOT {truth})"
            case (Exists(group, negated),):
                bag, truth = self._matched(bag, group, opposite if negated else upper)
                return bag, f"({'NOT ' * negated}{truth})"
            case (str(test), "(", ox.Variable(value=name), ")") if test in _KINDS:
                return bag, f"({_KINDS[test].format(bag.column(self._column(name)))})"
            case (first, "=" | "!=" as sign, second) if sides := self._as_terms(bag, first, second):
                return bag, f"({sides[0]} {sign} {sides[1]})"
        bag, value = self._computed(bag, Expression(("IF", "(", *parts, ",", "true", ",", "false", ")")))
        return bag, f"({value} = {self._terms.ids([_TRUE])[_TRUE]})"

    def _as_terms(self, bag: Bag, *operands: object) -> list[str] | None:
        """SQL for both, if `=` compares them as terms: that is, if they are never both literals."""
        iris = [each for each in operands if isinstance(each, str) and is_iri(each) and each.endswith(">")]
        columns = [bag.column(self._column(name)) for name in names(operands)]
        if len(iris) + len(columns) != 2:
            return None
        if not iris and self._database.rows(
            f"FROM {bag.sql} WHERE {columns[0]} >= {LITERALS} AND {columns[1]} >= {LITERALS} LIMIT 1"
        ):
            return None
        return [*columns, *(str(self._terms.ids(iris)[iri]) for iri in iris)]

    def _computed(self, bag: Bag, expression: Expression) -> tuple[Bag, str]:
        """A bag with more columns, and the one of them that holds the value."""
        inputs = {name: bag.column(self._column(name)) for name in names(expression.parts)}
        truths: dict[Syntax, str] = {}
        for part in expression.parts:
            if isinstance(part, Exists):
                bag, truth = self._truth(bag, (part,), None)
                ids = self._terms.ids([_TRUE, _FALSE])
                truths[part] = f"{HIDDEN}exists{len(truths)}"
                inputs[truths[part]] = f"if({truth}, {ids[_TRUE]}, {ids[_FALSE]})"
        inputs = inputs or {f"{HIDDEN}nothing": bag.column("")}
        keys = {f"c{number}": value for number, value in enumerate(inputs.values())}
        listed = ", ".join(f"{value} AS {name}" for name, value in keys.items())
        cases, rows = self.rows(f"SELECT DISTINCT {listed} FROM {bag.sql}", len(keys))
        values = self._values(substituted(expression, truths), tuple(inputs), rows)
        ids = self._terms.ids(set(filter(None, values)))
        column = self._database.new_name("value")
        found = [(*case, ids[value]) for case, value in zip(cases, values, strict=True) if value]
        same = " AND ".join(f"coalesce({value}, 0) = {name}" for name, value in keys.items())
        columns = {name: name for name in (*bag.columns, column)}
        sides = f"{bag.sql} LEFT JOIN ({constants([*keys, column], found)}) ON {same}"
        return replace(self._bags.hold(columns, sides), optional=bag.optional | {column}), column

    def _values(self, expression: Expression, variables: Names, rows: Sequence[Row]) -> list[Term | None]:
        pattern = f"{self.runner.values(variables, rows)} BIND( {write(expression)} AS ?{HIDDEN}value)"
        return [value for (value,) in self.runner.select(ox.Store(), (f"{HIDDEN}value",), pattern)]


def _depths(parts: Parts) -> Iterator[int]:
    """How many brackets are open after each part."""
    depth = 0
    for part in parts:
        depth += (part == "(") - (part == ")")
        yield depth


def _is_bracketed(parts: Parts) -> bool:
    return len(parts) > 2 and parts[0] == "(" and 0 not in list(_depths(parts))[:-1]


def _is_primary(parts: Parts) -> bool:
    """One term, one call or one pair of brackets."""
    is_call = isinstance(parts[0], str) and parts[0].isidentifier() and _is_bracketed(parts[1:])
    return len(parts) == 1 or is_call or _is_bracketed(parts)


def _bare(parts: Parts) -> Parts:
    while _is_bracketed(parts):
        parts = parts[1:-1]
    return parts


def _split(parts: Parts, operator: str) -> list[Parts]:
    depths = enumerate(_depths(parts))
    cuts = [-1, *(place for place, depth in depths if not depth and parts[place] == operator), len(parts)]
    return [parts[start + 1 : end] for start, end in pairwise(cuts)]


def _conjuncts(parts: Parts) -> list[Parts]:
    """A filter holds just if all of these do."""
    parts = _bare(parts)
    return [parts] if len(_split(parts, "||")) > 1 else _split(parts, "&&")
