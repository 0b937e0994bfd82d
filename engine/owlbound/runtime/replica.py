"""The line of generations of a replica: those that its writer publishes."""

import contextlib
import logging
import threading
from collections.abc import Sequence
from pathlib import Path

from owlbound.errors import BusyError, InputError
from owlbound.runtime.history import History
from owlbound.sources.loading import Progress
from owlbound.store.edition import State
from owlbound.store.manifest import Manifest
from owlbound.store.mirror import Mirror

FOLLOW_SECONDS = 0.1

_log = logging.getLogger("owlbound")


class Replica(History):
    """The generations of a read-only server, which its thread "follow" takes from the writer.

    It leaves settling, the stores and the check of consistency to the writer, and reasons only for its own jobs.
    """

    _follower: threading.Thread | None = None
    #: Its links went with a data folder that has been replaced.
    _has_lost_files = False

    @property
    def is_ready(self) -> bool:
        return super().is_ready and not self._has_lost_files

    def open(self, paths: Sequence[Path], progress: Progress) -> None:
        if paths:
            raise InputError(f"{paths[0]}: a replica takes no files; give them to its writer")
        self.publisher.is_eager = False
        progress("waiting for the writer", None)
        follower = threading.Thread(target=self._keep_following, name="follow", daemon=True)
        follower.start()
        self._follower = follower
        while not self.is_ready:
            if self._closed.wait(FOLLOW_SECONDS / 4):
                raise BusyError("the knowledge base is closed")

    def writing(self, seconds: float) -> contextlib.AbstractContextManager[None]:  # type: ignore[override]
        raise InputError("this is a replica (read_only); send writes to its writer")

    def _start_setting_aside(self) -> None:
        """That is left to the writer too."""

    def stop(self) -> None:
        self._closed.set()
        if self._follower:
            self._follower.join()
        super().stop()

    def _keep_following(self) -> None:
        assert isinstance(self._folder, Mirror)
        told = ""
        while not self._closed.is_set():
            try:
                if not self._folder.path.is_dir():
                    self._has_lost_files = True
                    self._folder.move_in_again()
                if news := self._folder.news(self._state_file):
                    self._take(*news)
                    self._has_lost_files = False
                # While this thread sleeps it must not keep the news, and so their files.
                news, told = None, ""
            except FileNotFoundError:
                pass
            except Exception as error:
                if str(error) != told:
                    _log.warning("This replica cannot follow its writer: %s", told := str(error))
            self._closed.wait(FOLLOW_SECONDS)

    def _take(self, manifest: Manifest, state: State) -> None:
        """Queries that are under way keep the edition that they have, and with it its files."""
        before = self._generation
        if before and before.saved == state.edition.saved:
            if state.consistency == "inconsistent":
                self._given_up = before.number
            before.scheduler.learn(state)
        else:
            if before and before.number >= manifest.generation:
                self.publisher.offer(None)
            self._install(manifest, self._materialiser.restore(manifest, state), None)
            if before:
                before.close()
        if state.built:
            self.publisher.offer(state.built)
