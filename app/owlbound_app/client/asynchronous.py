"""The client for asyncio."""

import asyncio
from collections.abc import AsyncIterator
from typing import Any, Self, Unpack

import httpx

from owlbound_app.client import calls
from owlbound_app.client.errors import refusal
from owlbound_app.client.verdicts import OpenRows, Verdict
from owlbound_app.web import models
from owlbound_app.web.explanation_models import Explanation


class AsyncClient:
    """The methods of `Client`, to be awaited. Further keyword arguments go to `httpx.AsyncClient`."""

    def __init__(self, url: str = calls.DEFAULT_URL, *, token: str | None = None, **options: Any) -> None:
        self._http = httpx.AsyncClient(**calls.connection(url, token, options))

    async def status(self) -> models.Status:
        return await self._send(calls.status())

    async def vocabulary(self) -> models.Vocabulary:
        return await self._send(calls.vocabulary())

    async def query(self, text: str, *, wait: float = 10, **options: Unpack[calls.QueryOptions]) -> models.Bounds:
        return await self._send(calls.query(text, wait, options))

    async def verdicts(self, answer: models.Bounds) -> AsyncIterator[Verdict]:
        if answer.job is None:
            return
        rows = OpenRows(answer)
        async for summary in self.follow(answer.job):
            if rows.may_have_changed(summary):
                for verdict in rows.verdicts(await self.job(summary)):
                    yield verdict

    async def follow(self, job: calls.JobReference) -> AsyncIterator[models.JobSummary]:
        async with self._http.stream("GET", calls.events_path(job)) as reply:
            if not reply.is_success:
                await reply.aread()
                raise refusal(reply)
            events = calls.Events()
            async for chunk in reply.aiter_bytes():
                for summary in events.feed(chunk):
                    yield summary

    async def job(self, job: calls.JobReference, *, wait: float = 0) -> models.Job:
        return await self._send(calls.job(job, wait))

    async def cancel(self, job: calls.JobReference) -> models.JobSummary:
        return await self._send(calls.cancel(job))

    async def explain(self, fact: str | None = None, **question: Unpack[calls.Question]) -> Explanation:
        return await self._send(calls.explain(fact, question))

    async def update(self, text: str) -> models.Written:
        return await self._send(calls.update(text))

    async def add(self, document: calls.Document, *, graph: str | None = None) -> models.Written:
        return await self._send(await asyncio.to_thread(calls.upload, "POST", document, graph))

    async def replace(self, document: calls.Document, *, graph: str | None) -> models.Written:
        return await self._send(await asyncio.to_thread(calls.upload, "PUT", document, graph))

    async def close(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _send(self, call: calls.Call[calls.Model]) -> calls.Model:
        return call.read(await self._http.request(call.method, call.path, **call.options))
