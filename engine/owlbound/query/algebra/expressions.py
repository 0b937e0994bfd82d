"""Expressions on rows between two bounds. https://www.w3.org/TR/sparql11-query/#expressions

pyoxigraph computes every value, once. Where an EXISTS is open, the row is tried with it true and with it false.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

import pyoxigraph as ox

from owlbound.query.algebra.oxigraph import Runner, variable_list
from owlbound.query.algebra.plan import Plan
from owlbound.query.algebra.relation import CERTAIN, Doubt, Entry, Relation, Row, both, limited
from owlbound.sparql.scope import Names, mentioned
from owlbound.sparql.syntax import HIDDEN, Exists, Expression, Group, Nested, OrderKey, Syntax, walk
from owlbound.sparql.writer import write
from owlbound.terms import XSD, Term

#: For each row, None if the group certainly has a match, and otherwise the doubt that it has none.
Absences: TypeAlias = Callable[[Group, Relation], list[Doubt | None]]

#: A row is tried with every combination of its open EXISTS, up to this many.
MAX_OPEN_EXISTS = 8

_TRUE, _FALSE = (f'"{value}"^^<{XSD}boolean>' for value in ("true", "false"))
_VOLATILE = frozenset(["RAND", "UUID", "STRUUID", "BNODE", "NOW"])
_VALUE, _INDEX = f"{HIDDEN}value", f"{HIDDEN}index"


def is_volatile(node: Syntax) -> bool:
    """Whether a second evaluation may give other values."""
    return any(isinstance(each, Expression) and not _VOLATILE.isdisjoint(each.parts) for each in walk(node))


def visible_columns(node: Syntax, relation: Relation) -> Names:
    """The columns that bear on a node that is evaluated for each row."""
    # Inside EXISTS, pyoxigraph takes every variable of the row as shared by the two sides of a MINUS.
    if any(isinstance(each, Nested) and each.keyword == "MINUS" for each in walk(node)):
        return tuple(name for name in relation.columns if not name.startswith(f"{HIDDEN}row"))
    return tuple(name for name in mentioned(node) if name in relation.columns)


def substituted(expression: Expression, columns: Mapping[Syntax, str]) -> Expression:
    """The expression with variables in the place of some of its EXISTS or aggregates."""
    return Expression(
        tuple(
            part if isinstance(part, str | ox.Variable) or part not in columns else ox.Variable(columns[part])
            for part in expression.parts
        )
    )


class Expressions:
    def __init__(self, plan: Plan, runner: Runner, absences: Absences, give_up: Callable[[], None]) -> None:
        self._plan = plan
        self._runner = runner
        self._absences = absences
        self._give_up = give_up

    def filter(self, relation: Relation, condition: Expression) -> Relation:
        truth = Expression(("IF", "(", *condition.parts, ",", "true", ",", "false", ")"))
        entries = [entry for entry, value in self._outcomes(relation, truth) if value == _TRUE]
        return Relation(relation.columns, entries, relation.unbounded)

    def extend(self, relation: Relation, expression: Expression, name: str) -> Relation:
        """A row whose value is open becomes one possible row for each value."""
        if name in relation.columns:
            # Only inside EXISTS can the variable be bound already. pyoxigraph overwrites it.
            at = relation.columns.index(name)
            outcomes = self._outcomes(relation, expression)
            entries = [((*row[:at], value or row[at], *row[at + 1 :]), doubt) for (row, doubt), value in outcomes]
            return Relation(relation.columns, entries, relation.unbounded)
        extended = (((*row, value), doubt) for (row, doubt), value in self._outcomes(relation, expression))
        return Relation((*relation.columns, name), limited(extended, self._runner.max_rows), relation.unbounded)

    def sort(self, relation: Relation, keys: Sequence[OrderKey]) -> Relation:
        """Among rows that tie, the certain ones go first. https://www.w3.org/TR/sparql11-query/#modOrderBy"""
        columns = tuple(f"{HIDDEN}order{index}" for index in range(len(keys)))
        for name, key in zip(columns, keys, strict=True):
            relation = self.extend(relation, key.expression, name)
        pick = relation.picker(columns)
        numbered = {values: f'"{number}"' for number, values in enumerate(dict.fromkeys(map(pick, relation.rows)))}
        pattern = self._runner.values((_INDEX, *columns), [(number, *values) for values, number in numbered.items()])
        order = " ".join(f"{'DESC' if key.descending else 'ASC'}(?{n})" for n, key in zip(columns, keys, strict=True))
        ranked = self._runner.select(self._plan.entailment.lower, (_INDEX,), pattern, f"ORDER BY {order}")
        ranks = {number: rank for rank, (number,) in enumerate(ranked)}
        entries = sorted(relation.entries, key=lambda entry: (ranks[numbered[pick(entry[0])]], bool(entry[1])))
        return Relation(relation.columns, entries, relation.unbounded)

    def aggregate(
        self, relation: Relation, keys: Names, aggregates: Mapping[str, Syntax], all_columns: bool
    ) -> list[Row]:
        """The keys and the aggregates of the certain rows. https://www.w3.org/TR/sparql11-query/#aggregateAlgebra"""
        used = (name for aggregate in aggregates.values() for name in visible_columns(aggregate, relation))
        columns = tuple(dict.fromkeys([*keys, *(relation.columns if all_columns else used)]))
        pick = relation.picker(columns)
        pattern = self._runner.values(columns, [pick(row) for row, doubt in relation.entries if not doubt])
        head = " ".join([variable_list(keys), *(f"({write(each)} AS ?{name})" for name, each in aggregates.items())])
        grouping = f"GROUP BY {variable_list(keys)}" if keys else ""
        return self._runner.select(self._plan.entailment.lower, (*keys, *aggregates), pattern, grouping, head)

    def _outcomes(self, relation: Relation, expression: Expression) -> Iterator[tuple[Entry, Term | None]]:
        """Each row with each value that the expression may have for it."""
        with_gap = [part for part in expression.parts if isinstance(part, Exists) and not self._plan.settled(part)]
        truths: dict[Syntax, str] = {part: f"{HIDDEN}exists{index}" for index, part in enumerate(with_gap)}
        expression = substituted(expression, truths)
        columns = visible_columns(expression, relation)
        inputs = list(map(relation.picker(columns), relation.rows))
        if not with_gap:
            yield from zip(relation.entries, self._compute(expression, columns, inputs), strict=True)
            return
        absences = zip(*(self._absences(part.group, relation) for part in with_gap), strict=True)
        cases = [self._cases(with_gap, of_row) for of_row in absences]
        tried = [row + case for row, (of_row, _) in zip(inputs, cases, strict=True) for case in of_row]
        values = iter(self._compute(expression, (*columns, *truths.values()), tried))
        for (row, doubt), (of_row, open_doubt) in zip(relation.entries, cases, strict=True):
            distinct = dict.fromkeys(itertools.islice(values, len(of_row)))
            for value in distinct:
                yield (row, both(doubt, open_doubt if len(distinct) > 1 else CERTAIN)), value

    def _cases(self, parts: Sequence[Exists], absences: Sequence[Doubt | None]) -> tuple[list[Row], Doubt]:
        """The truth values that one row's EXISTS may have together, and what they depend on."""
        doubt = tuple(filter(None, absences))
        tries_all = len(doubt) <= MAX_OPEN_EXISTS
        if not tries_all:
            self._give_up()
        choices = [
            (_TRUE, _FALSE) if absence and tries_all else (_TRUE if (absence is None) != part.negated else _FALSE,)
            for part, absence in zip(parts, absences, strict=True)
        ]
        return list(itertools.product(*choices)), doubt

    def _compute(self, expression: Expression, columns: Names, inputs: Sequence[Row]) -> list[Term | None]:
        match expression.parts:
            case (ox.Variable(value=name),) | ("(", ox.Variable(value=name), ")") if columns == (name,):
                return [value for (value,) in inputs]
        volatile = is_volatile(expression)
        asked = inputs if volatile else list(dict.fromkeys(inputs))
        pattern = f"{self._runner.values(columns, asked)} BIND( {write(expression)} AS ?{_VALUE})"
        values = [value for (value,) in self._runner.select(self._plan.entailment.lower, (_VALUE,), pattern)]
        return values if volatile else list(map(dict(zip(asked, values, strict=True)).__getitem__, inputs))
