"""The asserted quads in DuckDB, split into a schema and plain facts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from owlbound.datalog.database import Database
from owlbound.ontology.axioms import Schema
from owlbound.store.assertions import split_asserted
from owlbound.store.dictionary import Dictionary, create_spellings
from owlbound.store.facts import Vocabulary
from owlbound.store.files import Sheet, Shelf
from owlbound.store.layout import Census, Input


@dataclass(frozen=True)
class Asserted:
    """Its database has the tables `terms`, `spellings`, `quads` and `assertions`."""

    database: Database
    input: Input
    vocabulary: Vocabulary
    schema: Schema
    prefixes: Mapping[str, str]
    #: What the column `source` of the quads indexes.
    files: Sequence[str]

    @cached_property
    def size(self) -> int:
        """How many different triples there are."""
        return self.database.number("SELECT count(*) FROM (SELECT DISTINCT s, p, o FROM quads)")

    def dictionary(self) -> Dictionary:
        return Dictionary(self.database)

    def census(self, triples: str, weight: str = "count(*)") -> Census:
        return take_census(self.dictionary(), self.vocabulary, triples, weight)


def open_asserted(
    terms: Sheet, quads: Sheet, files: Sequence[str], prefixes: Mapping[str, str], shelf: Shelf, spill: Path
) -> Asserted:
    database = Database(spill)
    database.run(f"CREATE TABLE terms AS FROM {terms.sql}; CREATE VIEW quads AS FROM {quads.sql}")
    given = database.number("SELECT count(*) FROM terms")
    schema = split_asserted(database.connection, files, prefixes)
    database.join_as_written()
    vocabulary = Vocabulary.add_to(database)
    create_spellings(database)
    terms += shelf.save(database, "terms", f"FROM terms WHERE rowid >= {given}")
    spellings = shelf.save(database, "spellings", "FROM spellings")
    return Asserted(database, Input(terms, spellings, quads), vocabulary, schema, prefixes, files)


def take_census(dictionary: Dictionary, vocabulary: Vocabulary, triples: str, weight: str = "count(*)") -> Census:
    rows = dictionary.database.rows(f"SELECT p, {vocabulary.class_column}, {weight} FROM {triples} GROUP BY ALL")
    texts = dictionary.texts({term for *key, _ in rows for term in key if term})
    census = Census()
    for predicate, target, number in rows:
        census.count((texts[predicate], texts.get(target)), int(number))
    return census
