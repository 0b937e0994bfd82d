"""Equal terms in a table against those in memory."""

import itertools
import random

import pytest

from owlbound.datalog.dialect import constants
from owlbound.datalog.equality import EqualitiesInMemory
from owlbound.datalog.equality_table import EqualitiesInTable

TERMS = range(1, 41)


def merged(database, equalities, pairs):
    equalities.expect(TERMS)
    named = [tuple(map(equalities.representative, pair)) for pair in pairs]
    return sorted(database.rows(f"SELECT term, representative FROM {equalities.merge(constants('so', named))}"))


@pytest.mark.parametrize("seed", range(1, 12))
def test_a_table_merges_as_memory_does(seed, database):
    rng = random.Random(seed)
    in_table, in_memory = EqualitiesInTable(database), EqualitiesInMemory(database)
    for _ in range(2):
        # A path in random order takes several passes.
        path = rng.sample(TERMS, rng.randint(4, 9))
        pairs = [*itertools.pairwise(path), *(tuple(rng.choices(TERMS, k=2)) for _ in range(6))]
        before, earlier = sorted(in_memory.pairs()), in_table.copy()
        assert merged(database, in_table, pairs) == merged(database, in_memory, pairs)
        assert sorted(in_table.pairs()) == sorted(in_memory.pairs())
        assert (len(in_table), sorted(earlier.pairs())) == (len(in_memory), before)
