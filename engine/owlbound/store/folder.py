"""The data folder: its format, its lock, and the manifest that says which files hold the asserted quads.

format.json      {"format": 1}
asserted/        manifest.json and Parquet files: the source of truth
derived/         all that can be rebuilt from it
replicas/        a folder for each replica, laid out as this one
scratch/         what one process needs while it runs
"""

import contextlib
import json
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any

from owlbound import system
from owlbound.checksums import checksum
from owlbound.errors import InputError, Notice
from owlbound.store.files import FileStore, ParquetTable, Segment, replace_file
from owlbound.store.manifest import Manifest, Source

FORMAT = 1
_OURS = {"format.json.new", "lock", "lost+found"}


class Folder:
    """A data folder, locked by this process.

    Without a path it is a temporary folder, which nothing outlives.
    """

    def __init__(self, path: Path | None) -> None:
        self.is_durable = path is not None
        self._held = contextlib.ExitStack()
        self._checksums: dict[str, int] = {}
        self._committed: Manifest | None = None
        try:
            self.path = self._claim(path.absolute()) if path else Path(tempfile.mkdtemp(prefix="owlbound-"))
            self.scratch = self.path / "scratch"
            shutil.rmtree(self.scratch, ignore_errors=True)
            self.scratch.mkdir(exist_ok=True)
            self.asserted = FileStore(self.path / "asserted", self.is_durable)
            self.derived = FileStore(self.path / "derived")
        except OSError as error:
            raise InputError(f"{path or tempfile.gettempdir()}: {error.strerror}") from None
        self._remove = weakref.finalize(self, shutil.rmtree, self.scratch if path else self.path, ignore_errors=True)

    def close(self) -> None:
        self.asserted.seal()
        self.derived.seal()
        self._remove()
        self._held.close()

    def read(self) -> Manifest | None:
        """Raises InputError, and deletes nothing, if the asserted quads are damaged."""
        file = self.asserted.folder / "manifest.json"
        try:
            if not file.exists():
                if (self.path / "committed").exists():
                    raise ValueError("it is missing")
                return None
            found = json.loads(file.read_bytes())
            self._committed = Manifest(
                generation=found["generation"],
                terms=ParquetTable(tuple(self._part(each) for each in found["terms"])),
                quads=ParquetTable(tuple(self._part(each) for each in found["quads"])),
                last_ids=tuple(map(int, found["last_ids"])),
                sources=tuple(Source(**each) for each in found["sources"]),
                prefixes=found["prefixes"],
                notices=tuple(Notice(**each) for each in found["notices"]),
                files={
                    path: (each["size"], each["changed_ns"], each["sha256"]) for path, each in found["files"].items()
                },
            )
            return self._committed
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{file}: the asserted quads are damaged ({error}); restore them from a backup") from None

    def commit(self, manifest: Manifest) -> None:
        """When this returns, the manifest is on the disk. If it raises, the earlier one is."""
        if not self.is_durable or manifest == self._committed:
            return
        checksums: dict[str, int] = {}
        recorded = {
            "generation": manifest.generation,
            "terms": [self._entry(part, checksums) for part in manifest.terms.parts],
            "quads": [self._entry(part, checksums) for part in manifest.quads.parts],
            "last_ids": manifest.last_ids,
            "sources": [vars(each) for each in manifest.sources],
            "prefixes": dict(manifest.prefixes),
            "notices": [vars(each) for each in manifest.notices],
            "files": {
                path: dict(zip(("size", "changed_ns", "sha256"), each, strict=True))
                for path, each in manifest.files.items()
            },
        }
        self.asserted.record("manifest.json", json.dumps(recorded, indent=1), frozenset(checksums))
        self._checksums, self._committed = checksums, manifest
        # A folder that has lost its manifest must not pass for a new one.
        with contextlib.suppress(OSError):
            (self.path / "committed").touch()

    def sweep(self) -> None:
        self.asserted.sweep()
        self.derived.sweep()

    def _claim(self, path: Path) -> Path:
        path.mkdir(parents=True, exist_ok=True)
        marker = path / "format.json"
        if marker.exists():
            check_format(marker)
        elif any(entry.name not in _OURS and entry.name[0] != "." for entry in path.iterdir()):
            raise InputError(f"{path}: the folder is not empty and is no data folder of owlbound")
        try:
            self._held.enter_context(system.locked(path / "lock"))
        except TimeoutError:
            raise InputError(f"{path}: another owlbound process is using this data folder") from None
        if not marker.exists():
            replace_file(marker, json.dumps({"format": FORMAT}))
        return path

    def _entry(self, part: Segment, checksums: dict[str, int]) -> dict[str, Any]:
        name = part.file.path.name
        checksums[name] = self._checksums.get(name) or checksum(part.file.path)
        entry: dict[str, Any] = {"file": name, "rows": part.rows, "crc32": checksums[name]}
        return entry | {"without": self._entry(part.without, checksums), "key": part.key} if part.without else entry

    def _part(self, entry: dict[str, Any]) -> Segment:
        name, key = Path(entry["file"]).name, entry.get("key", "")
        if key not in ("", "id", "s, p, o, g, source") or checksum(self.asserted.folder / name) != entry["crc32"]:
            raise ValueError(f"{name} has changed")
        self._checksums[name] = entry["crc32"]
        without = self._part(entry["without"]) if "without" in entry else None
        self.asserted.pinned |= {name}
        return Segment(self.asserted.keep(name), entry["rows"], without, key)


def check_format(marker: Path) -> None:
    try:
        version = json.loads(marker.read_bytes())["format"]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{marker}: the format of the data folder cannot be read") from None
    if version != FORMAT:
        raise InputError(
            f"{marker.parent}: the data folder has format {version}, and this owlbound knows up to {FORMAT}; upgrade it"
        )
