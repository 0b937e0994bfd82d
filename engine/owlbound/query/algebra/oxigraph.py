"""Hands rows to pyoxigraph, and takes rows back."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

import pyoxigraph as ox

from owlbound.query.algebra.ill_typed import FUNCTIONS, guarded_query, unguarded
from owlbound.query.algebra.relation import Row, too_many_rows
from owlbound.sparql.scope import Names
from owlbound.sparql.syntax import HIDDEN
from owlbound.terms import XSD, Node, Term

_LOOKUP = ox.NamedNode("urn:owlbound:lookup")
_NOW = re.compile(r'("(?:[^"\\]++|\\.)*+")|(?<= )NOW\( \)')
_TSV = ox.QueryResultsFormat.TSV


def read_term(text: str) -> Node | ox.Triple:
    """The term that a cell of a TSV result spells."""
    solutions = ox.parse_query_results(f"?term\n{text}\n", _TSV)
    assert isinstance(solutions, ox.QuerySolutions)
    term: Node | ox.Triple = next(solutions)[0]
    return term


def term_text(term: object) -> Term:
    return f"<<( {term} )>>" if isinstance(term, ox.Triple) else unguarded(str(term))


class _Terms(dict[str, Term | None]):
    """Cells of TSV results to terms. Equal terms become one object, which saves memory and comparisons."""

    def __missing__(self, cell: str) -> Term | None:
        # TSV abbreviates numbers and booleans, and leaves control characters as they are.
        as_it_is = cell[0] in "<_" or (cell[0] == '"' and cell.isprintable())
        term = self[cell] = unguarded(cell if as_it_is else str(read_term(cell)))
        return term


class Runner:
    """Runs the pieces of one query."""

    def __init__(self, base_iri: str | None, max_rows: int, has_guarded_data: bool = False) -> None:
        self.base_iri = base_iri
        self.max_rows = max_rows
        self._has_guarded_data = has_guarded_data
        self._terms = _Terms({"": None})
        self._unspellable: list[Term] = []
        self._numbers: dict[Term, str] = {}
        self._now = f'"{datetime.now(UTC).isoformat()}"^^<{XSD}dateTime>'

    def select(self, store: ox.Store, columns: Names, pattern: str, modifiers: str = "", head: str = "") -> list[Row]:
        """The rows of a pattern. A `head` takes the place of the plain list of columns."""
        head = head or variable_list(columns) or f"?{HIDDEN}nothing"
        text = f"SELECT {head} {{ {pattern} }} {modifiers} LIMIT {self.max_rows + 1}"
        if "NOW( )" in text:
            # It is the same moment throughout a query: https://www.w3.org/TR/sparql11-query/#func-now
            text = _NOW.sub(lambda found: found[1] or self._now, text)
        text = guarded_query(text, self._has_guarded_data)
        solutions = store.query(text, base_iri=self.base_iri, custom_functions={**FUNCTIONS, _LOOKUP: self._lookup})
        assert isinstance(solutions, ox.QuerySolutions)
        lines = (solutions.serialize(format=_TSV) or b"").decode().split("\n")[1:-1]
        if len(lines) > self.max_rows:
            raise too_many_rows(self.max_rows)
        term = self._terms.__getitem__
        return [tuple(map(term, line.split("\t"))) for line in lines] if columns else [()] * len(lines)

    def values(self, columns: Names, rows: Sequence[Row]) -> str:
        """A pattern with exactly these rows, in their order."""
        variables: list[str] = []
        cells: list[list[str]] = []
        binds: list[str] = []
        for index, name in enumerate(columns):
            column = [row[index] or "UNDEF" for row in rows]
            if not any(map(_is_unspellable, column)):
                variables.append(name)
                cells.append(column)
                continue
            # VALUES cannot hold a blank node. It gets a number in a second column, which a function looks up.
            spelled, number = f"{HIDDEN}spelled{index}", f"{HIDDEN}number{index}"
            variables += [spelled, number]
            cells.append(["UNDEF" if _is_unspellable(cell) else cell for cell in column])
            cells.append([self._number(cell) if _is_unspellable(cell) else "UNDEF" for cell in column])
            # The last choice is never taken, but tells the optimiser that the variable is bound.
            last = "" if "UNDEF" in column else f", {_LOOKUP}"
            binds.append(f"BIND(COALESCE(?{spelled}, {_LOOKUP}(?{number}){last}) AS ?{name})")
        lines = [f"({' '.join(line)})" for line in zip(*cells, strict=True)] if cells else ["()"] * len(rows)
        return f"VALUES ({variable_list(variables)}) {{{''.join(lines)}}} {' '.join(binds)}"

    def _number(self, term: Term) -> str:
        if term not in self._numbers:
            self._numbers[term] = str(len(self._unspellable))
            self._unspellable.append(term)
        return self._numbers[term]

    def _lookup(self, number: ox.Literal) -> Node | ox.Triple:
        term = self._unspellable[int(number.value)]
        return ox.BlankNode(term[2:]) if term[0] == "_" else read_term(term)


def variable_list(columns: Sequence[str]) -> str:
    return " ".join([f"?{name}" for name in columns])


def _is_unspellable(cell: str) -> bool:
    return cell.startswith(("_:", "<<"))
