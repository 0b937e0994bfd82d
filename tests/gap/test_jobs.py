"""Jobs: joining, cancelling, remembering, giving up, and workers that fail."""

import itertools
import os
import signal

import pytest

from owlbound.budget import Budget
from owlbound.errors import QueryTimeoutError
from owlbound.gap.hermit import client
from support.asking import PATIENCE, ask, until

PETS = """
:Pet rdfs:subClassOf [ owl:unionOf ( :Cat :Dog ) ] . :Cat rdfs:subClassOf :Mammal . :Dog rdfs:subClassOf :Mammal .
:Toy rdfs:subClassOf [ owl:unionOf ( :Cat :Robot ) ] .
:rex a :Pet . :aibo a :Toy .
"""
MAMMALS = "SELECT ?x { ?x a :Mammal }"
CROWDED = "SELECT ?x { ?x a :Crowded }"
WITHOUT_MODELS = ("search", "hierarchy", "choice")


def pigeonhole(holes=12):
    """The loft is crowded, since its pigeons cannot each have a hole. Any tableau proof of that is far too long."""
    pigeons = range(holes + 1)
    places = (" ".join(f":In{pigeon}_{hole}" for hole in range(holes)) for pigeon in pigeons)
    return "\n".join(
        [
            ":loft a [ owl:unionOf ( :Crowded :Roomy ) ] .",
            *(f":Roomy rdfs:subClassOf [ owl:unionOf ( {each} ) ] ." for each in places),
            *(
                f":In{one}_{hole} owl:disjointWith :In{other}_{hole} ."
                for hole in range(holes)
                for one, other in itertools.combinations(pigeons, 2)
            ),
        ]
    )


def running_job(engine, query):
    id_ = ask(engine, query).head.job
    until(lambda: engine.job(id_).state == "running")
    return id_


def is_alive(process):
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return False
    return True


def test_a_job_confirms_and_refutes(load):
    engine = load(PETS, skip_stages=WITHOUT_MODELS)
    first = ask(engine, MAMMALS)
    assert (set(first.possible), first.head.complete) == ({(":rex",), (":aibo",)}, False)
    job = engine.job(first.head.job, PATIENCE)
    assert (job.state, job.total, job.confirmed, job.refuted, job.undecided) == ("done", 2, 1, 1, 0)


def test_verdicts_serve_the_same_query_and_others_without_a_new_job(load):
    engine = load(PETS, skip_stages=WITHOUT_MODELS)
    ask(engine, MAMMALS, PATIENCE)
    for query in (MAMMALS, "SELECT ?y { ?y a :Mammal , owl:Thing }"):
        said = ask(engine, query)
        assert (set(said.certain), said.head.complete, said.head.job) == ({(":rex",)}, True, None)
    assert len(engine.jobs()) == 1


def test_the_same_query_joins_the_running_job_until_that_is_cancelled(load):
    engine = load(pigeonhole())
    id_ = running_job(engine, CROWDED)
    assert ask(engine, CROWDED).head.job == id_
    assert [job.id for job in engine.jobs()] == [id_]
    assert engine.cancel(id_).state == "cancelled"
    again = ask(engine, CROWDED)
    assert (set(again.possible), again.head.complete) == ({(":loft",)}, False)
    assert again.head.job not in (None, id_)
    assert engine.job(id_).state == "cancelled"


def test_an_unknown_job_is_none(load):
    engine = load(PETS)
    assert (engine.job("unheard-of"), engine.cancel("unheard-of")) == (None, None)


def test_a_tuple_that_ran_out_of_time_stays_possible_and_is_not_tried_again(load):
    engine = load(pigeonhole(), tuple_seconds=0.3)
    for _ in range(2):
        said = ask(engine, CROWDED, PATIENCE)
        assert (set(said.possible), said.reasons, said.head.bounded) == ({(":loft",)}, {"time-limit"}, True)
        assert [(job.state, job.undecided) for job in engine.jobs()] == [("done", 1)]


def test_a_tuple_that_ran_out_of_memory_stays_possible(own_pools, load):
    turtle = """
    :loft a [ owl:unionOf ( :Crowded :Roomy ) ] .
    :Roomy rdfs:subClassOf [ owl:onProperty :houses ; owl:minCardinality 3000 ] ,
                           [ owl:onProperty :houses ; owl:maxCardinality 2999 ] .
    """
    said = ask(load(turtle, own_pools, hermit_memory_mb=24), CROWDED, PATIENCE)
    assert (set(said.possible), said.reasons, said.head.bounded) == ({(":loft",)}, {"memory"}, True)


