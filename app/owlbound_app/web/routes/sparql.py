"""`/sparql`"""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute

from owlbound_app.web import openapi, protocol
from owlbound_app.web.access import takes_writes
from owlbound_app.web.description import describe_service
from owlbound_app.web.links import endpoint_iri
from owlbound_app.web.replies import answer
from owlbound_app.web.writes import written


class _PlainRoute(APIRoute):
    """For an endpoint from the request to a response. FastAPI would look for its dependencies at each call."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        return self.endpoint


router = APIRouter(tags=["SPARQL"], default_response_class=Response, route_class=_PlainRoute)


@router.head("/sparql", include_in_schema=False)
@router.get("/sparql", responses=openapi.sparql_responses(), openapi_extra=openapi.sparql_get())
async def query_by_get(request: Request) -> Response:
    """Answer a query. Without one, describe the service."""
    parameters = await protocol.read_parameters(request)
    if "query" not in parameters:
        return describe_service(
            endpoint_iri(request), protocol.formats_of(request, parameters).graph, takes_writes(request)
        )
    return answer(request, protocol.query_of(request, parameters))


@router.post("/sparql", responses=openapi.sparql_responses(415, 507), openapi_extra=openapi.sparql_post())
async def query_by_post(request: Request) -> Response:
    """Answer a query that is sent as a form or as the body. An update is taken as at `/update`."""
    parameters = await protocol.read_parameters(request)
    if "update" in parameters:
        return written(request, *protocol.update_of(request, parameters))
    return answer(request, protocol.query_of(request, parameters))
