"""The asserted quads in DuckDB, split into a schema and plain facts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from owlbound.datalog.database import Database
from owlbound.datalog.dialect import one_of
from owlbound.ontology.axioms import Schema
from owlbound.ontology.reading.vocabulary import CLASS_TYPES, DATA_PROPERTY, OBJECT_PROPERTY
from owlbound.store.assertions import split_asserted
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
    schema: Schema
    prefixes: Mapping[str, str]
    #: What the column `source` of the quads indexes.
    files: Sequence[str]
    #: The declared uses of names: (rdf:type, class), and (property, whether its values are literals).
    declared: frozenset[tuple[int, int]]

    def dictionary(self) -> Dictionary:
        return Dictionary(self.database)


def open_asserted(database: Database, manifest: Manifest, file_store: FileStore) -> Asserted:
    files = [source.name for source in manifest.sources]
    database.run(f"CREATE TABLE terms AS FROM {manifest.terms.sql}; CREATE VIEW quads AS FROM {manifest.quads.sql}")
    schema = split_asserted(database, files, manifest.prefixes)
    database.join_as_written()
    create_spellings(database)
    given = Input(manifest.terms, file_store.save(database, "spellings", "FROM spellings"), manifest.quads)
    vocabulary = Vocabulary.of(database)
    return Asserted(database, given, vocabulary, schema, manifest.prefixes, files, _declared(database, vocabulary))


def _declared(database: Database, vocabulary: Vocabulary) -> frozenset[tuple[int, int]]:
    kinds = {
        id_: kind for kind, id_ in Dictionary(database).known([*CLASS_TYPES, OBJECT_PROPERTY, DATA_PROPERTY]).items()
    }
    rows = database.rows(f"SELECT s, o FROM quads WHERE p = {vocabulary.type} AND {one_of('o', kinds)}")
    return frozenset(
        (vocabulary.type, s) if kinds[o] in CLASS_TYPES else (s, kinds[o] == DATA_PROPERTY) for s, o in rows
    )
