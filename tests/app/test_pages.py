"""Which settings make a server private, and which clients are browsers. The workbench's tests have a real one."""

import asyncio

import httpx
import pytest
from starlette.responses import Response

from owlbound.errors import InputError
from owlbound_app.server_settings import ServerSettings
from owlbound_app.web.pages import PageGuard

BROWSER = {"Accept-Language": "en"}


def ask(headers, is_private=True, **settings):
    async def call():
        guard = PageGuard(Response(), ServerSettings(**settings), is_private)
        async with httpx.AsyncClient(transport=httpx.ASGITransport(guard)) as client:
            return await client.get("http://127.0.0.1/", headers=headers)

    return asyncio.run(call())


@pytest.mark.parametrize(
    ("host", "settings", "status"),
    [
        ("LOCALHOST:1", {}, 200),
        ("kb.localhost.", {}, 200),
        ("[::1]:8000", {}, 200),
        ("127.8.0.1", {}, 200),
        ("127.0.0.1.other.example", {}, 403),
        ("notlocalhost", {}, 403),
        ("0.0.0.0:8000", {}, 403),
        ("laptop:8000", {"host": "laptop"}, 200),
        ("kb.example", {"is_private": False}, 200),
        ("kb.example", {"trusted_proxies": ("127.0.0.1",)}, 200),
        ("kb.example", {"path_prefix": "/kb"}, 200),
        ("kb.example", {"base_url": "https://kb.example:8443/kb"}, 200),
        ("other.example", {"base_url": "https://kb.example/kb"}, 403),
        ("kb.example", {"allowed_hosts": ("*",)}, 200),
        ("kb.example.:81", {"allowed_hosts": ("kb.example",)}, 200),
        ("other.example", {"allowed_hosts": ("kb.example",), "is_private": False}, 403),
    ],
)
def test_hosts(host, settings, status):
    assert ask({"Host": host, **BROWSER}, **settings).status_code == status


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"User-Agent": "node", "Accept-Language": "*", "Sec-Fetch-Mode": "cors"}, 200),
        ({"User-Agent": "Mozilla/5.0 (Windows NT 10.0; en-US) PowerShell/7.4.0"}, 200),
        ({"User-Agent": "node", "Accept-Language": "*"}, 403),
        ({"User-Agent": "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36"}, 403),
        ({"Sec-Fetch-Mode": "cors", "Sec-Fetch-Site": "same-origin"}, 403),
    ],
)
def test_a_program_may_use_any_host(headers, status):
    assert ask({"Host": "kb.example", **headers}).status_code == status


@pytest.mark.parametrize(
    ("origin", "settings", "allowed"),
    [
        ("https://other.example", {"is_private": False}, "*"),
        ("https://other.example", {"cors_origins": ("*",)}, "*"),
        ("https://other.example", {"is_private": False, "cors_origins": ("loopback",)}, None),
        ("null", {}, None),
        ("http://[::1]:3000", {}, "http://[::1]:3000"),
        ("http://localhost:3000", {"cors_origins": ("none",)}, None),
    ],
)
def test_origins(origin, settings, allowed):
    reply = ask({"Origin": origin, "Sec-Fetch-Site": "cross-site"}, **settings)
    assert reply.headers.get("access-control-allow-origin") == allowed


@pytest.mark.parametrize(
    "url",
    [
        "kb.example",
        "ftp://kb.example",
        "https://a:b@kb.example",
        "https://kb.example/?a",
        "http://[:]",
        "http://a:99999",
    ],
)
def test_a_bad_base_url_is_refused(url):
    with pytest.raises(InputError, match="base_url"):
        ServerSettings(base_url=url)


def test_an_allowed_host_is_a_name():
    with pytest.raises(InputError, match="allowed_hosts"):
        ServerSettings(allowed_hosts=("https://kb.example",))
