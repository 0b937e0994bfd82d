"""From a row of a query to the pattern matches behind it, and to the absences that it rests on."""

import re
from collections.abc import Iterable, Mapping, Sequence

import pyoxigraph as ox

from owlbound.answers import ExistentialMode, RowStatus
from owlbound.errors import Notice
from owlbound.explain.asking import Asker, Bindings, Solution, best, same
from owlbound.explain.paths import route
from owlbound.ontology.axioms import Schema
from owlbound.ontology.manchester import short_name
from owlbound.query.tables.parts import connected
from owlbound.query.tables.patterns import TextPattern, is_column, read_patterns
from owlbound.sparql import syntax
from owlbound.sparql.prepared import Prepared
from owlbound.sparql.scope import column_of, in_scope, mentioned
from owlbound.sparql.writer import write

#: Of the solutions that an aggregate is computed from, this many are explained.
MAX_AGGREGATED = 10
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"(?:\^\^<[^<>\s]*>)?|<[^<>\s]*>|\?\w+')
_SPO = syntax.Bgp(((ox.Variable("s"), ox.Variable("p"), ox.Variable("o")),))


class Unravelling:
    def __init__(
        self, prepared: Prepared, mode: ExistentialMode, asker: Asker, schema: Schema, prefixes: Mapping[str, str]
    ) -> None:
        self._asker = asker
        self._schema = schema
        self._prefixes = prefixes
        self._existential = {block: prepared.existential(block, mode) for block in prepared.blocks}
        slots = (slot for some in self._existential.values() for slot in some)
        self._unnamed = {slot.value for slot in slots if isinstance(slot, ox.Variable)}
        #: Each is one ground pattern, or several that unnamed things connect, with whether it is certain.
        self.matches: dict[tuple[TextPattern, ...], bool] = {}
        self.absences: dict[str, None] = {}
        self.notices: dict[Notice, None] = {}

    def select(self, select: syntax.Select, row: Bindings) -> RowStatus | None:
        """Note what is behind a row, and give its status; or None if it is no row."""
        columns = self._columns(select)
        status: RowStatus | None = None
        if select.grouped or select.sliced:
            rows = self._agreeing(self._asker.solutions(syntax.Group((select,)), row, columns), row, columns)
            if not rows:
                return None
            status = rows[0].status
        where = syntax.Group((select.where, select.values)) if select.values else select.where
        inner = self._columns(where)
        binds = [item for item in select.projection or () if isinstance(item, syntax.Bind)]
        if select.grouped:
            binds = [item for item in select.group_by if isinstance(item, syntax.Bind)]
            columns = [name for name in columns if name in inner or any(name == b.variable.value for b in binds)]
        given = {name: term for name, term in row.items() if name in columns}
        solutions = self._agreeing(self._asker.solutions(where, given, inner, binds), given, columns)
        if select.grouped:
            solutions = [each for each in solutions if each.status == "certain"] or solutions
            self.absences["The aggregate is computed from the solutions that are entailed, and from no other."] = None
            if len(solutions) > MAX_AGGREGATED:
                message = f"Only {MAX_AGGREGATED} of the {len(solutions):,} aggregated solutions are explained."
                self.notices[Notice("many-solutions", message)] = None
        if select.sliced and select.order_by:
            self.absences["LIMIT and OFFSET keep the row since no further row is entailed before it."] = None
        for solution in solutions[: MAX_AGGREGATED if select.grouped else 1]:
            self._group(where, solution)
            self._expressions([each.expression for each in binds], solution.bindings)
        return status or (solutions[0].status if solutions else None)

    def _columns(self, node: syntax.Group | syntax.Select | syntax.Bgp) -> list[str]:
        return [name for name in in_scope(node) if name not in self._unnamed]

    def _agreeing(self, solutions: Sequence[Solution], row: Bindings, columns: Iterable[str]) -> list[Solution]:
        names = list(columns)
        return [each for each in solutions if all(same(each.bindings.get(name), row.get(name)) for name in names)]

    def _group(self, group: syntax.Group, solution: Solution) -> None:
        row = solution.bindings
        for element in group.elements:
            match element:
                case syntax.Bgp():
                    self._block(element, solution)
                case syntax.Group():
                    self._group(element, solution)
                case syntax.Select():
                    self.select(element, {name: row[name] for name in in_scope(element) if name in row})
                case syntax.Union():
                    found = [(each, way) for each in element.groups for way in self._within(each, row, False)[:1]]
                    if found:
                        self._group(*min(found, key=lambda way: (way[1].status != "certain", -len(way[1].bindings))))
                case syntax.Nested("MINUS"):
                    self._absent("MINUS", element.group, row)
                case syntax.Nested():
                    if ways := self._within(element.group, row, True):
                        self._group(element.group, ways[0])
                    else:
                        self._absent(element.keyword, element.group, row)
                case syntax.Bind():
                    self._expressions([element.expression], row)
                case syntax.GraphOrService():
                    message = f"It also matches {self._spelled(element, row)}, where there is no reasoning."
                    self.notices[Notice("no-reasoning", message)] = None
        self._expressions(group.filters, row)

    def _solve(self, group: syntax.Group, row: Bindings, sees_row: bool) -> list[Solution]:
        visible = mentioned(group) if sees_row else in_scope(group)
        given = {name: row[name] for name in visible if name in row}
        found = self._asker.solutions(group, given, self._columns(group))
        return [Solution(each.status, {**given, **each.bindings}) for each in found]

    def _within(self, group: syntax.Group, row: Bindings, sees_row: bool) -> list[Solution]:
        """The solutions of the group that the row extends."""
        return [each for each in self._solve(group, row, sees_row) if each.bindings.keys() <= row.keys()]

    def _expressions(self, expressions: Iterable[syntax.Expression], row: Bindings) -> None:
        for part in (part for each in expressions for part in each.parts if isinstance(part, syntax.Exists)):
            ways = self._solve(part.group, row, True)
            if ways:
                self._group(part.group, ways[0])
            if not ways or ways[0].status != "certain":
                self._absent("NOT EXISTS" if part.negated else "EXISTS", part.group, row, is_open=bool(ways))

    def _absent(self, keyword: str, group: syntax.Group, row: Bindings, is_open: bool | None = None) -> None:
        if is_open is None and (ways := self._solve(group, row, keyword != "MINUS")) and ways[0].status != "certain":
            self._group(group, ways[0])
            is_open = True
        verdict = "has a match that is still open" if is_open else "has no match that is entailed"
        self.absences[f"{keyword} {self._spelled(group, row)} {verdict}."] = None

    def _spelled(self, node: syntax.Syntax, row: Bindings) -> str:
        def shorten(token: re.Match[str]) -> str:
            return short_name(row.get(token[0][1:], token[0]) if token[0][0] == "?" else token[0], self._prefixes)

        return _TOKEN.sub(shorten, write(node)).replace(syntax.HIDDEN, "b")

    def _block(self, block: syntax.Bgp, solution: Solution) -> None:
        existential = self._existential[block]
        row = dict(solution.bindings)
        ends = {column_of(slot): slot for pattern in (*block.patterns, *block.paths) for slot in pattern}
        reading = read_patterns(block.patterns, existential, self._schema)
        columns = {slot[1:] for ask in reading.asks for slot in ask if isinstance(slot, str) and is_column(slot)}
        columns.update(
            name for subject, _, target in block.paths for end in (subject, target) if (name := column_of(end))
        )
        # These stand for terms of the input, which the row does not show.
        hidden = sorted(name for name in columns if name not in row and f"?{name}" not in reading.existential)
        renamed: dict[object, syntax.Slot] = {ends[name]: self._asker.fresh() for name in hidden}
        if renamed:
            block = syntax.Bgp(
                tuple((renamed.get(s, s), p, renamed.get(o, o)) for s, p, o in block.patterns),
                tuple((renamed.get(s, s), p, renamed.get(o, o)) for s, p, o in block.paths),
            )
            row |= best(self._solve(syntax.Group((block,)), row, False)).bindings
            existential = existential - renamed.keys()

        def links(pattern: syntax.Pattern) -> list[str]:
            return [str(slot) for slot in pattern if isinstance(slot, ox.BlankNode) or slot in existential]

        for patterns in connected(block.patterns, links):
            asks = read_patterns(patterns, existential, self._schema).asks
            filled = tuple(TextPattern._make(_filled(slot, row) for slot in ask) for ask in asks)
            self._note(filled, solution, syntax.Bgp(tuple(patterns)), row)
        for subject, path, target in block.paths:
            start, end = (row.get(column_of(slot) or "", str(slot)) for slot in (subject, target))
            for triple in route(self._asker, start, path, end):
                self._note((TextPattern(*triple),), solution, _SPO, dict(zip("spo", triple, strict=True)))

    def _note(self, asks: tuple[TextPattern, ...], solution: Solution, block: syntax.Bgp, row: Bindings) -> None:
        if asks not in self.matches:
            ways = [solution] if solution.status == "certain" else self._solve(syntax.Group((block,)), row, False)
            self.matches[asks] = any(way.status == "certain" for way in ways)


def _filled(slot: object, row: Bindings) -> object:
    if not isinstance(slot, str) or not is_column(slot):
        return slot
    return row.get(slot[1:]) or slot.replace(syntax.HIDDEN, "")
