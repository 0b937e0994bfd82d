"""The OpenAPI document as a page. It has no script, and loads nothing."""

from collections.abc import Iterable, Iterator, Mapping
from html import escape
from typing import Any

from starlette.responses import HTMLResponse

_STYLE = """
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h3 { margin: 2.5rem 0 0; font-family: ui-monospace, monospace }
table { width: 100%; margin: 1rem 0; border-collapse: collapse; table-layout: fixed; overflow-wrap: anywhere }
th, td { padding: .25rem .5rem .25rem 0; border-bottom: 1px solid #8884; text-align: left; vertical-align: top }
th:first-child { width: 22% }
nav { columns: 18rem; font-family: ui-monospace, monospace }
nav a { display: block }
"""
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def reference_page(document: Mapping[str, Any], prefix: str) -> HTMLResponse:
    info = document["info"]
    operations = {
        escape(f"{method.upper()} {prefix}{path}"): operation
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    }
    lines = [
        '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">',
        f"<title>{escape(info['title'])} API</title><style>{_STYLE}</style><h1>{escape(info['title'])} API</h1>",
        f'<p>{escape(info["summary"])}. For tools: <a href="{escape(prefix)}/openapi.json">openapi.json</a>.</p><nav>',
        *(f'<a href="#{escape(each["operationId"])}">{name}</a>' for name, each in operations.items()),
        "</nav><h2>Routes</h2>",
        *(line for name, each in operations.items() for line in _operation(name, each)),
        "<h2>Schemas</h2>",
        *(line for name, each in document["components"]["schemas"].items() for line in _schema(name, each)),
    ]
    return HTMLResponse("\n".join(lines), headers={"Content-Security-Policy": _POLICY})


def _operation(name: str, operation: Mapping[str, Any]) -> Iterator[str]:
    yield f'<h3 id="{escape(operation["operationId"])}">{name}</h3><p>{_said(operation)}</p>'
    parameters = operation.get("parameters", ())
    rows = [(escape(each["name"]), _type(each["schema"]), _said(each["schema"] | each)) for each in parameters]
    yield _table(("Parameter", "Type", "Meaning"), rows)
    if body := operation.get("requestBody"):
        yield f"<p>Body: {_content(body)}</p>"
    replies = [(status, _content(reply), _said(reply)) for status, reply in sorted(operation["responses"].items())]
    yield _table(("Status", "Body", "Meaning"), replies)


def _schema(name: str, schema: Mapping[str, Any]) -> Iterator[str]:
    yield f'<h3 id="{escape(name)}">{escape(name)}</h3><p>{_said(schema)}</p>'
    rows = [(escape(member), _type(each), _said(each)) for member, each in schema.get("properties", {}).items()]
    yield _table(("Member", "Type", "Meaning"), rows)


def _said(item: Mapping[str, Any]) -> str:
    default = f" (default: {item['default']})" if "default" in item else ""
    return escape(item.get("description", "") + default)


def _content(item: Mapping[str, Any]) -> str:
    schemas = {media_type: each.get("schema", {}) for media_type, each in item.get("content", {}).items()}
    return ", ".join(_type(each) if "$ref" in each else escape(name) for name, each in schemas.items())


def _type(schema: Mapping[str, Any]) -> str:
    if "$ref" in schema:
        name = escape(schema["$ref"].rpartition("/")[2])
        return f'<a href="#{name}">{name}</a>'
    if "anyOf" in schema:
        return " or ".join(map(_type, schema["anyOf"]))
    if "items" in schema:
        return f"list of {_type(schema['items'])}"
    if isinstance(values := schema.get("additionalProperties"), dict):
        return f"map to {_type(values)}"
    return escape(" | ".join(map(str, schema.get("enum", [schema.get("type", "any")]))))


def _table(head: Iterable[str], rows: list[tuple[str, str, str]]) -> str:
    lines = [f"<tr><th>{'<th>'.join(head)}", *(f"<tr><td>{'<td>'.join(row)}" for row in rows)]
    return f"<table>{''.join(lines)}</table>" if rows else ""
