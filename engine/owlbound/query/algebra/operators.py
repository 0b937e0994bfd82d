"""Evaluates a query that has a gap or a table in reach. https://www.w3.org/TR/sparql11-query/#sparqlAlgebraEval

Two relations go down with each pattern:

- The *context* holds the rows that an EXISTS or LATERAL around it is asked for, each with a number in the first column.
  Its bindings are visible inside, and every row that comes back extends one of its rows. Elsewhere it is UNIT.
- The *seeds* are rows that the result will be joined with. A pattern may leave out what agrees with none of them.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pyoxigraph as ox

from owlbound.errors import Notice
from owlbound.query.algebra.bgp import (
    as_in_input,
    match,
    match_by_value,
    seeded,
    step_columns,
    table_columns,
    table_relation,
)
from owlbound.query.algebra.expressions import Expressions, is_volatile, substituted, visible_columns
from owlbound.query.algebra.oxigraph import Runner
from owlbound.query.algebra.plan import Plan, Step
from owlbound.query.algebra.relation import (
    CERTAIN,
    UNIT,
    Doubt,
    Entry,
    Relation,
    both,
    certain,
    doubt_of_absence,
    join,
    limited,
    minus,
    union,
)
from owlbound.query.algebra.window import window
from owlbound.query.tables.parts import connected
from owlbound.sparql import syntax
from owlbound.sparql.scope import Names, in_scope, mentioned, names
from owlbound.sparql.writer import write
from owlbound.terms import TYPE

OPEN_AGGREGATE = Notice("open-aggregate", "An aggregate was computed from what is certain so far.")
OPEN_EXISTS = Notice("open-exists", "An expression has too many open EXISTS to try; those were taken to be false.")
REBOUND = Notice("rebound-variable", "A GRAPH pattern inside EXISTS assigns a variable that is bound outside.")


@dataclass(frozen=True)
class _Operand:
    """One side of a join, not yet evaluated."""

    columns: Names
    #: Lower goes first, as it is likely to have fewer rows.
    rank: tuple[int, int]
    evaluate: Callable[[Relation], Relation]


class Evaluator:
    """The SPARQL operators, on relations whose rows are certain or doubted."""

    def __init__(self, plan: Plan, runner: Runner) -> None:
        self.plan = plan
        self.runner = runner
        #: Why the rows are no bounds, but only a guess from what is certain. One entry for each time.
        self.provisional: list[Notice] = []
        #: The doubt about the input of the aggregates, and the patterns for which that is all the doubt there is.
        self.aggregated_doubt = CERTAIN
        self.aggregated: set[syntax.Syntax] = set()
        #: What may still change the order of rows.
        self.order_doubt = CERTAIN
        self._expressions = Expressions(plan, runner, self._absences, partial(self.provisional.append, OPEN_EXISTS))
        self._places = {node: place for place, node in enumerate(plan.prepared.nodes)}
        self._numbers = itertools.count()
        self._asked_per_row = 0
        self._all_columns = plan.prepared.counts_distinct_rows

    # Groups

    def group(self, group: syntax.Group, context: Relation = UNIT, seeds: Relation = UNIT) -> Relation:
        if context is UNIT and self.plan.settled(group) and not self._all_columns and not _shares(seeds, group):
            return self._stored(group)
        relation, filters = self._elements(group, context, seeds)
        return self._filtered(relation, filters)

    def _elements(
        self, group: syntax.Group, context: Relation, seeds: Relation
    ) -> tuple[Relation, list[syntax.Expression]]:
        """The group before its filters, and those filters that no match has applied on the way."""
        filters = list(group.filters)
        current = context
        for joined, elements in itertools.groupby(
            group.elements, lambda each: not isinstance(each, syntax.Nested | syntax.Bind)
        ):
            if joined:
                operands = [operand for each in elements for operand in self._operands(each, context, filters)]
                current = self._join_all(current, operands, seeds)
                continue
            for element in elements:
                if current.entries and isinstance(element, syntax.Bind):
                    current = self._expressions.extend(current, element.expression, element.variable.value)
                elif current.entries and isinstance(element, syntax.Nested):
                    current = self._nested(current, element, context)
        return current, filters

    def _filtered(self, relation: Relation, filters: Sequence[syntax.Expression]) -> Relation:
        for condition in sorted(filters, key=lambda each: not self.plan.settled(each)):
            if relation.entries:
                relation = self._expressions.filter(relation, condition)
        return relation

    def _nested(self, left: Relation, nested: syntax.Nested, context: Relation) -> Relation:
        if nested.keyword == "LATERAL":
            return self._lateral(left, visible_columns(nested.group, left), partial(self.group, nested.group))
        inner = _context_for(nested.group, context)
        if nested.keyword == "MINUS":
            excluded = self.group(nested.group, inner, left)
            return minus(left, excluded, self.plan.by_value, overlapping_only=context is UNIT)
        # The filters of an OPTIONAL see the left row: https://www.w3.org/TR/sparql11-query/#defn_algLeftJoin
        right, filters = self._elements(nested.group, inner, left)
        column = self._row_column()
        entries = [((f'"{number}"', *row), CERTAIN) for number, row in enumerate(left.rows)]
        matched = self._filtered(self._join(Relation((column, *left.columns), entries), right), filters)
        columns = matched.columns[1:]
        padding = (None,) * (len(columns) - len(left.columns))
        matches = _by_number(matched, column)

        def extended() -> Iterator[Entry]:
            for number, (row, doubt) in enumerate(left.entries):
                found = matches.get(f'"{number}"', ())
                yield from ((longer[1:], both(doubt, further)) for longer, further in found)
                if (absence := doubt_of_absence(found, right.unbounded)) is not None:
                    yield row + padding, both(doubt, absence)

        return Relation(columns, limited(extended(), self.runner.max_rows), left.unbounded | right.unbounded)

    # Joins

    def _join(self, left: Relation, right: Relation) -> Relation:
        return join(left, right, self.runner.max_rows, self.plan.by_value)

    def _join_all(self, current: Relation, operands: list[_Operand], seeds: Relation) -> Relation:
        while operands and current.entries:
            known = {*current.columns, *seeds.columns}
            operand = min(operands, key=lambda each: (known.isdisjoint(each.columns), each.rank))
            operands.remove(operand)
            narrows = any(name in current.columns and name in current.always_bound for name in operand.columns)
            current = self._join(current, operand.evaluate(current if narrows else seeds))
        return current

    def _operands(
        self, element: syntax.Element, context: Relation, filters: list[syntax.Expression]
    ) -> Iterator[_Operand]:
        if not isinstance(element, syntax.Bgp):
            rank = (0, len(element.rows)) if isinstance(element, syntax.Values) else (4, 0)
            yield _Operand(in_scope(element), rank, partial(self._joined, element, _context_for(element, context)))
            return
        block, entailment = self.plan.blocks[element], self.plan.entailment
        for table in block.tables:
            relation = self._matched(table_relation(table, entailment, self.runner), element)
            yield _Operand(table_columns(table), (2, len(relation.entries)), partial(_given, relation))
        plain = [step for step in block.steps if not step.by_value]
        # Patterns that only a table or a path of ours connects must not be multiplied with each other.
        is_whole = not block.tables and len(plain) == len(block.steps)
        for steps in [plain] if is_whole else connected(plain, lambda step: step_columns([step])):
            columns = step_columns(steps)
            # A filter must see the spelling that is shown, which a later join may choose.
            final = tuple(name for name in columns if name not in self.plan.by_value)
            own = [condition for condition in filters if _applies_within(condition, final)]
            filters[:] = [condition for condition in filters if condition not in own]
            evaluate = partial(self._match, element, steps, own)
            yield _Operand(columns, (1 if any(map(_is_selective, steps)) else 3, 0), evaluate)
        for step in block.steps:
            if step.by_value:
                yield _Operand(step_columns([step]), (3, 1), partial(self._walk, element, step))

    def _match(
        self, block: syntax.Bgp, steps: Sequence[Step], filters: Sequence[syntax.Expression], seeds: Relation
    ) -> Relation:
        compared = tuple(name for name in step_columns(steps) if name in self.plan.by_value)
        seeds = as_in_input(seeds, compared, self.plan.entailment)
        return self._matched(match(steps, filters, seeds, self.plan.entailment, self.runner), block)

    def _walk(self, block: syntax.Bgp, step: Step, seeds: Relation) -> Relation:
        return self._matched(match_by_value(step, seeds, self.plan.entailment, self.runner), block, after=True)

    def _matched(self, relation: Relation, element: syntax.Element, after: bool = False) -> Relation:
        compared = self.plan.by_value.intersection(relation.columns)
        return relation.matched_at(2 * self._places[element] + after, compared)

    def _joined(self, element: syntax.Element, context: Relation, seeds: Relation) -> Relation:
        match element:
            case syntax.Group():
                return self.group(element, context, seeds)
            case syntax.Union():
                return union([self.group(each, context, seeds) for each in element.groups], self.runner.max_rows)
            case syntax.Select() if context is UNIT:
                return self.select(element, UNIT, seeds)
            case syntax.Select():
                shared = tuple(name for name in in_scope(element) if name in context.columns)
                return self._lateral(context, shared, partial(self.select, element), element.grouped or element.sliced)
            case syntax.GraphOrService(keyword="GRAPH"):
                return self._matched(self._graph(element, context, seeds), element)
            case _:
                return self._stored(element)

    def _graph(self, graph: syntax.GraphOrService, context: Relation, seeds: Relation) -> Relation:
        columns, pattern = in_scope(graph), write(graph)
        # Inside, terms are compared. The values that it shares with the outside are joined afterwards.
        if compared := self.plan.by_value.intersection(columns):
            seeds, context = (_without(relation, compared) for relation in (seeds, context))
        if not graph.group.filters and all(isinstance(element, syntax.Bgp) for element in graph.group.elements):
            pattern = seeded(pattern, columns, seeds, self.runner)
        elif context is not UNIT:
            pattern = f"{self.runner.values(context.columns, context.rows)} LATERAL {{ {pattern} }}"
            columns = tuple(dict.fromkeys([*context.columns, *columns]))
        try:
            return certain(columns, self.runner.select(self.plan.entailment.lower, columns, pattern))
        except SyntaxError:
            # LATERAL forbids this, and EXISTS leaves it undefined.
            return Relation(columns, [], frozenset([REBOUND]))

    def _stored(self, element: syntax.Element) -> Relation:
        """What pyoxigraph answers on the lower store."""
        columns = in_scope(element)
        return certain(columns, self.runner.select(self.plan.entailment.lower, columns, write(element)))

    # Patterns that are evaluated for each row

    def _row_column(self) -> str:
        return f"{syntax.HIDDEN}row{next(self._numbers)}"

    def _for_each(
        self, relation: Relation, columns: Names, evaluate: Callable[[Relation], Relation], singly: bool = False
    ) -> tuple[str, list[str], Relation]:
        """Evaluate with the rows as context. Returns a new column, each row's number in it, and the results."""
        column = self._row_column()
        keys = list(map(relation.picker(columns), relation.rows))
        numbers = {key: f'"{number}"' for number, key in enumerate(dict.fromkeys(keys))}
        contexts = [(number, *key) for key, number in numbers.items() if any(key)]
        results = []
        self._asked_per_row += 1
        if not singly and contexts:
            results.append(evaluate(certain((column, *columns), contexts)))
        for key, number in numbers.items():
            if singly or not any(key):
                context = certain((column, *columns), [(number, *key)]) if any(key) else UNIT
                results.append(self._join(certain((column,), [(number,)]), evaluate(context)))
        self._asked_per_row -= 1
        return column, [numbers[key] for key in keys], union(results, self.runner.max_rows)

    def _lateral(
        self, left: Relation, columns: Names, evaluate: Callable[[Relation], Relation], singly: bool = False
    ) -> Relation:
        column, numbers, results = self._for_each(left, columns, evaluate, singly)
        entries = [((number, *row), doubt) for number, (row, doubt) in zip(numbers, left.entries, strict=True)]
        joined = self._join(Relation((column, *left.columns), entries, left.unbounded), results)
        return joined.project(joined.columns[1:])

    def _absences(self, group: syntax.Group, relation: Relation) -> list[Doubt | None]:
        """https://www.w3.org/TR/sparql11-query/#defn_evalExists"""
        column, numbers, results = self._for_each(
            relation, visible_columns(group, relation), partial(self.group, group)
        )
        matches = _by_number(results, column)
        absences = {number: doubt_of_absence(matches.get(number, ()), results.unbounded) for number in set(numbers)}
        return [absences[number] for number in numbers]

    # Solution modifiers

    def select(self, select: syntax.Select, context: Relation = UNIT, seeds: Relation = UNIT) -> Relation:
        """https://www.w3.org/TR/sparql11-query/#convertGroupAggSelectExpressions"""
        columns = in_scope(select)
        if select.grouped or select.sliced:
            seeds = UNIT
        else:
            seeds = seeds.project(names(select.projection) if select.projection is not None else columns)
        if context is UNIT and self.plan.settled(select) and not _shares(seeds, select):
            return self._stored(select)
        # Without an order, any rows that fill the window are a right answer.
        may_fill = context is UNIT and select.limit is not None and not select.order_by and self.plan.monotone(select)
        if may_fill and len((first := self._stored(select)).entries) == select.limit:
            return first

        values = self._stored(select.values) if select.values else None
        aggregates: dict[syntax.Syntax, str] = {}
        if select.grouped:
            aggregates = {each: f"{syntax.HIDDEN}aggregate{index}" for index, each in enumerate(select.aggregates)}
            relation = self._grouped(select, context, aggregates)
        else:
            relation = self.group(select.where, context, values or seeds)
        relation = self._filtered(relation, [substituted(condition, aggregates) for condition in select.having])
        if values:
            relation = self._join(relation, values)
        for item in select.projection or ():
            if isinstance(item, syntax.Bind):
                expression = substituted(item.expression, aggregates)
                relation = self._expressions.extend(relation, expression, item.variable.value)
        if select.order_by:
            keys = [syntax.OrderKey(substituted(key.expression, aggregates), key.descending) for key in select.order_by]
            relation = self._expressions.sort(relation, keys)
        relation, order_doubt = window(relation.project((*context.columns[:1], *columns)), select)
        self.order_doubt = both(self.order_doubt, order_doubt)
        return relation

    def _grouped(self, select: syntax.Select, context: Relation, columns: dict[syntax.Syntax, str]) -> Relation:
        guesses = len(self.provisional)
        relation = self.group(select.where, context)
        keys: list[str] = []
        for key in select.group_by:
            if isinstance(key, ox.Variable):
                keys.append(key.value)
                continue
            keys.append(key.variable.value if isinstance(key, syntax.Bind) else f"{syntax.HIDDEN}key{len(keys)}")
            relation = self._expressions.extend(
                relation, key.expression if isinstance(key, syntax.Bind) else key, keys[-1]
            )
        aggregates: dict[str, syntax.Syntax] = {}
        for aggregate in select.aggregates:
            name = columns[aggregate]
            if aggregate.argument and not self.plan.settled(aggregate):
                relation = self._expressions.extend(relation, aggregate.argument, f"{name}_of")
                aggregate = replace(aggregate, argument=syntax.Expression((ox.Variable(f"{name}_of"),)))
            aggregates[name] = aggregate
        if len(self.provisional) == guesses and not self._asked_per_row:
            self.aggregated.add(select.where)
        if doubt := relation.doubt:
            self.aggregated_doubt = both(self.aggregated_doubt, doubt)
            self.provisional.append(OPEN_AGGREGATE)
        grouping = tuple(dict.fromkeys(keys))
        rows = self._expressions.aggregate(relation, grouping, aggregates, self._all_columns)
        grouped = certain((*grouping, *aggregates), rows)
        return grouped if context is UNIT else self._join(context.project(context.columns[:1]), grouped)


