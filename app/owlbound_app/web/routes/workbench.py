"""`/` and the files that it loads. They hold no data, so they need no token and are there during the load."""

from fastapi import APIRouter, Request, Response

from owlbound_app.web import workbench

router = APIRouter(include_in_schema=False)


@router.api_route("/", methods=["GET", "HEAD"])
async def page(request: Request) -> Response:
    return workbench.page(request)


@router.api_route("/workbench/{name}", methods=["GET", "HEAD"])
async def page_file(request: Request, name: str) -> Response:
    return workbench.file(request, name)
