"""`owlbound build` on a real standalone cluster, against the same on DuckDB."""

import contextlib
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from support.loaded_text import SHARED, needs_shared
from support.serving import COMMAND, PREFIX, environment, eventually, names, run
from support.spark_cluster import WORKERS, Cluster
from support.spark_setup import QUICK_JAVA, require_spark, tables_of
from support.writing import applied, writable

pytestmark = [pytest.mark.long, pytest.mark.spark]

INPUTS = {
    "lubm1": ("lubm/univ-bench.owl", "lubm/lubm1"),
    "uobm1": ("uobm/univ-bench-dl.owl", "uobm/uobm1.nt.gz"),
}
PATIENCE = 3600
#: No bound can tell that whoever a member knows is an Adult, since that holds by cases.
BY_CASES = f"""{PREFIX} PREFIX owl: <http://www.w3.org/2002/07/owl#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
    :Member rdfs:subClassOf [ owl:unionOf (:Driver :Voter) ] .
    :Driver rdfs:subClassOf [ owl:onProperty :knows ; owl:allValuesFrom :Adult ] .
    :Voter rdfs:subClassOf [ owl:onProperty :knows ; owl:allValuesFrom :Adult ] .
    :knows a owl:ObjectProperty .
"""


@pytest.fixture(autouse=True)
def _spark_is_there():
    require_spark()


@contextlib.contextmanager
def building(cluster, paths, folder):
    """The block can read the output so far. When it has ended, the build has succeeded."""
    log = cluster.folder / "build.log"
    command = [*COMMAND, "build", *paths, "--data-dir", folder, "--spark", cluster.url]
    with log.open("w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, env=environment(**cluster.variables))

    def wait_until(condition):
        eventually(lambda: process.poll() is not None or condition(), PATIENCE)
        assert process.poll() is None, log.read_text()

    try:
        yield wait_until
        assert process.wait(PATIENCE) == 0, log.read_text()
    finally:
        process.kill()


def assert_as_on_duckdb(paths, folder):
    other = folder.with_name("duckdb")
    assert run("build", *paths, "--data-dir", other, "--no-settle", "--no-stores").returncode == 0
    found, expected = tables_of(folder), tables_of(other)
    assert expected["certain"] and found.keys() == expected.keys()
    assert [name for name in expected if found[name] != expected[name]] == []


@needs_shared
@pytest.mark.parametrize("fate", ["whole", "killed"])
@pytest.mark.parametrize("name", INPUTS)
def test_the_bounds_are_those_of_duckdb_and_the_answers_exact(name, fate, tmp_path):
    paths, folder = [SHARED / "data" / each for each in INPUTS[name]], tmp_path / "spark"
    # LUBM is planned as large data would be, so that the worker takes shuffle output with it.
    settings = {"spark.owlbound.oneTaskRows": "0"} if name == "lubm1" else {}
    with Cluster(tmp_path / "cluster", settings, QUICK_JAVA) as cluster, building(cluster, paths, folder) as wait_until:
        if fate == "killed":
            wait_until(lambda: "reasoning: " in cluster.log("build"))
            made = set(folder.glob("scratch/tables-*/*.parquet"))
            wait_until(lambda: len(set(folder.glob("scratch/tables-*/*.parquet")) - made) > 3)
            assert "making the bounds: " not in cluster.log("build") and "Launching executor" in cluster.log("master")
            cluster.kill(WORKERS[0])
    assert_as_on_duckdb(paths, folder)

    built = set(folder.glob("derived/*-certain.parquet"))
    checker, suite = SHARED / "tools" / "check-answers", SHARED / "suites" / f"{name}.jsonl.xz"
    command = [sys.executable, checker, suite, "--command", shlex.join(COMMAND)]
    done = subprocess.run(command, capture_output=True, text=True, env=environment(OWLBOUND_DATA_DIR=str(folder)))
    print(cluster.log("build"), done.stdout)
    assert done.returncode == 0 and "0 open, 0 WRONG, 0 ERROR" in done.stdout
    assert set(folder.glob("derived/*-certain.parquet")) == built, "the server has made the bounds anew"


def runs_hermit(worker):
    """Whether a HermiT process descends from this one."""
    with contextlib.suppress(OSError):
        if b"gap.deciding" in Path(f"/proc/{worker}/cmdline").read_bytes():
            return True
        children = (each.read_text().split() for each in Path(f"/proc/{worker}/task").glob("*/children"))
        return any(runs_hermit(child) for some in children for child in some)


def test_settling_outlasts_a_worker_and_the_result_takes_updates(tmp_path):
    people = range(40)
    facts = " ".join(f":m{n} a :Member ; :knows :k{n} . :other{n} :knows :child{n} ." for n in people)
    (paths := [tmp_path / "kb.ttl"])[0].write_text(BY_CASES + facts)
    folder = tmp_path / "spark"
    with Cluster(tmp_path / "cluster", {}, QUICK_JAVA) as cluster, building(cluster, paths, folder) as wait_until:
        wait_until(lambda: runs_hermit(cluster.processes[WORKERS[0]].pid))
        cluster.kill(WORKERS[0])
    print(cluster.log("build"))
    assert_as_on_duckdb(paths, folder)
    assert len(tables_of(folder)["gap"]) >= len(people)

    adults = PREFIX + "SELECT ?x { ?x a :Adult }"
    with writable("--data-dir", folder, "--no-settle") as server:
        assert server.http.get("/api/v1/status").json()["open_facts"] == 0
        assert set(names(server.sparql(adults, answers="exact", wait=0))) == {f"k{n}" for n in people}
        applied(server, PREFIX + "DELETE DATA { :m0 a :Member } ; INSERT DATA { :other0 a :Member }")
        found = names(server.sparql(adults, answers="exact", wait=60))
        assert set(found) == {"child0", *(f"k{n}" for n in people[1:])}
