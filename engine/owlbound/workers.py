"""Child processes that can be killed at any moment, and a pool of warm ones.

They are started afresh, never forked: a JVM cannot be forked, and `multiprocessing` would run the user's script again.
"""

import contextlib
import functools
import importlib
import math
import os
import select
import signal
import socket
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeAlias

from owlbound.errors import BusyError, LimitError, OwlboundError, WorkerError
from owlbound.starting import importing, shun_data_frames

POLL_SECONDS = 0.05
WATCH_SECONDS = 0.1
SLOW_SECONDS = 0.5
SLOW_NICENESS = 15
MAX_WAITING = 256

#: Long work asks this now and then, and raises Interrupted once it says no.
KeepGoing: TypeAlias = Callable[[], bool]


def always() -> bool:
    return True


class Interrupted(Exception):
    """The caller no longer wants the reply."""


class Worker:
    """A process that calls one handler, named `module:function`, as `handler(message, send)` for each message."""

    def __init__(self, handler: str, niceness: int = 0) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, handler, str(theirs.fileno()), str(niceness)],
                pass_fds=[theirs.fileno()],
                # The child ends when this pipe closes, which it also does if we are killed.
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            )
        self._channel = Connection(ours.detach())
        # `Connection.poll` would set up a selector for each reply.
        self._readable = select.poll()
        self._readable.register(self._channel, select.POLLIN)
        #: True while no call is under way, so that the worker can take another.
        self.idle = True
        #: When its task began, if the holder wants the pool to tell whether that is slow.
        self.timed_since = math.inf
        #: Why the pool has killed it.
        self.fate: OwlboundError | None = None
        self._has_yielded = False

    @property
    def is_reusable(self) -> bool:
        # Only root could raise its priority again.
        return self.idle and self.fate is None and not self._has_yielded

    def call(self, message: object, deadline: float, keep_going: KeepGoing = always) -> Iterator[Any]:
        """Yield the replies. Raises TimeoutError at the deadline, a `time.monotonic` value."""
        self.send(message)
        while (reply := self.receive(deadline, keep_going)) is not None:
            yield reply

    def send(self, message: object, handler: str = "") -> None:
        """A handler that is named here takes this one message, in place of the worker's own."""
        self.idle = False
        try:
            self._channel.send((handler, message))
        except OSError as error:
            raise self.fate or WorkerError("a worker process died") from error

    def receive(self, deadline: float, keep_going: KeepGoing = always) -> Any:
        """The next reply, or None after the last."""
        try:
            while not self._readable.poll(1000 * max(0.0, min(POLL_SECONDS, deadline - time.monotonic()))):
                if not keep_going():
                    raise Interrupted
                if time.monotonic() >= deadline:
                    raise TimeoutError
            reply = self._channel.recv()
        except TimeoutError:
            raise
        except (EOFError, OSError) as error:
            raise self.fate or WorkerError("a worker process died") from error
        self.idle = reply is None or isinstance(reply, Exception)
        if isinstance(reply, Exception):
            raise reply
        return reply

    def memory_mb(self) -> int:
        """Resident, without mapped files. 0 where there is no /proc."""
        try:
            _, resident, shared, *_ = Path(f"/proc/{self.process.pid}/statm").read_bytes().split()
        except (OSError, ValueError):
            return 0
        return (int(resident) - int(shared)) * os.sysconf("SC_PAGE_SIZE") >> 20

    def yield_processor(self) -> None:
        if self._has_yielded:
            return
        self._has_yielded = True
        # On Linux each thread has a priority of its own.
        threads = [int(each.name) for each in Path(f"/proc/{self.process.pid}/task").glob("*")]
        for thread in threads or [self.process.pid]:
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, thread, SLOW_NICENESS)

    def condemn(self, error: OwlboundError) -> None:
        """Kill it from another thread than its holder's, who gets the error."""
        self.fate = self.fate or error
        self.process.kill()

    def kill(self) -> None:
        self.idle = False
        self.process.kill()
        self.process.wait()
        self._channel.close()
        if self.process.stdin:
            self.process.stdin.close()


