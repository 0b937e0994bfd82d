"""`/api/v1/explain`"""

from fastapi import APIRouter, Request, Response

from owlbound.explain import explaining
from owlbound.explain.questions import term_of
from owlbound.explain.results import Question
from owlbound.workers import KeepGoing
from owlbound_app.web.explanation_models import ExplainRequest, Explanation
from owlbound_app.web.links import endpoint_iri
from owlbound_app.web.negotiation import weights
from owlbound_app.web.problems import documented
from owlbound_app.web.service import service_of
from owlbound_app.web.streaming import EngineResponse, Outgoing

router = APIRouter(tags=["Explanations"])

_RESPONSES = {200: {"content": {"text/plain": {}}}, **documented(400, 408, 413, 429, 500, 503)}


@router.post("/api/v1/explain", response_model=Explanation, responses=_RESPONSES)
async def explain(request: Request, body: ExplainRequest) -> Response:
    """Why a fact or a row holds, why it is only possible, or why the knowledge base is inconsistent."""
    row = {name: term_of(term.model_dump(by_alias=True, exclude_none=True)) for name, term in body.row.items()}
    return _reply(request, Question(body.fact, body.query, row, body.existential, body.wait, endpoint_iri(request)))


@router.get("/api/v1/explain", response_model=Explanation, responses=_RESPONSES)
async def clash(request: Request) -> Response:
    """Why the knowledge base is inconsistent, if it is."""
    return _reply(request, Question(wait=0))


def _reply(request: Request, question: Question) -> Response:
    service = service_of(request)
    accepted = weights(request.headers.get("accept", ""))

    def produce(keep_going: KeepGoing) -> Outgoing:
        explanation = explaining.explain(service.engine, question, keep_going)
        if accepted.get("text/plain", 0) > accepted.get("application/json", 0):
            return Outgoing("text/plain", iter([f"{explanation}\n".encode()]), {"Vary": "Accept"})
        document = Explanation.model_validate(explanation).model_dump_json().encode()
        return Outgoing("application/json", iter([document]), {"Vary": "Accept"})

    return EngineResponse(service, produce, "explanations")
