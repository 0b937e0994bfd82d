import contextlib

import pytest

from owlbound.runtime.engine import Pools
from owlbound.settings import Settings
from support.asking import loaded
from support.forms import SPARQL_PREFIXES


@pytest.fixture
def own_pools():
    """For a test that harms its workers, or needs them started with settings of its own."""
    pools = Pools.new(Settings())
    yield pools
    pools.close()


@pytest.fixture
def load(pools, tmp_path):
    """Makes an engine from Turtle. Unless told otherwise, it leaves proofs by cases to HermiT's jobs."""
    with contextlib.ExitStack() as engines:

        def make(turtle, pools=pools, **settings):
            path = tmp_path / "kb.ttl"
            path.write_text(SPARQL_PREFIXES + turtle)
            return engines.enter_context(loaded(path, pools, **{"skip_stages": ("hierarchy", "search"), **settings}))

        yield make
