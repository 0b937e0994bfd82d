"""A query as SQL on bags. https://www.w3.org/TR/sparql11-query/#sparqlAlgebraEval

Each pattern is evaluated for one bound, and its negated parts for the other:

    lower(A MINUS B) = lower(A) MINUS upper(B)
    lower(A OPTIONAL B) = the matches of lower(A) in lower(B), and the rows of lower(A) with none in upper(B)

As bags, lower ⊆ true ⊆ upper, so where both have the same size the lower is exact. A SELECT whose bounds do not meet is
Unsuited: only `query.algebra` can tell which open facts its rows rest on.
"""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence

import pyoxigraph as ox

from owlbound.datalog.dialect import constants
from owlbound.query.algebra.expressions import substituted
from owlbound.query.algebra.oxigraph import Runner
from owlbound.query.reader import EditionEntailment
from owlbound.query.relational.aggregates import Aggregates
from owlbound.query.relational.bags import UNIT, Bag, Bags, Unsuited, select_list
from owlbound.query.relational.expressions import Expressions
from owlbound.query.relational.leaves import Leaves, Quads
from owlbound.query.relational.ordering import KEYS, Ordering
from owlbound.query.relational.terms import Terms
from owlbound.query.tables.patterns import ParsedBgp
from owlbound.sparql import syntax
from owlbound.sparql.scope import in_scope, mentioned


