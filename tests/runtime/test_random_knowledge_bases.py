"""On random knowledge bases, lower ⊆ truth ⊆ upper at once, and the answer is exact after waiting.

OWLBOUND_TEST_SEEDS=0:5000 pytest -m long tests/runtime/test_random_knowledge_bases.py
"""

import os

import pytest

from support.oracle import NoAnswer, oracle_pool
from support.trial import Trial

QUICK_SEEDS = range(16)
LONG_SEEDS = range(*map(int, os.environ.get("OWLBOUND_TEST_SEEDS", "16:500").split(":")))


@pytest.fixture(scope="module")
def oracles():
    pool = oracle_pool()
    yield pool
    pool.close()


@pytest.mark.parametrize("seed", [*QUICK_SEEDS, *(pytest.param(seed, marks=pytest.mark.long) for seed in LONG_SEEDS)])
def test_answers_agree_with_hermit_on_the_whole_input(seed, oracles, pools, tmp_path):
    trial = Trial(seed, oracles)
    try:
        trial.run(tmp_path, pools)
    except NoAnswer as cause:
        pytest.skip(f"the oracle has no answer: {cause}")
    finally:
        print(trial)
