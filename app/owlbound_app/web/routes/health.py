"""`/health` and `/ready`. They need no thread, so no query can delay them."""

from fastapi import APIRouter, Request

from owlbound_app.web.models import Health
from owlbound_app.web.problems import documented
from owlbound_app.web.service import service_of

router = APIRouter(tags=["Status"])


@router.head("/health", include_in_schema=False)
@router.get("/health")
async def health() -> Health:
    """The process is alive."""
    return Health(status="alive")


@router.head("/ready", include_in_schema=False)
@router.get("/ready", responses=documented(503))
async def ready(request: Request) -> Health:
    """Loading has ended, also if it found an inconsistency."""
    service_of(request).require_ready()
    return Health(status="ready")
