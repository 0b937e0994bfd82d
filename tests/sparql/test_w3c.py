"""Every query of the W3C SPARQL 1.1 tests must mean to us what it means to pyoxigraph."""

import functools
from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pyoxigraph as ox
import pytest

from owlbound.answers import Request
from owlbound.errors import QueryError
from owlbound.query.algebra.entailment import Reach, Resolved
from owlbound.query.algebra.evaluation import evaluate
from owlbound.settings import Settings
from owlbound.sparql.guards import check_syntax
from owlbound.sparql.parser import parse
from owlbound.sparql.writer import write_query
from support.plain_stores import PlainStores, labelled, rows_of

SUITE = Path(__file__).parents[3] / "shared" / "w3c" / "sparql11"
pytestmark = pytest.mark.skipif(not SUITE.is_dir(), reason="the W3C tests are not in ../shared")

INPUTS = """
PREFIX qt: <http://www.w3.org/2001/sw/DataAccess/tests/test-query#>
SELECT ?query ?role ?file { VALUES ?role { qt:data qt:graphData } ?action qt:query ?query ; ?role ?file }
"""


class GapEverywhere(PlainStores):
    """Sends every query the slow way, though the two stores are the same."""

    def resolve(self, patterns, existential, by_value):
        return Resolved(tuple(patterns))

    def reach(self, predicate, object=None, subject=None):
        return Reach(gap=True)


def path_of(iri):
    return Path(unquote(urlsplit(iri.value).path))


@functools.cache
def inputs_of(folder):
    """The data files of each query, with the graph that each goes into."""
    store, inputs = ox.Store(), {}
    store.load(path=folder / "manifest.ttl", base_iri=(folder / "manifest.ttl").as_uri())
    for query, role, file in store.query(INPUTS):
        if isinstance(file, ox.NamedNode):
            graph = file if role.value.endswith("graphData") else ox.DefaultGraph()
            inputs.setdefault(path_of(query), set()).add((file, graph))
    return inputs


def store_for(query):
    store = ox.Store()
    for file, graph in inputs_of(query.parent).get(query, ()):
        store.load(path=path_of(file), base_iri=file.value, to_graph=graph)
    return store


def comparable(rows):
    """Blank nodes that a query makes get new labels each time."""
    return Counter(tuple("_:" if term and term.startswith("_:") else term for term in row) for row in rows)


def by_name(result, variables):
    if not isinstance(result, ox.QuerySolutions):
        return sorted(set(rows_of(result)))
    assert {variable.value for variable in result.variables} == set(variables)
    return rows_of([solution[name] for name in variables] for solution in result)


@pytest.mark.parametrize("folder", sorted({file.parent.name for file in SUITE.glob("*/*.rq")}))
def test_queries_keep_their_meaning(folder):
    for file in sorted((SUITE / folder).glob("*.rq")):
        text, base = file.read_text(), file.as_uri()
        request = Request(text, base_iri=base)
        try:
            check_syntax(text, base)
        except QueryError:
            with pytest.raises(QueryError):
                evaluate(request, GapEverywhere(ox.Store(), ox.Store()), Settings())
            continue
        query = parse(text, base, 100)
        written = write_query(query)
        check_syntax(written, None)
        if "SERVICE" in written:
            # There is no endpoint to ask.
            continue
        store = store_for(file)
        slow = evaluate(request, GapEverywhere(store, store, store), Settings())
        fast = evaluate(Request(text, "asserted", base_iri=base), GapEverywhere(store, store, store), Settings())
        expected = by_name(store.query(text, base_iri=base), slow.variables)
        round_trip = by_name(store.query(written), slow.variables)
        assert slow.exact, file.name
        for rows in (round_trip, [row for _, row in labelled(slow)], [row for _, row in labelled(fast)]):
            assert comparable(rows) == comparable(expected), file.name
