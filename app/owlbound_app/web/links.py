"""Every link that the server writes. All go through `root_path`, so they hold under a path prefix."""

import functools
from urllib.parse import quote

import pyoxigraph as ox
from starlette.requests import Request

from owlbound_app.web.models import JobLink


def job_link(request: Request, job: str) -> JobLink:
    return JobLink(id=job, href=quote(f"{request.scope['root_path']}/api/v1/jobs/{job}"))


def clash_link(request: Request) -> str:
    return quote(f"{request.scope['root_path']}/api/v1/explain")


def endpoint_iri(request: Request) -> str:
    """The IRI of `/sparql` as the client knows it, which is also the base of its queries."""
    return iri_of(request, "/sparql")


def iri_of(request: Request, path: str) -> str:
    """The IRI of one of our paths as the client knows it. The path is escaped already."""
    return _root_iri(request.scope["scheme"], request.headers.get("host", ""), request.scope["root_path"]) + path


@functools.lru_cache(maxsize=64)
def _root_iri(scheme: str, host: str, root_path: str) -> str:
    path = quote(root_path)
    try:
        if host and set(host).isdisjoint("/?#@"):
            return ox.NamedNode(f"{scheme}://{host}{path}").value
    except ValueError:
        pass
    return f"{scheme}://localhost{path}"
