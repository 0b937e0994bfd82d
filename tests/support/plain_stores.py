"""An `Entailment` made of plain in-memory stores, and a short way to ask it."""

import json
from collections import Counter
from dataclasses import dataclass, field

import pyoxigraph as ox

from owlbound.answers import Request
from owlbound.errors import Notice
from owlbound.query.algebra.entailment import Reach, Resolved, Table
from owlbound.query.algebra.evaluation import evaluate
from owlbound.settings import Settings

PREFIX = "PREFIX : <http://e/> "
#: Patterns with this predicate become tables.
TABLED = ox.NamedNode("http://e/t")
LEFT_OUT = Notice("left-out", "An axiom was left out.")
SETTINGS = Settings()


def store_of(trig):
    store = ox.Store()
    store.extend(ox.parse(PREFIX + trig, ox.RdfFormat.TRIG))
    return store


def rows_of(result):
    if isinstance(result, ox.QueryBoolean):
        return [()] if result else []
    return [tuple(None if term is None else str(term) for term in row) for row in result]


@dataclass
class PlainStores:
    lower: ox.Store
    upper: ox.Store
    asserted: ox.Store = field(default_factory=ox.Store)
    unbounded: frozenset = frozenset()
    resolved: list = field(default_factory=list)
    reached: set = field(default_factory=set)
    is_excerpt = has_guards = False

    def resolve(self, patterns, existential, by_value):
        self.resolved.append((patterns, existential))
        tabled = [each for each in patterns if each[1] == TABLED and ox.BlankNode not in map(type, each)]
        return Resolved(tuple(each for each in patterns if each not in tabled), tuple(map(self._table, tabled)))

    def reach(self, predicate, object=None, subject=None):
        self.reached.add((predicate and str(predicate), object and str(object)))
        quads = self.upper.quads_for_pattern(None, predicate, object, ox.DefaultGraph())
        left_out = predicate in self.unbounded if predicate else bool(self.unbounded)
        return Reach(any(quad not in self.lower for quad in quads), LEFT_OUT if left_out else None)

    def provide(self, patterns):
        """The stores are whole."""

    provide_descriptions = provide

    def is_respelled(self, predicate):
        return False

    def other_spellings(self, literals):
        return {}

    def _table(self, pattern):
        variables = tuple(sorted({slot for slot in pattern if isinstance(slot, ox.Variable)}, key=str))
        query = f"SELECT * {{ {' '.join(map(str, pattern))} }}"
        lower, upper = rows_of(self.lower.query(query)), rows_of(self.upper.query(query))
        return Table(variables, lower, upper, (pattern, variables), LEFT_OUT if TABLED in self.unbounded else None)


def stores(certain, possible="", unbounded=()):
    left_out = frozenset(ox.NamedNode(f"http://e/{name}") for name in unbounded)
    # Parsed once, since each parse gives `[]` another label.
    lower, upper = store_of(certain), store_of(possible)
    upper.extend(lower)
    return PlainStores(lower, upper, lower, left_out)


def ask(entailment, query, settings=SETTINGS, **options):
    return evaluate(Request(PREFIX + query, **options), entailment, settings)


def body(evaluation):
    chunks = []
    evaluation.write(chunks.append)
    return b"".join(chunks)


def labelled(evaluation):
    """The status and the terms of each row of a STATUS_ROWS body."""
    rows = json.loads(body(evaluation))
    document = {"head": {"vars": evaluation.variables}, "results": {"bindings": [row["bindings"] for row in rows]}}
    terms = rows_of(ox.parse_query_results(json.dumps(document), ox.QueryResultsFormat.JSON))
    return [(row["status"], row_terms) for row, row_terms in zip(rows, terms, strict=True)]


def bag(rows, status):
    return Counter(row for row_status, row in rows if row_status == status)


def brief(evaluation):
    """Each row as one short string, with `?` after a possible row and `~` after a provisional one."""
    marks = {"certain": "", "possible": "?", "provisional": "~"}
    return [" ".join(map(_short, row)) + marks[status] for status, row in labelled(evaluation)]


def _short(term):
    if term is None:
        return "-"
    return term.split('"')[1] if term.startswith('"') else term.removeprefix("<http://e/").removesuffix(">")
