"""Files that are written once and go when their last reader does."""

import itertools
import shutil
import threading
import weakref
from dataclasses import dataclass
from pathlib import Path

from owlbound.datalog.database import Database, parquet
from owlbound.datalog.dialect import constants


class Kept:
    """A file or a folder that is deleted when nothing refers to it any more. A worker gets the bare path."""

    def __init__(self, path: Path, owned: bool = True) -> None:
        self.path = path
        if owned:
            weakref.finalize(self, _remove, path).atexit = False

    def __reduce__(self) -> tuple[type["Kept"], tuple[Path, bool]]:
        return Kept, (self.path, False)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


@dataclass(frozen=True)
class Sheet:
    """Rows in Parquet files."""

    parts: tuple[Kept, ...] = ()

    @property
    def sql(self) -> str:
        """A table expression. With no files, it is one for no triples."""
        if not self.parts:
            return f"({constants('spo', [])})"
        return f"({' UNION ALL '.join(f'FROM {parquet(part.path)}' for part in self.parts)})"

    def __add__(self, other: "Sheet") -> "Sheet":
        return Sheet(self.parts + other.parts)


class Shelf:
    """A folder that hands out new names."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)
        self._numbers = itertools.count(1)
        self._lock = threading.Lock()

    def new(self, stem: str, suffix: str = "") -> Kept:
        with self._lock:
            return Kept(self.folder / f"{next(self._numbers)}-{stem}{suffix}")

    def save(self, database: Database, stem: str, query: str) -> Sheet:
        file = self.new(stem, ".parquet")
        database.save(query, file.path)
        return Sheet((file,))
