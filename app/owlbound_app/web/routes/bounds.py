"""`/api/v1/bounds`"""

from fastapi import APIRouter, Request, Response

from owlbound import answers
from owlbound_app.web import models, openapi
from owlbound_app.web.access import caller_of
from owlbound_app.web.links import endpoint_iri
from owlbound_app.web.replies import answer

router = APIRouter(tags=["Bounds"])


@router.post("/api/v1/bounds", response_model=models.Bounds, responses=openapi.answer_responses(["application/json"]))
async def bounds(request: Request, body: models.BoundsRequest) -> Response:
    """Answer a query with the status of each row."""
    return answer(request, answers.Request(**vars(body), base_iri=endpoint_iri(request), caller=caller_of(request)))
