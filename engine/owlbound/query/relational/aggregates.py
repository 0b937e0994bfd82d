"""GROUP BY on bags. https://www.w3.org/TR/sparql11-query/#aggregateAlgebra

As in pyoxigraph, COUNT and SAMPLE pass over a row that has no value. Any other aggregate is then unbound.
"""

from collections.abc import Mapping, Sequence

import pyoxigraph as ox

from owlbound.datalog.dialect import constants
from owlbound.query.relational.bags import Bag, Bags, Unsuited, select_list
from owlbound.query.relational.expressions import Expressions
from owlbound.query.relational.ordering import AS_INTEGER, IS_INTEGER, KEYS, Ordering
from owlbound.query.relational.terms import Terms, integer
from owlbound.sparql.syntax import Aggregate, Expression
from owlbound.sparql.writer import write
from owlbound.terms import Term

_MAX_INTEGER = 2**63 - 1


class Aggregates:
    def __init__(self, bags: Bags, terms: Terms, expressions: Expressions, ordering: Ordering) -> None:
        self._bags, self._terms, self._expressions, self._ordering = bags, terms, expressions, ordering
        self._joins, self._database = bags.joins, bags.database

    def grouped(self, bag: Bag, keys: Sequence[str], aggregates: Mapping[str, Aggregate]) -> Bag:
        """A row for each group, with its keys and a column for each aggregate."""
        arguments = {}
        for name, aggregate in aggregates.items():
            if aggregate.argument:
                arguments[name] = f"{name}_of"
                bag = self._expressions.extend(bag, aggregate.argument, arguments[name])
                is_counted = aggregate.function == "COUNT" and not _is_variable(aggregate.argument)
                # Whether pyoxigraph passes over such an error depends on how it has simplified the expression.
                if is_counted and self._database.rows(f"FROM {bag.sql} WHERE {arguments[name]} IS NULL LIMIT 1"):
                    raise Unsuited
        columns = {name: bag.column(name) for name in keys}
        counts = {
            name: f"count({'DISTINCT ' * each.distinct}{arguments.get(name, '*')})"
            for name, each in aggregates.items()
            if each.function == "COUNT"
        }
        samples = {name: f"min({arguments[name]})" for name, each in aggregates.items() if each.function == "SAMPLE"}
        listed = select_list({**columns, **counts, **samples, "members": "count(*)"})
        groups = self._joins.hold(f"SELECT {listed} FROM {bag.sql} GROUP BY ({', '.join(columns.values())})").sql

        same = " AND ".join(f"{bag.column(name, 'b.')} IS NOT DISTINCT FROM g.{name}" for name in keys) or "true"
        values = {name: f"g.{name}" for name in (*keys, *samples)}
        sides = [f"{groups} g"]
        for name, aggregate in aggregates.items():
            if name in counts:
                sides.append(f"LEFT JOIN ({self._integers(groups, name)}) {name}_ ON g.{name} = {name}_.number")
            elif name not in samples:
                once = "DISTINCT" * aggregate.distinct
                members = f"SELECT {once} g.rowid AS part, b.{name}_of AS id FROM {bag.sql} b JOIN {groups} g ON {same}"
                found = self._of_members(aggregate, self._bags.hold({"part": "part", "id": "id"}, f"({members})"), keys)
                sides.append(f"LEFT JOIN ({found}) {name}_ ON g.rowid = {name}_.part")
            values.setdefault(name, f"{name}_.id")
        optional = [*aggregates, *(name for name in keys if not bag.always_binds(name))]
        return self._bags.hold(values, " ".join(sides), optional)

    def _integers(self, table: str, column: str) -> str:
        """A query for (number, id) of the numbers in a column."""
        numbers = self._database.rows(f"SELECT DISTINCT {column} FROM {table} WHERE {column} IS NOT NULL")
        ids = self._terms.ids([integer(number) for (number,) in numbers])
        return constants(["number", "id"], [(number, ids[integer(number)]) for (number,) in numbers])

    def _of_members(self, aggregate: Aggregate, members: Bag, keys: Sequence[str]) -> str:
        """From the rows (part, id) of all groups to a query for the (part, id) of those that have a result."""
        whole = "GROUP BY part HAVING count(id) = count(*)"
        if aggregate.function in ("MIN", "MAX"):
            best = f"arg_{aggregate.function.lower()}(id, ({', '.join(KEYS)}, id))"
            order = self._ordering.keys(members, "id")
            return f"SELECT part, {best} AS id FROM {members.sql} LEFT JOIN {order} USING (id) {whole}"
        found = None
        if aggregate.function in ("SUM", "AVG") and members.size:
            found = self._of_integers(aggregate.function, members, whole)
        if found is None:
            found = self._by_pyoxigraph(aggregate, members, bool(keys))
        ids = self._terms.ids(set(filter(None, found.values())))
        return constants(["part", "id"], [(part, ids[term]) for part, term in found.items() if term])

    def _of_integers(self, function: str, members: Bag, whole: str) -> Mapping[int, Term | None] | None:
        """None unless all values are integers, and no order of adding them up can overflow."""
        numbers = f"SELECT id, if({IS_INTEGER}, {AS_INTEGER}, NULL) AS n FROM {self._terms.among(members.sql, ['id'])}"
        sums = self._database.rows(
            f"SELECT part, sum(n), count(*), count(n) = count(*) AND sum(abs(n)) <= {_MAX_INTEGER} "
            f"FROM {members.sql} LEFT JOIN ({numbers}) USING (id) {whole}"
        )
        runner = self._expressions.runner
        if len(sums) > runner.max_rows or not all(is_plain for *_, is_plain in sums):
            return None
        if function == "SUM":
            return {part: integer(total) for part, total, _, _ in sums}
        pattern = runner.values(("sum", "count"), [(integer(total), integer(count)) for _, total, count, _ in sums])
        means = runner.select(ox.Store(), ("mean",), f"{pattern} BIND(?sum / ?count AS ?mean)")
        return {part: mean for (part, *_), (mean,) in zip(sums, means, strict=True)}

    def _by_pyoxigraph(self, aggregate: Aggregate, members: Bag, has_keys: bool) -> Mapping[int, Term | None]:
        runner = self._expressions.runner
        ids, terms = self._expressions.rows(f"SELECT id AS c0, -part AS c1 FROM {members.sql}", 2)
        rows = [(str(-part), term) for (_, part), (term, _) in zip(ids, terms, strict=True)]
        call = write(Aggregate(aggregate.function, False, Expression((ox.Variable("term"),)), aggregate.separator))
        # Without keys there is one group, even of no rows.
        head, grouping = ("?part", "GROUP BY ?part") if has_keys else ("(0 AS ?first)", "")
        pattern = runner.values(("part", "term"), rows)
        found = runner.select(ox.Store(), ("part", "result"), pattern, grouping, f"{head} ({call} AS ?result)")
        return {int((part or "").split('"')[1]): result for part, result in found}


def _is_variable(expression: Expression) -> bool:
    return [type(part) for part in expression.parts if part not in ("(", ")")] == [ox.Variable]
