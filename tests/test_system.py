"""The one module that knows the operating system."""

import math
import os
import re
import signal
import subprocess
import sys

import psutil
import pytest

from owlbound import system
from owlbound.errors import InputError
from owlbound.store.mirror import Mirror
from owlbound.workers import Worker
from support.serving import COMMAND, ENDLESS, FLEW_ABROAD, FLIGHTS, PREFIX, ROOT, TRAVELLERS, names, problem, run
from support.writing import applied, writable


def test_no_other_module_asks_which_system_it_is_on():
    particular = r"\b(import (fcntl|resource|psutil|filelock|msvcrt)|sys\.platform|os\.(name|sysconf|nice|cpu_count))\b"
    sources = [file for folder in ("engine", "app") for file in (ROOT / folder).rglob("*.py")]
    assert [file.name for file in sources if re.search(particular, file.read_text(encoding="utf-8"))] == ["system.py"]


def test_memory_is_measured_without_proc_too(monkeypatch):
    with subprocess.Popen([sys.executable, "-c", ""]) as gone:
        pass
    private = system.process_memory_mb(os.getpid())
    assert system.process_memory_mb(gone.pid) == 0
    monkeypatch.setattr(system, "HAS_PROC", False)
    assert 0 < private <= system.process_memory_mb(os.getpid()) < private + 1000
    assert system.process_memory_mb(gone.pid) == 0


def test_the_lock_keeps_out_the_flock_of_earlier_releases(tmp_path):
    fcntl = pytest.importorskip("fcntl", reason="no earlier release ran on Windows")
    with (tmp_path / "lock").open("ab") as earlier:
        with system.locked(tmp_path / "lock"), pytest.raises(BlockingIOError):
            fcntl.flock(earlier, fcntl.LOCK_EX | fcntl.LOCK_NB)
        fcntl.flock(earlier, fcntl.LOCK_EX | fcntl.LOCK_NB)
        with pytest.raises(TimeoutError), system.locked(tmp_path / "lock"):
            pass


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no signal masks")
def test_a_worker_that_is_still_starting_leaves_ctrl_c_to_its_parent():
    worker = Worker("builtins:print")
    worker.process.send_signal(signal.SIGINT)
    assert list(worker.call("", math.inf)) == []
    worker.kill()


def test_a_replica_says_where_it_cannot_run(tmp_path, monkeypatch):
    monkeypatch.setattr(system, "DELETES_OPEN_FILES", False)
    with pytest.raises(InputError, match="no replica can run on Windows"):
        Mirror(tmp_path)


@pytest.mark.long
def test_the_life_of_a_server(tmp_path):
    """All that differs between systems, in one test that needs nothing of Linux."""
    folder, path = tmp_path / "données kb", PREFIX + "SELECT ?x { :Ann :knows+ ?x } ORDER BY ?x"
    options = ("--data-dir", folder, "--no-settle", "--skip-stages", "search", "--query-memory-mb", "400")
    with writable(FLIGHTS, *options) as server:
        assert names(server.sparql(FLEW_ABROAD, answers="exact", wait=60)) == TRAVELLERS
        for number in range(3):
            applied(server, f"{PREFIX} INSERT {{ :Ann :knows :é{number} }} WHERE {{}}")
            assert names(server.sparql(path)) == [f"é{each}" for each in range(number + 1)]
        assert "flights#é2" in server.http.get("/api/v1/export/lower").text
        problem(
            server.sparql(f"SELECT (COUNT(*) AS ?n) {{ {ENDLESS} }}", answers="asserted", timeout=1), 408, "timeout"
        )
        problem(server.sparql(f"SELECT * {{ {ENDLESS} }} ORDER BY ?o6", answers="asserted"), 413, "limit")
        assert "another owlbound process" in run("serve", "--port", "0", *options).stderr
        workers = psutil.Process(server.process.pid).children()
        server.process.kill()
        assert workers and not psutil.wait_procs(workers, 30)[1]
        assert "Traceback" not in server.log
    with writable(*options) as server:
        assert names(server.sparql(path)) == ["é0", "é1", "é2"]
    exporting = [*COMMAND, "export", FLIGHTS, "--data-dir", folder, "--what", "asserted"]
    exported = subprocess.run(exporting, capture_output=True)
    assert "flights#é2".encode() in exported.stdout and b"\r" not in exported.stdout
