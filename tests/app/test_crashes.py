"""Whatever befalls the server, each acknowledged write is there afterwards, and no part of any other."""

import collections
import contextlib
import itertools
import os
import random
import resource
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from support.serving import (
    FLEW_ABROAD,
    FLIGHTS,
    NAMESPACE,
    PREFIX,
    TRAVELLERS,
    eventually,
    needs_proc,
    problem,
    processes_in,
    statuses,
)
from support.writing import applied, asserted, update, writable

PARTS = 20
PART = "urn:part"


def step(number):
    """Adds a pilot with a graph of parts, and takes away the third before. One in five changes the schema too."""
    parts = " ".join(f"<urn:write:{number}> <{PART}> {part} ." for part in range(PARTS))
    axiom = f":Kind{number} <http://www.w3.org/2000/01/rdf-schema#subClassOf> :Flight ." * (number % 5 == 0)
    return (
        f"{PREFIX} INSERT DATA {{ GRAPH <urn:write:{number}> {{ {parts} {axiom} }} }} ; "
        f"DROP GRAPH <urn:write:{number - 3}> ; DELETE DATA {{ :Pilot{number - 3} a :TransatlanticPilot }} ; "
        f"INSERT DATA {{ :Pilot{number} a :TransatlanticPilot }}"
    )


def last_step(server, wait=60):
    """The number of the last write that is there, after checking that all is as that write left it."""
    parts = collections.Counter(quad.subject.value for quad in asserted(server) if quad.predicate.value == PART)
    last = max((int(name.rpartition(":")[2]) for name in parts), default=0)
    kept = range(max(1, last - 2), last + 1)
    assert parts == {f"urn:write:{number}": PARTS for number in kept}
    expected = {*TRAVELLERS, *(f"Pilot{number}" for number in kept)}
    bounds = server.bounds(FLEW_ABROAD, wait=wait).json()
    rows = statuses(bounds)
    assert {name for name in rows if rows[name] == "certain"} <= expected <= rows.keys()
    assert bounds["complete"] or not wait, bounds
    assert rows.keys() == expected or not bounds["complete"]
    return last


def kill(server):
    server.process.kill()
    server.process.wait()
    eventually(lambda: not processes_in(server.process.pid), 20)


@needs_proc
@pytest.mark.parametrize("rounds", [2, pytest.param(100, marks=pytest.mark.long)])
def test_kill_9(tmp_path, rounds):
    chance, acknowledged, tally = random.Random(rounds), 0, collections.Counter()
    arguments = ("--data-dir", tmp_path / "data", FLIGHTS, tmp_path / "changing.ttl")

    def check(server, wait=0):
        last = last_step(server, wait)
        assert last in (acknowledged, acknowledged + 1)
        assert sum(quad.predicate.value == "urn:round" for quad in asserted(server)) == 1
        assert "Traceback" not in server.log
        return last

    for number, moment in zip(range(rounds), itertools.cycle(["loading", "writing", "settling"]), strict=False):
        if moment == "loading":
            (tmp_path / "changing.ttl").write_text(f"<urn:file> <urn:round> {number} .")
        with writable(*arguments, ready=moment != "loading") as server:
            if moment == "loading":
                time.sleep(chance.uniform(0, 1.5))
                tally["killed before it was ready"] += "SPARQL endpoint" not in server.log
            elif moment == "writing":
                # Now and then settling gets to its end, so that there are verdicts for the next write to overturn.
                acknowledged = check(server, 60 * (number % 12 == 4))
                threading.Timer(chance.uniform(0.1, 2.5), server.process.kill).start()
                with contextlib.suppress(httpx.TransportError):
                    while True:
                        applied(server, step(acknowledged + 1))
                        acknowledged += 1
            else:
                last = check(server)
                tally["there though not acknowledged"] += last - acknowledged
                applied(server, step(acknowledged := last + 1))
                time.sleep(chance.uniform(0, 0.2))
                tally["killed while settling"] += server.http.get("/api/v1/status").json()["settling"] == "running"
            kill(server)
    with writable(*arguments) as server:
        print(f"{check(server, 60)} writes; {dict(tally)}")


WRITERS = 32


def pair(writer, number):
    """Replaces the writer's two facts. Half of it would leave too few, too many, or two that differ."""
    old, new = (f":Writer{writer} :left :N{each} ; :right :N{each}" for each in (number - 1, number))
    return f"{PREFIX} DELETE DATA {{ {old} }} ; INSERT DATA {{ {new} }}"


def numbers_written(server):
    found = collections.defaultdict(list)
    for quad in asserted(server):
        if quad.predicate.value in (f"{NAMESPACE}left", f"{NAMESPACE}right"):
            found[quad.subject.value].append(int(quad.object.value.removeprefix(f"{NAMESPACE}N")))
    pairs = [found.get(f"{NAMESPACE}Writer{writer}", [0, 0]) for writer in range(WRITERS)]
    assert all(len(each) == 2 and each[0] == each[1] for each in pairs), pairs
    return [left for left, _ in pairs]


