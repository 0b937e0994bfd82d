"""The one module that knows the operating system."""

import os
import re
import subprocess
import sys

import pytest

from owlbound import system
from owlbound.errors import InputError
from owlbound.store.mirror import Mirror
from support.serving import ROOT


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


def test_a_replica_says_where_it_cannot_run(tmp_path, monkeypatch):
    monkeypatch.setattr(system, "DELETES_OPEN_FILES", False)
    with pytest.raises(InputError, match="no replica can run on Windows"):
        Mirror(tmp_path)
