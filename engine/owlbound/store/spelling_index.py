"""The table `spellings` as a change needs it: which literals have one value."""

from collections.abc import Collection, Mapping

from owlbound.datalog.columns import NumberedTexts
from owlbound.datalog.database import text_literal
from owlbound.datalog.index import Indexes, Lookup
from owlbound.datatypes.values import value_of
from owlbound.store.dictionary import value_key
from owlbound.terms import Term

#: The predicate of the facts that lead from a literal to the id of its value.
_VALUE = 1


class SpellingIndex:
    """For use in one transaction of the indexes."""

    def __init__(self, indexes: Indexes) -> None:
        self._indexes = indexes
        self._database = indexes.database
        respelled = f"SELECT {_VALUE}::BIGINT AS p, id AS s, canonical AS o FROM spellings WHERE id <> canonical"
        self._respelled = indexes.of_facts("spellings", respelled)

    def value(self, term: int) -> int:
        """The id by which reasoning knows the term."""
        return next(iter(self._respelled.forward.get(_VALUE, term)), term)

    def others(self, value: int) -> Collection[int]:
        """The literals that go by this one's id."""
        return self._respelled.backward.get(_VALUE, value)

    @property
    def has_grown(self) -> bool:
        """Whether a value has got a further spelling."""
        return bool(self._respelled.gained)

    def add(self, literals: Mapping[int, Term]) -> str | None:
        """Take in literals that are new to `terms`. Return a table of the new rows, if any, which the caller drops."""
        if not literals:
            return None
        values = self._indexes.get("values", self._values)
        rows: list[tuple[int, int, Term, bool]] = []
        for id_, text in sorted(literals.items()):
            key = value_key(text)
            if values[key] is None:
                # A plain string has a row only once its value has another spelling.
                if text.endswith('"'):
                    continue
                plain = self._plain(key) if key.endswith('"') else None
                values[key] = min(id_, plain or id_)
                if plain and plain < id_:
                    rows.append((plain, plain, key, False))
            value = values[key] or id_
            rows.append((id_, value, key, not text.endswith('"') and value_of(text) is None))
            if value != id_:
                self._respelled.add((_VALUE, id_, value))
        if not rows:
            return None
        ids, canonical, keys, ill = zip(*rows, strict=True)
        given = self._database.upload(
            "keys", {"id": ids, "canonical": canonical, "ill": [*map(int, ill)]}, {"key": keys}
        )
        table = self._database.create("spelled", f"SELECT id, canonical, key, ill = 1 AS ill_typed FROM {given}")
        self._database.run(f"INSERT INTO spellings FROM {table}; DROP TABLE {given}")
        return table

    def _plain(self, text: Term) -> int:
        return self._database.number(f"SELECT min(id) FROM terms WHERE text = {text_literal(text)}")

    def _values(self) -> Lookup[Term, int | None]:
        query = "SELECT key, id FROM spellings WHERE id = canonical"
        keys = NumberedTexts(self._database, query, self._indexes.folder)
        return Lookup(keys.get, len(keys))
