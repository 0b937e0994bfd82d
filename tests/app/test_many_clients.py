"""32 clients mix reads and writes for five minutes."""

import collections
import contextlib
import os
import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import httpx
import pytest

from support.serving import FLEW_ABROAD, FLIGHTS, PREFIX, TRAVELLERS, local_name, needs_proc, processes_in
from support.writing import BEARER, writable

CLIENTS = 32
SECONDS = 300
HALVES = "SELECT ?g { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g HAVING (COUNT(*) != 10)"


class Client:
    """Owns one pilot and one graph, so it knows what each answer must say of them."""

    def __init__(self, http, number):
        self.http, self.name, self.graph = http, f"Pilot{number}", {"graph": f"urn:client:{number}"}
        self.is_pilot, self.stamp = False, None

    def toggle(self):
        text = f"{PREFIX} {'DELETE' if self.is_pilot else 'INSERT'} DATA {{ :{self.name} a :TransatlanticPilot }}"
        reply = self.http.post("/update", data={"update": text})
        self.is_pilot ^= reply.is_success
        return reply

    def replace(self):
        stamp = str(time.time_ns())
        document = " ".join(f'<urn:{self.name}> <urn:p{number}> "{stamp}" .' for number in range(10))
        reply = self.http.put("/store", params=self.graph, content=document)
        self.stamp = stamp if reply.is_success else self.stamp
        return reply

    def modify(self):
        stamp = str(time.time_ns())
        text = f'WITH <{self.graph["graph"]}> DELETE {{ ?s ?p ?o }} INSERT {{ ?s ?p "{stamp}" }} WHERE {{ ?s ?p ?o }}'
        reply = self.http.post("/update", data={"update": text})
        self.stamp = stamp if reply.is_success else self.stamp
        return reply

    def read_graph(self):
        reply = self.http.get("/store", params=self.graph)
        assert not reply.is_success or reply.text.count(self.stamp) == 10
        return reply

    def ask(self):
        reply = self.http.post("/api/v1/bounds", json={"query": FLEW_ABROAD})
        if reply.is_success:
            rows = {local_name(row["bindings"]["who"]): row["status"] for row in reply.json()["rows"]}
            assert (rows.get(self.name) == "certain") == self.is_pilot
            assert set(TRAVELLERS) <= rows.keys() and rows.get("Dev") != "certain"
        return reply

    def look_for_halves(self):
        reply = self.http.get("/sparql", params={"query": HALVES, "answers": "asserted"})
        assert not reply.is_success or reply.json()["results"]["bindings"] == []
        return reply


def run_client(url, number, end):
    chance, seconds, refusals = random.Random(number), collections.defaultdict(list), 0
    with httpx.Client(base_url=url, headers=BEARER, timeout=150, trust_env=False) as http:
        client = Client(http, number)
        actions = [client.toggle, client.replace, client.modify, client.read_graph, client.look_for_halves, client.ask]
        while (start := time.monotonic()) < end:
            action = chance.choices(actions, [2, 1, 1, 2, 2, 12])[0] if client.stamp else client.replace
            reply = action()
            assert reply.is_success or reply.status_code == 429, reply.text
            refusals += reply.status_code == 429
            seconds[action.__name__].append(time.monotonic() - start)
    return seconds, refusals


def megabytes(session, folder):
    """The memory of the server's own process, that of all its processes, and the size of the data folder."""
    memory, disk = {}, {}
    for process in processes_in(session):
        with contextlib.suppress(OSError):
            memory[process] = int(Path(f"/proc/{process}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    for parent, _, files in os.walk(folder):
        for file in files:
            with contextlib.suppress(OSError):
                status = Path(parent, file).stat()
                disk[status.st_ino] = status.st_size
    return [size / 2**20 for size in (memory[session], sum(memory.values()), sum(disk.values()))]


@needs_proc
@pytest.mark.long
def test_no_error_and_level_memory_and_disk(tmp_path):
    with writable(FLIGHTS, "--data-dir", tmp_path) as server, ThreadPoolExecutor(CLIENTS) as threads:
        end, sizes = time.monotonic() + SECONDS, []
        clients = [threads.submit(run_client, server.url, number, end) for number in range(CLIENTS)]
        while wait(clients, 2).not_done:
            sizes.append(megabytes(server.process.pid, tmp_path))
        results = [client.result() for client in clients]
        assert "Traceback" not in server.log, server.log
    print(f"\n{sum(refusals for _, refusals in results)} refusals")
    for action in sorted({name for seconds, _ in results for name in seconds}):
        times = [each for seconds, _ in results for each in seconds[action]]
        print(f"{action}: {len(times)} requests, median {statistics.median(times):.3f} s")
    fifth = len(sizes) // 5
    medians = {
        name: [round(statistics.median(series[start * fifth :][:fifth]), 1) for start in range(5)]
        for name, series in zip(("server", "all processes", "disk"), zip(*sizes, strict=True), strict=True)
    }
    print(f"MB in each minute: {medians}")
    for name, each in medians.items():
        assert each[4] <= 1.25 * max(each[1:3]) + 2, name
