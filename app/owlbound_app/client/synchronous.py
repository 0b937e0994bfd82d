"""The client whose calls block."""

from collections.abc import Iterator
from typing import Any, Self, Unpack

import httpx

from owlbound_app.client import calls
from owlbound_app.client.errors import refusal
from owlbound_app.client.verdicts import OpenRows, Verdict
from owlbound_app.web import models
from owlbound_app.web.explanation_models import Explanation


class Client:
    """Further keyword arguments go to `httpx.Client`. A refusal raises `ServerError`."""

    def __init__(self, url: str = calls.DEFAULT_URL, *, token: str | None = None, **options: Any) -> None:
        self._http = httpx.Client(**calls.connection(url, token, options))

    def status(self) -> models.Status:
        return self._send(calls.status())

    def vocabulary(self) -> models.Vocabulary:
        return self._send(calls.vocabulary())

    def query(self, text: str, *, wait: float = 10, **options: Unpack[calls.QueryOptions]) -> models.Bounds:
        """Answer a query, waiting up to `wait` seconds for its possible rows to be decided."""
        return self._send(calls.query(text, wait, options))

    def verdicts(self, answer: models.Bounds) -> Iterator[Verdict]:
        """Each possible row of the answer when it is decided. A row that stays open when the job ends gets none."""
        rows = OpenRows(answer)
        for summary in self.follow(answer.job) if answer.job else ():
            if rows.may_have_changed(summary):
                yield from rows.verdicts(self.job(summary))

    def follow(self, job: calls.JobReference) -> Iterator[models.JobSummary]:
        """The job at each change, until it has ended."""
        with self._http.stream("GET", calls.events_path(job)) as reply:
            if not reply.is_success:
                reply.read()
                raise refusal(reply)
            events = calls.Events()
            for chunk in reply.iter_bytes():
                yield from events.feed(chunk)

    def job(self, job: calls.JobReference, *, wait: float = 0) -> models.Job:
        """The job and its result as they stand, after waiting up to `wait` seconds for its end."""
        return self._send(calls.job(job, wait))

    def cancel(self, job: calls.JobReference) -> models.JobSummary:
        return self._send(calls.cancel(job))

    def explain(self, fact: str | None = None, **question: Unpack[calls.Question]) -> Explanation:
        """Explain a fact, or a `row` of a `query`. With neither, give the clash if there is one."""
        return self._send(calls.explain(fact, question))

    def update(self, text: str) -> models.Written:
        """Apply a SPARQL update."""
        return self._send(calls.update(text))

    def add(self, document: calls.Document, *, graph: str | None = None) -> models.Written:
        """Add a file to a graph, or to the default graph."""
        return self._send(calls.upload("POST", document, graph))

    def replace(self, document: calls.Document, *, graph: str | None) -> models.Written:
        """Put a file in the place of a graph. None is the default graph."""
        return self._send(calls.upload("PUT", document, graph))

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _send(self, call: calls.Call[calls.Model]) -> calls.Model:
        return call.read(self._http.request(call.method, call.path, **call.options))
