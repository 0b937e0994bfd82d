"""`/api/v1/jobs`"""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from owlbound_app.web import jobs, models
from owlbound_app.web.problems import documented
from owlbound_app.web.service import service_of
from owlbound_app.web.streaming import EngineResponse

router = APIRouter(prefix="/api/v1/jobs", tags=["Jobs"], responses=documented(429, 503))


@router.get("", response_model=models.Jobs)
async def list_jobs(request: Request) -> Response:
    """The caller's jobs that are running or still kept. The write token sees all."""
    return EngineResponse(service_of(request), partial(jobs.listed, request))


@router.get("/{id}", response_model=models.Job, responses=documented(400, 404, 408, 409, 413, 500))
async def get_job(
    request: Request,
    id: str,
    wait: Annotated[models.Wait, Query(description="Seconds to wait for the job to end")] = 0,
    offset: Annotated[models.Position, Query(description="Rows of the result to skip")] = 0,
    limit: Annotated[models.Position | None, Query(description="The most rows of the result to give")] = None,
) -> Response:
    """A job, with the answer to its query as it stands."""
    return EngineResponse(service_of(request), partial(jobs.with_result, request, id, wait, offset, limit))


@router.delete("/{id}", response_model=models.JobSummary, responses=documented(403, 404))
async def cancel_job(request: Request, id: str) -> Response:
    """Cancel a job. Its verdicts are kept, and its work goes on while another caller wants it."""
    return EngineResponse(service_of(request), partial(jobs.cancel, request, id))


@router.get(
    "/{id}/events",
    response_class=Response,
    responses={200: {"description": "Server-sent events", "content": {jobs.EVENT_STREAM: {}}}, **documented(404)},
)
async def follow_job(request: Request, id: str) -> Response:
    """A `progress` event for each change and then an `end` event, each with a JobSummary as its data."""
    return EngineResponse(service_of(request), partial(jobs.events, request, id))
