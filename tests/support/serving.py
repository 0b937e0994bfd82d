"""Runs the real command and the real server, on loopback."""

import contextlib
import os
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import httpx
import pytest

ROOT = Path(__file__).resolve().parents[2]
COMMAND = (sys.executable, "-m", "owlbound_app")
FLIGHTS = ROOT / "examples" / "flights.ttl"
NAMESPACE = "http://example.org/flights#"
PREFIX = f"PREFIX : <{NAMESPACE}> "
FLEW_ABROAD = PREFIX + "SELECT ?who { ?who a :FlewAbroad } ORDER BY ?who"
TRAVELLERS = ["Ann", "Ben", "Cleo"]
INCONSISTENT = f"{PREFIX} :Boston a :ForeignAirport ."
#: The rows of this pattern are too many to ever count.
ENDLESS = " ".join(f"?s{number} ?p{number} ?o{number} ." for number in range(7))

needs_proc = pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="processes are found through /proc")


def environment(**variables):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("OWLBOUND_", "NO_COLOR"))}
    return {**inherited, "no_proxy": "127.0.0.1", "NO_PROXY": "127.0.0.1", **variables}


def run(*arguments, stdin=None, **variables):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(
        command, input=stdin, capture_output=True, text=True, timeout=120, env=environment(**variables)
    )


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def processes_in(session):
    """The id and the processor ticks of each live process in a session."""
    found = {}
    for file in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError, IndexError):
            fields = file.read_text().rpartition(")")[2].split()
            if int(fields[3]) == session and fields[0] != "Z":
                found[int(file.parent.name)] = int(fields[11]) + int(fields[12])
    return found


@dataclass
class Server:
    process: subprocess.Popen
    log_file: Path
    url: str
    http: httpx.Client

    @property
    def log(self):
        return self.log_file.read_text()

    def sparql(self, query, headers=None, **parameters):
        return self.http.get("/sparql", params={"query": query, **parameters}, headers=headers)

    def bounds(self, query, **options):
        return self.http.post("/api/v1/bounds", json={"query": query, **options})


@contextlib.contextmanager
def serving(*arguments, command=COMMAND, ready=True, cwd=None, **variables):
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, Path(folder, "log").open("wb") as output:
        log = Path(output.name)
        process = subprocess.Popen(
            [*command, "serve", *map(str, arguments), "--port", "0"],
            stdout=output,
            stderr=output,
            cwd=cwd,
            env=environment(**variables),
            start_new_session=True,
        )

        def alive():
            assert process.poll() is None, log.read_text()
            return True

        try:
            url = eventually(lambda: alive() and re.search(r'Listening on (\S+?)["\n]', log.read_text()))[1]
            with httpx.Client(base_url=url, timeout=90, trust_env=False) as http:
                if ready:
                    eventually(lambda: alive() and "SPARQL endpoint" in log.read_text())
                yield Server(process, log, url, http)
        finally:
            process.terminate()
            try:
                process.wait(20)
            finally:
                process.kill()


def local_name(term):
    return term["value"].removeprefix(NAMESPACE)


def names(reply):
    """The first column of a JSON result."""
    assert reply.status_code == 200, reply.text
    document = reply.json()
    return [local_name(row[document["head"]["vars"][0]]) for row in document["results"]["bindings"]]


def statuses(bounds):
    return {local_name(row["bindings"]["who"]): row["status"] for row in bounds["rows"]}


def problem(reply, status, code):
    """The document of a reply that must be this problem."""
    assert (reply.status_code, reply.headers["content-type"]) == (status, "application/problem+json"), reply.text
    document = reply.json()
    assert (document["status"], document["code"]) == (status, code)
    assert document["title"] and document["detail"]
    return document