def _given(relation: Relation, _seeds: Relation) -> Relation:
    return relation


def _without(relation: Relation, columns: frozenset[str]) -> Relation:
    return relation.project(tuple(name for name in relation.columns if name not in columns))


def _shares(seeds: Relation, element: syntax.Element) -> bool:
    return any(name in seeds.columns and name in seeds.always_bound for name in in_scope(element))


def _context_for(element: syntax.Element, context: Relation) -> Relation:
    """A pattern that cannot see the context is evaluated once, not once for each of its rows."""
    return context if context is not UNIT and visible_columns(element, context) else UNIT


def _by_number(relation: Relation, column: str) -> dict[str | None, list[Entry]]:
    found: dict[str | None, list[Entry]] = defaultdict(list)
    for entry, (number,) in zip(relation.entries, map(relation.picker([column]), relation.rows), strict=True):
        found[number].append(entry)
    return found


def _applies_within(condition: syntax.Expression, columns: Names) -> bool:
    """Whether a filter can go to both stores with a match, and say the same in each."""
    plain = not any(isinstance(part, syntax.Exists) for part in condition.parts) and not is_volatile(condition)
    return plain and set(mentioned(condition)) <= set(columns)


def _is_selective(step: Step) -> bool:
    subject, verb, target = step.pattern
    is_constant = isinstance(target, ox.NamedNode | ox.Literal) and str(verb) != TYPE
    return is_constant or isinstance(subject, ox.NamedNode)
