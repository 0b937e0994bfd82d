"""The engine as the routes see it: its calls block, so they are made in threads."""

import asyncio
import contextlib
import contextvars
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Literal, TypeAlias, TypeVar, get_args

from starlette.requests import Request

from owlbound.errors import BusyError
from owlbound.runtime.engine import Engine
from owlbound_app.server_settings import ServerSettings
from owlbound_app.web.metrics import Metrics
from owlbound_app.web.problems import Problem

Result = TypeVar("Result")
#: Writes run one by one, and exports and explanations use the server's own memory, so each has a limit of its own too.
Kind: TypeAlias = Literal["requests", "writes", "exports", "explanations"]

#: What a request that is under way still gets when the server stops.
GRACE_SECONDS = 2
_SETTINGS = {"exports": "max_exports, memory_budget_mb"}


class Service:
    def __init__(self, engine: Engine, settings: ServerSettings) -> None:
        self.engine = engine
        self.metrics = Metrics(engine)
        self._limits: dict[Kind, int] = {kind: getattr(settings, f"max_{kind}") for kind in get_args(Kind)}
        self._limits["exports"] = min(settings.max_exports, engine.settings.budget.parallel_exports)
        self._under_way: Counter[Kind] = Counter()
        # As many as requests, so that those that wait for a job never hold up a cheap query.
        self._threads = ThreadPoolExecutor(settings.max_requests, "request")
        self._stop_at = math.inf

    def require_ready(self) -> None:
        if not self.engine.ready:
            step = self.engine.loading
            detail = f"the knowledge base is still loading: {step}"
            raise Problem(503, "loading", detail, {"Retry-After": "1"}, progress=vars(step))

    @contextlib.contextmanager
    def admit(self, kind: Kind = "requests") -> Iterator[None]:
        """Count a request for as long as it lasts. Only the event loop calls this."""
        self.require_ready()
        kinds: set[Kind] = {"requests", kind}
        for each in kinds:
            if self._under_way[each] >= self._limits[each]:
                raise BusyError(
                    f"{self._limits[each]} {each} are already under way ({_SETTINGS.get(each, f'max_{each}')})"
                )
        self._under_way.update(kinds)
        try:
            yield
        finally:
            self._under_way.subtract(kinds)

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
