"""The application under uvicorn."""

import socket

import uvicorn

from owlbound.runtime.engine import Engine
from owlbound_app.server_settings import ServerSettings, Tokens
from owlbound_app.web.application import create_application
from owlbound_app.web.service import GRACE_SECONDS, Service


class Server(uvicorn.Server):
    def __init__(self, engine: Engine, settings: ServerSettings, tokens: Tokens, on_loopback: bool) -> None:
        self._service = Service(engine, settings)
        config = uvicorn.Config(
            create_application(self._service, settings, tokens, on_loopback),
            http="httptools",
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="warning",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=GRACE_SECONDS + 2,
        )
        super().__init__(config)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.stop_soon()
        await super().shutdown(sockets)
