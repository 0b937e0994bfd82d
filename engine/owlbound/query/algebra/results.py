"""Results to bytes. pyoxigraph writes every format; we only cut and wrap what it writes."""

import itertools
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import pyoxigraph as ox

from owlbound.query.algebra.oxigraph import term_text
from owlbound.query.algebra.relation import Row
from owlbound.sparql.scope import Names
from owlbound.sparql.syntax import HIDDEN
from owlbound.terms import is_blank

Send: TypeAlias = Callable[[bytes], None]
Result: TypeAlias = ox.QuerySolutions | ox.QueryBoolean | ox.QueryTriples

CHUNK_BYTES = 64 * 1024
SPOOL_BYTES = 4 * 1024 * 1024
#: The first column of the solutions that `StatusRows` takes.
MARK = f"{HIDDEN}status"

# A quote inside a JSON string is escaped, so this can only be the start of a row.
_ROW_START = f'{{"{MARK}":{{"type":"literal","value":"'.encode()
_DOCUMENT_END = b"]}}"
_BATCH_TRIPLES = 2000


class Chunks:
    """A file that hands on what is written to it in large pieces."""

    def __init__(self, send: Send) -> None:
        self._send = send
        self._pending = bytearray()

    def write(self, data: bytes) -> int:
        self._pending += data
        if len(self._pending) >= CHUNK_BYTES:
            self.finish()
        return len(data)

    def flush(self) -> None:
        """pyoxigraph calls this; the last piece waits for `finish`."""

    def finish(self) -> None:
        if self._pending:
            pending, self._pending = self._pending, bytearray()
            self._send(bytes(pending))


class Spool:
    """Holds a body, on disk if it is large, so that its rows can be counted before it is sent."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(SPOOL_BYTES)  # noqa: SIM115
        self._close = weakref.finalize(self, self._file.close)

    def add(self, data: bytes) -> None:
        self._file.write(data)

    def write(self, send: Send) -> None:
        self._file.seek(0)
        while chunk := self._file.read(CHUNK_BYTES):
            send(chunk)
        self._close()


class StatusRows:
    """Writes one page of a STATUS_ROWS body, and counts all rows."""

    def __init__(self, send: Send, offset: int = 0, limit: int | None = None) -> None:
        self.count = 0
        self._output = Chunks(send)
        self._offset = offset
        self._end = None if limit is None else offset + limit
        self._separator = b""
        self._unfinished = b""
        self._output.write(b"[")

    def add(self, solutions: ox.QuerySolutions) -> None:
        self._unfinished = b""
        _serialize(solutions, ox.QueryResultsFormat.JSON, self._take)
        if self._unfinished.startswith(_ROW_START):
            self._emit([self._unfinished[len(_ROW_START) : -len(_DOCUMENT_END)] + b","])

    def add_triples(self, triples: Iterable[ox.Triple], columns: Names) -> None:
        rows = (('"certain"', *row) for row in _each_once(triples))
        while batch := list(itertools.islice(rows, _BATCH_TRIPLES)):
            self.add(as_solutions((MARK, *columns), batch))

    def finish(self) -> None:
        self._output.write(b"]")
        self._output.finish()

    def _take(self, data: bytes) -> None:
        head, *pieces = (self._unfinished + data).split(_ROW_START)
        self._unfinished = _ROW_START + pieces.pop() if pieces else head
        self._emit(pieces)

    def _emit(self, pieces: Sequence[bytes]) -> None:
        """Each piece reads `certain"},"x":{…}},`."""
        page = pieces[max(0, self._offset - self.count) : None if self._end is None else max(0, self._end - self.count)]
        self.count += len(pieces)
        if page:
            parts = (piece.partition(b'"}') for piece in page)
            rows = [b'{"status":"%b","bindings":{%b}' % (status, rest.strip(b",")) for status, _, rest in parts]
            self._output.write(self._separator + b",".join(rows))
            self._separator = b","


def as_solutions(columns: Names, rows: Iterable[Row]) -> ox.QuerySolutions:
    lines = [
        "\t".join([f"?{name}" for name in columns]),
        *("\t".join([term or "" for term in row]) for row in rows),
        "",
    ]
    solutions = ox.parse_query_results("\n".join(lines), ox.QueryResultsFormat.TSV)
    assert isinstance(solutions, ox.QuerySolutions)
    return solutions


def as_boolean(value: bool) -> ox.QueryBoolean:
    boolean = ox.parse_query_results("true" if value else "false", ox.QueryResultsFormat.TSV)
    assert isinstance(boolean, ox.QueryBoolean)
    return boolean


def rows_of(result: Result) -> Iterator[Row]:
    if isinstance(result, ox.QueryBoolean):
        return iter([()] if result else [])
    if isinstance(result, ox.QueryTriples):
        return _each_once(result)
    return (tuple([None if term is None else term_text(term) for term in each]) for each in result)


def write_result(result: Result, media_type: str, send: Send) -> None:
    formats = ox.RdfFormat if isinstance(result, ox.QueryTriples) else ox.QueryResultsFormat
    _serialize(result, formats.from_media_type(media_type), send)


def write_triples(rows: Iterable[Row], media_type: str, send: Send) -> None:
    text = "".join([f"{subject} {predicate} {target} .\n" for subject, predicate, target in rows])
    output: Any = Chunks(send)
    ox.serialize(ox.parse(text, ox.RdfFormat.TURTLE), output, ox.RdfFormat.from_media_type(media_type))
    output.finish()


def _each_once(triples: Iterable[ox.Triple]) -> Iterator[Row]:
    """pyoxigraph drops the repeats of a constructed triple only if it has no blank node."""
    seen: set[Row] = set()
    for triple in triples:
        row = (str(triple.subject), str(triple.predicate), term_text(triple.object))
        if row not in seen:
            yield row
            if is_blank(row[0]) or is_blank(row[2]):
                seen.add(row)


def _serialize(result: Any, result_format: ox.QueryResultsFormat | ox.RdfFormat | None, send: Send) -> None:
    output = Chunks(send)
    result.serialize(output, result_format)
    output.finish()
