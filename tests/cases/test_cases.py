"""Each folder here is a knowledge base, a query and its answer. Adding a case adds no code.

In `expected.toml`, a row is its terms with spaces between them, and the row of a true ASK is "".

    certain, possible   the rows after waiting, each as often as it comes
    reasons             the codes of why the answer is not complete
    bounded             true unless given
    consistency         "consistent" unless given; an inconsistent case needs no query
    decided_by          a stage that must report a decision; the case is run without it too
    without_job         the bounds alone give the complete answer
    needs_stages        without some optional stage, the answer may stay open
    settings, options   for the engine and for the request
"""

import tomllib
from collections import Counter
from pathlib import Path

import pytest

from owlbound.errors import InconsistentError
from owlbound.settings import OPTIONAL_STAGES
from support.asking import PATIENCE, ask, has_decided, loaded

CASES = {
    path.parent.name: tomllib.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*/expected.toml"))
}
STAGES = {name: case["decided_by"] for name, case in CASES.items() if case.get("decided_by") in OPTIONAL_STAGES}
FOR_ANY_STAGES = [name for name, case in CASES.items() if not case.get("needs_stages")]


def as_text(rows):
    return Counter({" ".join(row): count for row, count in rows.items()})


def check(name, pools, also_skip=(), **changes):
    """Hold the first reply to the promise, and the last to the expected rows. Return its stages."""
    folder, case = Path(__file__).parent / name, CASES[name]
    settings = {**case.get("settings", {}), **changes}
    settings["skip_stages"] = (*settings.get("skip_stages", ()), *also_skip)
    certain, possible = Counter(case.get("certain", [])), Counter(case.get("possible", []))
    with loaded(folder / "kb.ttl", pools, **settings) as engine:
        assert engine.wait_for_consistency(PATIENCE) == case.get("consistency", "consistent")
        if case.get("consistency") == "inconsistent":
            with pytest.raises(InconsistentError):
                ask(engine, "ASK { ?x a ?class }")
            return ()
        query, options = (folder / "query.rq").read_text(), case.get("options", {})
        said = ask(engine, query, **options)
        if not said.head.complete:
            assert also_skip or not case.get("without_job")
            assert as_text(said.certain) <= certain
            assert certain <= as_text(said.certain + said.possible) or not said.head.bounded
            said = ask(engine, query, PATIENCE, **options)
        stages = [*said.head.stages, *(stage for job in engine.jobs() for stage in job.stages)]
    assert (as_text(said.certain), as_text(said.possible)) == (certain, possible)
    assert said.reasons == set(case.get("reasons", []))
    assert (said.head.complete, said.head.bounded) == (not said.reasons, case.get("bounded", True))
    return stages


@pytest.mark.parametrize("name", CASES)
def test_answer(name, pools):
    stages = check(name, pools)
    if stage := CASES[name].get("decided_by"):
        assert has_decided(stage, stages), stages


@pytest.mark.parametrize("name", [name for name in STAGES if name in FOR_ANY_STAGES])
def test_answer_without_the_stage_that_decides_it(name, pools):
    assert STAGES[name] not in {stage.name for stage in check(name, pools, [STAGES[name]])}


@pytest.mark.long
@pytest.mark.parametrize("stages", [(), *((stage,) for stage in OPTIONAL_STAGES), OPTIONAL_STAGES], ids="+".join)
@pytest.mark.parametrize("name", FOR_ANY_STAGES)
def test_answer_while_settling_with_stages_off(name, stages, pools):
    check(name, pools, stages, settle=True)
