"""An edition opened for reading, and what it tells one query."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import pyoxigraph as ox

from owlbound.answers import Request, Source
from owlbound.errors import InconsistentError, LimitError, Notice
from owlbound.ontology.conjunctive import FACTS, OpenWork, QueryAtom
from owlbound.query.algebra.entailment import OpenItems, Reach, Resolved, Solution, Table
from owlbound.query.algebra.evaluation import Evaluation
from owlbound.query.algebra.expressions import is_volatile
from owlbound.query.messages import Evaluate
from owlbound.query.routing import NeedsExcerpt, Router
from owlbound.query.tables.bgp_bounds import BgpBounds
from owlbound.query.tables.cache import Cache
from owlbound.query.tables.coverage import Coverage
from owlbound.query.tables.excerpt import AnyPattern, Excerpt
from owlbound.query.tables.joins import Joins, Rows
from owlbound.query.tables.patterns import ParsedBgp, read_patterns
from owlbound.query.tables.spelling import as_matched, texts_of
from owlbound.query.tables.views import Views
from owlbound.query.term_check import TermCheck
from owlbound.sparql.prepared import Prepared, stepped_through
from owlbound.sparql.scope import column_of
from owlbound.sparql.syntax import Pattern, Select, Slot
from owlbound.store.edition import Edition, Key, key_of
from owlbound.store.set_aside import count_set_aside
from owlbound.terms import Node, Term

#: A table that only stands in for stores that lag may be this large. From an excerpt, pyoxigraph streams the rows.
MAX_ROWS_FOR_STORES = 1_000_000
MAX_PLANS = 256
TOO_MANY_POSSIBLE = Notice("too-many-possible", "The upper bound of a pattern has more rows than max_rows.")


class DirectPlan(NamedTuple):
    """How to run a query that the stores answer as it is, the keys that its answer depends on, and its warnings."""

    run: Callable[[], Evaluation]
    touched: frozenset[Key]
    warnings: tuple[Notice, ...]
    #: Whether each run gives the same answer.
    is_steady: bool


class EditionReader:
    """An edition in a query worker. It opens each store and table when first needed."""

    def __init__(self, edition: Edition, cache: Cache, before: "EditionReader | None") -> None:
        self.edition = edition
        self.cache = cache
        self.plans: dict[Request, DirectPlan] = {}
        self._stores: dict[Path, ox.Store] = {
            path: store for path, store in (before._stores.items() if before else ()) if path in edition.store_paths
        }
        database, saved = cache.database, edition.saved
        self._terms: TermCheck = before._terms.following(database, saved) if before else TermCheck(database, saved)

    @property
    def open_stores(self) -> set[Path]:
        return set(self._stores)

    def warnings(self, prepared: Prepared, request: Request, source: Source) -> tuple[Notice, ...]:
        """Of a query that has been evaluated. What it was evaluated on has most of its terms at hand."""
        expected = prepared.expected
        if graphs := (*request.default_graphs, *request.named_graphs):
            expected = expected._replace(iris=tuple(dict.fromkeys([*expected.iris, *(f"<{name}>" for name in graphs)])))
        glance = self._is_in_stores if source == "stores" else self.views.has_term
        return (*self._terms.warnings(expected, glance), *prepared.warnings)

    def _is_in_stores(self, iri: Term) -> bool | None:
        """Asks a store that is open. One that lags, or lacks facts that are set aside, cannot say no."""
        stores, saved = self.edition.stores, self.edition.saved
        if stores is None or (store := next(iter(self._stores.values()), None)) is None:
            return None
        node, union = ox.NamedNode(iri[1:-1]), ox.DefaultGraph()
        places = (
            (node, None, None, union),
            (None, None, node, union),
            (None, node, None, union),
            (None, None, None, node),
        )
        if any(any(store.quads_for_pattern(*place)) for place in places):
            return True
        return False if stores.generation == saved.generation and not count_set_aside(saved.input) else None

    def remember(self, request: Request, plan: DirectPlan) -> None:
        if len(self.plans) >= MAX_PLANS:
            del self.plans[next(iter(self.plans))]
        self.plans[request] = plan

    @cached_property
    def views(self) -> Views:
        return Views(self.cache, self.edition)

    @cached_property
    def _empty(self) -> ox.Store:
        return ox.Store()

    def store(self, name: str) -> ox.Store:
        """Without stores, an empty one serves to evaluate expressions."""
        if self.edition.stores is None:
            return self._empty
        path = getattr(self.edition.stores, name).path
        if path not in self._stores:
            self._stores[path] = ox.Store.read_only(str(path))
        return self._stores[path]


@dataclass(frozen=True, eq=False)
class _Question:
    solved: BgpBounds
    columns: list[str]


class EditionEntailment:
    """The `Entailment` for one query."""

    def __init__(self, reader: EditionReader, prepared: Prepared, task: Evaluate, max_rows: int) -> None:
        self.reader = reader
        self.edition = reader.edition
        self.prepared = prepared
        self.max_rows = max_rows
        self.counting = _counts_rows(prepared)
        #: The variables that a table need not keep.
        self.unused = frozenset() if self.counting else _used_once(prepared)
        self._solved: dict[object, BgpBounds] = {}
        self.joins = Joins(reader.cache.database)
        # A few rows may do for an exact answer, whatever the schema adds.
        may_stop_early = prepared.query.form == "ask" or prepared.query.select.limit is not None
        stops_at_schema = (task.body != "always" or task.list_possible) and not may_stop_early
        self.coverage = Coverage(self.edition, lambda: reader.views, stops_at_schema)
        self.router = Router(self.coverage)
        self._excerpt: Excerpt | None = None

    def use(self, excerpt: Excerpt) -> None:
        """In place of the stores."""
        self._excerpt, self.router.has_excerpt = excerpt, True

    @property
    def asserted(self) -> ox.Store:
        return self._excerpt.lower if self._excerpt else self.reader.store("asserted")

    @property
    def lower(self) -> ox.Store:
        return self._excerpt.lower if self._excerpt else self.reader.store("lower")

    @property
    def upper(self) -> ox.Store:
        return self._excerpt.upper if self._excerpt else self.reader.store("upper")

    @property
    def is_excerpt(self) -> bool:
        return self._excerpt is not None

    @property
    def has_guards(self) -> bool:
        return self._excerpt is not None and self._excerpt.has_guards

    def provide(self, patterns: Sequence[AnyPattern]) -> None:
        if self._excerpt:
            self._excerpt.provide(patterns)

    def provide_descriptions(self, resources: Collection[Term]) -> None:
        if self._excerpt:
            self._excerpt.provide_descriptions(resources)

    def read(self, patterns: Sequence[Pattern], existential: frozenset[Slot]) -> ParsedBgp:
        if self.edition.inconsistent:
            raise InconsistentError
        return read_patterns(patterns, existential, self.edition.saved.schema)

    def solve(self, bgp: ParsedBgp) -> BgpBounds:
        key = (tuple(bgp.asks), bgp.existential, bgp.unbounded)
        if key not in self._solved:
            self._solved[key] = BgpBounds(bgp, self.coverage, self.reader.views, self.joins, self.counting)
        return self._solved[key]

    def resolve(self, patterns: Sequence[Pattern], existential: frozenset[Slot], by_value: frozenset[str]) -> Resolved:
        bgp = replace(self.read(patterns, existential), by_value=frozenset(f"?{name}" for name in by_value))
        is_needed = bool(bgp.unbounded) or self.router.stores_cannot(bgp)
        if (shown := self.router.for_stores(bgp, is_needed)) is bgp:
            return Resolved(tuple(bgp.asks.values()))
        others = replace(bgp, asks={ask: pattern for ask, pattern in bgp.asks.items() if ask not in shown.asks})
        needless = self.unused.difference(str(slot)[1:] for ask in shown.asks for slot in ask)
        return Resolved(tuple(shown.asks.values()), (self._table(others, needless, is_needed),))

    def is_respelled(self, predicate: ox.NamedNode | None) -> bool:
        return (predicate and str(predicate), None) in self.edition.saved.special.respelled

    def other_spellings(self, literals: Collection[Term]) -> Mapping[Term, Sequence[Term]]:
        return self.coverage.other_spellings(literals)

    def reach(self, predicate: ox.NamedNode | None, object: Node | None = None, subject: Node | None = None) -> Reach:
        if self.edition.inconsistent:
            raise InconsistentError
        key = key_of(predicate and str(predicate), object and str(object))
        return Reach(key in self.edition.open_counts, self.coverage.unbounded_in_stores(key, subject and str(subject)))

    def _table(self, bgp: ParsedBgp, needless: frozenset[str], is_needed: bool) -> Table:
        solved = self.solve(bgp)
        lower, unbounded = self._spelled(bgp, solved.lower), solved.unbounded
        upper = lower if solved.upper is solved.lower else self._spelled(bgp, solved.upper)
        kept = {name: column for name, column in solved.columns.items() if name not in needless}
        columns = list(kept.values())
        if len(kept) < len(solved.columns):
            lower = self.joins.join([lower], columns)
            upper = lower if solved.upper is solved.lower else self.joins.join([upper], columns)
        size = self.bag_size(upper)
        if not is_needed and (size > min(self.max_rows, MAX_ROWS_FOR_STORES) or self.prepared.counts_distinct_rows):
            raise NeedsExcerpt
        if size > self.max_rows:
            upper, unbounded = lower, TOO_MANY_POSSIBLE
            if self.bag_size(lower) > self.max_rows:
                raise LimitError(f"a pattern has more than {self.max_rows} rows (max_rows)")
        texts = dict(self.joins.database.rows(f"FROM {texts_of(self.reader.views, self.joins, upper, columns)}"))
        certain = self._bag(lower, columns, texts)
        question = _Question(solved, columns)
        possible = certain if upper is lower else self._bag(upper, columns, texts)
        return Table(tuple(map(ox.Variable, kept)), certain, possible, question, unbounded)

    def _spelled(self, bgp: ParsedBgp, rows: Rows) -> Rows:
        asks = [ask for ask in bgp.asks if self.coverage.binds_respelled(ask) and ask.object not in bgp.existential]
        if not asks:
            return rows
        named = partial(self.solve, replace(bgp, existential=frozenset()))
        return as_matched(self.reader.views, self.joins, self.solve(bgp), rows, asks, named)

    def bag_size(self, rows: Rows) -> int:
        return rows.size and self.joins.database.number(f"SELECT least(sum(greatest(n, 1)), 1e18) FROM {rows.sql}")

    def _bag(self, rows: Rows, columns: list[str], texts: dict[int, Term]) -> list[Solution]:
        listed = ", ".join(["greatest(n, 1)::BIGINT", *columns])
        bag: list[Solution] = []
        for count, *ids in self.joins.database.rows(f"SELECT {listed} FROM {rows.sql} ORDER BY ALL"):
            bag += [tuple([texts[id_] for id_ in ids])] * count
        return bag

    def work(self, items: OpenItems) -> OpenWork:
        """What a job must decide, in ids."""
        work = OpenWork(schema=set(self.coverage.pending))
        if items.facts:
            ids = self.reader.views.ids({term for triple in items.facts for term in triple})
            wanted = self.joins.given(FACTS.answers, [tuple(ids[term] for term in triple) for triple in items.facts])
            columns = ("fact_s", "p", "fact_o")
            facts = self.joins.join([self.reader.views.open_facts(QueryAtom(*FACTS.answers)), wanted], columns)
            work.add(FACTS, self.joins.read(facts, columns))
        for question, solutions in items.solutions.items():
            assert isinstance(question, _Question)
            ids = self.reader.views.ids({term for solution in solutions for term in solution})
            rows = {tuple(ids[term] for term in solution) for solution in solutions}
            question.solved.whole.leave([self.joins.given(question.columns, rows)], work)
        return work


def _counts_rows(prepared: Prepared) -> bool:
    """Whether it can matter how often a pattern gives a row."""
    top = prepared.query.select
    if not top.duplicates and (prepared.query.form != "ask" or top.offset):
        return True
    inner = (node for node in prepared.nodes if isinstance(node, Select))
    return any(node.grouped or (node.sliced and node is not top) for node in inner) or is_volatile(top)


def _used_once(prepared: Prepared) -> frozenset[str]:
    on_paths = {column_of(slot) for bgp in prepared.blocks for slot in stepped_through(bgp)}
    return frozenset(name for name, uses in prepared.uses.items() if uses == 1 and name not in on_paths)
