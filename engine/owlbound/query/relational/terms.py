"""One id for each term that a query meets, so that two cells hold the same term just if they hold the same number.

pyoxigraph has its own spelling for numbers and dates, and takes "01"^^xsd:int and 1 for one term. An answer must not
depend on who gives it, so the id of a literal here is that of pyoxigraph's spelling.
"""

import re
from collections.abc import Collection, Sequence

import pyoxigraph as ox

from owlbound.datalog.database import text_literal
from owlbound.datalog.dialect import constants
from owlbound.ids import BLANKS, IRIS, LITERALS
from owlbound.query.algebra.oxigraph import Runner
from owlbound.query.relational.bags import Unsuited
from owlbound.query.tables.joins import Joins
from owlbound.query.tables.views import Views
from owlbound.store.dictionary import ADDED
from owlbound.terms import XSD, Term, is_blank, is_literal

_XSD = re.escape(XSD)
#: An integer that fits in 64 bits, as pyoxigraph spells it.
INTEGER = rf'"(0|-?[1-9][0-9]{{0,17}})"\^\^<{_XSD}integer>'
_DAY = "[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}"
#: Common literals that pyoxigraph is known to leave as they are.
_KEPT = "|".join(
    [
        INTEGER,
        rf'"-?(0|[1-9][0-9]{{0,17}})\.[0-9]{{0,16}}[1-9]"\^\^<{_XSD}decimal>',
        rf'"(true|false)"\^\^<{_XSD}boolean>',
        rf'"{_DAY}"\^\^<{_XSD}date>',
        rf'"{_DAY}T[01][0-9]:[0-5][0-9]:[0-5][0-9]Z?"\^\^<{_XSD}dateTime>',
    ]
)
_MAY_CHANGE = (
    f"id >= {LITERALS} AND ends_with(text, '>') AND contains(text, {text_literal(f'^^<{XSD}')}) "
    f"AND NOT regexp_full_match(text, {text_literal(_KEPT)})"
)


def integer(number: int) -> Term:
    return f'"{number}"^^<{XSD}integer>'


class Terms:
    """The terms of the input, and those that one query adds. An added id tells the kind of its term, as others do."""

    def __init__(self, views: Views, joins: Joins) -> None:
        self._joins, self._database = joins, joins.database
        self._stored = views.sql(views.saved.input.terms)
        self._has_typed = bool(views.saved.input.spellings.rows)
        self._ids: dict[Term, int] = {}
        self._added: list[str] = []

    @property
    def sql(self) -> str:
        """A table expression (id, text)."""
        return f"({' UNION ALL '.join(f'SELECT id, text FROM {each}' for each in (self._stored, *self._added))})"

    def among(self, source: str, columns: Sequence[str]) -> str:
        """A table expression (id, text) for the terms in these columns."""
        used = " UNION ALL ".join(f"SELECT {name} AS id FROM {source}" for name in columns) or "SELECT 0 AS id"
        return f"(FROM {self.sql} SEMI JOIN ({used}) USING (id))"

    def texts(self, source: str, columns: Sequence[str]) -> dict[int | None, Term]:
        return dict(self._database.rows(f"FROM {self.among(source, columns)}"))

    def ids(self, terms: Collection[Term]) -> dict[Term, int]:
        """The terms must be spelled as pyoxigraph does."""
        if new := [term for term in dict.fromkeys(terms) if term not in self._ids]:
            if asked := [term for term in new if self._has_typed or not is_literal(term) or term.endswith('"')]:
                wanted = "SELECT unnest(string_split($1, chr(10))) AS text"
                query = f"SELECT text, id FROM {self._stored} SEMI JOIN ({wanted}) USING (text)"
                self._ids.update(self._database.rows(query, "\n".join(asked)))
            self._add([term for term in new if term not in self._ids])
        return {term: self._ids[term] for term in terms}

    def constants(self, terms: Collection[Term]) -> dict[Term, int]:
        """As `ids`, for any spelling."""
        spelled = _respelled([term for term in set(terms) if is_literal(term)])
        ids = self.ids([spelled.get(term, term) for term in terms])
        return {term: ids[spelled.get(term, term)] for term in terms}

    def respelled(self, source: str, columns: Sequence[str]) -> str:
        """The table expression with the ids of this class in place of those of the input, in some of its columns."""
        if not self._has_typed or not columns:
            return source
        doubtful = dict(self._database.rows(f"SELECT text, id FROM {self.among(source, columns)} WHERE {_MAY_CHANGE}"))
        if not (changed := _respelled(list(doubtful))):
            return source
        ids = self.ids(changed.values())
        pairs = self._joins.hold(constants(["was", "now"], [(doubtful[old], ids[new]) for old, new in changed.items()]))
        replaced = ", ".join(f"coalesce({name}_.now, t.{name}) AS {name}" for name in columns)
        joined = " ".join(f"LEFT JOIN {pairs.sql} {name}_ ON t.{name} = {name}_.was" for name in columns)
        return f"(SELECT t.* REPLACE ({replaced}) FROM {source} t {joined})"

    def _add(self, terms: Sequence[Term]) -> None:
        for term in terms:
            # Some functions make the triple terms and text directions of SPARQL 1.2.
            if term.startswith("<<") or term.endswith(("--ltr", "--rtl")):
                raise Unsuited
            first = LITERALS if is_literal(term) else BLANKS if is_blank(term) else IRIS
            self._ids[term] = first + ADDED + len(self._ids)
        if terms:
            ids = constants(["id"], [(self._ids[term],) for term in terms])
            texts = "unnest(string_split($1, chr(10))) AS text"
            self._added.append(self._joins.hold(f"{ids}, {texts}", parameters=["\n".join(terms)]).sql)


def _respelled(literals: Sequence[Term]) -> dict[Term, Term]:
    """Those that pyoxigraph spells in another way, each with that."""
    if not (typed := [literal for literal in literals if literal.endswith(">")]):
        return {}
    runner = Runner(None, len(typed))
    spelled = runner.select(ox.Store(), ("term",), runner.values(("term",), [(each,) for each in typed]))
    return {old: new for old, (new,) in zip(typed, spelled, strict=True) if new and new != old}