class Evaluator:
    """`entailed` has the patterns that are matched with reasoning. The query must be of the `fragment`."""

    def __init__(
        self, entailment: EditionEntailment, entailed: Mapping[syntax.Bgp, ParsedBgp], quads: Quads, compares: bool
    ) -> None:
        self._entailed, self._quads = entailed, quads
        self._solved = {block: entailment.solve(bgp) for block, bgp in entailed.items()}
        # The names of variables are the user's text, so they stay out of SQL.
        numbers = itertools.count()
        self.column = defaultdict[str, str](lambda: f"v{next(numbers)}").__getitem__
        self._bags = bags = Bags(entailment.joins)
        self.terms = terms = Terms(entailment.reader.views, entailment.joins)
        runner = Runner(entailment.prepared.query.base_iri, entailment.max_rows)
        self._leaves = Leaves(entailment, bags, terms, self.column, compares)
        self._expressions = Expressions(bags, terms, runner, self.column, self._matched)
        self._ordering = Ordering(bags, terms, runner)
        self._aggregates = Aggregates(bags, terms, self._expressions, self._ordering)
        self._done: dict[tuple[syntax.Syntax, bool], Bag] = {}

    def _is_open(self, node: syntax.Syntax) -> bool:
        solved = (self._solved.get(each) for each in syntax.walk(node) if isinstance(each, syntax.Bgp))
        return any(each and (each.unbounded or each.lower is not each.upper) for each in solved)

    # Patterns

    def _pattern(self, element: syntax.Element, upper: bool) -> Bag:
        upper = upper and not isinstance(element, syntax.Select) and self._is_open(element)
        if (element, upper) not in self._done:
            self._done[element, upper] = self._evaluate(element, upper)
        return self._done[element, upper]

    def _evaluate(self, element: syntax.Element, upper: bool) -> Bag:
        match element:
            case syntax.Bgp() if solved := self._solved.get(element):
                if upper and solved.unbounded:
                    raise Unsuited
                rows = solved.upper if upper else solved.lower
                return self._leaves.entailed(element, self._entailed[element], solved, rows)
            case syntax.Bgp():
                return self._leaves.asserted(element, None, self._quads)
            case syntax.GraphOrService(group=syntax.Group((syntax.Bgp() as block,), filters)):
                return self._expressions.filter(self._leaves.asserted(block, element.name, self._quads), filters, upper)
            case syntax.Group():
                return self._expressions.filter(self._elements(element, upper), element.filters, upper)
            case syntax.Union():
                return self._bags.union([self._pattern(group, upper) for group in element.groups])
            case syntax.Values():
                return self._values(element)
            case syntax.Select():
                return self.select(element)
        raise Unsuited

    def _elements(self, group: syntax.Group, upper: bool) -> Bag:
        """The group before its filters."""
        bag = UNIT
        for element in group.elements:
            match element:
                case syntax.Bind():
                    bag = self._expressions.extend(bag, element.expression, self.column(element.variable.value))
                case syntax.Nested(keyword="MINUS"):
                    bag = self._bags.minus(bag, self._pattern(element.group, not upper))
                case syntax.Nested():
                    bag = self._optional(bag, element.group, upper)
                case _:
                    bag = self._bags.join(bag, self._pattern(element, upper))
        return bag

    def _optional(self, left: Bag, group: syntax.Group, upper: bool) -> Bag:
        if not group.filters and not self._is_open(group):
            return self._bags.join(left, self._pattern(group, upper), keeps_left=True)
        numbered, number = self._bags.numbered(left)
        found = self._extensions(numbered, group, upper)
        excluding = self._extensions(numbered, group, not upper) if self._is_open(group) else found
        alone = self._bags.where(numbered, f"{number} NOT IN (SELECT {number} FROM {excluding.sql})", left.columns)
        return self._bags.union([found.project([name for name in found.columns if name != number]), alone])

    def _extensions(self, left: Bag, group: syntax.Group, upper: bool) -> Bag:
        """The filters of the group see the left row: https://www.w3.org/TR/sparql11-query/#defn_algLeftJoin"""
        return self._expressions.filter(self._bags.join(left, self._elements(group, upper)), group.filters, upper)

    def _matched(self, bag: Bag, group: syntax.Group, upper: bool | None) -> tuple[Bag, str]:
        """https://www.w3.org/TR/sparql11-query/#defn_evalExists"""
        if upper is None and self._is_open(group):
            raise Unsuited
        seen = [column for name in mentioned(group) if (column := self.column(name)) in bag.columns]
        if not group.filters:
            right = self._pattern(group, bool(upper))
            if len(seen) == 1 and bag.always_binds(seen[0]) and right.always_binds(seen[0]):
                return bag, f"{seen[0]} IN (SELECT {seen[0]} FROM {right.sql})"
        bag, number = self._bags.numbered(bag)
        found = self._extensions(bag.project([number, *seen]), group, bool(upper))
        return bag, f"{number} IN (SELECT {number} FROM {found.sql})"

    def _values(self, values: syntax.Values) -> Bag:
        ids = self.terms.constants({cell for row in values.rows for cell in row} - {"UNDEF"})
        columns = [self.column(variable.value) for variable in values.variables]
        rows = constants([*columns, "n"], [(*(ids.get(cell, 0) for cell in row), 1) for row in values.rows])
        optional = {name for row in values.rows for name, cell in zip(columns, row, strict=True) if cell == "UNDEF"}
        listed = select_list({name: f"nullif({name}, 0)" for name in columns})
        return Bag(f"(SELECT {listed} FROM ({rows}))", tuple(columns), len(values.rows), frozenset(optional))

    # Solution modifiers

    def select(self, select: syntax.Select, in_pages: bool = False) -> Bag:
        """The exact answer. If it has an order, is a window or comes `in_pages`, it is a table with its rows in order.

        https://www.w3.org/TR/sparql11-query/#convertGroupAggSelectExpressions
        """
        columns = [self.column(name) for name in in_scope(select)]
        aggregates: dict[syntax.Syntax, str] = {
            each: self._bags.database.new_name(f"{syntax.HIDDEN}aggregate") for each in select.aggregates
        }
        bag = self._solutions(select, aggregates, upper=False)
        is_full = not select.order_by and select.limit is not None and bag.size >= select.offset + select.limit
        may_grow = (
            self._is_open(select) and not is_full and (not select.grouped or any(map(self._is_open, select.having)))
        )
        if may_grow and self._solutions(select, aggregates, upper=True).size > bag.size:
            raise Unsuited
        if not (select.order_by or select.sliced or in_pages):
            return bag
        source, order = bag.sql, [bag.column(name) for name in columns if name in bag.columns] or ["NULL::BIGINT"]
        if select.order_by:
            keys = [syntax.OrderKey(substituted(key.expression, aggregates), key.descending) for key in select.order_by]
            source, first = self._with_keys(bag, keys)
            order = [*first, *order]
        shown = {name: bag.column(name) for name in columns}
        if select.order_by and select.duplicates:
            ranked = f"SELECT {select_list(shown)}, row_number() OVER (ORDER BY {', '.join(order)}) AS place"
            source = f"(SELECT * EXCLUDE (place), min(place) AS place FROM ({ranked} FROM {source}) GROUP BY ALL)"
            shown, order = {name: name for name in columns}, ["place"]
        limit = "" if select.limit is None else f"LIMIT {min(select.limit, bag.size)}"
        window = f"{source} ORDER BY {', '.join(order)} {limit} OFFSET {min(select.offset, bag.size)}"
        return self._bags.hold(shown, window, (name for name in columns if not bag.always_binds(name)))

    def _solutions(self, select: syntax.Select, aggregates: Mapping[syntax.Syntax, str], upper: bool) -> Bag:
        """Before the order and the window. With an order, also before the projection and DISTINCT."""
        bag = self._grouped(select, aggregates) if select.grouped else self._pattern(select.where, upper)
        bag = self._expressions.filter(bag, [substituted(condition, aggregates) for condition in select.having], upper)
        if select.values:
            bag = self._bags.join(bag, self._values(select.values))
        for item in select.projection or ():
            if isinstance(item, syntax.Bind):
                expression = substituted(item.expression, aggregates)
                bag = self._expressions.extend(bag, expression, self.column(item.variable.value))
        if select.order_by:
            return bag
        bag = bag.project([self.column(name) for name in in_scope(select)])
        return self._bags.distinct(bag) if select.duplicates else bag

    def _grouped(self, select: syntax.Select, names: Mapping[syntax.Syntax, str]) -> Bag:
        bag = self._pattern(select.where, upper=False)
        if self._pattern(select.where, upper=True).size > bag.size:
            raise Unsuited
        keys = []
        for key in select.group_by:
            if isinstance(key, ox.Variable):
                keys.append(self.column(key.value))
                continue
            if isinstance(key, syntax.Bind):
                keys.append(self.column(key.variable.value))
            else:
                keys.append(self._bags.database.new_name("key"))
            bag = self._expressions.extend(bag, key.expression if isinstance(key, syntax.Bind) else key, keys[-1])
        aggregates = {self.column(names[each]): each for each in select.aggregates}
        return self._aggregates.grouped(bag, list(dict.fromkeys(keys)), aggregates)

    def _with_keys(self, bag: Bag, keys: Sequence[syntax.OrderKey]) -> tuple[str, list[str]]:
        """A table expression, and the terms of ORDER BY on it."""
        columns = [self._bags.database.new_name("order") for _ in keys]
        for column, key in zip(columns, keys, strict=True):
            bag = self._expressions.extend(bag, key.expression, column)
        joined = "".join(
            f" LEFT JOIN {self._ordering.keys(bag, name)} {name}_ ON {name} = {name}_.id" for name in columns
        )
        ways = ["DESC NULLS LAST" if key.descending else "ASC NULLS FIRST" for key in keys]
        return bag.sql + joined, [
            f"{name}_.{part} {way}" for name, way in zip(columns, ways, strict=True) for part in KEYS
        ]
