"""The request as its client sent it, when a proxy stands in between."""

import functools
import ipaddress
import re

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from owlbound_app.server_settings import HOST, PATH_PREFIX, ServerSettings

#: Where the scope has the id that a trusted proxy gave the request.
PROXY_REQUEST_ID = "owlbound.request_id"
#: The Host header, if a proxy has named another in its place.
SENT_HOST = "owlbound.sent_host"

_REQUEST_ID = re.compile(r"[A-Za-z0-9._=:-]{1,128}")


class Forwarding:
    """Sets the path prefix, and believes the X-Forwarded headers of trusted proxies. A malformed one is ignored."""

    def __init__(self, app: ASGIApp, settings: ServerSettings) -> None:
        self._app = app
        self._prefix = settings.prefix
        self._proxies = tuple(settings.trusted_proxies)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        prefix = self._prefix
        if self._proxies and scope.get("client") and _is_among(scope["client"][0], self._proxies):
            prefix = self._believe(scope) or prefix
        # A proxy may pass the prefix on or strip it.
        if not (scope["path"] + "/").startswith(prefix + "/"):
            scope["path"] = prefix + scope["path"]
        elif scope["path"] == prefix:
            scope["path"] += "/"
        scope["root_path"] = prefix
        await self._app(scope, receive, send)

    def _believe(self, scope: Scope) -> str:
        """Returns the prefix that the proxy names."""
        headers = Headers(scope=scope)

        def values(name: str) -> list[str]:
            return [each.strip() for each in ",".join(headers.getlist(name)).split(",")]

        # Each proxy appends its own client, and what stands before the first that is no proxy could be made up.
        for address in reversed(values("x-forwarded-for")):
            if _address(address) is None:
                break
            scope["client"] = (address, 0)
            if not _is_among(address, self._proxies):
                break
        if (scheme := values("x-forwarded-proto")[-1]) in ("http", "https"):
            scope["scheme"] = scheme
        if _REQUEST_ID.fullmatch(given := values("x-request-id")[-1]):
            scope[PROXY_REQUEST_ID] = given
        prefix = values("x-forwarded-prefix")[-1]
        if HOST.fullmatch(host := values("x-forwarded-host")[-1]):
            scope[SENT_HOST] = headers.get("host")
            scope["headers"] = [*(each for each in scope["headers"] if each[0] != b"host"), (b"host", host.encode())]
        return prefix.rstrip("/") if PATH_PREFIX.fullmatch(prefix) else ""


def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


@functools.lru_cache(maxsize=1024)
def _is_among(text: str, networks: tuple[str, ...]) -> bool:
    address = _address(text)
    return address is not None and any(address in ipaddress.ip_network(each, strict=False) for each in networks)