def kill_under_writers(server, acknowledged, chance):
    """Counts each writer's replies, and returns their generations."""
    generations, enough = [], chance.randint(WRITERS + 1, 3 * WRITERS)

    def keep_writing(writer):
        with contextlib.suppress(httpx.TransportError):
            while True:
                generations.append(applied(server, pair(writer, acknowledged[writer] + 1))["generation"])
                acknowledged[writer] += 1

    with ThreadPoolExecutor(WRITERS) as threads:
        writers = threads.map(keep_writing, range(WRITERS))
        try:
            eventually(lambda: len(generations) >= enough)
            time.sleep(chance.uniform(0, 0.3))
        finally:
            kill(server)
        list(writers)
    return generations


@needs_proc
@pytest.mark.parametrize("rounds", [2, pytest.param(200, marks=pytest.mark.long)])
def test_kill_9_under_many_writers(tmp_path, rounds):
    chance, acknowledged = random.Random(rounds), [0] * WRITERS
    for number in range(rounds + 1):
        with writable("--data-dir", tmp_path, FLIGHTS, "--no-settle") as server:
            stored = numbers_written(server)
            assert {there - known for there, known in zip(stored, acknowledged, strict=True)} <= {0, 1}
            if number < rounds:
                generations = kill_under_writers(server, acknowledged := stored, chance)
                assert len(set(generations)) < len(generations), "no writes were committed together"
            assert "Traceback" not in server.log


@needs_proc
@pytest.mark.long
def test_files_that_stop_growing_under_many_writers_lose_nothing(tmp_path):
    acknowledged, replies, is_over = [0] * WRITERS, [], threading.Event()

    def keep_writing(writer):
        while not is_over.is_set():
            status = update(server, pair(writer, acknowledged[writer] + 1)).status_code
            acknowledged[writer] += status == 200
            replies.append(status)

    with writable("--data-dir", tmp_path, FLIGHTS, "--no-settle") as server, ThreadPoolExecutor(WRITERS) as threads:
        unlimited = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
        writers = threads.map(keep_writing, range(WRITERS))
        try:
            for limit, status in [(unlimited, 200), ((100, unlimited[1]), 507)] * 2:
                resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, limit)
                enough = replies.count(status) + WRITERS + 1
                eventually(lambda status=status, enough=enough: replies.count(status) >= enough)
        finally:
            is_over.set()
        list(writers)
        kill(server)
    assert set(replies) == {200, 507}
    with writable("--data-dir", tmp_path, "--no-settle") as server:
        assert numbers_written(server) == acknowledged


@contextlib.contextmanager
def small_disk(folder):
    mounted = os.geteuid() == 0 and subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=16m", "none", folder], check=False
    )
    if not mounted or mounted.returncode:
        pytest.skip("a tmpfs cannot be mounted here; the test with a limit on the size of files stands in")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


@needs_proc
def test_a_full_disk_fails_the_write_and_loses_nothing(tmp_path):
    with small_disk(tmp_path) as disk:
        with writable("--data-dir", disk / "data", FLIGHTS) as server:
            applied(server, step(1))
            filler, last, refusals = disk / "filler", 1, 0
            # The disk fills up at another point of the write each time.
            for room in (0, 4096, 8192, 16384, 32768):
                with contextlib.suppress(OSError), filler.open("ab", buffering=0) as file:
                    while file.write(bytes(65536)):
                        pass
                os.truncate(filler, filler.stat().st_size - room)
                if (reply := update(server, step(last + 1))).status_code == 200:
                    last += 1
                else:
                    assert "the disk is full" in problem(reply, 507, "storage")["detail"]
                    refusals += 1
                assert sum(quad.predicate.value == PART for quad in asserted(server)) == PARTS * min(last, 3)
            assert refusals
            filler.unlink()
            assert last_step(server) == last
            applied(server, step(last + 1))
            kill(server)
        with writable("--data-dir", disk / "data") as server:
            assert last_step(server) == last + 1


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="the limits of another process are set with prlimit")
def test_a_file_that_cannot_grow_fails_the_write(tmp_path):
    with writable("--data-dir", tmp_path, FLIGHTS, "--no-settle") as server:
        before = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (100, before[1]))
        problem(reply := update(server, step(1)), 507, "storage")
        assert reply.json()["detail"] == "the write was not stored: File too large"
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, before)
        assert PART not in {quad.predicate.value for quad in asserted(server)}
        applied(server, step(1))
        server.process.send_signal(signal.SIGTERM)
        assert server.process.wait(30) == 0
