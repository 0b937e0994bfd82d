"""Rows of ids as the body of a reply. JSON and TSV are put together in DuckDB, so Python never sees a row."""

import json
from collections.abc import Iterator, Sequence

import pyoxigraph as ox

from owlbound.answers import STATUS_ROWS, Request
from owlbound.datalog.database import text_literal
from owlbound.ids import BLANKS, LITERALS
from owlbound.query.algebra import results
from owlbound.query.algebra.evaluation import STATUS_COLUMN
from owlbound.query.algebra.relation import Row
from owlbound.query.algebra.results import Send
from owlbound.query.tables.joins import Joins, Rows
from owlbound.query.tables.spelling import respell, texts_of
from owlbound.query.tables.views import Views

ROWS_PER_PIECE = 100_000
_JSON = "application/sparql-results+json"
#: A term as JSON. A literal's escapes in N-Triples are all JSON's too.
_AS_JSON = f"""CASE
    WHEN id < {BLANKS} THEN '{{"type":"uri","value":"' || text[2:-2] || '"}}'
    WHEN id < {LITERALS} THEN '{{"type":"bnode","value":"' || text[3:] || '"}}'
    WHEN ends_with(text, '"') THEN '{{"type":"literal","value":' || text || '}}'
    WHEN ends_with(text, '>')
        THEN '{{"type":"literal","value":' || regexp_replace(text, '\\^\\^<([^<]*)>$', ',"datatype":"\\1"}}')
    ELSE '{{"type":"literal","value":' || regexp_replace(text, '@([^@]*)$', ',"xml:lang":"\\1"}}')
END"""


class Output:
    """`columns` has the column of each variable, or None where the pattern does not bind it."""

    def __init__(self, views: Views, joins: Joins, rows: Rows, columns: dict[str, str | None], ordered: bool) -> None:
        self._views, self._joins, self._rows, self._columns, self._ordered = views, joins, rows, columns, ordered

    def read(self) -> Iterator[Row]:
        for piece in self._tsv(with_status=False):
            for line in piece.decode().split("\n")[:-1]:
                yield tuple(cell or None for cell in line.split("\t")) if self._columns else ()

    def write(self, request: Request, send: Send) -> None:
        with_status = request.answers == "bounds"
        variables = [*self._columns, *[STATUS_COLUMN] * with_status]
        if request.rows_format == STATUS_ROWS:
            end = self._rows.size if request.limit is None else request.offset + request.limit
            rows = self._json('{"status":"certain","bindings":{', "}}", request.offset, end)
            _send_array(b"[", rows, b"]", send)
        elif request.rows_format == _JSON:
            status = f'"{STATUS_COLUMN}":{{"type":"literal","value":"certain"}}'
            last = ("," * any(self._columns.values()) + status) * with_status + "}"
            head = f'{{"head":{{"vars":{json.dumps(variables)}}},"results":{{"bindings":['
            _send_array(head.encode(), self._json("{", last, 0, self._rows.size), b"]}}", send)
        else:
            lines = ["\t".join(f"?{name}" for name in variables).encode() + b"\n", *self._tsv(with_status)]
            solutions = ox.parse_query_results(b"".join(lines), ox.QueryResultsFormat.TSV)
            results.write_result(solutions, request.rows_format or "", send)

    def _json(self, first: str, last: str, start: int, end: int) -> Iterator[bytes]:
        """Each row has a comma before it."""
        bound = [(name, column) for name, column in self._columns.items() if column]
        cells = [
            f"{text_literal(',' * bool(n) + json.dumps(name) + ':')}, {column}.text"
            for n, (name, column) in enumerate(bound)
        ]
        return self._pieces([text_literal("," + first), *cells, text_literal(last)], _AS_JSON, start, end)

    def _tsv(self, with_status: bool) -> Iterator[bytes]:
        cells = [f"{column}.text" if column else "''" for column in self._columns.values()] + [
            "'\"certain\"'"
        ] * with_status
        return self._pieces([", chr(9), ".join(cells or ["''"]), "chr(10)"], "text", 0, self._rows.size)

    def _pieces(self, parts: Sequence[str], term: str, start: int, end: int) -> Iterator[bytes]:
        rows, joins = self._rows, self._joins
        if start >= (end := min(end, rows.size)):
            return
        page = Rows(f"(FROM {rows.sql} WHERE rowid >= {start} AND rowid < {end})", rows.columns, end - start)
        texts = texts_of(self._views, joins, page, page.columns)
        if self._views.saved.input.spellings.rows:
            respell(joins, texts)
        joined = " ".join(
            f"JOIN (SELECT id, {term} AS text FROM {texts}) {name} ON r.{name} = {name}.id" for name in rows.columns
        )
        lines = f"string_agg(concat({', '.join(parts)}), ''{' ORDER BY place' * self._ordered})"
        for first in range(start, end, ROWS_PER_PIECE):
            piece = (
                f"SELECT rowid AS place, * FROM {rows.sql} WHERE rowid >= {first} "
                f"AND rowid < {min(first + ROWS_PER_PIECE, end)}"
            )
            yield joins.database.rows(f"SELECT encode({lines}) FROM ({piece}) r {joined}")[0][0]


def _send_array(before: bytes, pieces: Iterator[bytes], after: bytes, send: Send) -> None:
    waiting = before + next(pieces, b",")[1:]
    for piece in pieces:
        send(waiting)
        waiting = piece
    send(waiting + after)
