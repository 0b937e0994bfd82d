"""Stores in memory that stand in for those on disk, with just the quads that one query can see.

An excerpt is part of the real store, and has every quad that a match of the provided patterns uses. So pyoxigraph
finds the same matches in it. To keep it small, each pattern narrows the variables that it shares with the next:

    ?x a ?c . ?c rdfs:subClassOf+ :Animal     takes the links that lead to :Animal, then the types that are among them

The narrowing takes all literals for one, so that it holds whether they are compared by value or as terms.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import TypeAlias

import pyoxigraph as ox

from owlbound.datalog.dialect import constants, one_of
from owlbound.ids import BLANKS, LITERALS
from owlbound.ontology.conjunctive import QueryAtom
from owlbound.query.algebra.ill_typed import guarded
from owlbound.query.tables.joins import Joins
from owlbound.query.tables.views import Views
from owlbound.sparql import syntax
from owlbound.sparql.paths import may_be_empty, path_predicates, path_steps
from owlbound.sparql.scope import column_of
from owlbound.store.edition import key_of
from owlbound.store.triple_stores import documents
from owlbound.terms import TYPE, Term

AnyPattern: TypeAlias = syntax.Pattern | syntax.PathPattern
#: A query for at least the quads (s, p, o, g) with a predicate and an object, where None stands for any.
Source: TypeAlias = Callable[[int | None, int | None], str]

#: In place of a graph: the triple is in the default graph of the upper store only.
_OPEN = -1


class ExcerptTooLarge(Exception):
    """It would not fit in the memory of a query worker."""


class Excerpt:
    """Without `reasons`, `lower` is the asserted store, and its default graph is made of `default_graphs` if given."""

    def __init__(
        self,
        views: Views,
        joins: Joins,
        max_quads: int,
        reasons: bool,
        default_graphs: Collection[Term] | None = None,
    ) -> None:
        self._views, self._joins, self._room, self._reasons = views, joins, max_quads, reasons
        self.lower = ox.Store()
        self.upper = ox.Store() if reasons and views.edition.open.rows else self.lower
        #: Whether it holds a literal with a guard of `ill_typed`.
        self.has_guards = False
        self._default = self._entailed if reasons else self._in_default_graph(default_graphs)

    @property
    def _quads(self) -> str:
        return self._views.asserted_quads(rest_only=self._reasons)

    def provide(self, patterns: Sequence[AnyPattern]) -> None:
        """Take in what the join of these patterns needs from the default graph."""
        self._take(self._needed(patterns, self._default), by_value=self._reasons)

    def provide_as_asserted(self, root: syntax.Syntax, graph: ox.NamedNode | ox.Variable | None = None) -> None:
        """Take in what all those patterns below the node need that are matched without reasoning."""
        if isinstance(root, syntax.GraphOrService):
            if root.keyword != "GRAPH":
                return
            graph = root.name
            self._take_names(graph)
        if isinstance(root, syntax.Bgp) and graph:
            self._take(self._needed([*root.patterns, *root.paths], self._in_named_graph(graph)), by_value=False)
        elif isinstance(root, syntax.Bgp) and not self._reasons:
            self.provide([*root.patterns, *root.paths])
        for child in syntax.children(root):
            self.provide_as_asserted(child, graph)

    def provide_descriptions(self, resources: Collection[Term]) -> None:
        """Take in the triples of the resources, and those of the blank nodes that they lead to."""
        quads, ids = self._default(None, None), self._views.ids(resources).values()
        to_blanks = f"SELECT s, o FROM ({quads}) WHERE o BETWEEN {BLANKS} AND {LITERALS - 1}"
        subjects = self._closure(constants(["node"], [(id_,) for id_ in ids]), to_blanks)
        self._take([f"FROM ({quads}) SEMI JOIN {subjects} ON s = node"], by_value=self._reasons)

    # Where quads come from

    def _entailed(self, predicate: int | None, target: int | None) -> str:
        is_class = predicate == self._views.vocabulary.type and target is not None
        atom = QueryAtom("s", "p" if predicate is None else predicate, target if target and is_class else "o")
        certain, still_open = self._views.triples(atom)
        return f"SELECT *, 0 AS g FROM ({certain}) UNION ALL SELECT *, {_OPEN} FROM ({still_open})"

    def _in_default_graph(self, graphs: Collection[Term] | None) -> Source:
        if graphs is None:
            return lambda *_: f"SELECT s, p, o, 0 AS g FROM {self._quads}"
        return self._where(one_of("g", self._views.ids(graphs).values()))

    def _in_named_graph(self, name: ox.NamedNode | ox.Variable) -> Source:
        return self._where("g <> 0" if isinstance(name, ox.Variable) else f"g = {self._id(name)}")

    def _where(self, condition: str) -> Source:
        return lambda *_: f"SELECT s, p, o, g FROM {self._quads} WHERE {condition}"

    # Which are needed

    def _needed(self, patterns: Sequence[AnyPattern], source: Source) -> Iterator[str]:
        """Queries for quads."""
        self._views.ids({str(slot) for each in patterns for slot in each if isinstance(slot, ox.NamedNode)})
        #: For each column so far, a query for the nodes that it may hold.
        nodes: dict[str | None, str] = {}
        left = list(patterns)
        while left:
            pattern = left.pop(min(range(len(left)), key=lambda place: self._cost(left[place], nodes)))
            if isinstance(path := pattern[1], syntax.Path):
                yield from self._along((pattern[0], path, pattern[2]), source, nodes)
            else:
                yield self._matching((pattern[0], path, pattern[2]), source, nodes)

    def _cost(self, pattern: AnyPattern, nodes: Collection[str | None]) -> tuple[bool, bool, int]:
        subject, verb, target = pattern
        is_typing = str(verb) == TYPE and isinstance(target, ox.NamedNode)
        ends = [column_of(end) for end in ([subject] if is_typing else [subject, target])]
        is_free = not any(name is None or name in nodes for name in ends)
        key = key_of(str(verb) if isinstance(verb, ox.NamedNode) else None, str(target) if is_typing else None)
        return is_free, None not in ends, self._views.saved.counts.get(key, 0)

    def _matching(self, pattern: syntax.Pattern, source: Source, nodes: dict[str | None, str]) -> str:
        conditions = ["true"]
        for column, slot in zip("spo", pattern, strict=True):
            if (name := column_of(slot)) is None:
                conditions.append(self._is(column, slot))
            elif name in nodes:
                conditions.append(f"{_node(column)} IN ({nodes[name]})")
        predicate, target = (self._id(slot) if isinstance(slot, ox.NamedNode) else None for slot in pattern[1:])
        found = self._joins.hold(f"FROM ({source(predicate, target)}) WHERE {' AND '.join(conditions)}").sql
        for column, slot in zip("spo", pattern, strict=True):
            if name := column_of(slot):
                nodes[name] = f"SELECT {_node(column)} AS node FROM {found}"
        return f"FROM {found}"

    def _along(self, pattern: syntax.PathPattern, source: Source, nodes: dict[str | None, str]) -> Iterator[str]:
        first, path, last = pattern
        forwards = column_of(first) is None or (column_of(last) is not None and column_of(first) in nodes)
        first, last = (first, last) if forwards else (last, first)
        is_constant = column_of(first) is None
        if not is_constant and column_of(first) not in nodes:
            yield from (self._with(predicate, source) for predicate in set(path_predicates(path)))
            if may_be_empty(path):
                yield _mentions(source, "true")
            return
        if is_constant and may_be_empty(path):
            yield _mentions(source, self._is("term", first))
        starts = f"SELECT {_node(str(self._id(first)))} AS node" if is_constant else nodes[column_of(first)]
        if isinstance(first, ox.Literal):
            starts = f"SELECT {LITERALS} AS node"
        taken: list[str] = []
        ends = self._ends(path, starts, forwards, source, taken)
        if name := column_of(last):
            nodes[name] = ends
        yield from taken

    def _ends(
        self, path: syntax.Path | ox.NamedNode, starts: str, forwards: bool, source: Source, taken: list[str]
    ) -> str:
        """A query for at least the nodes that the path leads to. The quads on the way are added to `taken`."""
        if isinstance(path, syntax.Path) and path.operator == "/":
            for operand in path.operands if forwards else reversed(path.operands):
                starts = self._ends(operand, starts, forwards, source, taken)
            return starts
        if isinstance(path, syntax.Path) and path.operator in "|?^":
            onwards = forwards != (path.operator == "^")
            ends = [self._ends(operand, starts, onwards, source, taken) for operand in path.operands]
            every = " UNION ".join(f"({each})" for each in [*ends, *[starts] * (path.operator == "?")])
            return f"FROM {self._joins.hold(every).sql}"
        steps = " UNION ALL ".join(
            f"SELECT *, {_node(near)} AS near, {_node(far)} AS far FROM ({self._with(predicate, source)})"
            for predicate, is_forwards in set(path_steps(path))
            for near, far in [("s", "o") if is_forwards == forwards else ("o", "s")]
        )
        if repeats := isinstance(path, syntax.Path) and path.operator in "*+":
            starts = f"FROM {self._closure(starts, f'SELECT near AS s, far AS o FROM ({steps})')}"
        used = self._joins.hold(f"FROM ({steps}) SEMI JOIN ({starts}) ON near = node").sql
        taken.append(f"SELECT s, p, o, g FROM {used}")
        return starts if repeats else f"SELECT far AS node FROM {used}"

    def _closure(self, starts: str, links: str) -> str:
        """The name of a table of the starts, and of all nodes that the links (s, o) lead to from them."""
        return self._joins.hold(
            f"WITH RECURSIVE links AS MATERIALIZED ({links}), reached(node) AS "
            f"(SELECT node::BIGINT FROM ({starts}) UNION SELECT o FROM links JOIN reached ON s = node) FROM reached"
        ).sql

    def _with(self, predicate: ox.NamedNode | None, source: Source) -> str:
        id_ = predicate and self._id(predicate)
        return f"FROM ({source(id_, None)}) WHERE {f'p = {id_}' if id_ else 'true'}"

    def _is(self, column: str, constant: syntax.Slot) -> str:
        same = f"{column} = {self._id(constant)}"
        if not isinstance(constant, ox.Literal):
            return same
        spellings = self._views.sql(self._views.saved.input.spellings)
        return f"({same} OR {column} IN (SELECT id FROM {spellings}))"

    def _id(self, constant: syntax.Slot) -> int:
        return self._views.ids([str(constant)])[str(constant)]

    # Filling the stores

    def _take_names(self, name: ox.NamedNode | ox.Variable) -> None:
        """`GRAPH ?g {}` matches each graph that has a quad."""
        quads = self._in_named_graph(name)(None, None)
        self._take([f"SELECT DISTINCT ON (g) * FROM ({quads})"], by_value=False)

    def _take(self, queries: Iterator[str] | Sequence[str], by_value: bool) -> None:
        if not (every := " UNION ".join(f"(SELECT DISTINCT s, p, o, g FROM ({query}))" for query in queries)):
            return
        quads = self._joins.hold(every)
        if by_value and self._views.saved.special.respelled:
            quads = self._joins.hold(f"SELECT s, p, spelled AS o, g FROM ({self._views.spelled(quads.sql)})")
        stores = [self.lower] if self.upper is self.lower else [self.lower, self.upper]
        self._room -= quads.size * len(stores)
        if self._room < 0:
            raise ExcerptTooLarge
        if quads.size:
            self._load(f"FROM {quads.sql} WHERE g <> {_OPEN}", stores)
            if len(stores) > 1:
                self._load(f"SELECT s, p, o, 0 AS g FROM {quads.sql} WHERE g = {_OPEN}", [self.upper])

    def _load(self, quads: str, stores: Sequence[ox.Store]) -> None:
        terms = self._views.sql(self._views.saved.input.terms)
        for document, _, _ in documents(self._joins.database, quads, terms):
            text = document.decode()
            if self._views.misread_predicates and (safe := guarded(text)) != text:
                text, self.has_guards = safe, True
            for store in stores:
                store.extend(ox.parse(text, ox.RdfFormat.N_QUADS, lenient=True))


def _node(column: str) -> str:
    return f"least({column}, {LITERALS})"


def _mentions(source: Source, condition: str) -> str:
    """A path of length zero matches a term that is in some triple of the graph. Any open one may come to be that."""
    terms = " UNION ALL ".join(f"SELECT *, {end} AS term FROM ({source(None, None)})" for end in "so")
    return f"FROM ({terms}) WHERE {condition} QUALIFY g = {_OPEN} OR row_number() OVER (PARTITION BY term, g) = 1"
