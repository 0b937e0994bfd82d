"""`/api/v1/vocabulary`"""

from fastapi import APIRouter, Request, Response

from owlbound_app.web import models
from owlbound_app.web.problems import documented
from owlbound_app.web.service import service_of
from owlbound_app.web.streaming import EngineResponse, Outgoing
from owlbound_app.web.vocabulary import vocabulary_of

router = APIRouter(tags=["Status"])


@router.get("/api/v1/vocabulary", response_model=models.Vocabulary, responses=documented(429, 503))
async def vocabulary(request: Request) -> Response:
    """The prefixes, the properties, and the classes with the counts of their members."""
    service = service_of(request)
    return EngineResponse(service, lambda _: Outgoing.of(vocabulary_of(service.engine)))
