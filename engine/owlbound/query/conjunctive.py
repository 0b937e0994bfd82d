"""A query that is one basic graph pattern, answered in DuckDB alone.

That is quicker than pyoxigraph for heavy joins and large results, and needs no store to be built first.
"""

from collections.abc import Iterator
from functools import partial

import pyoxigraph as ox

from owlbound.answers import STATUS_ROWS, Counts, Request
from owlbound.query import bodies
from owlbound.query.bodies import MARK, Send, StatusRows
from owlbound.query.evaluation import STATUS_COLUMN, Evaluation
from owlbound.query.opened import Entailed
from owlbound.query.prepared import Prepared
from owlbound.query.relation import Row
from owlbound.query.syntax import Block
from owlbound.query.tables.joins import Joins, Rows
from owlbound.query.tables.reading import Reading, is_column
from owlbound.query.tables.spelling import respell, texts_of
from owlbound.terms import TYPE

#: pyoxigraph is the quicker if it can start from this few triples.
FEW_TRIPLES = 2000
ROWS_PER_PIECE = 50_000


def answer_in_tables(prepared: Prepared, request: Request, entailed: Entailed) -> Evaluation | None:
    """None unless the query is of that form, the tables suit it, and they give its exact answer."""
    block, select = _only_block(prepared), prepared.query.select
    if block is None or STATUS_COLUMN in request.query:
        return None
    reading = entailed.read(block.patterns, prepared.existential(block, request.existential))
    if not _suits_tables(reading, entailed, select.limit is not None or prepared.query.form == "ask"):
        return None
    prepared.check()
    once = bool(select.duplicates) or prepared.query.form == "ask"
    solved = entailed.solve(reading, counting=not once)
    columns = [solved.columns.get(name) for name in prepared.variables]
    bound = [name for name in columns if name]
    lower, upper = (entailed.joins.join([rows], bound) if once else rows for rows in (solved.lower, solved.upper))
    size = entailed.bag_size(lower)
    limit = 1 if prepared.query.form == "ask" and select.limit != 0 else select.limit
    is_full = limit is not None and size >= select.offset + limit
    is_open = solved.lower is not solved.upper and entailed.bag_size(upper) > size
    if size > entailed.max_rows or (not is_full and (solved.unbounded or is_open)):
        return None
    listed = "".join(f"{name}, " for name in bound)
    repeated = f"SELECT {listed} unnest(range(greatest(n, 1)::BIGINT)) AS n FROM {lower.sql}"
    # Pages of one answer must fit together, whichever request asks for them.
    if select.sliced or request.offset or request.limit is not None:
        repeated += " ORDER BY ALL"
    rows = entailed.joins.hold(f"{repeated} {'' if limit is None else f'LIMIT {limit}'} OFFSET {select.offset}", bound)
    output = _Output(entailed.joins, rows, columns)
    return Evaluation(
        form=prepared.query.form,
        variables=prepared.variables,
        media_type=request.rows_format,
        counts=Counts(rows.size),
        _body=partial(output.write, prepared, request),
        _all_rows=output.read,
    )


def _only_block(prepared: Prepared) -> Block | None:
    select = prepared.query.select
    where = select.where
    if (
        prepared.query.form not in ("select", "ask")
        or select.grouped
        or select.having
        or select.order_by
        or select.values
    ):
        return None
    if (
        where.filters
        or len(where.elements) != 1
        or not all(isinstance(item, ox.Variable) for item in select.projection or ())
    ):
        return None
    block = where.elements[0]
    return block if isinstance(block, Block) and block.patterns and not block.paths else None


def _suits_tables(reading: Reading, entailed: Entailed, stops_early: bool) -> bool:
    layout, coverage = entailed.edition.layout, entailed.coverage
    if any(ask.key in layout.respelled and is_column(ask.object) for ask in reading.asks):
        return False
    if coverage.stores_lag(reading) or coverage.stores_cannot(reading):
        return True
    has_start = any(
        not is_column(ask.subject)
        or not (is_column(ask.object) or ask.predicate == TYPE)
        or layout.census.get(ask.key, 0) < FEW_TRIPLES
        for ask in reading.asks
    )
    return not has_start and not stops_early


class _Output:
    """Rows of ids as a body. A variable that the pattern does not bind has no column."""

    def __init__(self, joins: Joins, rows: Rows, columns: list[str | None]) -> None:
        self.joins, self.rows, self.columns = joins, rows, columns

    def read(self) -> Iterator[Row]:
        for piece in self._lines("", "", 0, self.rows.size):
            for line in piece.decode().split("\n")[:-1]:
                yield tuple(cell or None for cell in line.split("\t")) if self.columns else ()

    def write(self, prepared: Prepared, request: Request, send: Send) -> None:
        variables, media_type = prepared.variables, request.rows_format or ""
        if media_type == STATUS_ROWS:
            body = StatusRows(send)
            end = self.rows.size if request.limit is None else request.offset + request.limit
            for piece in self._lines('"certain"', "", request.offset, end):
                body.add(_solutions((MARK, *variables), piece))
            body.finish()
        elif prepared.query.form == "ask":
            bodies.write_result(bodies.as_boolean(self.rows.size > 0), media_type, send)
        else:
            with_status = request.answers == "bounds"
            lines = b"".join(self._lines("", '"certain"' * with_status, 0, self.rows.size))
            bodies.write_result(_solutions((*variables, *[STATUS_COLUMN] * with_status), lines), media_type, send)

    def _lines(self, before: str, after: str, start: int, end: int) -> Iterator[bytes]:
        """Some rows as lines of TSV, with a constant cell before or after each."""
        end = min(end, self.rows.size)
        if start >= end:
            return
        page = Rows(f"(FROM {self.rows.sql} WHERE rowid >= {start} AND rowid < {end})", self.rows.columns, end - start)
        texts = texts_of(self.joins, page, page.columns)
        respell(self.joins, texts)
        cells = [f"'{before}'"] * bool(before) + [f"{name}.text" if name else "''" for name in self.columns]
        line = " || chr(9) || ".join(cells + [f"'{after}'"] * bool(after)) or "''"
        joined = " ".join(f"JOIN {texts} {name} ON r.{name} = {name}.id" for name in page.columns)
        for first in range(start, end, ROWS_PER_PIECE):
            piece = f"SELECT rowid AS place, * FROM {self.rows.sql} WHERE rowid >= {first} AND rowid < {min(first + ROWS_PER_PIECE, end)}"
            query = f"SELECT encode(string_agg({line} || chr(10), '' ORDER BY place)) FROM ({piece}) r {joined}"
            yield self.joins.database.rows(query)[0][0]


def _solutions(columns: tuple[str, ...], lines: bytes) -> ox.QuerySolutions:
    head = "\t".join(f"?{name}" for name in columns).encode()
    solutions = ox.parse_query_results(head + b"\n" + lines, ox.QueryResultsFormat.TSV)
    assert isinstance(solutions, ox.QuerySolutions)
    return solutions
