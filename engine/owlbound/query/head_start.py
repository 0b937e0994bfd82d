"""Sending a query to a worker from a thread that must not wait, such as the server's event loop.

A selective query takes less time than handing it to another thread and back. So the caller sends it, listens for a
moment, and hands over only what takes longer. A short answer that is asked for again and again is kept.
"""

import time
from collections import deque
from pathlib import Path
from typing import TypeAlias

from owlbound.errors import BusyError, OwlboundError
from owlbound.query.messages import Evaluate, Evaluated
from owlbound.query.pool import Body, Queries
from owlbound.settings import Settings
from owlbound.store.edition import Edition
from owlbound.workers import KeepGoing, Pool

#: The head, a short body, and the end.
_MAX_MESSAGES = 3
MAX_KEPT, MAX_KEPT_BYTES = 256, 32 * 1024

_Kept: TypeAlias = tuple[Evaluated, bytes]


class HeardBody(Body):
    """All that a worker sends for one query, of which some may have been received ahead."""

    _heard: deque[object]

    def begin(self, task: Evaluate, seconds: float) -> None:
        """Send the task, and listen for up to some seconds."""
        self._heard, worker = deque(), self._worker
        worker.timed_since = start = time.monotonic()
        worker.send(task)
        try:
            while not worker.idle and len(self._heard) < _MAX_MESSAGES:
                self._heard.append(worker.receive(start + min(seconds, self._left)))
                # Other engines send their rows in large pieces.
                if isinstance(first := self._heard[0], Evaluated) and first.source != "stores":
                    break
        except TimeoutError:
            pass
        except OwlboundError as error:
            self._heard.append(error)
        self._left -= time.monotonic() - start

    @property
    def is_whole(self) -> bool:
        """Whether the answer has come to its end, and leaves nothing to decide."""
        first = self._heard[0] if self._worker.idle else None
        return isinstance(first, Evaluated) and first.has_body and not first.work

    def to_keep(self) -> _Kept | None:
        match list(self._heard) if self.is_whole else None:
            case [Evaluated(is_worth_keeping=True) as head, bytes(body), None] if len(body) <= MAX_KEPT_BYTES:
                return head, body
        return None

    def head(self) -> Evaluated:
        evaluated = self.receive()
        assert isinstance(evaluated, Evaluated)
        if not evaluated.has_body:
            next(self, None)
        return evaluated

    def receive(self) -> object:
        if not self._heard:
            return super().receive()
        if isinstance(message := self._heard.popleft(), OwlboundError):
            self.close()
            raise message
        return message


class _KeptBody(HeardBody):
    """It has no worker."""

    def __init__(self, kept: _Kept) -> None:
        self._heard = deque(kept)

    @property
    def is_whole(self) -> bool:
        return True

    def __next__(self) -> bytes:
        if self._heard and isinstance(chunk := self._heard.pop(), bytes):
            return chunk
        raise StopIteration

    def close(self) -> None:
        self._heard.clear()


class QuickQueries(Queries):
    """One thread at a time may call `begin`."""

    def __init__(self, pool: Pool, settings: Settings, spill: Path) -> None:
        super().__init__(pool, settings, spill)
        #: The number of an edition, and the answers on it in the order of their coming.
        self._kept: tuple[int, dict[Evaluate, _Kept]] = (0, {})

    def begin(
        self, edition: Edition, task: Evaluate, seconds: float, listening: float, keep_going: KeepGoing
    ) -> HeardBody | None:
        """None unless the answer is kept, or a worker is idle and has the edition open."""
        if self._kept[0] != edition.number:
            self._kept = edition.number, {}
        if task in (answers := self._kept[1]):
            return _KeptBody(answers[task])
        if not self._pool.load()["idle"]:
            return None
        try:
            worker = self._pool.take(0)
        except BusyError:
            return None
        body = HeardBody(self._pool, worker, edition, seconds, keep_going)
        try:
            if self._has_open(worker, edition):
                body.begin(task, listening)
                if kept := body.to_keep():
                    answers[task] = kept
                    if len(answers) > MAX_KEPT:
                        del answers[next(iter(answers))]
                return body
        except BaseException:
            body.close()
            raise
        body.close()
        return None
