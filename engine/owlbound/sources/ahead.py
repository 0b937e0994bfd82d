"""Reading the files in a worker, while the process that wants them is still importing the engine."""

import math
import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from owlbound import budget
from owlbound.errors import WorkerError
from owlbound.settings import Settings
from owlbound.workers import Pool

if TYPE_CHECKING:
    from owlbound.sources.loading import Loaded, Progress


class _Read(NamedTuple):
    #: Each with what it leads to. A path such as /dev/stdin leads elsewhere in another process.
    paths: list[tuple[Path, os.stat_result]]
    folder: Path
    settings: Settings


class ReadingAhead:
    """A load that has begun. One thread takes its result, and any may close it."""

    def __init__(self, paths: Sequence[Path], settings: Settings) -> None:
        found = [(path, path.stat()) for path in paths]
        budget.adopt(settings.budget)
        self._pool = Pool(f"{__name__}:read", 1)
        self._worker = self._pool.take(math.inf)
        self._folder = Path(tempfile.mkdtemp(prefix="owlbound-"))
        self._worker.send(_Read(found, self._folder, settings))

    @classmethod
    def if_worthwhile(cls, paths: Sequence[Path], settings: Settings) -> "ReadingAhead | None":
        """A data folder may have the files already, and a pipe could not be read again if the worker failed."""
        if not paths or settings.data_dir or settings.budget.parallel_workers < 2:
            return None
        try:
            return cls(paths, settings) if all(path.is_file() or path.is_dir() for path in paths) else None
        except (OSError, WorkerError):
            return None

    def result(self, folder: Path, progress: "Progress") -> "Loaded | None":
        """As `loading.load`, with its errors. None if that has to be called after all."""
        loaded: Loaded | None = None
        try:
            while (reply := self._worker.receive(math.inf)) is not None:
                if isinstance(reply, tuple):
                    progress(*reply)
                else:
                    terms, quads = (each.rename(folder / each.name) for each in (reply.terms, reply.quads))
                    loaded = replace(reply, terms=terms, quads=quads)
        except WorkerError:
            if self._worker.fate:
                raise
        finally:
            self.close()
            self._pool.give_back(self._worker)
        return loaded

    def close(self) -> None:
        self._worker.condemn(WorkerError("the knowledge base is closed"))
        self._pool.close()
        self._worker.process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)


def read(task: _Read, send: Callable[[object], None]) -> None:
    """The handler in the worker. It sends each step, and then what it has loaded."""
    from owlbound.sources.loading import load

    if all(os.path.samestat(path.stat(), seen) for path, seen in task.paths):
        send(load([path for path, _ in task.paths], task.folder, task.settings, lambda *step: send(step)))
