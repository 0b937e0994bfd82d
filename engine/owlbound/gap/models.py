"""The models of a generation, and who is using them."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from owlbound.bounds.pipeline import Bounds
from owlbound.gap.hermit.client import HermitClient
from owlbound.gap.prover import FragmentProver
from owlbound.gap.search.client import SearchClient
from owlbound.store.asserted import Asserted
from owlbound.workers import POLL_SECONDS, Interrupted


@dataclass(frozen=True)
class Models:
    """A generation as it is in DuckDB: the asserted quads, the bounds, and what decides the gap between those."""

    asserted: Asserted
    bounds: Bounds
    prover: FragmentProver
    hermit: HermitClient
    search: SearchClient


class SharedModels:
    """The `Models` that jobs, settling, explanations and the next write share, until that write changes them.

    After a restart they are made when first needed, under `_making`. `_idle` guards the count of users.
    """

    def __init__(self, models: Models | Callable[[], Models]) -> None:
        self._models = models
        self._making = threading.Lock()
        self._users = 0
        self._idle = threading.Condition()
        #: Once this is set, nothing that is found in the models counts.
        self.closed = threading.Event()

    def get(self) -> Models:
        with self._making:
            if not isinstance(self._models, Models):
                self._models = self._models()
            return self._models

    def if_made(self) -> Models | None:
        return self._models if isinstance(self._models, Models) else None

    def is_open(self) -> bool:
        return not self.closed.is_set()

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        """Raises Interrupted if they are closed, before the block or during it."""
        with self._idle:
            if not self.is_open():
                raise Interrupted
            self._users += 1
        try:
            yield
        except Exception:
            if self.is_open():
                raise
        finally:
            with self._idle:
                self._users -= 1
                self._idle.notify_all()
        if not self.is_open():
            raise Interrupted

    def wait_until_unused(self, hurry: bool) -> None:
        """To hurry it, stop whatever runs on the database, which a later generation may share."""
        with self._idle:
            while not self._idle.wait_for(lambda: not self._users, POLL_SECONDS):
                if hurry and (models := self.if_made()):
                    models.asserted.database.interrupt()
