import pytest

from support.serving import FLEW_ABROAD, PREFIX, serving

GRAPHS = f"""{PREFIX}
:one {{ :Ann :nickname "Änn, \\"the <first>\\"" }}
:two {{ :Ben :nickname "Benny" }}
"""


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The example and two named graphs, with the gap closed. For tests that leave it as they find it."""
    graphs = tmp_path_factory.mktemp("graphs") / "graphs.trig"
    graphs.write_text(GRAPHS, encoding="utf-8")
    with serving("--example", graphs) as running:
        assert running.bounds(FLEW_ABROAD, wait=60).json()["complete"]
        yield running
