"""https://www.w3.org/TR/sparql11-http-rdf-update/"""

import uuid
from typing import TypeAlias
from urllib.parse import quote

import pyoxigraph as ox
from starlette.requests import Request
from starlette.responses import Response

from owlbound.runtime.read_graph import read_graph
from owlbound.update.media_types import DATASET_FORMATS, MULTIPART, SENT_FORMATS, SYNTAXES, VAGUE_TYPES
from owlbound.update.messages import Drop, Upload, Written
from owlbound.workers import KeepGoing
from owlbound_app.web import writes
from owlbound_app.web.access import require_write
from owlbound_app.web.links import iri_of
from owlbound_app.web.negotiation import best, weights
from owlbound_app.web.problems import Problem
from owlbound_app.web.protocol import url_parameters
from owlbound_app.web.replies import not_acceptable
from owlbound_app.web.service import service_of
from owlbound_app.web.streaming import EngineResponse, Outgoing

#: One graph, where None is the default graph; or None for the store itself.
Target: TypeAlias = tuple[str | None] | None

TAKEN_TYPES = (*SYNTAXES, MULTIPART, *VAGUE_TYPES)


def get(request: Request) -> Response:
    service, target = service_of(request), _target(request)
    offered = SENT_FORMATS if target else DATASET_FORMATS
    media_type = best(offered, weights(",".join(request.headers.getlist("accept"))) or {"*/*": 1.0})
    if media_type is None:
        raise not_acceptable("a graph" if target else "the whole store", offered)

    def produce(keep_going: KeepGoing) -> Outgoing:
        if (found := read_graph(service.engine, target, media_type, keep_going)) is None:
            raise _absent()
        generation, body = found
        return Outgoing(media_type, body, {"Owlbound-Generation": str(generation), "Vary": "Accept"}, body.close)

    return EngineResponse(service, produce)


async def upload(request: Request) -> Response:
    """PUT or POST. A POST to the store itself adds quads as they are, and makes a new graph of anything else."""
    require_write(request)
    target, content_type = _target(request), request.headers.get("content-type", "")
    media_type = content_type.partition(";")[0].strip().lower()
    if media_type and media_type not in TAKEN_TYPES:
        raise Problem(415, "unsupported-media-type", f"the Content-Type must be one of {', '.join(TAKEN_TYPES)}")
    if target is None and request.method == "PUT":
        raise _no_graph_named()
    location = {}
    if target is None and media_type not in DATASET_FORMATS:
        location = {"Location": iri_of(request, f"/store/{uuid.uuid4()}")}
        target = (f"<{location['Location']}>",)
    graph = target[0] if target else None
    base_iri = graph[1:-1] if graph else iri_of(request, "/store")

    def reply(result: Written) -> Outgoing:
        return writes.outgoing(result, 201, **location) if result.created else writes.outgoing(result)

    asked = Upload(graph, await request.body(), content_type, base_iri, replaces=request.method == "PUT")
    return writes.written(request, asked, reply=reply)


def delete(request: Request) -> Response:
    require_write(request)
    if (target := _target(request)) is None:
        raise _no_graph_named()

    def reply(result: Written) -> Outgoing:
        if not result.existed:
            raise _absent()
        return writes.outgoing(result)

    return writes.written(request, Drop(target[0]), reply=reply)


def _target(request: Request) -> Target:
    parameters = url_parameters(request)
    # A mistyped `graph` must not send a write somewhere else.
    if request.method not in ("GET", "HEAD") and (unknown := parameters.keys() - {"graph", "default"}):
        raise Problem(400, "bad-request", f"there is no parameter {min(unknown)[:40]!r}; there are graph and default")
    iris = parameters["graph"]
    if "path" in request.path_params:
        iris.append(iri_of(request, "/store/" + quote(request.path_params["path"], safe="/:@!$&'()*+,;=")))
    if len(iris) + len(parameters["default"]) > 1:
        raise Problem(400, "bad-request", "more than one graph is named")
    if not iris:
        return (None,) if parameters["default"] else None
    try:
        return (str(ox.NamedNode(iris[0])),)
    except ValueError as error:
        raise Problem(400, "bad-request", f"graph: must be an absolute IRI: {error}") from None


def _no_graph_named() -> Problem:
    return Problem(400, "bad-request", "name a graph, with ?graph=IRI or ?default")


def _absent() -> Problem:
    return Problem(404, "not-found", "there is no such graph")
