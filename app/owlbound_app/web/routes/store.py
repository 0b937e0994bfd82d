"""`/store`. Each route is also taken below it, where the URL itself is the name of the graph."""

from fastapi import APIRouter, Request, Response

from owlbound_app.web import graph_store, models, openapi

router = APIRouter(prefix="/store", tags=["Graph store"])

_BY_URL = "/{path:path}"
_UPLOAD_RESPONSES = {201: {"description": "The graph is new", "model": models.Written}, **openapi.write_responses()}


@router.api_route(_BY_URL, methods=["GET", "HEAD"], include_in_schema=False)
@router.head("", include_in_schema=False)
@router.get("", response_class=Response, responses=openapi.graph_responses(), openapi_extra=openapi.graph_parameters())
async def get_graph(request: Request) -> Response:
    """The asserted triples of a graph, spelled as they were given. With no graph named, the quads of all."""
    return graph_store.get(request)


@router.put(_BY_URL, include_in_schema=False)
@router.put("", response_model=models.Written, responses=_UPLOAD_RESPONSES, openapi_extra=openapi.graph_upload())
async def put_graph(request: Request) -> Response:
    """Replace a graph with a document."""
    return await graph_store.upload(request)


@router.post(_BY_URL, include_in_schema=False)
@router.post("", response_model=models.Written, responses=_UPLOAD_RESPONSES, openapi_extra=openapi.graph_upload())
async def post_graph(request: Request) -> Response:
    """Add a document to a graph. With no graph named, add quads as they are, and make a new graph of anything else."""
    return await graph_store.upload(request)


@router.delete(_BY_URL, include_in_schema=False)
@router.delete(
    "", response_model=models.Written, responses=openapi.write_responses(404), openapi_extra=openapi.graph_parameters()
)
async def delete_graph(request: Request) -> Response:
    """Delete a graph."""
    return graph_store.delete(request)
