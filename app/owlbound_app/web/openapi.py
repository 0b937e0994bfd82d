"""The OpenAPI document, where FastAPI cannot work it out from the routes."""

from collections.abc import Iterable
from typing import Any

from fastapi import FastAPI

from owlbound.sparql.formats import GRAPH_FORMATS, ROWS_FORMATS
from owlbound.update.media_types import SENT_FORMATS, SYNTAXES
from owlbound_app.formats import NAMED_FORMATS
from owlbound_app.web import problems, protocol
from owlbound_app.web.models import EXAMPLE_QUERY, Options, ProblemDocument
from owlbound_app.web.replies import ANSWER_HEADERS

_QUERY = {"type": "string", "examples": [EXAMPLE_QUERY]}
_UPDATE = {"type": "string", "examples": ["INSERT DATA { <urn:a> <urn:knows> <urn:b> }"]}
_TOKEN: list[dict[str, list[str]]] = [{"bearer": []}, {"basic": []}]
_HEADERS = {name: {"description": text, "schema": {"type": "string"}} for name, text in ANSWER_HEADERS.items()}


class Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        if self.openapi_schema is None:
            document = super().openapi()
            # A request that fails validation gets a problem document with 400, never FastAPI's 422.
            for path in document["paths"].values():
                for operation in path.values():
                    operation["responses"].pop("422", None)
            _add_tokens(document)
            schemas = document["components"]["schemas"]
            del schemas["HTTPValidationError"], schemas["ValidationError"]
            problem = ProblemDocument.model_json_schema(ref_template="#/components/schemas/{model}")
            schemas["ProblemDocument"] = {key: value for key, value in problem.items() if key != "$defs"}
        return super().openapi()


def _add_tokens(document: dict[str, Any]) -> None:
    """Whether a read needs a token is the operator's choice."""
    document["components"]["securitySchemes"] = {name: {"type": "http", "scheme": name} for name in ("bearer", "basic")}
    for path, methods in document["paths"].items():
        for operation in methods.values() if path not in ("/health", "/ready") else ():
            operation.setdefault("security", [{}, *_TOKEN])
            operation["responses"]["401"] = problems.documented(401)[401]


def write_responses(*further_problems: int) -> dict[int | str, dict[str, Any]]:
    return problems.documented(*sorted([400, 403, 408, 409, 413, 415, 429, 500, 503, 507, *further_problems]))


def graph_responses() -> dict[int | str, dict[str, Any]]:
    graph = {"description": "The graph", "content": {each: {} for each in SENT_FORMATS}}
    return {200: graph, **problems.documented(400, 404, 406, 408, 413, 429, 500, 503)}


def graph_parameters() -> dict[str, Any]:
    meanings = {"graph": "The IRI of a named graph", "default": "The default graph. It needs no value"}
    return {"parameters": _in_url({name: {"type": "string", "description": text} for name, text in meanings.items()})}


def graph_upload() -> dict[str, Any]:
    content = {media_type: {"schema": {"type": "string"}} for media_type in SYNTAXES}
    return {**graph_parameters(), "requestBody": {"required": True, "content": content}, "security": _TOKEN}


def update_post() -> dict[str, Any]:
    graphs = {"type": "array", "items": {"type": "string"}, "description": "For the WHERE clauses, as with USING"}
    options = {"using-graph-uri": graphs, "using-named-graph-uri": graphs, "timeout": _protocol_parameters()["timeout"]}
    form = {"type": "object", "required": ["update"], "properties": {"update": _UPDATE, **options}}
    content = {protocol.FORM: {"schema": form}, protocol.DIRECT_UPDATE: {"schema": _UPDATE}}
    return {"parameters": _in_url(options), "requestBody": {"required": True, "content": content}, "security": _TOKEN}


def answer_responses(media_types: Iterable[str], *further_problems: int) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that runs a query."""
    answer = {"description": "The answer", "headers": _HEADERS, "content": {each: {} for each in media_types}}
    return {200: answer, **problems.documented(*sorted([400, 408, 409, 413, 429, 500, 503, *further_problems]))}


def sparql_responses(*further_problems: int) -> dict[int | str, dict[str, Any]]:
    return answer_responses((*ROWS_FORMATS, *GRAPH_FORMATS), 403, 406, *further_problems)


def sparql_get() -> dict[str, Any]:
    return {"parameters": _in_url({"query": _QUERY, **_protocol_parameters()})}


def sparql_post() -> dict[str, Any]:
    form = {"type": "object", "required": ["query"], "properties": {"query": _QUERY, **_protocol_parameters()}}
    content = {protocol.FORM: {"schema": form}, protocol.DIRECT: {"schema": _QUERY}}
    return {"parameters": _in_url(_protocol_parameters()), "requestBody": {"required": True, "content": content}}


def _protocol_parameters() -> dict[str, Any]:
    options = Options.model_json_schema()["properties"]
    # A parameter can be left out, but it cannot be null.
    options["timeout"] = {**options["timeout"]["anyOf"][0], "description": options["timeout"]["description"]}
    graphs = {"type": "array", "items": {"type": "string"}}
    named = {"type": "string", "description": f"Wins over Accept: a media type, or one of {', '.join(NAMED_FORMATS)}"}
    formats = dict.fromkeys(protocol.FORMAT_PARAMETERS, named)
    return {"default-graph-uri": graphs, "named-graph-uri": graphs, **options, **formats}


def _in_url(schemas: dict[str, Any]) -> list[dict[str, Any]]:
    return [{"name": name, "in": "query", "schema": schema} for name, schema in schemas.items()]
