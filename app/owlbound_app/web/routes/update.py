"""`/update`"""

from fastapi import APIRouter, Request, Response

from owlbound_app.web import models, openapi, protocol
from owlbound_app.web.access import require_write
from owlbound_app.web.writes import written

router = APIRouter(tags=["SPARQL"])


@router.post(
    "/update", response_model=models.Written, responses=openapi.write_responses(), openapi_extra=openapi.update_post()
)
async def update(request: Request) -> Response:
    """Apply a SPARQL update, as a whole or not at all."""
    require_write(request)
    return written(request, *protocol.update_of(request, await protocol.read_parameters(request)))
