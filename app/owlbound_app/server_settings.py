"""The settings of the HTTP server. Those of the engine are in `owlbound.settings`."""

from dataclasses import dataclass

from owlbound.errors import InputError
from owlbound.settings import setting


@dataclass(frozen=True, kw_only=True)
class ServerSettings:
    host: str = setting("127.0.0.1", "Address to listen on")
    port: int = setting(8000, "Port to listen on; 0 takes a free one")
    cors_origins: tuple[str, ...] = setting(
        ("*",), "Origins whose pages may read replies, separated by commas, or none"
    )
    max_body_mb: int = setting(32, "Size of the body of a request")
    max_requests: int = setting(512, "Requests that may be running or waiting at once")

    def __post_init__(self) -> None:
        if not 0 <= self.port <= 65535:
            raise InputError(f"port: must be from 0 to 65535, not {self.port}")
        for name in ("max_body_mb", "max_requests"):
            if getattr(self, name) <= 0:
                raise InputError(f"{name}: must be above 0, not {getattr(self, name)}")
