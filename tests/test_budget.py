"""One budget of memory and cores: where it comes from, how it is shared out, and how it is kept."""

import contextlib
import math
import time

import duckdb
import pytest

from owlbound import budget, system
from owlbound.budget import Budget
from owlbound.datalog.database import Database
from owlbound.errors import BusyError, InputError, LimitError
from owlbound.settings import Settings
from owlbound.workers import Pool

VERSION_2 = "30 25 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
VERSION_1 = """\
40 36 0:36 /docker/ab /sys/fs/cgroup/memory ro master:9 - cgroup cgroup rw,memory
41 36 0:37 /docker/ab /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct
42 36 0:38 /docker/ab /sys/fs/cgroup/cpuset ro - cgroup cgroup rw,cpuset
"""
IN_VERSION_1 = "5:cpuset:/docker/ab\n4:memory:/docker/ab\n3:cpu,cpuacct:/docker/ab\n0::/\n"
MACHINE = Budget(80_000, 64)
ROOTS = {
    "a container": (VERSION_2, "0::/\n", {"memory.max": 1500 << 20, "cpu.max": "150000 100000"}, Budget(1500, 2)),
    "no limits": (VERSION_2, "0::/\n", {"memory.max": "max", "cpu.max": "max 100000"}, MACHINE),
    "more than there is": (VERSION_2, "0::/\n", {"memory.max": 1 << 40, "cpu.max": "9900000 100000"}, MACHINE),
    "a service in a slice": (
        VERSION_2,
        "0::/a.slice/b.service\n",
        {
            "a.slice/memory.max": 2 << 30,
            "a.slice/cpu.max": "800000 100000",
            "a.slice/b.service/memory.max": 4 << 30,
            "a.slice/b.service/cpu.max": "10000 100000",
            "other.slice/memory.max": 1 << 30,
        },
        Budget(2048, 1),
    ),
    "throttled first": (VERSION_2, "0::/\n", {"memory.max": 4 << 30, "memory.high": 3 << 30}, Budget(3072, 64)),
    "version 1": (
        VERSION_1,
        IN_VERSION_1,
        {
            "memory/memory.limit_in_bytes": 1 << 30,
            "cpu,cpuacct/cpu.cfs_quota_us": 400_000,
            "cpu,cpuacct/cpu.cfs_period_us": 100_000,
        },
        Budget(1024, 4),
    ),
    "version 1 without limits": (
        VERSION_1,
        IN_VERSION_1,
        {
            "memory/memory.limit_in_bytes": 9223372036854771712,
            "cpu,cpuacct/cpu.cfs_quota_us": -1,
            "cpu,cpuacct/cpu.cfs_period_us": 100_000,
        },
        MACHINE,
    ),
    "no cgroups": ("", "", {}, MACHINE),
}


@pytest.mark.parametrize(("mounts", "membership", "files", "expected"), ROOTS.values(), ids=ROOTS)
def test_the_budget_is_that_of_the_cgroup(tmp_path, monkeypatch, mounts, membership, files, expected):
    monkeypatch.setattr(system, "machine_memory_mb", lambda: 100_000)
    monkeypatch.setattr(system, "machine_cores", lambda: 64)
    texts = {f"sys/fs/cgroup/{name}": f"{text}\n" for name, text in files.items()}
    for name, text in {"proc/self/mountinfo": mounts, "proc/self/cgroup": membership, **texts}.items():
        if text:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
    assert budget.available(tmp_path) == expected


def test_a_setting_wins_over_its_share():
    shared = Settings(memory_budget_mb=1500)
    assert (shared.memory, shared.query_memory_mb, shared.hermit_memory_mb) == (375, 500, 500)
    given = Settings(memory_budget_mb=1500, memory_mb=900, query_memory_mb=800, hermit_memory_mb=700)
    assert (given.memory, given.query_memory_mb, given.hermit_memory_mb) == (900, 800, 700)
    with pytest.raises(InputError, match="memory_budget_mb: must be at least"):
        Settings(memory_budget_mb=2)


@pytest.mark.parametrize(
    ("whole", "asked", "expected"),
    [
        (Budget(1500, 64), None, ("238.4 MiB", 2)),
        (Budget(256_000, 64), None, ("976.5 MiB", 8)),
        (Budget(256_000, 3), 8000, ("7.4 GiB", 3)),
        (Budget(1500, 64), 50, ("47.6 MiB", 1)),
    ],
)
def test_a_database_has_a_limit_and_no_more_threads_than_that_feeds(tmp_path, monkeypatch, whole, asked, expected):
    monkeypatch.setattr(budget, "_adopted", whole)
    with contextlib.closing(Database(tmp_path, asked)) as database:
        assert database.rows("SELECT current_setting('memory_limit'), current_setting('threads')") == [expected]


def test_a_statement_that_cannot_spill_names_the_settings(tmp_path):
    with contextlib.closing(Database(tmp_path, 10)) as database:
        with pytest.raises(LimitError, match=r"10 MB \(memory_budget_mb") as raised:
            database.rows("SELECT list(range) FROM range(50_000_000)")
        # Those who have another way to go on still know it for what it is.
        assert isinstance(raised.value, duckdb.OutOfMemoryException)


def test_the_workers_of_all_pools_are_held_to_one_budget(monkeypatch):
    class Tight(Budget):
        def room_for_workers(self, own_mb):
            return room

    def hoard(worker, megabytes, seconds=60):
        worker.send((megabytes, seconds))
        return worker.receive(math.inf)

    room = math.inf
    monkeypatch.setattr(budget, "_adopted", Tight(1000, 7))
    # Other tests of this process have left workers.
    monkeypatch.setattr("owlbound.workers._watcher._pools", set())
    with (
        contextlib.closing(Pool("support.hoarder:handle", 3, memory_mb=1000)) as limited,
        contextlib.closing(Pool("support.hoarder:handle", 1)) as essential,
        limited.lend(math.inf) as small,
        limited.lend(math.inf) as large,
        essential.lend(math.inf) as largest,
    ):
        with limited.lend(math.inf) as idle:
            assert hoard(idle, 30, 0) == Budget(1000, 7) and idle.receive(math.inf) is None
        for worker, megabytes in ((small, 40), (large, 80), (largest, 120)):
            hoard(worker, megabytes)
        room = sum(worker.memory_mb() for worker in (small, large, largest)) + 10
        idle.process.wait(30)
        assert (small.fate, large.fate, largest.fate) == (None, None, None)
        room -= 30
        with pytest.raises(BusyError, match=r"1000 MB .*memory_budget_mb"):
            large.receive(time.monotonic() + 30)
        assert small.fate is None
        room = 20
        with pytest.raises(LimitError, match="memory_budget_mb"):
            small.receive(time.monotonic() + 30)
        assert largest.process.poll() is None
