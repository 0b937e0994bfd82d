"""Every link that the server writes. All go through `root_path`, so they hold under a path prefix."""

import functools
from urllib.parse import quote

import pyoxigraph as ox
from starlette.requests import Request

from owlbound_app.web.models import JobLink


def job_link(request: Request, job: str) -> JobLink:
    """The caller's own link to a job of the engine."""
    id: str = request.app.state.job_links.for_reply(request, job).id
    return JobLink(id=id, href=job_href(request, id))


def job_href(request: Request, id: str) -> str:
    return quote(f"{request.scope['root_path']}/api/v1/jobs/{id}")


def clash_link(request: Request) -> str:
    return quote(f"{request.scope['root_path']}/api/v1/explain")


def endpoint_iri(request: Request) -> str:
    """The IRI of `/sparql`, which is also the base of its queries."""
    return iri_of(request, "/sparql")


def iri_of(request: Request, path: str) -> str:
    """The IRI of one of our paths: under the base URL, or else as the client knows it. The path is escaped already."""
    scope, base_url = request.scope, request.app.state.base_url
    return (base_url or _root_iri(scope["scheme"], request.headers.get("host", ""), scope["root_path"])) + path


@functools.lru_cache(maxsize=64)
def _root_iri(scheme: str, host: str, root_path: str) -> str:
    path = quote(root_path)
    try:
        if host and set(host).isdisjoint("/?#@"):
            return ox.NamedNode(f"{scheme}://{host}{path}").value
    except ValueError:
        pass
    return f"{scheme}://localhost{path}"
