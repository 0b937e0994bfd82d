"""Rows with their status as a table for a terminal."""

import re
import sys
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from owlbound.answers import Head
from owlbound.terms import XSD
from owlbound_app.terminal import Colour, paint, printable

_COLOURS: dict[str, Colour] = {"certain": "green", "possible": "yellow", "provisional": "yellow"}
_BARE_DATATYPES = {f"{XSD}{name}" for name in ("integer", "decimal", "boolean")}
_LOCAL_NAME = re.compile(r"\w([\w.-]*[\w-])?")
#: A longer cell is shown whole, but does not widen its column.
_WIDEST_COLUMN = 72


def table_lines(head: Head, rows: Sequence[Mapping[str, Any]], prefixes: Mapping[str, str]) -> Iterator[str]:
    """The rows are those of a STATUS_ROWS body."""
    if head.form == "ask":
        yield _verdict(head, [row["status"] for row in rows])
        return
    header = ["status", *head.variables]
    cells = [[row["status"], *(_term(row["bindings"].get(name), prefixes) for name in head.variables)] for row in rows]
    widths = [min(max(map(_width, column)), _WIDEST_COLUMN) for column in zip(header, *cells, strict=True)]

    def aligned(line: list[str]) -> str:
        return "  ".join(cell + " " * (width - _width(cell)) for cell, width in zip(line, widths, strict=True)).rstrip()

    yield paint(aligned(header), "bold", sys.stdout)
    for line in cells:
        status = line[0]
        yield paint(status, _COLOURS[status], sys.stdout) + aligned(line).removeprefix(status)


def _verdict(head: Head, statuses: list[str]) -> str:
    if statuses:
        return "true" if statuses == ["certain"] else statuses[0]
    return "false" if head.complete else "not proved"


def _term(term: Mapping[str, str] | None, prefixes: Mapping[str, str]) -> str:
    if term is None:
        return ""
    value, datatype = term["value"], term.get("datatype")
    if term["type"] == "uri":
        text = _short(value, prefixes)
    elif term["type"] == "bnode":
        text = f"_:{value}"
    elif datatype in _BARE_DATATYPES:
        text = value
    elif "xml:lang" in term:
        text = f'"{value}"@{term["xml:lang"]}'
    else:
        text = f'"{value}"^^{_short(datatype, prefixes)}' if datatype else f'"{value}"'
    return printable(text)


def _short(iri: str, prefixes: Mapping[str, str]) -> str:
    for prefix, namespace in prefixes.items():
        if iri.startswith(namespace) and _LOCAL_NAME.fullmatch(iri, len(namespace)):
            return f"{prefix}:{iri[len(namespace) :]}"
    return f"<{iri}>"


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in text if not unicodedata.combining(each))
