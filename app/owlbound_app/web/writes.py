"""Writes as HTTP replies."""

from collections.abc import Callable

from starlette.requests import Request
from starlette.responses import Response

from owlbound.errors import InputError
from owlbound.runtime.history import ClashError
from owlbound.runtime.write import explain_refusal, refusal_text, write
from owlbound.update.messages import Drop, Update, Upload, Written
from owlbound.workers import KeepGoing
from owlbound_app.web import models
from owlbound_app.web.explanation_models import Claim
from owlbound_app.web.problems import Problem
from owlbound_app.web.service import service_of
from owlbound_app.web.streaming import EngineResponse, Outgoing


def written(
    request: Request,
    asked: Update | Upload | Drop,
    timeout: float | None = None,
    reply: Callable[[Written], Outgoing] | None = None,
) -> Response:
    """The caller has checked the token."""
    service = service_of(request)

    def produce(keep_going: KeepGoing) -> Outgoing:
        try:
            return (reply or outgoing)(write(service.engine, asked, timeout, keep_going))
        except InputError as error:
            raise Problem(400, "bad-document", str(error)) from None
        except ClashError as error:
            clash = explain_refusal(error, keep_going)
            raise Problem(
                409, "clash", refusal_text(error, clash), clash=Claim.model_validate(clash).model_dump()
            ) from None

    return EngineResponse(service, produce, "writes")


def outgoing(result: Written, status: int = 200, **headers: str) -> Outgoing:
    document = models.Written.model_validate(result).model_dump_json().encode()
    headers["Owlbound-Generation"] = str(result.generation)
    return Outgoing("application/json", iter([document]), headers, status=status)
