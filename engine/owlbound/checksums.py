"""Telling whether files are as they were."""

import hashlib
import os
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

Stamp = tuple[int, int, str]


def checksum(path: Path) -> int:
    value = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            value = zlib.crc32(block, value)
    return value


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def files_under(path: Path) -> Iterator[Path]:
    """The file itself, or those in the folder that are not hidden."""
    if not path.is_dir():
        yield path
        return
    visited: set[Path] = set()
    for folder, folders, names in os.walk(path, followlinks=True):
        visited.add(Path(folder).resolve())
        folders[:] = [name for name in folders if name[0] != "." and Path(folder, name).resolve() not in visited]
        yield from (Path(folder, name) for name in names if name[0] != ".")


def stamps(paths: Sequence[Path], known: Mapping[str, Stamp]) -> dict[str, Stamp] | None:
    """Size, time and digest of each file; None if one cannot be read twice. A known size and time save the reading."""
    found = {}
    for file in (file.resolve() for path in paths for file in files_under(path)):
        try:
            if not file.is_file():
                return None
            status, before = file.stat(), known.get(str(file))
            stamp = (status.st_size, status.st_mtime_ns)
            found[str(file)] = before if before and before[:2] == stamp else (*stamp, digest(file))
        except OSError:
            return None
    return found
