import contextlib

import pytest

from owlbound.runtime.engine import Pools
from owlbound.settings import Settings
from support.owl_api import OwlApi
from support.spark_setup import QUICK_JAVA, require_spark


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


@pytest.fixture(scope="session")
def spark():
    require_spark()
    from owlbound.datalog.spark.session import start_spark

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_SUBMIT_OPTS", QUICK_JAVA)
        session = start_spark("local[2]")
    yield session
    session.stop()
