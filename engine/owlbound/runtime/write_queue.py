"""The writes that are waiting, and the one thread that works them off."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence

from owlbound.errors import BusyError
from owlbound.update.ground import GroundUpdate
from owlbound.update.messages import Drop, Update, Upload, Written
from owlbound.workers import POLL_SECONDS, Interrupted, KeepGoing


class QueuedWrite:
    """A write, and the place where its caller waits for the outcome."""

    def __init__(self, asked: GroundUpdate | Update | Upload | Drop, seconds: float, keep_going: KeepGoing) -> None:
        self.asked = asked
        #: For drafting it.
        self.seconds = seconds
        self.is_abandoned = False
        self._keep_going = keep_going
        self.is_answered = threading.Event()
        self._outcome: list[Written | BaseException] = []

    def keep_going(self) -> bool:
        return not self.is_abandoned and self._keep_going()

    def answer(self, outcome: Written | BaseException) -> None:
        self._outcome.append(outcome)
        self.is_answered.set()

    def take_outcome(self) -> Written:
        outcome = self._outcome.pop()
        if isinstance(outcome, Written):
            return outcome
        try:
            raise outcome
        finally:
            # Its traceback leads here, and a cycle would keep a generation's files.
            del outcome


class WriteQueue:
    """Callers `submit`. The thread "write" calls `serve` with the oldest write, and that may `take` more.

    `serve` answers or puts back each write that it has, and raises nothing. `_changed` guards all fields.
    """

    def __init__(self, serve: Callable[["WriteQueue", QueuedWrite], None]) -> None:
        self._serve = serve
        self._waiting: deque[QueuedWrite] = deque()
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None
        self._is_closed = False

    def submit(self, write: QueuedWrite, seconds: float) -> Written:
        """Raises BusyError if the write is still waiting for its turn after so many seconds."""
        deadline = time.monotonic() + seconds
        with self._changed:
            if self._is_closed:
                raise BusyError("the knowledge base is closed")
            if self._thread is None:
                thread = threading.Thread(target=self._keep_serving, name="write", daemon=True)
                thread.start()
                self._thread = thread
            self._waiting.append(write)
            self._changed.notify()
        try:
            while not write.is_answered.wait(POLL_SECONDS):
                if not write.keep_going() and self._withdraw(write):
                    raise Interrupted
                if time.monotonic() > deadline and self._withdraw(write):
                    raise BusyError("other writes are taking too long")
        except KeyboardInterrupt:
            write.is_abandoned = True
            raise
        return write.take_outcome()

    def __len__(self) -> int:
        return len(self._waiting)

    def take(self, seconds: float | None) -> QueuedWrite | None:
        """The oldest write, or None if none comes in time or before the queue is closed."""
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._is_closed, seconds)
            return self._waiting.popleft() if self._waiting else None

    def put_back(self, writes: Sequence[QueuedWrite]) -> None:
        """They are the next to be taken, in this order."""
        with self._changed:
            self._waiting.extendleft(reversed(writes))

    def close(self) -> None:
        """Returns when every write has its answer."""
        with self._changed:
            self._is_closed = True
            self._changed.notify()
        if self._thread:
            self._thread.join()

    def _withdraw(self, write: QueuedWrite) -> bool:
        with self._changed:
            if is_waiting := write in self._waiting:
                self._waiting.remove(write)
            return is_waiting

    def _keep_serving(self) -> None:
        while write := self.take(None):
            self._serve(self, write)
            # An upload must not stay in memory until the next write.
            del write
