"""A replica's hold on what its writer has published.

The writer deletes a file when its own last reader ends, and knows of no replica. So a replica makes hard links to
the files of a state, in a folder of its own under `replicas/`, and reads those.
"""

import contextlib
import json
import secrets
import shutil
import weakref
from collections.abc import Iterator, Mapping
from pathlib import Path

from owlbound import system
from owlbound.errors import InputError, Notice
from owlbound.store.edition import State
from owlbound.store.files import FileRef
from owlbound.store.folder import Folder, check_format
from owlbound.store.manifest import Manifest, Source
from owlbound.store.set_aside import whole_of
from owlbound.store.state_file import STATE, StateFile


class Mirror(Folder):
    """A replica's own folder, with hard links to the files that its writer publishes."""

    def __init__(self, published: Path) -> None:
        self.published = published.absolute()
        if not system.DELETES_OPEN_FILES:
            raise InputError("read_only: no replica can run on Windows, where its open files would block the writer")
        if not (self.published / "format.json").is_file():
            raise InputError(f"{published}: this is no data folder; start its writer, or build it, first")
        with self._moving_in() as replicas:
            super().__init__(replicas / secrets.token_hex(6))
        self._links: weakref.WeakValueDictionary[object, FileRef] = weakref.WeakValueDictionary()
        self._taken = b""

    def close(self) -> None:
        super().close()
        shutil.rmtree(self.path, ignore_errors=True)

    def move_in_again(self) -> None:
        """After the data folder has been replaced, with all the links. Raises FileNotFoundError while there is none."""
        with self._moving_in():
            self._held.close()
            self._claim(self.path)
            for folder in (self.scratch, self.asserted.folder, self.derived.folder):
                folder.mkdir()
        self._links.clear()
        self._taken = b""

    @contextlib.contextmanager
    def _moving_in(self) -> Iterator[Path]:
        check_format(self.published / "format.json")
        replicas = self.published / "replicas"
        try:
            replicas.mkdir(exist_ok=True)
            # One that is starting has no lock of its own yet, and must not be taken for abandoned.
            with system.locked(replicas / "lock", wait=True):
                _remove_abandoned(replicas)
                yield replicas
        except OSError as error:
            raise InputError(f"{replicas}: {error.strerror}; a replica keeps its links there") from None

    def news(self, state_file: StateFile) -> tuple[Manifest, State] | None:
        """The writer's state, if it has changed. Raises FileNotFoundError if the writer has none, or moved on."""
        with (self.published / "derived" / STATE).open("rb") as file:
            if (digest := file.readline()) == self._taken:
                return None
            text = digest + file.read()
        state = state_file.published(text, self._linked)
        # The manifest may be ahead of the state, but a source never changes its place in it.
        recorded = json.loads((self.published / "asserted" / "manifest.json").read_bytes())
        saved = state.edition.saved
        manifest = Manifest(
            generation=saved.generation,
            terms=saved.input.terms,
            quads=whole_of(saved.input).quads,
            last_ids=tuple(recorded["last_ids"]),
            sources=tuple(Source(**each) for each in recorded["sources"]),
            prefixes=recorded["prefixes"],
            notices=tuple(Notice(**each) for each in recorded["notices"]),
        )
        self._taken = digest
        return manifest, state

    def _linked(self, file_store: str, name: str, stamps: Mapping[str, list[int]]) -> FileRef:
        """A file, or a store's folder. That may be half deleted, so the state's list of its files counts."""
        original = self.published / file_store / name
        listed = {
            self.published / file: stamp for file, stamp in stamps.items() if Path(file).parts[:2] == (file_store, name)
        }
        identity = (
            (original, *(stamp[2] for stamp in listed.values())) if listed else (original, original.stat().st_ino)
        )
        if (kept := self._links.get(identity)) is None:
            kept = self.derived.new(name.partition("-")[2])
            for file in listed or [original]:
                link = kept.path / file.relative_to(original)
                link.parent.mkdir(exist_ok=True)
                link.hardlink_to(file)
                if listed and link.stat().st_size != listed[file][0]:
                    raise InputError(f"{file}: the file is damaged; a restart of the writer makes it anew")
            self._links[identity] = kept
        return kept


def _remove_abandoned(replicas: Path) -> None:
    for folder in filter(Path.is_dir, list(replicas.iterdir())):
        with contextlib.suppress(OSError), system.locked(folder / "lock"):
            shutil.rmtree(folder)
