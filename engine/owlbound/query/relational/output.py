"""Rows of ids as the body of a reply. JSON and TSV are put together in DuckDB, so Python never sees a row."""

import json
from collections.abc import Collection, Iterator, Sequence

import pyoxigraph as ox

from owlbound.answers import STATUS_ROWS, Request
from owlbound.datalog.database import text_literal
from owlbound.ids import BLANKS, LITERALS
from owlbound.query.algebra import results
from owlbound.query.algebra.evaluation import STATUS_COLUMN
from owlbound.query.algebra.relation import Row
from owlbound.query.algebra.results import Send
from owlbound.query.relational.bags import Bag
from owlbound.query.relational.terms import Terms
from owlbound.query.tables.joins import Joins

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
    """`columns` has the column of each variable. If the bag is `ordered`, it is a table with its rows in order.

    The columns among `resources` hold no literal.
    """

    def __init__(
        self, terms: Terms, joins: Joins, bag: Bag, columns: dict[str, str], ordered: bool, resources: Collection[str]
    ) -> None:
        self._resources = resources
        self._terms, self._joins, self._bag, self._columns, self._ordered = terms, joins, bag, columns, ordered

    def read(self) -> Iterator[Row]:
        for piece in self._tsv(with_status=False):
            for line in piece.decode().split("\n")[:-1]:
                yield tuple(cell or None for cell in line.split("\t")) if self._columns else ()

    def write(self, request: Request, send: Send) -> None:
        with_status = request.answers == "bounds"
        variables = [*self._columns, *[STATUS_COLUMN] * with_status]
        if request.rows_format == STATUS_ROWS:
            end = self._bag.size if request.limit is None else request.offset + request.limit
            rows = self._json('{"status":"certain","bindings":{', [], "}}", request.offset, end)
            _send_array(b"[", rows, b"]", send)
        elif request.rows_format == _JSON:
            status = f'"{STATUS_COLUMN}":{{"type":"literal","value":"certain"}}'
            head = f'{{"head":{{"vars":{json.dumps(variables)}}},"results":{{"bindings":['
            _send_array(head.encode(), self._json("{", [status] * with_status, "}", 0, self._bag.size), b"]}}", send)
        else:
            lines = ["\t".join(f"?{name}" for name in variables).encode() + b"\n", *self._tsv(with_status)]
            solutions = ox.parse_query_results(b"".join(lines), ox.QueryResultsFormat.TSV)
            results.write_result(solutions, request.rows_format or "", send)

    def _json(self, first: str, members: Sequence[str], last: str, start: int, end: int) -> Iterator[bytes]:
        """Each row has a comma before it. An unbound cell is NULL, which `concat_ws` leaves out."""
        cells = [f"{text_literal(json.dumps(name) + ':')} || {column}_" for name, column in self._columns.items()]
        bindings = f"concat_ws(',', {', '.join([*cells, *map(text_literal, members), 'NULL'])})"
        return self._pieces([text_literal("," + first), bindings, text_literal(last)], _AS_JSON, start, end)

    def _tsv(self, with_status: bool) -> Iterator[bytes]:
        cells = [*(f"{column}_" for column in self._columns.values()), *["'\"certain\"'"] * with_status]
        return self._pieces([", chr(9), ".join(cells or ["''"]), "chr(10)"], "text", 0, self._bag.size)

    def _pieces(self, parts: Sequence[str], term: str, start: int, end: int) -> Iterator[bytes]:
        table, columns = self._bag.sql, list(self._columns.values())
        if start >= (end := min(end, self._bag.size)):
            return
        is_one_piece = not self._ordered and end - start == self._bag.size <= ROWS_PER_PIECE
        if not self._ordered and not is_one_piece:
            table = self._joins.hold(f"FROM {table}").sql
        lines = f"string_agg(concat({', '.join(parts)}), ''{' ORDER BY place' * self._ordered})"
        for first in range(start, end, ROWS_PER_PIECE):
            among = f"rowid >= {first} AND rowid < {min(first + ROWS_PER_PIECE, end)}"
            piece = table if is_one_piece else f"(SELECT rowid AS place, * FROM {table} WHERE {among})"
            piece = self._terms.respelled(piece, [name for name in columns if name not in self._resources])
            # The piece is the side that is hashed.
            for name in columns:
                kind = "RIGHT" * (name in self._bag.optional)
                piece = f"(SELECT r.*, {term} AS {name}_ FROM {self._terms.sql} {kind} JOIN {piece} r ON id = {name})"
            yield self._joins.database.rows(f"SELECT encode({lines}) FROM {piece}")[0][0]


def _send_array(before: bytes, pieces: Iterator[bytes], after: bytes, send: Send) -> None:
    waiting = before + next(pieces, b",")[1:]
    for piece in pieces:
        send(waiting)
        waiting = piece
    send(waiting + after)
