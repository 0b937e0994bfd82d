"""What the stages must achieve on LUBM(1) and UOBM(1). The figures are those of the papers."""

import pytest

from owlbound.runtime.engine import Engine
from owlbound.settings import Settings
from support.asking import PATIENCE, ask
from support.loaded_text import SHARED, needs_shared

pytestmark = needs_shared

FORK = """PREFIX ub: <http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#>
SELECT DISTINCT ?x ?z { ?x ub:worksFor _:y . ?z ub:worksFor _:y . _:y a ub:ResearchGroup }"""


@pytest.fixture
def load(pools):
    engines = []

    def loaded(*names, **settings):
        engines.append(Engine(Settings(**settings), pools))
        engines[-1].load([SHARED / "data" / name for name in names])
        return engines[-1]

    yield loaded
    for engine in engines:
        engine.close()


@pytest.mark.long
def test_the_filtration_alone_finds_the_rows_of_the_fork(load):
    skipped = ("chase", "choice", "hierarchy", "lazy-witnesses")
    said = ask(load("lubm/univ-bench.owl", "lubm/lubm1", settle=False, skip_stages=skipped), FORK)
    assert (said.certain.total(), said.certain.total() + said.possible.total()) == (547, 299_209)


def test_the_bounds_of_uobm_meet_and_a_count_is_complete_at_once(load):
    engine = load("uobm/univ-bench-dl.owl", "uobm/uobm1.nt.gz")
    assert engine.wait_for_consistency(PATIENCE) == "consistent"
    status = engine.status()
    assert (status.upper, status.open_facts, status.settling) == (status.lower, 0, "done")
    said = ask(engine, "SELECT ?class (COUNT(*) AS ?members) { ?x a ?class } GROUP BY ?class")
    assert said.head.complete
    assert ("<http://semantics.crl.ibm.com/univ-bench-dl.owl#Employee>", '"2465"^^xsd:integer') in said.certain
