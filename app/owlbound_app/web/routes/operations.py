"""`/metrics` and `/docs`. They answer during the load, and past `max_requests`."""

import asyncio

from fastapi import APIRouter, Request, Response

from owlbound_app.web import metrics
from owlbound_app.web.reference import reference_page
from owlbound_app.web.service import service_of

router = APIRouter(tags=["Status"], default_response_class=Response)


@router.get("/metrics", responses={200: {"description": "The metrics", "content": {"text/plain": {}}}})
async def get_metrics(request: Request) -> Response:
    """Metrics for Prometheus."""
    return Response(await asyncio.to_thread(service_of(request).metrics.text), media_type=metrics.MEDIA_TYPE)


@router.get("/docs", include_in_schema=False)
async def reference(request: Request) -> Response:
    return reference_page(request.app.openapi(), request.scope["root_path"])
