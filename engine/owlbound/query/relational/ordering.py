"""The order of terms. https://www.w3.org/TR/sparql11-query/#modOrderBy

Unbound goes first, then blank nodes, IRIs and literals. DuckDB orders resources, and literals that are all plain
strings or all integers. Other literals are ranked by pyoxigraph.
"""

from collections.abc import Sequence

import pyoxigraph as ox

from owlbound.datalog.database import text_literal
from owlbound.datalog.dialect import constants
from owlbound.ids import BLANKS, LITERALS
from owlbound.query.algebra.oxigraph import Runner
from owlbound.query.relational.bags import Bag, Bags, Unsuited
from owlbound.query.relational.terms import INTEGER, Terms
from owlbound.terms import Term

IS_INTEGER = f"regexp_full_match(text, {text_literal(INTEGER)})"
AS_INTEGER = "try_cast(split_part(text, '\"', 2) AS BIGINT)"
#: With an escape, the text does not sort as the string does.
_IS_STRING = "ends_with(text, '\"') AND NOT contains(text, '\\')"
_KIND = f"CASE WHEN id >= {LITERALS} THEN 3 WHEN id < {BLANKS} THEN 2 ELSE 1 END"
#: The columns of `Ordering.keys`, in the order in which they count.
KEYS = ("kind", "number", "word")


class Ordering:
    def __init__(self, bags: Bags, terms: Terms, runner: Runner) -> None:
        self._joins, self._database, self._terms, self._runner = bags.joins, bags.database, terms, runner

    def keys(self, bag: Bag, column: str) -> str:
        """A table expression with `id` and KEYS for the terms in a column. Terms that tie have the same keys."""
        texts = self._joins.hold(f"FROM {self._terms.among(bag.sql, [column])}").sql
        literals = f"FROM {texts} WHERE id >= {LITERALS}"
        [(count, strings, integers)] = self._database.rows(
            f"SELECT count(*), count(*) FILTER ({_IS_STRING}), count(*) FILTER ({IS_INTEGER}) {literals}"
        )
        word = f"CASE WHEN id BETWEEN {BLANKS} AND {LITERALS - 1} THEN text ELSE text[2:-2] END"
        number = "0"
        if strings < count:
            word, number = f"if(id < {LITERALS}, {word}, '')", f"if(id < {LITERALS}, 0, {AS_INTEGER})"
        if max(strings, integers) < count:
            if count > self._runner.max_rows:
                raise Unsuited
            ids, terms = zip(*self._database.rows(f"SELECT id, text {literals} ORDER BY id"), strict=True)
            ranks = constants(["id", "rank"], list(zip(ids, self._ranks(terms), strict=True)))
            texts, number = f"{texts} LEFT JOIN ({ranks}) USING (id)", "coalesce(rank, 0)"
        return f"(SELECT id, {_KIND} AS kind, {number} AS number, {word} AS word FROM {texts})"

    def _ranks(self, literals: Sequence[Term]) -> list[int]:
        """Sorted twice, with the ties either way round, both lists have had the same literals where a rank ends."""
        pattern = self._runner.values(("place", "term"), [(str(place), term) for place, term in enumerate(literals)])
        rising, falling = (
            self._runner.select(ox.Store(), ("place",), pattern, f"ORDER BY ?term {way}(?place)")
            for way in ("ASC", "DESC")
        )
        other_place = {row: place for place, row in enumerate(falling)}
        ranks, rank, furthest = [0] * len(literals), 0, 0
        for place, row in enumerate(rising):
            ranks[int((row[0] or "").split('"')[1])] = rank
            furthest = max(furthest, other_place[row])
            rank += furthest == place
        return ranks
