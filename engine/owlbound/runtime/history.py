"""The line of generations: the first from files or from the data folder, and one more for each group of writes."""

import contextlib
import gc
import logging
import math
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import duckdb

from owlbound.answers import Consistency
from owlbound.checksums import stamps
from owlbound.datalog.dred import NeedsRebuild
from owlbound.datalog.matching import TooMuchWork
from owlbound.datalog.model import TooManyFacts
from owlbound.errors import BusyError, InconsistentError, InputError, Notice, StorageError
from owlbound.gap.jobs import Jobs
from owlbound.generation import Generation
from owlbound.runtime.materialise import Materialiser
from owlbound.runtime.status import set_aside_notices
from owlbound.sources.loading import Progress
from owlbound.store.edition import Edition, KeyCounts, State
from owlbound.store.editor import Editor
from owlbound.store.files import cause_of
from owlbound.store.manifest import Manifest, QuadChange, Source, TripleChange, last_ids
from owlbound.store.publishing import QUIET_SECONDS, Publisher
from owlbound.store.set_aside import count_set_aside
from owlbound.store.state_file import StateFile
from owlbound.store.superseding import superseding
from owlbound.system import give_back_memory
from owlbound.workers import POLL_SECONDS, Interrupted, KeepGoing, Pool, always

#: The derived state is saved this long after it changes, or twice as long amid writes, so that one save serves many.
SAVE_DELAY_SECONDS = 0.3
#: Free memory goes back to the system once in so many generations.
TRIM_GENERATIONS = 20
#: By then the write that has replaced a database has let go of it.
COLLECT_DELAY_SECONDS = 1.0

SUPERSEDED = Notice("superseded", "A write has made a new generation; ask the query again.")


class ClashError(InconsistentError):
    """A write was refused, since its generation is inconsistent. That can still be asked why."""

    def __init__(self, generation: Generation) -> None:
        super().__init__("the write would make the knowledge base inconsistent, so nothing was changed")
        self.generation = generation


