"""Each request with the model of its reply. Nothing here does I/O on the network, so both clients share it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeAlias, TypedDict, TypeVar
from urllib.parse import quote

import httpx
from pydantic import BaseModel

from owlbound.answers import AnswersMode, ExistentialMode
from owlbound_app.client.errors import refusal
from owlbound_app.web import models
from owlbound_app.web.explanation_models import Explanation

Model = TypeVar("Model", bound=BaseModel)
#: A file, or the content of one.
Document: TypeAlias = Path | bytes
JobReference: TypeAlias = models.JobLink | str

DEFAULT_URL = "http://127.0.0.1:8000"


class QueryOptions(TypedDict, total=False):
    answers: AnswersMode
    existential: ExistentialMode
    timeout: float
    offset: int
    limit: int


class Question(TypedDict, total=False):
    query: str
    row: models.Row | Mapping[str, models.Term]
    existential: ExistentialMode
    wait: float


@dataclass(frozen=True)
class Call(Generic[Model]):
    model: type[Model]
    method: str
    path: str
    options: Mapping[str, Any] = field(default_factory=dict)

    def read(self, reply: httpx.Response) -> Model:
        if not reply.is_success:
            raise refusal(reply)
        return self.model.model_validate_json(reply.content)


def connection(url: str, token: str | None, options: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of an httpx client. Reading has no time limit, since the server has its own."""
    headers = httpx.Headers(options.get("headers"))
    if token:
        headers["Authorization"] = f"Bearer {token}"
    return {"timeout": httpx.Timeout(None, connect=10), **options, "base_url": url, "headers": headers}


def status() -> Call[models.Status]:
    return Call(models.Status, "GET", "api/v1/status")


def vocabulary() -> Call[models.Vocabulary]:
    return Call(models.Vocabulary, "GET", "api/v1/vocabulary")


def query(text: str, wait: float, options: QueryOptions) -> Call[models.Bounds]:
    return Call(models.Bounds, "POST", "api/v1/bounds", {"json": {**options, "query": text, "wait": wait}})


def job(reference: JobReference, wait: float) -> Call[models.Job]:
    return Call(models.Job, "GET", _job_path(reference), {"params": {"wait": wait}})


def cancel(reference: JobReference) -> Call[models.JobSummary]:
    return Call(models.JobSummary, "DELETE", _job_path(reference))


def events_path(reference: JobReference) -> str:
    return f"{_job_path(reference)}/events"


class Events:
    """Reads server-sent events. httpx's own lines would also break at a U+2028 in the text of a query."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, chunk: bytes) -> list[models.JobSummary]:
        *lines, self._rest = (self._rest + chunk).split(b"\n")
        data = (line.removeprefix(b"data:") for line in lines if line.startswith(b"data:"))
        return list(map(models.JobSummary.model_validate_json, data))


def explain(fact: str | None, question: Question) -> Call[Explanation]:
    row = question.get("row", {})
    bindings = row.bindings if isinstance(row, models.Row) else row
    terms = {name: term.model_dump(by_alias=True, exclude_none=True) for name, term in bindings.items()}
    return Call(Explanation, "POST", "api/v1/explain", {"json": {**question, "fact": fact, "row": terms}})


def update(text: str) -> Call[models.Written]:
    headers = {"Content-Type": "application/sparql-update"}
    return Call(models.Written, "POST", "update", {"content": text.encode(), "headers": headers})


def upload(method: str, document: Document, graph: str | None) -> Call[models.Written]:
    """The server tells the syntax by the content."""
    if not isinstance(document, Path | bytes):
        raise TypeError("give a pathlib.Path for a file, or bytes for its content")
    options = {
        "params": {"default": ""} if graph is None else {"graph": graph},
        "content": document.read_bytes() if isinstance(document, Path) else document,
        "headers": {"Content-Type": "application/octet-stream"},
    }
    return Call(models.Written, method, "store", options)


def _job_path(reference: JobReference) -> str:
    return "api/v1/jobs/" + quote(reference if isinstance(reference, str) else reference.id, safe="")
