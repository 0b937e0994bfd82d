"""The promise, on random queries and random graphs with lower ⊆ truth ⊆ upper."""

from collections import Counter
from random import Random

import pyoxigraph as ox
import pytest

from support.plain_stores import PREFIX, PlainStores, ask, bag, labelled, rows_of
from support.random_queries import Queries, random_graphs

#: pyoxigraph is the oracle here, and on these it lets a binding leak. test_query_bounds.py has both cases.
ORACLE_IS_WRONG = {7136, 13095}


def store_with(quads):
    store = ox.Store()
    store.extend(quads)
    return store


def open_triples(evaluation):
    triples = set(evaluation.open.facts)
    for (pattern, variables), solutions in evaluation.open.solutions.items():
        for solution in solutions:
            terms = dict(zip(variables, solution, strict=True))
            triples.add(tuple(terms.get(slot, str(slot)) for slot in pattern))
    return triples


def check_bounds(evaluation, true_rows, query):
    rows = labelled(evaluation)
    certain, possible, true = bag(rows, "certain"), bag(rows, "possible"), Counter(true_rows)
    assert certain <= true, query
    assert not evaluation.bounded or true <= certain + possible, query
    assert evaluation.bounded or evaluation.reasons, query
    assert (evaluation.counts.certain, evaluation.counts.possible) == (certain.total(), possible.total())
    if evaluation.exact:
        assert evaluation.bounded and len(rows) == len(true_rows) and certain == true, query
        if "ORDER BY" in query.rpartition("}")[2]:
            assert [row for _, row in rows] == true_rows, query


def check_seed(seed):
    random = Random(seed)
    lower, truth, upper, unbounded = random_graphs(random)
    query = Queries(random).query()
    true_rows = rows_of(store_with(truth).query(PREFIX + query))
    if query.startswith(("CONSTRUCT", "DESCRIBE")):
        true_rows = list(set(true_rows))
    before = ask(PlainStores(store_with(lower), store_with(upper), unbounded=unbounded), query)
    check_bounds(before, true_rows, query)
    if before.exact:
        assert not open_triples(before), query
        return

    decided = open_triples(before)
    verdicts = {quad: quad in truth for quad in upper if tuple(map(str, quad.triple)) in decided}
    assert not verdicts.keys() & {quad for quad in lower if quad.graph_name == ox.DefaultGraph()}, query
    lower += [quad for quad, holds in verdicts.items() if holds]
    upper = [quad for quad in upper if verdicts.get(quad, True)]
    after = ask(PlainStores(store_with(lower), store_with(upper), unbounded=unbounded), query)
    check_bounds(after, true_rows, query)
    assert after.exact or unbounded, query
    assert not set(after.refuted(before.possible_rows)) & set(true_rows), query


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_bounds_enclose_the_true_answer(first):
    for seed in range(first, first + 100):
        check_seed(seed)


def test_a_window_without_an_order_is_part_of_a_right_answer():
    for seed in range(150):
        random = Random(seed)
        lower, truth, upper, unbounded = random_graphs(random)
        query = f"SELECT {random.choice(['', 'DISTINCT'])} ?a ?b {Queries(random).group(1)}"
        offset, limit = random.choice([0, 0, 2]), random.choice([1, 3, 8])
        true = Counter(rows_of(store_with(truth).query(PREFIX + query)))
        size = min(limit, max(0, true.total() - offset))
        entailment = PlainStores(store_with(lower), store_with(upper), unbounded=unbounded)
        evaluation = ask(entailment, f"{query} OFFSET {offset} LIMIT {limit}")
        rows = labelled(evaluation)
        certain, possible = bag(rows, "certain"), bag(rows, "possible")
        assert certain <= true and certain.total() <= size, query
        assert not evaluation.bounded or ((certain + possible) & true).total() >= size, query
        assert not evaluation.exact or certain.total() == size, query


@pytest.mark.long
@pytest.mark.parametrize("first", range(1000, 21000, 1000))
def test_bounds_enclose_the_true_answer_for_many_seeds(first):
    for seed in sorted(set(range(first, first + 1000)) - ORACLE_IS_WRONG):
        check_seed(seed)
