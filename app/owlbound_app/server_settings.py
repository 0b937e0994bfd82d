"""The settings of the HTTP server. Those of the engine are in `owlbound.settings`."""

import ipaddress
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from owlbound.errors import InputError
from owlbound.settings import setting

PATH_PREFIX = re.compile(r"(?:/(?!\.+(?:/|$))[A-Za-z0-9._~-]+)*/?")
HOST = re.compile(r"(?:[A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+])(?::\d{1,5})?")
_BASE_URL = re.compile(f"https?://{HOST.pattern}{PATH_PREFIX.pattern}")
_TOKEN = re.compile(r"[!-~]+")


def _secret(description: str) -> Any:
    return field(default="", repr=False, metadata={"description": description})


@dataclass(frozen=True, kw_only=True)
class ServerSettings:
    host: str = setting("127.0.0.1", "Address to listen on")
    port: int = setting(8000, "Port to listen on; 0 takes a free one")
    write_token: str = _secret("Token that writes need. Without one the server is read-only")
    write_token_file: Path | None = setting(None, "File that holds the write token")
    read_token: str = _secret("Token that reads need. The write token serves too")
    read_token_file: Path | None = setting(None, "File that holds the read token")
    cors_origins: tuple[str, ...] = setting(
        ("auto",), "Origins whose pages may read replies, or *, loopback or none. auto is loopback if private, else *"
    )
    allowed_hosts: tuple[str, ...] = setting((), "Names beside localhost under which a browser may use it, or *")
    base_url: str = setting("", "URL from which new graph names and relative IRIs start. By default each request's own")
    path_prefix: str = setting("", "Path under which a proxy shows the server, such as /owlbound")
    trusted_proxies: tuple[str, ...] = setting(
        (), "Addresses or networks whose forwarded headers are believed, separated by commas"
    )
    max_body_mb: int = setting(32, "Size of the body of a request")
    max_requests: int = setting(512, "Requests that may be running or waiting at once")
    max_writes: int = setting(64, "Writes that may be running or waiting at once")
    max_exports: int = setting(8, "Exports that may be running at once")
    max_explanations: int = setting(16, "Explanations that may be running at once")
    log_format: str = setting("text", "How the log is written: text, or json with one object a line")
    log_requests: bool = setting(False, "Log a line for each request")

    def __post_init__(self) -> None:
        if not 0 <= self.port <= 65535:
            raise InputError(f"port: must be from 0 to 65535, not {self.port}")
        for name in ("max_body_mb", "max_requests", "max_writes", "max_exports", "max_explanations"):
            if getattr(self, name) <= 0:
                raise InputError(f"{name}: must be above 0, not {getattr(self, name)}")
        if not PATH_PREFIX.fullmatch(self.path_prefix):
            raise InputError(f"path_prefix: must be a path such as /owlbound, not {self.path_prefix!r}")
        if self.base_url and not _is_base_url(self.base_url):
            raise InputError("base_url: must be a URL such as https://example.org/owlbound, with no user or query")
        for host in self.allowed_hosts:
            if host != "*" and not HOST.fullmatch(host):
                raise InputError(f"allowed_hosts: must be names such as kb.example.org, not {host!r}")
        if self.log_format not in ("text", "json"):
            raise InputError(f"log_format: must be text or json, not {self.log_format!r}")
        for proxy in self.trusted_proxies:
            try:
                ipaddress.ip_network(proxy, strict=False)
            except ValueError:
                raise InputError(f"trusted_proxies: {proxy!r} is neither an address nor a network") from None

    @property
    def prefix(self) -> str:
        """Of every path, with no slash at its end."""
        return (self.path_prefix or urlsplit(self.base_url).path).rstrip("/")

    def tokens(self) -> "Tokens":
        return Tokens(
            _token("read_token", self.read_token, self.read_token_file),
            _token("write_token", self.write_token, self.write_token_file),
        )


@dataclass(frozen=True, repr=False)
class Tokens:
    """Each is empty if it is not set."""

    read: str
    write: str


def _is_base_url(text: str) -> bool:
    try:
        return bool(_BASE_URL.fullmatch(text)) and urlsplit(text).port != 0
    except ValueError:
        return False


def _token(name: str, token: str, file: Path | None) -> str:
    """No message may quote the token."""
    if token and file:
        raise InputError(f"{name}: give the token or its file, not both")
    if file:
        try:
            token = file.read_text(encoding="utf-8-sig", errors="replace").strip()
        except OSError as error:
            raise InputError(f"{name}_file: {file}: {error.strerror}") from None
        # Taking that for no token would open the server.
        if not token:
            raise InputError(f"{name}_file: {file} is empty")
    if token and not _TOKEN.fullmatch(token):
        raise InputError(f"{name}: must be printable ASCII without spaces")
    return token
