import contextlib

import pytest

from owl_api import OwlApi
from owlbound.engine import Pools
from owlbound.settings import Settings


@pytest.fixture(scope="session")
def pools():
    """Workers that the engines of all tests share, so that Java starts once."""
    shared = Pools.new(Settings())
    yield shared
    shared.close()


@pytest.fixture(scope="session")
def owl_api():
    with contextlib.closing(OwlApi()) as judge:
        yield judge
