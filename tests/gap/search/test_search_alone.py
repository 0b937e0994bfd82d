"""With HermiT off, search never contradicts the oracle on random knowledge bases. `-s` shows the share that it decides.

OWLBOUND_TEST_SEEDS=0:3000 pytest -m long -n 0 -s tests/gap/search/test_search_alone.py
"""

import os
from collections import Counter

import pytest

from owlbound.errors import Notice
from owlbound.gap.hermit.client import HermitClient
from owlbound.gap.hermit.messages import Classified
from owlbound.gap.messages import Decided, Satisfiable
from support.oracle import NoAnswer, oracle_pool
from support.trial import Trial

QUICK_SEEDS = range(1000, 1012)
LONG_SEEDS = range(*map(int, os.environ.get("OWLBOUND_TEST_SEEDS", "0:500").split(":")))
OFF = Notice("time-limit", "HermiT did not decide it, since it is off")


@pytest.fixture(scope="module")
def oracles():
    pool = oracle_pool()
    yield pool
    pool.close()


@pytest.fixture(scope="module")
def tally():
    yield (total := Counter())
    print(f"\n{dict(total)}")


@pytest.fixture(autouse=True)
def without_hermit(monkeypatch):
    monkeypatch.setattr(HermitClient, "classify", lambda *_: Classified({}, OFF))
    monkeypatch.setattr(HermitClient, "consistency", lambda *_: Satisfiable(None, OFF))
    monkeypatch.setattr(
        HermitClient, "test_fragment", lambda _, __, targets, ___: [Decided("hermit", undecided=targets, reason=OFF)]
    )


def run(seed, oracles, pools, tmp_path, caplog, tally):
    trial = Trial(seed, oracles, always_search=True)
    if seed % 2:
        trial.knowledge.define_more_classes()
    try:
        trial.run(tmp_path, pools)
    except NoAnswer as cause:
        pytest.skip(f"the oracle has no answer: {cause}")
    except AssertionError as error:
        error.add_note(str(trial))
        raise
    assert not caplog.messages, trial
    tally.update(trial.tally)


@pytest.mark.parametrize("seed", QUICK_SEEDS)
def test_search_agrees_with_the_oracle(seed, oracles, pools, tmp_path, caplog, tally):
    run(seed, oracles, pools, tmp_path, caplog, tally)


@pytest.mark.long
@pytest.mark.parametrize("seed", LONG_SEEDS)
def test_search_agrees_with_the_oracle_on_many(seed, oracles, pools, tmp_path, caplog, tally):
    run(seed, oracles, pools, tmp_path, caplog, tally)
