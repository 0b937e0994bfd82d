"""Reads a query or an update operation. https://www.w3.org/TR/sparql11-protocol/#protocol"""

import asyncio
import functools
from collections import defaultdict
from typing import TypeAlias
from urllib.parse import parse_qsl

from pydantic import ValidationError
from starlette.requests import Request

from owlbound import answers
from owlbound.update.messages import Update
from owlbound_app.formats import Formats
from owlbound_app.web.access import caller_of, require_write
from owlbound_app.web.links import endpoint_iri
from owlbound_app.web.models import Options
from owlbound_app.web.negotiation import choose_formats
from owlbound_app.web.problems import Problem, invalid
from owlbound_app.web.service import service_of

FORM = "application/x-www-form-urlencoded"
DIRECT = "application/sparql-query"
DIRECT_UPDATE = "application/sparql-update"
FORMAT_PARAMETERS = ("format", "output", "results")
MAX_PARAMETERS = 10_000

Parameters: TypeAlias = defaultdict[str, list[str]]

#: An HTML form sends the fields that were left empty, and rdflib has a name of its own for the default graph.
_NO_GRAPH = ("", "urn:x-rdflib:default")
_LARGE_FORM_BYTES = 100_000
_SHORT_URL_BYTES = 2000
_OPTION_NAMES = tuple(Options.model_fields)


def url_parameters(request: Request) -> Parameters:
    parameters: Parameters = defaultdict(list)
    text = request.scope["query_string"]
    for name, value in (_decode_short if len(text) <= _SHORT_URL_BYTES else _decode_form)(text):
        parameters[name].append(value)
    return parameters


async def read_parameters(request: Request) -> Parameters:
    """Those of the URL and those of the body together. If there is an update, the caller may write."""
    parameters = url_parameters(request)
    if "update" in parameters:
        raise Problem(400, "bad-request", "an update must be sent in the body of a POST")
    for name, value in await _read_body(request) if request.method == "POST" else ():
        parameters[name].append(value)
    if "update" in parameters:
        require_write(request)
    return parameters


def formats_of(request: Request, parameters: Parameters) -> Formats:
    names = tuple(value for name in FORMAT_PARAMETERS for value in parameters[name] if value)
    return choose_formats(",".join(request.headers.getlist("accept")), names)


def query_of(request: Request, parameters: Parameters) -> answers.Request:
    if len(parameters["query"]) != 1:
        raise Problem(400, "bad-request", f"there must be exactly one query, not {len(parameters['query'])}")
    options, formats = _options(parameters), formats_of(request, parameters)
    longest_wait = service_of(request).engine.settings.max_timeout
    return answers.Request(
        parameters["query"][0],
        answers=options.answers,
        existential=options.existential,
        wait=options.wait if "wait" in options.model_fields_set else min(options.wait, longest_wait),
        timeout=options.timeout,
        rows_format=formats.rows,
        graph_format=formats.graph,
        default_graphs=tuple(name for name in parameters["default-graph-uri"] if name not in _NO_GRAPH),
        named_graphs=tuple(filter(None, parameters["named-graph-uri"])),
        base_iri=endpoint_iri(request),
        caller=caller_of(request),
    )


def update_of(request: Request, parameters: Parameters) -> tuple[Update, float | None]:
    """The update, and its time-out."""
    if len(parameters["update"]) != 1 or parameters["query"]:
        raise Problem(400, "bad-request", "there must be exactly one update, and no query")
    default = tuple(name for name in parameters["using-graph-uri"] if name not in _NO_GRAPH)
    named = tuple(filter(None, parameters["using-named-graph-uri"]))
    return Update(parameters["update"][0], endpoint_iri(request), default, named), _options(parameters).timeout


def _options(parameters: Parameters) -> Options:
    given = {name: values for name in _OPTION_NAMES if (values := set(filter(None, parameters[name])))}
    for name, values in given.items():
        if len(values) > 1:
            raise Problem(400, "bad-request", f"{name}: is given twice, with different values")
    return _validated(tuple((name, value) for name, (value,) in given.items()))


@functools.lru_cache(maxsize=16)
def _validated(options: tuple[tuple[str, str], ...]) -> Options:
    try:
        return Options.model_validate(dict(options))
    except ValidationError as error:
        raise invalid(error.errors()[0]) from None


async def _read_body(request: Request) -> list[tuple[str, str]]:
    media_type, *attributes = map(str.strip, request.headers.get("content-type", "").lower().split(";"))
    if media_type == DIRECT_UPDATE:
        require_write(request)
    elif media_type not in (FORM, DIRECT):
        raise Problem(415, "unsupported-media-type", f"the Content-Type must be {FORM}, {DIRECT} or {DIRECT_UPDATE}")
    charsets = (each.removeprefix("charset=").strip('"') for each in attributes if each.startswith("charset="))
    charset = next(charsets, "utf-8")
    # Java clients label their bodies as Latin-1 unless they are told otherwise.
    if charset not in ("utf-8", "utf8", "us-ascii", "iso-8859-1"):
        raise Problem(415, "unsupported-media-type", "the body must be in UTF-8")
    body, encoding = await request.body(), "latin-1" if charset == "iso-8859-1" else "utf-8"
    if media_type == FORM:
        # Decoding a large form takes long enough to hold up other requests.
        is_large = len(body) > _LARGE_FORM_BYTES
        return await asyncio.to_thread(_decode_form, body, encoding) if is_large else _decode_form(body, encoding)
    try:
        return [("query" if media_type == DIRECT else "update", body.decode(encoding).removeprefix("\ufeff"))]
    except UnicodeError:
        raise Problem(400, "bad-request", "the body is not valid UTF-8") from None


def _decode_form(data: bytes, encoding: str = "utf-8") -> list[tuple[str, str]]:
    try:
        return parse_qsl(data.decode(encoding), True, False, encoding, "strict", MAX_PARAMETERS)
    except UnicodeError:
        raise Problem(400, "bad-request", "a parameter is not valid UTF-8") from None
    except ValueError:
        raise Problem(413, "limit", f"there are more than {MAX_PARAMETERS} parameters") from None


_decode_short = functools.lru_cache(maxsize=256)(_decode_form)