class History:
    """The line of a writer's generations. Readers take `current` with no lock; it changes only under `_writing`."""

    def __init__(self, materialiser: Materialiser, stores: Pool, jobs: Jobs) -> None:
        #: How many writes were answered by making the bounds anew, by the kind of reason.
        self.rebuilds: Counter[str] = Counter()
        self.manifest: Manifest | None = None
        self._generation: Generation | None = None
        self._materialiser = materialiser
        self._folder = folder = materialiser.folder
        self._settings = materialiser.settings
        self._jobs = jobs
        self._editor = Editor(materialiser.database, folder.asserted, folder.scratch)
        self._state_file = StateFile(folder, self._settings)
        #: The latest generation that is inconsistent for good: setting facts aside has been tried.
        self._given_up = 0
        #: Then nothing is committed before the end.
        self._is_building = False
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
        self._start(paths, progress)
        if self._folder.is_durable:
            self._saver.start()

    def build(self, paths: Sequence[Path], progress: Progress, with_stores: bool) -> None:
        """Do all that follows `open`, and only then replace what the folder has. The stores are built once, last."""
        self.publisher.is_eager = False
        self._folder.derived.pin_all()
        self._is_building = True
        self._start(paths, progress)
        progress("settling", None)
        if failure := self.current.scheduler.join():
            raise failure
        if self.is_setting_aside:
            progress("finding clashes", None)
            self.wait_for_rest(math.inf)
            if failure := self.current.scheduler.join():
                raise failure
        if with_stores:
            progress("building the triple stores", None)
            self.publisher.wait(self.current.ledger.publish().number, math.inf, lambda: True)
        progress("saving", None)
        self._closed.set()
        try:
            assert self.manifest
            self._folder.commit(self.manifest)
            self._state_file.write(self._state())
            self._folder.sweep()
        except (OSError, duckdb.IOException) as error:
            raise StorageError(f"the generation was not stored: {cause_of(error)}") from None

    def _start(self, paths: Sequence[Path], progress: Progress) -> None:
        try:
            before = self._folder.read()
            manifest = self._with_files(before, paths, progress)
            state = self._state_file.read(manifest) if before else None
            if state is None and before:
                manifest = self._editor.tidied(self._editor.with_built_ins(manifest))
            # The files that only the earlier manifest refers to go now, and so the sweep sees them as free.
            del before
            if not self._is_building:
                self._folder.commit(manifest)
                self._folder.sweep()
            progress("reasoning", None)
            if state:
                generation = self._materialiser.restore(manifest, state)
            else:
                generation = self._materialiser.build(manifest, progress, self._is_open)
        except (OSError, duckdb.IOException) as error:
            raise InputError(f"{self._folder.path}: {cause_of(error)}") from None
        if state and state.built:
            is_current = state.built.number == state.edition.number
            self.publisher.built = replace(state.built, number=generation.ledger.publish().number if is_current else 0)
        self._install(manifest, generation, None, delay=0)

    def write(self, change: QuadChange, may_be_split: bool = False) -> None:
        """The caller is inside `writing`. Raises ClashError or StorageError, and then nothing has changed.

        If the change `may_be_split`, a likely clash raises a bare InconsistentError, which spares a rebuild.
        """
        self._write(change, may_be_split)
        for job in self._jobs.all():
            if job.generation < self.current.number:
                job.move_to("cancelled", SUPERSEDED)

    def warm_up(self) -> None:
        """Make the models and the indexes that a write needs. The caller is inside `writing`."""
        assert self.manifest
        self._editor.warm_up(self.manifest)
        self._materialiser.warm_up(self.current)

    def _write(self, change: QuadChange, may_be_split: bool) -> None:
        before, generation = self.manifest, self.current
        assert before
        try:
            if (changed := self._editor.changed(before, change)) is None:
                return
            manifest, triple_change = changed
            if (why := self._follow(generation, manifest, triple_change)) is None:
                return
            is_likely_clash = why.kind == "consistency" and generation.scheduler.own_consistency == "consistent"
            takes_clashes = self._settings.allow_inconsistency or self._settings.sets_aside
            if may_be_split and is_likely_clash and not takes_clashes:
                raise InconsistentError
            logging.getLogger("owlbound").info("The bounds are made anew for a write: %s.", why.reason)
            self.rebuilds[why.kind] += 1
            manifest = self._editor.tidied(manifest)
            following = self._materialiser.build(manifest, keep_going=self._is_open)
            was_inconsistent = generation.scheduler.own_consistency == "inconsistent" and not self.is_setting_aside
            may_clash = was_inconsistent or self._settings.allow_inconsistency
            if following.scheduler.own_consistency == "inconsistent" and not may_clash:
                raise ClashError(following)
            self._folder.commit(manifest)
        except (OSError, duckdb.IOException) as error:
            raise StorageError(f"the write was not stored: {cause_of(error)}") from None
        generation.close()
        self._install(manifest, following, None)

    def _follow(self, generation: Generation, manifest: Manifest, change: TripleChange | None) -> NeedsRebuild | None:
        """Follow the change through the models, or say why that cannot be done."""
        if change is None:
            return NeedsRebuild("size", "the change is large")
        try:
            with self._materialiser.update(generation, manifest, change) as (following, keys):
                self._folder.commit(manifest)
                generation.close()
        except NeedsRebuild as why:
            # Its traceback would keep the half-made generation, and with that its files.
            return why.with_traceback(None)
        except TooMuchWork:
            return NeedsRebuild("size", "the change touches so much that this is the quicker way")
        except TooManyFacts:
            return NeedsRebuild("size", "a model has outgrown its budget")
        except (duckdb.TransactionException, duckdb.OutOfMemoryException) as error:
            return NeedsRebuild("database", f"DuckDB could not follow it: {error}")
        self._install(manifest, following, keys)
        return None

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
        if self.is_setting_aside:
            self._start_setting_aside()

    @property
    def is_setting_aside(self) -> bool:
        """Whether the current generation has turned out inconsistent, and one with more set aside may follow."""
        return bool((generation := self._generation) and self._awaits_rest(generation))

    def consistency_of(self, generation: Generation) -> Consistency:
        """Of what is reasoned with, which for a while may not be known."""
        found = generation.scheduler.consistency
        return "unknown" if self._awaits_rest(generation) else found

    def wait_for_rest(self, seconds: float, keep_going: KeepGoing = always) -> None:
        deadline = time.monotonic() + seconds
        while self.is_setting_aside and time.monotonic() < deadline and not self._closed.wait(POLL_SECONDS):
            if not keep_going():
                raise Interrupted

    def _awaits_rest(self, generation: Generation) -> bool:
        is_inconsistent = generation.scheduler.own_consistency == "inconsistent"
        return self._settings.sets_aside and is_inconsistent and generation.number != self._given_up

    def _start_setting_aside(self) -> None:
        threading.Thread(target=self._set_aside, name="set-aside", daemon=True).start()

    def _set_aside(self) -> None:
        """Like a write that changes no quad. Of several such threads, all but the first find nothing to do."""
        with self._writing:
            if self._closed.is_set() or not self.is_setting_aside or not self.manifest:
                return
            generation, manifest = self.current, replace(self.manifest, generation=self.manifest.generation + 1)
            try:
                if following := self._materialiser.set_more_aside(manifest, generation, self._is_open):
                    if not self._is_building:
                        self._folder.commit(manifest)
                    generation.close()
                    self._install(manifest, following, None, delay=0)
                    for notice in set_aside_notices(count_set_aside(following.saved.input)):
                        logging.getLogger("owlbound").warning("%s", notice.message)
                    return
            except Exception:
                if self._closed.is_set():
                    return
                logging.getLogger("owlbound").exception("The facts that clash could not be set aside")
            self._given_up = generation.number
            self._is_unsaved.set()

    def _is_open(self) -> bool:
        return not self._closed.is_set()

    def stop(self) -> None:
        self._closed.set()
        self.publisher.stop()
        if generation := self._generation:
            generation.close()

    def close(self) -> None:
        self.stop()
        self.publisher.close()
        with self._writing:
            # The thread may have ended at `stop`, with a change still unsaved.
            if self._saver.ident and self._generation:
                self._is_unsaved.set()
                self._saver.join()
                self._save()
            generation, self._generation = self._generation, None
        if generation:
            generation.close()
            generation.wait_until_unused(hurry=True)
        for thread in self._releasing:
            thread.join()
        if generation and (models := generation.shared.if_made()):
            models.asserted.database.close()

    def _with_files(self, before: Manifest | None, paths: Sequence[Path], progress: Progress) -> Manifest:
        """Files that are as they were when last read are not read again."""
        folder, database = self._folder, self._materialiser.database
        known = before.files if before else {}
        # An import that a catalog led to is among the known files, though not among the paths.
        documents = self._materialiser.backend.documents
        others = [Path(path) for path in known if (paths or documents) and Path(path).is_file()]
        seen = stamps([*paths, *others], known) if folder.is_durable else None
        if (
            before
            and not documents
            and seen is not None
            and all(known.get(path, (0, 0, ""))[2] == stamp[2] for path, stamp in seen.items())
        ):
            return replace(before, files={**known, **seen})
        loaded = self._materialiser.backend.load(paths, folder.scratch, self._settings, progress)
        read = [*paths, *(path for _, path, _ in loaded.origins if path), *loaded.contexts]
        file_store = folder.derived if before else folder.asserted
        terms, quads = (
            file_store.adopt(database, "terms", loaded.terms),
            file_store.adopt(database, "quads", loaded.quads),
        )
        sources = tuple(
            Source(name, iri, digest) for name, (iri, _, digest) in zip(loaded.files, loaded.origins, strict=True)
        )
        files = (seen is not None and stamps(read, seen)) or {}
        manifest = Manifest(
            1, terms, quads, last_ids(database, terms.sql), sources, loaded.prefixes, loaded.notices, files
        )
        if before is None:
            return self._editor.with_built_ins(manifest)
        still_as_read = {path: stamp for path, stamp in known.items() if (seen or {}).get(path, stamp)[2] == stamp[2]}
        return self._editor.merged(replace(before, files=still_as_read), superseding(before, manifest))

    def _install(
        self, manifest: Manifest, generation: Generation, keys: KeyCounts | None, delay: float = QUIET_SECONDS
    ) -> None:
        before = self._generation
        if before:
            before.next = generation
        if keys is not None:
            self.publisher.note_change(generation.number, keys)
        if generation.scheduler.own_consistency == "inconsistent":
            self._given_up = generation.number
        self.manifest, self._generation = manifest, generation
        generation.scheduler.start(lambda: self._jobs.running, self.progressed)
        self.publisher.suggest(delay)
        self._is_unsaved.set()
        if before:
            thread = threading.Thread(target=self._release, args=([before, generation],), name="release", daemon=True)
            self._releasing = [*(each for each in self._releasing if each.is_alive()), thread]
            thread.start()

    def _release(self, old_and_new: list[Generation]) -> None:
        """The list is emptied, so that this thread does not keep them."""
        is_due, ends_database = old_and_new[1].number % TRIM_GENERATIONS == 0, _drop_unshared(*old_and_new)
        old_and_new.clear()
        # Models refer to themselves, and the collector knows nothing of the database that they hold.
        if ends_database and not self._closed.wait(COLLECT_DELAY_SECONDS):
            gc.collect()
        if is_due or ends_database:
            give_back_memory()

    def _latest(self) -> Edition | None:
        generation = self._generation
        return generation.ledger.publish() if generation else None

    def _keep_saved(self) -> None:
        # The first test is for a close that came just before the event was cleared.
        while not self._closed.is_set() and self._is_unsaved.wait():
            number = self.current.number
            self._closed.wait(SAVE_DELAY_SECONDS)
            # It would slow a write and the query after that, and be out of date at once.
            if self._writing.locked() or self.current.number != number:
                self._closed.wait(SAVE_DELAY_SECONDS)
            if self._is_open():
                self._is_unsaved.clear()
                self._save()

    def _state(self) -> State:
        generation, built = self.current, self.publisher.built
        # Read first: what they say must hold of the edition that is taken after them.
        consistency, is_settled = generation.scheduler.own_consistency, generation.scheduler.is_settled
        return State(generation.ledger.publish(), consistency, is_settled, built)

    def _save(self) -> None:
        try:
            state = self._state()
            # A replica would take that inconsistency for the last word.
            is_passing = self._settings.sets_aside and (
                state.edition.inconsistent or state.consistency == "inconsistent"
            )
            if not is_passing or state.edition.saved.generation == self._given_up:
                self._state_file.write(state)
        except (OSError, duckdb.IOException) as error:
            logging.getLogger("owlbound").warning("A restart will have to reason again: %s", cause_of(error))


def _drop_unshared(old: Generation, new: Generation) -> bool:
    """Drop the tables that a generation does not share with the next. Tell whether its database ends with it."""
    before, after = old.shared.if_made(), new.shared.if_made()
    is_shared = bool(before and after and before.asserted.database is after.asserted.database)
    old.wait_until_unused(hurry=not is_shared)
    if before and is_shared:
        with contextlib.suppress(duckdb.Error):
            before.prover.drop_tracking()
    return bool(before) and not is_shared
