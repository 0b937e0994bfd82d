"""The derived state on disk, so that a restart reasons nothing anew. Any doubt about it means a rebuild."""

import dataclasses
import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from owlbound.answers import Clash, ClashPart
from owlbound.checksums import checksum, files_under
from owlbound.datatypes import ranges
from owlbound.errors import InputError, Notice
from owlbound.ontology.axioms import Property, Schema
from owlbound.settings import Settings
from owlbound.store import edition
from owlbound.store.edition import KeyCounts, State
from owlbound.store.facts import Vocabulary
from owlbound.store.files import FileRef, ParquetTable, Segment
from owlbound.store.folder import Folder
from owlbound.store.manifest import Manifest
from owlbound.store.set_aside import Rest, whole_of
from owlbound.system import sync

STATE = "state.json"
#: Derived files with another number are rebuilt. Raise it when their layout or meaning changes, and with every fix of
#: a wrong bound or verdict, which would otherwise live on in data folders.
DERIVED_FORMAT = 2
#: Up to this much is read again at a restart. In more, a file with its size and time unchanged is trusted.
VERIFIED_BYTES = 1 << 30

_CLASSES = {
    each.__name__: each
    for each in (
        *vars(edition).values(),
        *vars(ranges).values(),
        Clash,
        ClashPart,
        Rest,
        Notice,
        Property,
        Schema,
        Vocabulary,
        Segment,
        ParquetTable,
    )
    if isinstance(each, type) and dataclasses.is_dataclass(each)
}


def _shelved(files: Iterable[str]) -> frozenset[str]:
    return frozenset(Path(name).parts[1] for name in files)


class StateFile:
    """The file that names a generation's derived files, with their checksums."""

    def __init__(self, folder: Folder, settings: Settings) -> None:
        self._folder = folder
        self._path = folder.derived.folder / STATE
        self._made_by = [DERIVED_FORMAT, sorted(settings.skip_stages), settings.chase_depth]
        self._sets_aside = settings.sets_aside
        #: The state on disk, whose files must stay; and size, time and checksum of each.
        self._state: State | None = None
        self._stamps: dict[str, list[int]] = {}

    def write(self, state: State) -> None:
        kept: set[Path] = set()
        encoded = self._encode(state, kept)
        by_inode = {stamp[3]: stamp for stamp in self._stamps.values()}
        stamps = {}
        for file in (file for path in kept if path.parent == self._path.parent for file in files_under(path)):
            status = file.stat()
            stamp = by_inode.get(status.st_ino)
            if not stamp or stamp[:2] != [status.st_size, status.st_mtime_ns]:
                sync(file)
                stamp = by_inode[status.st_ino] = [status.st_size, status.st_mtime_ns, checksum(file), status.st_ino]
            stamps[str(file.relative_to(self._folder.path))] = stamp
        body = json.dumps({"made_by": self._made_by, "files": stamps, "state": encoded})
        text = f"{hashlib.sha256(body.encode()).hexdigest()}\n{body}"
        self._folder.derived.record(self._path.name, text, _shelved(stamps))
        self._state, self._stamps = state, stamps

    def read(self, manifest: Manifest) -> State | None:
        """The state, if it is whole and was derived from this manifest in this format."""
        try:
            found = self._parsed(self._path.read_bytes())
            if not self._are_whole(found["files"]):
                return None
            state: State = _decode(found["state"], self._keep)
        except (OSError, InputError):
            return None
        given = whole_of(state.edition.saved.input)
        # Only where facts clash does the state depend on `on_clash`.
        if state.consistency == "inconsistent" if self._sets_aside else isinstance(state.edition.saved.input, Rest):
            return None
        if (state.edition.saved.generation, given.quads.sql, given.terms.sql) != (
            manifest.generation,
            manifest.quads.sql,
            manifest.terms.sql,
        ):
            return None
        # The stores of an earlier generation can be brought up to date only with its files.
        if state.built and state.built.saved.generation != manifest.generation:
            kept: set[Path] = set()
            self._encode(state.built, kept)
            state = state if all(path.exists() for path in kept) else dataclasses.replace(state, built=None)
        self._folder.derived.pinned = _shelved(found["files"])
        self._state, self._stamps = state, found["files"]
        return state

    def published(self, text: bytes, keep: Callable[[str, str, Mapping[str, list[int]]], FileRef]) -> State:
        """The state of another process. `keep` takes the folder and the name of a file, and the stamps of all."""
        found = self._parsed(text)
        state: State = _decode(found["state"], lambda file_store, name: keep(file_store, name, found["files"]))
        return state

    def _parsed(self, text: bytes) -> Any:
        digest, _, body = text.partition(b"\n")
        if hashlib.sha256(body).hexdigest().encode() != digest:
            raise InputError(f"{STATE} is damaged; a restart of the writer makes it anew")
        found = json.loads(body)
        if found["made_by"] != self._made_by:
            raise InputError("the state is from another version of owlbound, or another skip_stages or chase_depth")
        return found

    def _keep(self, file_store: str, name: str) -> FileRef:
        return (self._folder.asserted if file_store == "asserted" else self._folder.derived).keep(name)

    def _are_whole(self, stamps: Mapping[str, list[int]]) -> bool:
        is_small = sum({stamp[3]: stamp[0] for stamp in stamps.values()}.values()) <= VERIFIED_BYTES
        verified = set()
        for name, (size, changed, crc, _) in stamps.items():
            status = (path := self._folder.path / name).stat()
            is_trusted = (status.st_ino, crc) in verified or (not is_small and status.st_mtime_ns == changed)
            if status.st_size != size or not (is_trusted or checksum(path) == crc):
                return False
            verified.add((status.st_ino, crc))
        return True

    def _encode(self, value: Any, kept: set[Path]) -> Any:
        if isinstance(value, FileRef):
            kept.add(value.path)
            return {"FileRef": [value.path.parent.name, value.path.name]}
        if isinstance(value, Mapping):
            return {"KeyCounts" if isinstance(value, KeyCounts) else "dict": self._encode(tuple(value.items()), kept)}
        if isinstance(value, frozenset):
            return {"frozenset": self._encode(tuple(value), kept)}
        if isinstance(value, tuple):
            return [self._encode(item, kept) for item in value]
        if dataclasses.is_dataclass(value):
            return {
                type(value).__name__: [
                    self._encode(getattr(value, each.name), kept) for each in dataclasses.fields(value)
                ]
            }
        return value


def _decode(value: Any, keep: Callable[[str, str], FileRef]) -> Any:
    if isinstance(value, list):
        return tuple(_decode(item, keep) for item in value)
    if not isinstance(value, dict):
        return value
    [(kind, parts)] = value.items()
    if kind == "FileRef":
        return keep(*parts)
    collection = {"KeyCounts": KeyCounts, "dict": dict, "frozenset": frozenset}.get(kind)
    return collection(_decode(parts, keep)) if collection else _CLASSES[kind](*_decode(parts, keep))
