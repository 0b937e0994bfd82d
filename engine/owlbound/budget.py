"""The memory and the cores of the whole process tree, and each part's share of them.

The parts seldom peak together, so their shares add up to more than the whole. DuckDB spills past its share, and
`workers` holds the sum to the budget by stopping workers.
"""

import functools
from pathlib import Path
from typing import NamedTuple

from owlbound import system

#: DuckDB cannot spill what each of its threads holds, and its manual asks this much for one.
DUCKDB_THREAD_MB = 125
#: Of the budget, for each worker of a kind that has one on every core.
WORKER_MB = 512
#: More than this goes to one worker only if its setting asks for it.
LARGE_WORKER_MB = 4096
LARGE_DATABASE_MB = 1024


class Budget(NamedTuple):
    memory_mb: int
    cores: int

    @property
    def reasoning_mb(self) -> int:
        """For the database that holds the models. Of a small budget, Python and the workers need most."""
        return max(self.memory_mb // 4, self.memory_mb // 2 - 1024)

    @property
    def database_mb(self) -> int:
        """For any other database: that of an export, an explanation or the store builder."""
        return min(LARGE_DATABASE_MB, self.memory_mb // 6)

    @property
    def worker_mb(self) -> int:
        """For one query, one solver, or the heap of one Java."""
        return min(LARGE_WORKER_MB, self.memory_mb // 3)

    @property
    def parallel_workers(self) -> int:
        return max(1, min(self.cores, self.memory_mb // WORKER_MB))

    @property
    def parallel_exports(self) -> int:
        """They run in the server itself, where nothing can be stopped for its memory."""
        return max(2, self.reasoning_mb // self.database_mb)

    def threads(self, database_mb: int) -> int:
        return max(1, min(self.cores, database_mb // DUCKDB_THREAD_MB))

    def room_for_workers(self, own_mb: int) -> int:
        """A tenth is kept back, for code and for what grows between two looks. They always have a quarter."""
        return max(self.memory_mb * 9 // 10 - own_mb, self.memory_mb // 4)


@functools.cache
def available(root: Path = Path("/")) -> Budget:
    """The limits of the cgroup. Without one, other programs are left a fifth of the machine's memory."""
    machine, cores = system.machine_memory_mb(), system.machine_cores()
    limit = system.cgroup_memory_mb(root) or machine
    return Budget(limit if limit < machine else machine * 4 // 5, min(cores, system.cgroup_cores(root) or cores))


_adopted: Budget | None = None


def adopt(budget: Budget) -> None:
    """For this process, and the workers that it starts from now on."""
    global _adopted
    _adopted = budget


def current() -> Budget:
    return _adopted or available()
