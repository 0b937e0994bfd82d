"""A response that the engine produces in a thread, and gives up when the client goes away."""

import asyncio
import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from pydantic import BaseModel
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from owlbound.errors import OwlboundError
from owlbound.workers import Interrupted, KeepGoing
from owlbound_app.web.service import Kind, Service

#: A shorter body is sent whole, so that a failure in making it still gets its own status.
SET_ASIDE = "Owlbound-Set-Aside"
BATCH_BYTES = 256 * 1024

_log = logging.getLogger("uvicorn.error")


@dataclass(frozen=True)
class Outgoing:
    """A successful reply whose body may block."""

    media_type: str
    chunks: Iterator[bytes]
    headers: Mapping[str, str] = field(default_factory=dict)
    close: Callable[[], None] = field(default=lambda: None)
    #: Each chunk is sent as soon as it is there.
    live: bool = False
    status: int = 200

    @classmethod
    def of(cls, model: BaseModel) -> "Outgoing":
        return cls("application/json", iter([model.model_dump_json().encode()]))

    def next_batch(self) -> tuple[bytes, bool]:
        """Some of the body, and whether there may be more."""
        batch, size = [], 0
        for chunk in self.chunks:
            batch.append(chunk)
            size += len(chunk)
            if self.live or size >= BATCH_BYTES:
                return b"".join(batch), True
        return b"".join(batch), False


class EngineResponse(Response):
    """A small reply costs one hop to a thread. A large one is read in batches, as fast as the client takes it.

    `begin` is called first, on the event loop. If it says that `produce` will not block, there is no hop at all.
    """

    def __init__(
        self,
        service: Service,
        produce: Callable[[KeepGoing], Outgoing],
        kind: Kind = "requests",
        begin: Callable[[KeepGoing], bool] | None = None,
    ) -> None:
        self._is_at_hand = begin
        self.background = None
        self._service = service
        self._produce = produce
        self._kind = kind
        self._outgoing: Outgoing | None = None
        self._connected = True

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._service.admit(self._kind):
            watching = None
            try:
                if self._is_at_hand and self._is_at_hand(self._keep_going):
                    outgoing, batch, more = self._begin()
                else:
                    watching = asyncio.create_task(self._watch(receive))
                    outgoing, batch, more = await self._service.in_thread(self._begin)
                headers = _headers(outgoing, batch, more)
                await send({"type": "http.response.start", "status": outgoing.status, "headers": headers})
                if more and scope["method"] != "HEAD":
                    await self._stream(outgoing, batch, send)
                else:
                    await send({"type": "http.response.body", "body": batch})
            finally:
                self._connected = False
                if watching:
                    watching.cancel()
                if self._outgoing:
                    await self._service.in_thread(self._close)

    def _keep_going(self) -> bool:
        return self._connected and not self._service.stopped

    async def _watch(self, receive: Receive) -> None:
        while (await receive())["type"] != "http.disconnect":
            pass
        self._connected = False

    def _begin(self) -> tuple[Outgoing, bytes, bool]:
        self._outgoing = outgoing = self._produce(self._keep_going)
        # An answer says it of its own generation.
        if "Owlbound-Complete" not in outgoing.headers and (count := self._service.engine.set_aside):
            outgoing = replace(outgoing, headers={**outgoing.headers, SET_ASIDE: str(count)})
        batch, more = outgoing.next_batch()
        if not more:
            self._close()
        return outgoing, batch, more

    def _close(self) -> None:
        outgoing, self._outgoing = self._outgoing, None
        if outgoing:
            outgoing.close()

    async def _stream(self, outgoing: Outgoing, batch: bytes, send: Send) -> None:
        """On a failure the body is left unfinished, so that no client takes part of an answer for all of it."""
        more = True
        try:
            while self._keep_going():
                # A client that stops reading must not keep a worker for good.
                async with asyncio.timeout(self._service.engine.settings.timeout):
                    await send({"type": "http.response.body", "body": batch, "more_body": more})
                if not more:
                    return
                batch, more = await self._service.in_thread(outgoing.next_batch)
        except Interrupted:
            return
        except (OwlboundError, TimeoutError) as error:
            _log.warning("A reply was cut off: %s", str(error) or "the client stopped reading")


def _headers(outgoing: Outgoing, batch: bytes, more: bool) -> list[tuple[bytes, bytes]]:
    charset = "; charset=utf-8" if outgoing.media_type.startswith("text/") else ""
    headers = {"Content-Type": outgoing.media_type + charset, **outgoing.headers}
    if not more:
        headers["Content-Length"] = str(len(batch))
    return [(name.lower().encode(), value.encode()) for name, value in headers.items()]
