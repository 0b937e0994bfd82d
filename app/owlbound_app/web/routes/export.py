"""`/api/v1/export/{what}`"""

from fastapi import APIRouter, Request, Response

from owlbound.answers import Exportable
from owlbound.export import exporting
from owlbound.workers import KeepGoing
from owlbound_app.web.problems import documented
from owlbound_app.web.service import service_of
from owlbound_app.web.streaming import EngineResponse, Outgoing

router = APIRouter(tags=["Export"])

_TRIPLES = {"description": "The triples", "content": {"application/n-triples": {}, "application/n-quads": {}}}


@router.get(
    "/api/v1/export/{what}", response_class=Response, responses={200: _TRIPLES, **documented(400, 409, 429, 503)}
)
async def export(request: Request, what: Exportable) -> Response:
    """The asserted quads, a bound, or a bound as an OWL 2 RL ontology with its data."""
    service = service_of(request)

    def produce(keep_going: KeepGoing) -> Outgoing:
        exported = service.engine.on_the_rest(lambda: exporting.export(service.engine, what), keep_going)
        headers = {
            "Owlbound-Generation": str(exported.generation),
            "Content-Disposition": f'attachment; filename="{what}.{"nq" if what == "asserted" else "nt"}"',
        }
        if what.endswith("upper"):
            headers["Owlbound-Bounded"] = str(exported.unbounded is None).lower()
        return Outgoing(exported.media_type, exported.body, headers, exported.close)

    return EngineResponse(service, produce, "exports")
