"""The asserted quads in DuckDB, split into a schema and plain facts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from owlbound.datalog.database import Database
from owlbound.datalog.index import Indexes
from owlbound.ontology.axioms import Schema
from owlbound.store.assertions import Split, split_asserted
from owlbound.store.dictionary import Dictionary, create_spellings
from owlbound.store.edition import Input
from owlbound.store.facts import Vocabulary
from owlbound.store.files import FileStore
from owlbound.store.manifest import Manifest


@dataclass(frozen=True)
class Asserted:
    """The input of reasoning: the TBox as axioms, and the ABox in DuckDB.

    Its database has the tables `terms`, `spellings`, `quads` and `assertions`.
    """

    database: Database
    input: Input
    vocabulary: Vocabulary
    split: Split
    prefixes: Mapping[str, str]
    #: What the column `source` of the quads indexes.
    files: Sequence[str]
    indexes: Indexes
    #: How many triples have been removed since the tables were made. Their terms are still there.
    removals: int = 0

    @property
    def schema(self) -> Schema:
        return self.split.schema

    def dictionary(self) -> Dictionary:
        return Dictionary(self.database)


def open_asserted(database: Database, manifest: Manifest, file_store: FileStore, scratch: Path) -> Asserted:
    files = [source.name for source in manifest.sources]
    database.run(f"CREATE TABLE terms AS FROM {manifest.terms.sql}; CREATE VIEW quads AS FROM {manifest.quads.sql}")
    split = split_asserted(database, files, manifest.prefixes)
    database.join_as_written()
    create_spellings(database)
    given = Input(manifest.terms, file_store.save(database, "spellings", "FROM spellings"), manifest.quads)
    vocabulary = Vocabulary.of(database)
    return Asserted(database, given, vocabulary, split, manifest.prefixes, files, Indexes(database, scratch))
