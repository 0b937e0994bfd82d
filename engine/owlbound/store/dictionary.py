"""Terms and their ids. Literals with one value have one id for reasoning, the least of theirs."""

from collections.abc import Collection

from owlbound.datalog.database import Columns, Database
from owlbound.datalog.dialect import one_of
from owlbound.datatypes.values import spelling, value_of
from owlbound.ids import BLANKS, IRIS, KIND_SIZE, LITERALS
from owlbound.terms import Term, is_blank, is_literal


def value_key(literal: Term) -> Term:
    """The one spelling of a literal's value. An ill-typed literal stands for itself."""
    value = None if literal.endswith('"') else value_of(literal)
    return literal if value is None else spelling(value)


def create_spellings(database: Database) -> None:
    """Make `spellings(id, canonical, key, ill_typed)` for each literal that may share its value with another."""
    typed = f"SELECT id, text FROM terms WHERE id >= {LITERALS} AND NOT ends_with(text, '\"')"
    keyed = database.compute("keyed", typed, _keyed)
    plain = f"SELECT id, 0, text FROM terms SEMI JOIN (FROM {keyed} WHERE ends_with(key, '\"')) ON text = key"
    database.run(
        "CREATE TABLE spellings AS SELECT id, min(id) OVER (PARTITION BY key) AS canonical, key, ill = 1 AS ill_typed "
        f"FROM (SELECT id, ill, key FROM {keyed} UNION ALL {plain}); DROP TABLE {keyed}"
    )


def _keyed(typed: list[tuple[int, Term]]) -> Columns:
    values = [value_of(text) for _, text in typed]
    keys = [text if value is None else spelling(value) for (_, text), value in zip(typed, values, strict=True)]
    return {"id": [id_ for id_, _ in typed], "ill": [int(value is None) for value in values]}, {"key": keys}


class Dictionary:
    """The map between terms and ids."""

    def __init__(self, database: Database, terms: str = "terms", spellings: str = "spellings") -> None:
        self.database = database
        self._terms = terms
        self._spellings = spellings
        #: Terms that are not in the input, with the ids that this dictionary made up for them.
        self.added: dict[Term, int] = {}

    def known(self, terms: Collection[Term]) -> dict[Term, int]:
        """The ids of those terms that are in the input. A literal is found by its value."""
        keys = {term: value_key(term) if is_literal(term) else term for term in terms}
        if not keys:
            return {}
        wanted = "SELECT unnest(string_split($1, chr(10))) AS wanted"
        rows = self.database.rows(
            f"SELECT text, id FROM {self._terms} SEMI JOIN ({wanted}) ON text = wanted UNION ALL "
            f"SELECT key, canonical FROM {self._spellings} SEMI JOIN ({wanted}) ON key = wanted ORDER BY 2 DESC",
            "\n".join(set(keys.values())),
        )
        found = dict(rows)
        return {term: found[key] for term, key in keys.items() if key in found}

    def typed_too(self, strings: Collection[Term]) -> set[Term]:
        """Those plain strings whose value the input spells with a datatype. This reads no more than `spellings`."""
        wanted = "SELECT unnest(string_split($1, chr(10)))"
        query = f"SELECT DISTINCT key FROM {self._spellings} WHERE key IN ({wanted})"
        return {key for (key,) in self.database.rows(query, "\n".join(strings))} if strings else set()

    def spellings(self, values: Collection[int]) -> dict[int, list[Term]]:
        """All literals of the input with each of these values, which are given by their ids."""
        others = f"SELECT canonical, id FROM {self._spellings} WHERE id <> canonical AND {one_of('canonical', values)}"
        pairs = [*((value, value) for value in values), *sorted(self.database.rows(others) if values else ())]
        texts = self.texts({id_ for _, id_ in pairs})
        found: dict[int, list[Term]] = {}
        for value, id_ in pairs:
            found.setdefault(value, []).append(texts[id_])
        return found

    def ids(self, terms: Collection[Term]) -> dict[Term, int]:
        """The ids of the terms. One that is not in the input gets an id far above those that are."""
        found = self.known(terms)
        for term in sorted(set(terms) - found.keys()):
            key = value_key(term) if is_literal(term) else term
            first = LITERALS if is_literal(term) else BLANKS if is_blank(term) else IRIS
            found[term] = self.added.setdefault(key, first + ADDED + len(self.added))
        return found

    def upload_added_literals(self) -> str:
        """Make a table (id, text), which the caller drops."""
        added = {id_: text for text, id_ in self.added.items() if id_ >= LITERALS}
        return self.database.upload("added", {"id": list(added)}, {"text": list(added.values())})

    def texts(self, ids: Collection[int]) -> dict[int, Term]:
        query = f"SELECT id, text FROM {self._terms} WHERE {one_of('id', ids)}"
        found = dict(self.database.rows(query)) if ids else {}
        return found | {id_: term for term, id_ in self.added.items() if id_ in ids}


#: Far above any real id, and low enough that a predicate made from it stays below the scratch predicates.
ADDED = KIND_SIZE >> 8
