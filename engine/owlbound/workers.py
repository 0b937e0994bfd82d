"""Child processes that can be killed at any moment, and a pool of warm ones.

They are started afresh, never forked: a JVM cannot be forked, and `multiprocessing` would run the user's script again.
"""

import contextlib
import importlib
import os
import signal
import socket
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from typing import Any

from owlbound.errors import BusyError, OwlboundError, WorkerError

POLL_SECONDS = 0.05
MAX_WAITING = 256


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
        #: True while no call is under way, so that the worker can take another.
        self.idle = True

    def call(self, message: object, deadline: float, wanted: Callable[[], bool] = lambda: True) -> Iterator[Any]:
        """Yield the replies. Raises TimeoutError at the deadline, a `time.monotonic` value."""
        self.send(message)
        while (reply := self.receive(deadline, wanted)) is not None:
            yield reply

    def send(self, message: object) -> None:
        self.idle = False
        try:
            self._channel.send(message)
        except OSError as error:
            raise WorkerError("a worker process died") from error

    def receive(self, deadline: float, wanted: Callable[[], bool] = lambda: True) -> Any:
        """The next reply, or None after the last."""
        try:
            while not self._channel.poll(max(0.0, min(POLL_SECONDS, deadline - time.monotonic()))):
                if not wanted():
                    raise Interrupted
                if time.monotonic() >= deadline:
                    raise TimeoutError
            reply = self._channel.recv()
        except TimeoutError:
            raise
        except (EOFError, OSError) as error:
            raise WorkerError("a worker process died") from error
        self.idle = reply is None or isinstance(reply, Exception)
        if isinstance(reply, Exception):
            raise reply
        return reply

    def kill(self) -> None:
        self.idle = False
        self.process.kill()
        self.process.wait()
        self._channel.close()
        if self.process.stdin:
            self.process.stdin.close()


class Pool:
    """At most `size` workers, started when first needed. One that comes back in mid-call is killed."""

    def __init__(self, handler: str, size: int, niceness: int = 0) -> None:
        self._start = lambda: Worker(handler, niceness)
        self._size = size
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._waiting = 0
        self._closed = False
        self._changed = threading.Condition()

    def warm(self) -> None:
        """Start a worker ahead of need, if there is none."""
        with self._changed:
            if not (self._idle or self._busy or self._closed):
                self._idle.append(self._start())

    def take(self, deadline: float) -> Worker:
        with self._changed:
            if self._waiting >= MAX_WAITING:
                raise BusyError(f"{MAX_WAITING} requests are already waiting for a worker")
            self._waiting += 1
            free = self._changed.wait_for(
                lambda: self._closed or len(self._busy) < self._size, min(deadline - time.monotonic(), 1e6)
            )
            self._waiting -= 1
            if self._closed:
                raise WorkerError("the knowledge base is closed")
            if not free:
                raise BusyError("no worker became free in time")
            while self._idle and self._idle[-1].process.poll() is not None:
                self._idle.pop().kill()
            worker = self._idle.pop() if self._idle else self._start()
            self._busy.add(worker)
            return worker

    def give_back(self, worker: Worker) -> None:
        with self._changed:
            if worker not in self._busy:
                return
            self._busy.remove(worker)
            if worker.idle and not self._closed:
                self._idle.append(worker)
            else:
                worker.kill()
            self._changed.notify()

    @contextlib.contextmanager
    def lend(self, deadline: float) -> Iterator[Worker]:
        worker = self.take(deadline)
        try:
            yield worker
        finally:
            self.give_back(worker)

    def process_ids(self) -> list[int]:
        with self._changed:
            return [worker.process.pid for worker in (*self._idle, *self._busy)]

    def close(self) -> None:
        with self._changed:
            self._closed = True
            for worker in self._idle:
                worker.kill()
            self._idle.clear()
            # Whoever holds a busy worker sees it die, and gives it back.
            for worker in self._busy:
                worker.process.kill()
            self._changed.notify_all()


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


def _serve(handler_name: str, descriptor: int, niceness: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _end_with_parent()
    os.nice(niceness)
    module, function = handler_name.split(":")
    handler = getattr(importlib.import_module(module), function)
    channel = Connection(descriptor)
    with contextlib.suppress(EOFError, OSError):
        while True:
            message = channel.recv()
            try:
                handler(message, channel.send)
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
