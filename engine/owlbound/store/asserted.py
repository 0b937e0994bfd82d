"""The asserted quads in DuckDB, split into a schema and plain facts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from owlbound.datalog.database import Database
from owlbound.ontology.axioms import Schema
from owlbound.store.assertions import split_asserted
from owlbound.store.dictionary import Dictionary, create_spellings
from owlbound.store.facts import Vocabulary
from owlbound.store.files import Shelf
from owlbound.store.holdings import Holdings
from owlbound.store.layout import Input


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

    def dictionary(self) -> Dictionary:
        return Dictionary(self.database)


def open_asserted(database: Database, holdings: Holdings, shelf: Shelf) -> Asserted:
    files = [source.name for source in holdings.sources]
    database.run(f"CREATE TABLE terms AS FROM {holdings.terms.sql}; CREATE VIEW quads AS FROM {holdings.quads.sql}")
    schema = split_asserted(database.connection, files, holdings.prefixes)
    database.join_as_written()
    create_spellings(database)
    given = Input(holdings.terms, shelf.save(database, "spellings", "FROM spellings"), holdings.quads)
    return Asserted(database, given, Vocabulary.of(database), schema, holdings.prefixes, files)
