"""The engine as the routes see it: its calls block, so they are made in threads."""

import asyncio
import contextlib
import contextvars
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from starlette.requests import Request

from owlbound.engine import Engine
from owlbound.errors import BusyError
from owlbound_app.server_settings import ServerSettings
from owlbound_app.web.metrics import Metrics
from owlbound_app.web.problems import Problem

Result = TypeVar("Result")

#: What a request that is under way still gets when the server stops.
GRACE_SECONDS = 2


class Service:
    def __init__(self, engine: Engine, settings: ServerSettings) -> None:
        self.engine = engine
        self.metrics = Metrics(engine)
        self._max_requests = settings.max_requests
        self._max_writes = settings.max_writes
        self._requests = self._writes = 0
        # As many as requests, so that those that wait for a job never hold up a cheap query.
        self._threads = ThreadPoolExecutor(settings.max_requests, "request")
        self._stop_at = math.inf

    def require_ready(self) -> None:
        if not self.engine.ready:
            raise Problem(503, "loading", "the knowledge base is still loading", {"Retry-After": "1"})

    @contextlib.contextmanager
    def admit(self) -> Iterator[None]:
        """Count a request for as long as it lasts. Only the event loop calls this."""
        self.require_ready()
        if self._requests >= self._max_requests:
            raise BusyError(f"{self._max_requests} requests are already under way (max_requests)")
        self._requests += 1
        try:
            yield
        finally:
            self._requests -= 1

    @contextlib.contextmanager
    def admit_write(self) -> Iterator[None]:
        """Writes run one by one, so their queue must not take up every request."""
        if self._writes >= self._max_writes:
            raise BusyError(f"{self._max_writes} writes are already under way (max_writes)")
        self._writes += 1
        try:
            yield
        finally:
            self._writes -= 1

    def in_thread(self, work: Callable[[], Result]) -> asyncio.Future[Result]:
        return asyncio.get_running_loop().run_in_executor(self._threads, contextvars.copy_context().run, work)

    def stop_soon(self) -> None:
        self._stop_at = time.monotonic() + GRACE_SECONDS

    @property
    def stopped(self) -> bool:
        return time.monotonic() >= self._stop_at


def service_of(request: Request) -> Service:
    """A plain call, since a FastAPI dependency would be resolved anew for each request."""
    service: Service = request.app.state.service
    return service
