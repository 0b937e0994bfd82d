"""The routes, with what wraps them."""

from fastapi import FastAPI
from starlette.middleware.cors import CORSMiddleware

from owlbound_app.server_settings import ServerSettings
from owlbound_app.web import problems
from owlbound_app.web.middleware import BodyLimit, Compression
from owlbound_app.web.openapi import Application
from owlbound_app.web.replies import ANSWER_HEADERS
from owlbound_app.web.routes import bounds, health, jobs, sparql, status
from owlbound_app.web.service import Service


def create_routes() -> FastAPI:
    application = Application(
        title="owlbound",
        summary="A SPARQL endpoint with complete OWL 2 DL answers",
        version="1",
        # These pages would load their scripts from another host.
        docs_url=None,
        redoc_url=None,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
        generate_unique_id_function=lambda route: route.name,
    )
    for resource in (sparql, bounds, jobs, status, health):
        application.include_router(resource.router)
    problems.add_handlers(application)
    return application


def create_application(service: Service, settings: ServerSettings) -> FastAPI:
    application = create_routes()
    application.state.service = service
    application.add_middleware(Compression)
    application.add_middleware(BodyLimit, megabytes=settings.max_body_mb)
    application.add_middleware(
        CORSMiddleware,
        allow_origins=[origin for origin in settings.cors_origins if origin != "none"],
        allow_methods=["GET", "HEAD", "POST", "DELETE"],
        allow_headers=["*"],
        expose_headers=[*ANSWER_HEADERS, "Retry-After"],
    )
    return application
