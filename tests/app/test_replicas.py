"""One writer and two replicas on one data folder, alone and behind the real proxy."""

import re
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.proxying import proxying
from support.serving import FLEW_ABROAD, FLIGHTS, PREFIX, ROOT, TRAVELLERS, eventually, names, problem, run, serving
from support.writing import BEARER, applied, update, writable

UNDER_PREFIX = ("--path-prefix", "/owlbound")
#: A path is evaluated on the stores, and the other on the tables.
MARKED = (PREFIX + "SELECT ?x { ?x :mark :here }", PREFIX + "SELECT ?x { ?x :mark+ :here }")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("data")


@pytest.fixture(scope="module")
def writer(folder):
    with writable(FLIGHTS, "--data-dir", folder, "--no-settle", *UNDER_PREFIX) as running:
        yield running


@pytest.fixture(scope="module")
def replicas(writer, folder):
    arguments = ("--data-dir", folder, "--read-only", *UNDER_PREFIX)
    with writable(*arguments) as first, serving(*arguments) as second:
        yield first, second


@pytest.fixture(scope="module")
def proxy(writer, replicas):
    upstreams = " ".join(f"server {each.url[7:]};" for each in replicas)
    changes = {"owlbound:8000": writer.url[7:], "server replica:8000;": upstreams}
    with proxying("nginx-replicas.conf", changes) as client:
        yield client


def status(server):
    return server.http.get("/api/v1/status").json()


def test_a_replica_takes_no_writes_and_no_files(replicas, folder, tmp_path):
    assert "replica" in problem(update(replicas[0], "CLEAR ALL"), 403, "read-only")["detail"]
    for arguments, cause in (
        ((FLIGHTS, "--data-dir", folder), "a replica takes no files"),
        (("--data-dir", tmp_path), "no data folder"),
        ((), "needs the data_dir"),
    ):
        done = run("serve", "--read-only", "--port", "0", *arguments)
        assert done.returncode == 2 and cause in done.stderr
    assert not list(tmp_path.iterdir())


def test_the_proxy_finds_the_replica_that_has_a_job(proxy, replicas):
    job = proxy.post("/owlbound/api/v1/bounds", json={"query": FLEW_ABROAD}).json()["job"]["href"]
    assert sorted(each.http.get(job).status_code for each in replicas) == [200, 404]
    for _ in range(4):
        found = proxy.get(job, params={"wait": 60}).json()
        assert (found["state"], found["result"]["complete"], len(found["result"]["rows"])) == ("done", True, 3)
    assert "event: end" in proxy.get(f"{job}/events").text
    problem(proxy.get("/owlbound/api/v1/jobs/unknown"), 404, "not-found")


def test_the_two_proxies_differ_only_in_where_they_send_requests():
    def shared(name):
        text = (ROOT / "docker" / name).read_text()
        return re.sub(r"(?s)upstream .*?}", "", text[text.index("pid ") : text.index("location = /owlbound/metrics")])

    assert shared("nginx.conf") == shared("nginx-replicas.conf")


def test_a_body_of_any_length_reaches_a_replica(proxy):
    for padding in (0, 1_500_000):
        reply = proxy.post("/owlbound/sparql?format=csv", data={"query": "SELECT (7 AS ?n) {}" + " " * padding})
        assert reply.text.split() == ["n", "7"]


def test_the_proxy_sends_writes_to_the_writer(proxy):
    text = PREFIX + "INSERT DATA { :a :through :proxy }"
    assert proxy.post("/owlbound/update", data={"update": text}, headers=BEARER).status_code == 200
    eventually(
        lambda: proxy.get("/owlbound/sparql", params={"query": PREFIX + "ASK { :a ?p :proxy }"}).json()["boolean"]
    )


def test_a_replica_learns_the_verdicts_of_its_writer(writer, replicas):
    replica = replicas[1]
    generation = applied(writer, PREFIX + "INSERT DATA { :Ann a :TransatlanticPilot }")["generation"]
    eventually(lambda: status(replica)["generation"] == generation)
    jobs, before = replica.http.get("/api/v1/jobs").json(), status(replica)["open_facts"]
    assert names(writer.sparql(FLEW_ABROAD, answers="exact", wait=60)) == TRAVELLERS
    eventually(lambda: status(replica)["open_facts"] == status(writer)["open_facts"] < before)
    assert names(replica.sparql(FLEW_ABROAD, answers="exact", wait=0)) == TRAVELLERS
    assert replica.http.get("/api/v1/jobs").json() == jobs


def test_no_query_is_dropped_while_generations_change(writer, replicas):
    first, writes, done = status(writer)["generation"], 6, threading.Event()

    def keep_asking(replica, query):
        """Each reply must be that of the generation which it names."""
        seen = set()
        while not done.is_set():
            reply = replica.sparql(query)
            found, generation = sorted(names(reply)), int(reply.headers["owlbound-generation"])
            assert found == [f"m{number}" for number in range(generation - first)]
            seen.add(generation)
        return seen

    with ThreadPoolExecutor(2) as threads:
        askers = [threads.submit(keep_asking, *each) for each in zip(replicas, MARKED, strict=True)]
        try:
            for number in range(writes):
                generation = applied(writer, f"{PREFIX} INSERT DATA {{ :m{number} :mark :here }}")["generation"]
                eventually(lambda wanted=generation: all(status(each)["generation"] == wanted for each in replicas))
        finally:
            done.set()
        assert all(len(each.result()) > 1 for each in askers)


def test_a_replica_outlives_its_writer_and_the_writers_files(writer, replicas, folder):
    """The last to use these servers."""
    expected = names(writer.sparql(MARKED[1]))
    eventually(lambda: status(replicas[0])["generation"] == status(writer)["generation"])
    writer.process.terminate()
    writer.process.wait(30)
    shutil.rmtree(folder / "derived")
    assert sorted(names(replicas[0].sparql(MARKED[1]))) == sorted(expected)

    replicas[1].process.kill()
    replicas[1].process.wait()
    with serving("--data-dir", folder, "--read-only", ready=False) as late:
        eventually(lambda: late.http.get("/ready").status_code == 503)
        assert len([each for each in (folder / "replicas").iterdir() if each.is_dir()]) == 2
        with writable("--data-dir", folder) as restarted:
            applied(restarted, PREFIX + "DELETE WHERE { ?x :mark :here }")
            for each in (replicas[0], late):
                eventually(lambda each=each: (reply := each.sparql(MARKED[0])).is_success and names(reply) == [])
