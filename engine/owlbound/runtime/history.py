"""The line of generations: the first from files or from the data folder, and one more for each write."""

import contextlib
import errno
import logging
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import duckdb

from owlbound.checksums import stamps
from owlbound.datalog.database import Database
from owlbound.datalog.dred import NeedsRebuild
from owlbound.errors import BusyError, InconsistentError, InputError, StorageError
from owlbound.gap.hermit.client import Hermit
from owlbound.generation import Generation
from owlbound.runtime.backend import Backend
from owlbound.runtime.materialise import Deriver
from owlbound.sources.loading import Progress
from owlbound.store.edition import Census, Edition, State
from owlbound.store.folder import Folder
from owlbound.store.manifest import Change, Delta, Editor, Holdings, Source, last_ids
from owlbound.store.publishing import QUIET_SECONDS, Publisher
from owlbound.store.saved import Saved
from owlbound.workers import Pool

#: The derived state is saved this long after it changes, so that one save serves many changes.
SAVE_DELAY_SECONDS = 0.3


class ClashError(InconsistentError):
    """A write was refused, since its generation is inconsistent. That can still be asked why."""

    def __init__(self, generation: Generation) -> None:
        super().__init__("the write would make the knowledge base inconsistent, so nothing was changed")
        self.generation = generation


