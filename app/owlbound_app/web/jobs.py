"""Jobs as HTTP replies: at one moment, after a wait, and as events."""

import json
import time
from collections.abc import Iterator

from starlette.requests import Request

from owlbound.answers import JobView
from owlbound.runtime.engine import Engine
from owlbound.workers import Interrupted, KeepGoing
from owlbound_app.web import models
from owlbound_app.web.access import caller_of, may_write
from owlbound_app.web.links import job_link
from owlbound_app.web.problems import Problem
from owlbound_app.web.replies import bounds_chunks, with_member
from owlbound_app.web.service import service_of
from owlbound_app.web.streaming import Outgoing

EVENT_STREAM = "text/event-stream"

#: How soon a wait notices that its client has gone.
_SLICE_SECONDS = 0.25
#: Proxies close a stream that says nothing for long.
_KEEP_ALIVE_SECONDS = 15.0
_SECONDS_BETWEEN_EVENTS = 0.05


def summary(request: Request, job: JobView | None) -> models.JobSummary:
    job = _found(job)
    return models.JobSummary.model_validate({**vars(job), "href": job_link(request, job.id).href, "progress": job})


def with_result(
    request: Request, id: str, wait: float, offset: int, limit: int | None, keep_going: KeepGoing
) -> Outgoing:
    """A `models.Job`. The state is read first, so the result is never older than it."""
    engine = service_of(request).engine
    job = _wait(engine, id, min(wait, engine.settings.max_timeout), keep_going)
    document = summary(request, job).model_dump_json().encode()
    reply, refuted = engine.job_result(id, offset, limit) or (None, [])
    document = b"".join(with_member(document, "refuted", iter([json.dumps(refuted).encode()])))
    if reply is None:
        return Outgoing("application/json", with_member(document, "result", iter([b"null"])))
    return Outgoing("application/json", with_member(document, "result", bounds_chunks(request, reply)), {}, reply.close)


def cancel(request: Request, id: str, _: KeepGoing) -> Outgoing:
    engine = service_of(request).engine
    job = _found(engine.job(id))
    if not may_write(request) and job.callers != {caller_of(request)}:
        raise Problem(403, "forbidden", "another caller has asked for this job, so cancelling it needs the write token")
    return Outgoing.of(summary(request, engine.cancel(id)))


def events(request: Request, id: str, keep_going: KeepGoing) -> Outgoing:
    """https://html.spec.whatwg.org/multipage/server-sent-events.html"""
    engine = service_of(request).engine

    def chunks(job: JobView) -> Iterator[bytes]:
        while True:
            name = "end" if _has_ended(job) else "progress"
            yield f"event: {name}\ndata: {summary(request, job).model_dump_json()}\n\n".encode()
            if name == "end":
                return
            time.sleep(_SECONDS_BETWEEN_EVENTS)
            seen = job.version
            while (job := _wait(engine, id, _KEEP_ALIVE_SECONDS, keep_going, seen)).version == seen and not _has_ended(
                job
            ):
                yield b": still running\n\n"

    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return Outgoing(EVENT_STREAM, chunks(_found(engine.job(id))), headers, live=True)


def _wait(engine: Engine, id: str, seconds: float, keep_going: KeepGoing, after_version: int | None = None) -> JobView:
    """The job when it has ended, has gone past the version if one is given, or the time is up."""
    deadline = time.monotonic() + seconds
    while True:
        left = max(0.0, deadline - time.monotonic())
        job = _found(engine.job(id, min(left, _SLICE_SECONDS), after_version))
        if left <= _SLICE_SECONDS or _has_ended(job) or after_version not in (None, job.version):
            return job
        if not keep_going():
            raise Interrupted


def _has_ended(job: JobView) -> bool:
    return job.state not in ("queued", "running")


def _found(job: JobView | None) -> JobView:
    if job is None:
        raise Problem(404, "not-found", "there is no such job, or it is no longer kept")
    return job
