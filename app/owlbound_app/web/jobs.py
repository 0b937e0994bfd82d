"""Jobs as HTTP replies: at one moment, after a wait, and as events."""

import json
import time
from collections.abc import Iterator
from typing import TypeVar

from starlette.requests import Request

from owlbound.answers import JobView
from owlbound.runtime.engine import Engine
from owlbound.workers import Interrupted, KeepGoing
from owlbound_app.web import models
from owlbound_app.web.access import may_write
from owlbound_app.web.job_links import Link, job_links_of
from owlbound_app.web.links import job_href
from owlbound_app.web.problems import Problem
from owlbound_app.web.replies import bounds_chunks, with_member
from owlbound_app.web.service import service_of
from owlbound_app.web.streaming import Outgoing

_Found = TypeVar("_Found")

EVENT_STREAM = "text/event-stream"

#: How soon a wait notices that its client has gone.
_SLICE_SECONDS = 0.25
#: Proxies close a stream that says nothing for long.
_KEEP_ALIVE_SECONDS = 15.0
_SECONDS_BETWEEN_EVENTS = 0.05


def summary(request: Request, job: JobView) -> models.JobSummary:
    """Of a job as the holder of a link sees it."""
    return models.JobSummary.model_validate({**vars(job), "href": job_href(request, job.id), "progress": job})


def listed(request: Request, _: KeepGoing) -> Outgoing:
    jobs = job_links_of(request).listed(request, service_of(request).engine.jobs())
    return Outgoing.of(models.Jobs(jobs=[summary(request, job) for job in jobs]))


def with_result(
    request: Request, id: str, wait: float, offset: int, limit: int | None, keep_going: KeepGoing
) -> Outgoing:
    """A `models.Job`. The state is read first, so the result is never older than it."""
    engine, link = service_of(request).engine, _follow(request, id)
    job = _wait(engine, link, min(wait, engine.settings.max_timeout), keep_going)
    document = summary(request, job).model_dump_json().encode()
    reply, refuted = engine.job_result(link.job, offset, limit) or (None, [])
    document = b"".join(with_member(document, "refuted", iter([json.dumps(refuted).encode()])))
    if reply is None:
        return Outgoing("application/json", with_member(document, "result", iter([b"null"])))
    return Outgoing("application/json", with_member(document, "result", bounds_chunks(request, reply)), {}, reply.close)


def cancel(request: Request, id: str, _: KeepGoing) -> Outgoing:
    """The write token stops the work for all who have asked for it."""
    engine, link = service_of(request).engine, _follow(request, id)
    job = _found(engine.job(link.job))
    if not _has_ended(job):
        link.is_cancelled = True
        if may_write(request) or not job_links_of(request).is_wanted(job):
            job = _found(engine.cancel(link.job))
    return Outgoing.of(summary(request, link.view(job)))


def events(request: Request, id: str, keep_going: KeepGoing) -> Outgoing:
    """https://html.spec.whatwg.org/multipage/server-sent-events.html"""
    engine, link = service_of(request).engine, _follow(request, id)

    def chunks(job: JobView) -> Iterator[bytes]:
        while True:
            name = "end" if _has_ended(job) else "progress"
            yield f"event: {name}\ndata: {summary(request, job).model_dump_json()}\n\n".encode()
            if name == "end":
                return
            time.sleep(_SECONDS_BETWEEN_EVENTS)
            seen = job.version
            while True:
                job = _wait(engine, link, _KEEP_ALIVE_SECONDS, keep_going, seen)
                if job.version != seen or _has_ended(job):
                    break
                yield b": still running\n\n"

    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return Outgoing(EVENT_STREAM, chunks(_wait(engine, link, 0, keep_going)), headers, live=True)


def _follow(request: Request, id: str) -> Link:
    return _found(job_links_of(request).follow(request, id))


def _wait(
    engine: Engine, link: Link, seconds: float, keep_going: KeepGoing, after_version: int | None = None
) -> JobView:
    """The job when it has ended, has gone past the version if one is given, or the time is up."""
    deadline = time.monotonic() + seconds
    while True:
        left = max(0.0, deadline - time.monotonic())
        job = link.view(_found(engine.job(link.job, min(left, _SLICE_SECONDS), after_version)))
        if left <= _SLICE_SECONDS or _has_ended(job) or after_version not in (None, job.version):
            return job
        if not keep_going():
            raise Interrupted


def _has_ended(job: JobView) -> bool:
    return job.state not in ("queued", "running")


def _found(found: _Found | None) -> _Found:
    if found is None:
        raise Problem(404, "not-found", "there is no such job, or it is no longer kept")
    return found