def test_a_tuple_whose_worker_is_stopped_for_the_budget_stays_possible(own_pools, load, monkeypatch):
    engine = load(pigeonhole(), own_pools)
    id_ = running_job(engine, CROWDED)
    # The workers that other tests share are spared.
    monkeypatch.setattr("owlbound.workers._watcher._pools", {own_pools.hermit})
    monkeypatch.setattr(Budget, "room_for_workers", lambda *_: 30)
    job = engine.job(id_, PATIENCE)
    monkeypatch.undo()
    assert (job.state, job.confirmed, job.refuted, job.undecided) == ("done", 0, 0, 1)
    assert [(each.code, "memory_budget_mb" in each.message) for each in job.reasons] == [("memory", True)]
    said = ask(engine, CROWDED)
    assert (set(said.possible), said.head.complete) == ({(":loft",)}, False)


def test_a_worker_that_dies_in_a_job_is_replaced_and_the_job_goes_on(own_pools, load):
    engine = load(PETS, own_pools)
    own_pools.hermit.warm()
    [worker] = own_pools.hermit.process_ids()
    os.kill(worker, signal.SIGSTOP)
    id_ = running_job(engine, MAMMALS)
    assert engine.job(id_, 0.5).state == "running"
    os.kill(worker, signal.SIGKILL)
    said = ask(engine, MAMMALS, PATIENCE)
    assert (set(said.certain), said.head.complete) == ({(":rex",)}, True)
    assert worker not in own_pools.hermit.process_ids()


def test_a_worker_that_hangs_is_killed_and_gives_no_verdict(own_pools, load, monkeypatch):
    engine = load(PETS, own_pools, tuple_seconds=1.0)
    own_pools.hermit.warm()
    [worker] = own_pools.hermit.process_ids()
    os.kill(worker, signal.SIGSTOP)
    with monkeypatch.context() as patch:
        patch.setattr(client, "GRACE_SECONDS", 0)
        said = ask(engine, MAMMALS, PATIENCE)
    assert (set(said.possible), said.reasons) == ({(":rex",)}, {"time-limit"})
    assert not is_alive(worker)
    other = ask(engine, "ASK { :rex a [ owl:unionOf ( :Cat :Dog ) ] }", PATIENCE)
    assert (set(other.certain), other.head.complete) == ({()}, True)


def test_a_query_that_runs_out_of_time_loses_its_worker_and_the_next_is_answered(own_pools, load):
    engine = load(PETS, own_pools)
    assert ask(engine, "ASK { :rex a :Pet }").certain
    workers = own_pools.queries.process_ids()
    digits = " ".join(f"VALUES ?d{n} {{ 0 1 2 3 4 5 6 7 8 9 }}" for n in range(12))
    with pytest.raises(QueryTimeoutError):
        ask(engine, f"SELECT (COUNT(*) AS ?n) {{ {digits} }}", timeout=1)
    assert not all(map(is_alive, workers))
    assert ask(engine, "ASK { :rex a :Pet }").certain


def test_settling_makes_the_bounds_meet_and_a_count_complete_at_once(load):
    unsettled = load(PETS, skip_stages=WITHOUT_MODELS).status()
    assert unsettled.lower < unsettled.upper
    engine = load(PETS, skip_stages=WITHOUT_MODELS, settle=True)
    until(lambda: engine.status().settling == "done")
    status = engine.status()
    assert (status.lower, status.upper, status.open_facts) == (unsettled.lower + 1, unsettled.lower + 1, 0)
    said = ask(engine, "SELECT (COUNT(*) AS ?n) { ?x a :Mammal }")
    assert (set(said.certain), said.head.complete) == ({('"1"^^xsd:integer',)}, True)
    assert not engine.jobs()


def test_settling_leaves_a_fact_open_when_its_time_is_up(load):
    engine = load(pigeonhole() + PETS, settle=True, settle_seconds=0.3)
    until(lambda: engine.status().settling == "done")
    assert engine.status().open_facts > 0
    assert set(ask(engine, CROWDED).possible) == {(":loft",)}
