"""A refusal by the server, as an exception."""

import httpx
from pydantic import ValidationError

from owlbound.errors import OwlboundError
from owlbound_app.web.models import ProblemDocument


class ServerError(OwlboundError):
    """Its message is the server's. `problem` has the stable `code`, the `status`, and a query's `line` and `column`."""

    def __init__(self, problem: ProblemDocument) -> None:
        super().__init__(problem)
        self.problem = problem

    def __str__(self) -> str:
        return self.problem.detail


def refusal(reply: httpx.Response) -> ServerError:
    try:
        return ServerError(ProblemDocument.model_validate_json(reply.content))
    except ValidationError:
        # A proxy, or something that is no owlbound server, has answered.
        status, title = reply.status_code, reply.reason_phrase
        detail = f"the reply to {reply.request.url.path} was {status} {title}"
        document = {"type": "about:blank", "title": title, "status": status, "detail": detail, "code": "other"}
        return ServerError(ProblemDocument.model_validate(document))