class Pool:
    """A set of warm workers for one handler. `_changed` guards it, and no other lock is taken under that.

    At most `size` workers in use, started when first needed. One that comes back in mid-call is killed.

    A worker that needs more than `memory_mb` is killed too. One whose task has been timed for SLOW_SECONDS gives up its
    place, so that slow tasks keep no quick one waiting; if `max_slow` have done so already, it is killed.
    """

    def __init__(self, handler: str, size: int, niceness: int = 0, memory_mb: int = 0, max_slow: int = 0) -> None:
        self._start = functools.partial(Worker, handler, niceness)
        self._size = size
        self._memory_mb = memory_mb
        self._max_slow = max_slow
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        #: Lent out, but holding no place.
        self._aside: set[Worker] = set()
        self._waiting: list[object] = []
        self._closed = threading.Event()
        self._changed = threading.Condition()
        self._watcher: threading.Thread | None = None

    def warm(self) -> None:
        """Start a worker ahead of need, if there is none."""
        with self._changed:
            if not (self._idle or self._busy or self._closed.is_set()):
                self._idle.append(self._start())

    def take(self, deadline: float, keep_going: KeepGoing = always) -> Worker:
        with self._changed:
            if self._waiting or len(self._busy) >= self._size:
                self._wait_for_turn(deadline, keep_going)
            if self._closed.is_set():
                raise WorkerError("the knowledge base is closed")
            while self._idle and self._idle[-1].process.poll() is not None:
                self._idle.pop().kill()
            worker = self._idle.pop() if self._idle else self._start()
            self._busy.add(worker)
            if self._watcher is None and (self._memory_mb or self._max_slow):
                self._watcher = threading.Thread(target=self._watch, name="workers", daemon=True)
                self._watcher.start()
            return worker

    def give_back(self, worker: Worker) -> None:
        with self._changed:
            if worker not in self._busy and worker not in self._aside:
                return
            self._busy.discard(worker)
            self._aside.discard(worker)
            self._changed.notify_all()
            worker.timed_since = math.inf
            if worker.is_reusable and len(self._idle) <= self._size and not self._closed.is_set():
                self._idle.append(worker)
                return
        # A large process takes a while to go, which nobody else should wait for.
        worker.kill()

    @contextlib.contextmanager
    def lend(self, deadline: float, keep_going: KeepGoing = always) -> Iterator[Worker]:
        worker = self.take(deadline, keep_going)
        try:
            yield worker
        finally:
            self.give_back(worker)

    def process_ids(self) -> list[int]:
        with self._changed:
            return [worker.process.pid for worker in (*self._idle, *self._busy, *self._aside)]

    def load(self) -> dict[str, int]:
        """How many workers are idle, busy and slow, and how many callers are waiting for one."""
        groups = {"idle": self._idle, "busy": self._busy, "slow": self._aside, "waiting": self._waiting}
        return {name: len(group) for name, group in groups.items()}

    def close(self) -> None:
        with self._changed:
            self._closed.set()
            for worker in self._idle:
                worker.kill()
            self._idle.clear()
            # Whoever holds a busy worker sees it die, and gives it back.
            for worker in self._busy | self._aside:
                worker.process.kill()
            self._changed.notify_all()

    def _wait_for_turn(self, deadline: float, keep_going: KeepGoing) -> None:
        if len(self._waiting) >= MAX_WAITING:
            raise BusyError(f"{MAX_WAITING} requests are already waiting for a worker")
        self._waiting.append(ticket := object())
        try:
            while not self._closed.is_set():
                # In a flood of slow tasks the queue holds more of them, so the latest to come goes first.
                is_next = self._waiting[-1 if len(self._aside) >= self._size else 0] is ticket
                if is_next and len(self._busy) < self._size:
                    return
                if not keep_going():
                    raise Interrupted
                if (left := deadline - time.monotonic()) <= 0:
                    raise BusyError("no worker became free in time")
                self._changed.wait(min(left, 4 * POLL_SECONDS))
        finally:
            self._waiting.remove(ticket)
            self._changed.notify_all()

    def _watch(self) -> None:
        while not self._closed.wait(WATCH_SECONDS):
            # If no process can be started now, whoever next needs one is told so.
            with self._changed, contextlib.suppress(OSError):
                if self._memory_mb:
                    self._limit_memory()
                if self._max_slow and not self._closed.is_set():
                    self._move_slow_aside()

    def _limit_memory(self) -> None:
        for worker in self._busy | self._aside:
            if worker.memory_mb() > self._memory_mb:
                worker.condemn(
                    LimitError(f"the request needs more than {self._memory_mb} MB of memory (query_memory_mb)")
                )
        # What an earlier task has left behind must not count against the next.
        for worker in [each for each in self._idle if each.memory_mb() > 0.75 * self._memory_mb]:
            self._idle.remove(worker)
            worker.kill()

    def _move_slow_aside(self) -> None:
        slow = [worker for worker in self._aside if worker.fate is None]
        for worker in [each for each in self._busy if time.monotonic() - each.timed_since > SLOW_SECONDS]:
            if len(slow) < self._max_slow:
                slow.append(worker)
            else:
                worker.condemn(BusyError(f"{self._max_slow} slow queries are running already (max_slow_queries)"))
            self._busy.remove(worker)
            self._aside.add(worker)
            self._changed.notify_all()
        if len(slow) >= max(2, os.cpu_count() or 1):
            for worker in slow:
                worker.yield_processor()
        if slow and not self._idle and len(self._busy) < self._size:
            self._idle.append(self._start())


def _end_with_parent() -> None:
    """Have the kernel end this process when stdin closes, since native code may never let a thread of ours run."""
    import fcntl

    signal.signal(signal.SIGIO, signal.SIG_DFL)
    fcntl.fcntl(0, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(0, fcntl.F_SETFL, fcntl.fcntl(0, fcntl.F_GETFL) | os.O_ASYNC)

    # Where SIGIO is ignored by default, as on macOS, a thread has to do.
    def watch() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


@functools.cache
def _handler(name: str) -> Any:
    module, function = name.split(":")
    return getattr(importlib.import_module(module), function)


def _serve(handler_name: str, descriptor: int, niceness: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _end_with_parent()
    os.nice(niceness)
    shun_data_frames()
    with importing():
        _handler(handler_name)
    channel = Connection(descriptor)
    with contextlib.suppress(EOFError, OSError):
        while True:
            other_name, message = channel.recv()
            try:
                _handler(other_name or handler_name)(message, channel.send)
                channel.send(None)
            except OwlboundError as error:
                channel.send(error)
            except Exception as error:
                failure = WorkerError(f"{type(error).__name__}: {error}")
                failure.add_note(traceback.format_exc())
                channel.send(failure)
    os._exit(0)


if __name__ == "__main__":
    _serve(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