class History:
    def __init__(
        self, folder: Folder, hermit: Hermit, stores: Pool, jobs_running: Callable[[], int], backend: Backend
    ) -> None:
        self.holdings: Holdings | None = None
        self._generation: Generation | None = None
        self._folder = folder
        self._settings = hermit.settings
        self._jobs_running = jobs_running
        database = Database(folder.scratch, self._settings.memory // 4)
        self._editor = Editor(database, folder.asserted)
        self._deriver = Deriver(folder, database, hermit, backend)
        self._saved = Saved(folder, self._settings)
        self._is_unsaved = threading.Event()
        self._closed = threading.Event()
        self._releasing: list[threading.Thread] = []
        #: Held by a write from start to end, and so by whatever must not see half of one.
        self._writing = threading.Lock()
        self.publisher = Publisher(stores, folder.derived, folder.scratch, self._latest, self._is_unsaved.set)
        self._saver = threading.Thread(target=self._keep_saved, name="save", daemon=True)

    @property
    def is_ready(self) -> bool:
        return self._generation is not None

    @property
    def current(self) -> Generation:
        if (generation := self._generation) is None:
            raise BusyError("the knowledge base is not loaded")
        return generation

    def open(self, paths: Sequence[Path], progress: Progress) -> None:
        self._start(paths, progress, self._commit)
        if self._folder.is_durable:
            self._saver.start()

    def build(self, paths: Sequence[Path], progress: Progress, with_stores: bool) -> None:
        """Do all that follows `open`, and only then replace what the folder has. The stores are built once, last."""
        self.publisher.is_eager = False
        self._folder.derived.pin_all()
        holdings = self._start(paths, progress, lambda _: None)
        progress("settling", None)
        self.current.finish()
        if with_stores:
            progress("building the triple stores", None)
            self.publisher.wait(self.current.ledger.edition().number, math.inf, lambda: True)
        progress("saving", None)
        self._closed.set()
        try:
            self._folder.commit(holdings)
            self._saved.write(self._state())
            self._folder.sweep()
        except (OSError, duckdb.IOException) as error:
            raise StorageError(f"the generation was not stored: {_cause(error)}") from None

    def _start(self, paths: Sequence[Path], progress: Progress, commit: Callable[[Holdings], None]) -> Holdings:
        try:
            before = self._folder.read()
            holdings = self._with_files(before, paths, progress)
            state = self._saved.read(holdings) if before else None
            if state is None and before:
                holdings = self._editor.tidied(self._editor.with_built_ins(holdings))
            del before
            commit(holdings)
            progress("reasoning", None)
            generation = self._deriver.restored(holdings, state) if state else self._deriver.built(holdings, progress)
        except (OSError, duckdb.IOException) as error:
            raise InputError(f"{self._folder.path}: {_cause(error)}") from None
        if state and state.built:
            is_current = state.built.number == state.edition.number
            self.publisher.built = replace(state.built, number=generation.ledger.edition().number if is_current else 0)
        self._install(holdings, generation, None, delay=0)
        return holdings

    def _commit(self, holdings: Holdings) -> None:
        self._folder.commit(holdings)
        self._folder.sweep()

    def write(self, change: Change) -> None:
        """The caller is inside `writing`. Raises ClashError or StorageError, and then nothing has changed."""
        before, generation = self.holdings, self.current
        assert before
        try:
            if (changed := self._editor.changed(before, change)) is None:
                return
            holdings, delta = changed
            if delta and self._patch(generation, holdings, delta):
                return
            holdings = self._editor.tidied(holdings)
            following = self._deriver.built(holdings)
            if (
                following.own_consistency == "inconsistent" != generation.own_consistency
                and not self._settings.allow_inconsistency
            ):
                raise ClashError(following)
            self._folder.commit(holdings)
        except (OSError, duckdb.IOException) as error:
            raise StorageError(f"the write was not stored: {_cause(error)}") from None
        generation.close()
        self._install(holdings, following, None)

    def _patch(self, generation: Generation, holdings: Holdings, delta: Delta) -> bool:
        try:
            with self._deriver.patched(generation, holdings, delta) as (following, keys):
                self._folder.commit(holdings)
                generation.close()
        except (NeedsRebuild, duckdb.TransactionException, duckdb.OutOfMemoryException):
            return False
        self._install(holdings, following, keys)
        return True

    @contextlib.contextmanager
    def writing(self, seconds: float) -> Iterator[None]:
        if not self._writing.acquire(timeout=seconds):
            raise BusyError("other writes are taking too long")
        try:
            if self._closed.is_set():
                raise BusyError("the knowledge base is closed")
            yield
        finally:
            self._writing.release()

    def progressed(self) -> None:
        """There are new verdicts."""
        self.publisher.suggest(QUIET_SECONDS)
        self._is_unsaved.set()

    def stop(self) -> None:
        self._closed.set()
        self.publisher.stop()
        if generation := self._generation:
            generation.close()

    def close(self) -> None:
        self.stop()
        self.publisher.close()
        with self._writing:
            if self._saver.is_alive():
                self._is_unsaved.set()
                self._saver.join()
                self._save()
            generation, self._generation = self._generation, None
        if generation:
            generation.close()
            generation.wait_until_unused(hurry=True)
        for thread in self._releasing:
            thread.join()
        if generation and (decider := generation.decider_if_made):
            decider.asserted.database.close()

    def _with_files(self, before: Holdings | None, paths: Sequence[Path], progress: Progress) -> Holdings:
        """Files that are as they were when last read are not read again."""
        folder, database = self._folder, self._deriver.database
        known = before.files if before else {}
        # An import that a catalog led to is among the known files, though not among the paths.
        others = [Path(path) for path in known if paths and Path(path).is_file()]
        seen = stamps([*paths, *others], known) if folder.is_durable else None
        if (
            before
            and seen is not None
            and all(known.get(path, (0, 0, ""))[2] == stamp[2] for path, stamp in seen.items())
        ):
            return replace(before, files={**known, **seen})
        loaded = self._deriver.backend.load(paths, folder.scratch, self._settings, progress)
        read = [*paths, *(path for _, path, _ in loaded.origins if path)]
        shelf = folder.derived if before else folder.asserted
        terms, quads = shelf.adopt(database, "terms", loaded.terms), shelf.adopt(database, "quads", loaded.quads)
        sources = tuple(
            Source(name, iri, digest) for name, (iri, _, digest) in zip(loaded.files, loaded.origins, strict=True)
        )
        files = (seen is not None and stamps(read, seen)) or {}
        holdings = Holdings(
            1, terms, quads, last_ids(database, terms.sql), sources, loaded.prefixes, loaded.notices, files
        )
        if before is None:
            return self._editor.with_built_ins(holdings)
        still_as_read = {path: stamp for path, stamp in known.items() if (seen or {}).get(path, stamp)[2] == stamp[2]}
        return self._editor.merged(replace(before, files=still_as_read), holdings)

    def _install(
        self, holdings: Holdings, generation: Generation, keys: Census | None, delay: float = QUIET_SECONDS
    ) -> None:
        before = self._generation
        if before:
            before.next = generation
        if keys is not None:
            self.publisher.note_change(generation.number, keys)
        self.holdings, self._generation = holdings, generation
        generation.start(self._jobs_running, self.progressed)
        self.publisher.suggest(delay)
        self._is_unsaved.set()
        if before:
            thread = threading.Thread(target=_release, args=(before, generation), name="release", daemon=True)
            self._releasing = [*(each for each in self._releasing if each.is_alive()), thread]
            thread.start()

    def _latest(self) -> Edition | None:
        generation = self._generation
        return generation.ledger.edition() if generation else None

    def _keep_saved(self) -> None:
        # The first test is for a close that came just before the event was cleared.
        while not self._closed.is_set() and self._is_unsaved.wait() and not self._closed.wait(SAVE_DELAY_SECONDS):
            self._is_unsaved.clear()
            self._save()

    def _state(self) -> State:
        generation, built = self.current, self.publisher.built
        # Read first: what they say must hold of the edition that is taken after them.
        consistency, is_settled = generation.own_consistency, generation.is_settled
        return State(generation.ledger.edition(), consistency, is_settled, built)

    def _save(self) -> None:
        try:
            self._saved.write(self._state())
        except (OSError, duckdb.IOException) as error:
            logging.getLogger("owlbound").warning("A restart will have to reason again: %s", _cause(error))


def _release(old: Generation, new: Generation) -> None:
    """Drop the tables that a generation does not share with the next."""
    before, after = old.decider_if_made, new.decider_if_made
    is_shared = bool(before and after and before.asserted.database is after.asserted.database)
    old.wait_until_unused(hurry=not is_shared)
    if before and is_shared:
        with contextlib.suppress(duckdb.Error):
            before.prover.drop_tracking()


def _cause(error: Exception) -> str:
    if isinstance(error, OSError):
        return "the disk is full" if error.errno == errno.ENOSPC else error.strerror or str(error)
    return "the disk is full" if "No space left" in str(error) else str(error).rpartition(": ")[2]
