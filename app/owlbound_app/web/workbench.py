"""The files of the page as replies, under a policy that lets nothing else run or load."""

import functools
import hashlib
from pathlib import Path
from urllib.parse import quote

from starlette.requests import Request
from starlette.responses import Response

from owlbound_app.web.problems import Problem

FOLDER = Path(__file__).parent / "page"
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)

_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


def page(request: Request) -> Response:
    """With no prefix set its links are relative, so it also works behind a proxy that strips one unannounced."""
    prefix = quote(request.scope["root_path"])
    text = (FOLDER / "index.html").read_text(encoding="utf-8")
    return _reply(request, text.replace('="workbench/', f'="{prefix or "."}/workbench/').encode(), "text/html")


def file(request: Request, name: str) -> Response:
    if (path := _files().get(name)) is None:
        raise Problem(404, "not-found", "the page has no such file")
    return _reply(request, path.read_bytes(), _MEDIA_TYPES[path.suffix])


@functools.cache
def _files() -> dict[str, Path]:
    return {path.name: path for path in FOLDER.iterdir() if path.suffix in _MEDIA_TYPES}


def _reply(request: Request, body: bytes, media_type: str) -> Response:
    headers = {**_HEADERS, "ETag": f'W/"{hashlib.sha256(body).hexdigest()[:20]}"'}
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    return Response(body, headers=headers, media_type=media_type)
