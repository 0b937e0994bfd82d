"""The asserted quads without the facts of some clashes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from owlbound.answers import Clash
from owlbound.datalog.database import Database, text_literal
from owlbound.datalog.dialect import one_of
from owlbound.ids import BLANKS, IRIS, LITERALS
from owlbound.ontology.reading import vocabulary as v
from owlbound.store.edition import Input
from owlbound.store.facts import BUILT_IN
from owlbound.store.files import FileStore, ParquetTable
from owlbound.store.manifest import QUAD, Manifest
from owlbound.terms import Triple

#: A negative assertion is one fact, spelled with four triples.
_OF_A_NEGATIVE_ASSERTION = (
    v.NEGATIVE_ASSERTION,
    v.SOURCE_INDIVIDUAL,
    v.ASSERTION_PROPERTY,
    v.TARGET_INDIVIDUAL,
    v.TARGET_VALUE,
)


@dataclass(frozen=True)
class Rest(Input):
    """An input whose `quads` lack the facts of its clashes. All reasoning, and so each bound, is about those quads."""

    whole: ParquetTable
    clashes: tuple[Clash, ...]
    #: How many facts those have, and how many triples spell them.
    facts: int
    triples: int


def whole_of(given: Input) -> Input:
    """All that is asserted."""
    return Input(given.terms, given.spellings, given.whole) if isinstance(given, Rest) else given


def clashes_of(given: Input) -> tuple[Clash, ...]:
    return given.clashes if isinstance(given, Rest) else ()


def facts_of(clashes: Sequence[Clash]) -> set[Triple]:
    return {fact.triple for clash in clashes for fact in clash.facts}


def count_set_aside(given: Input) -> int:
    return given.facts if isinstance(given, Rest) else 0


def without_facts(
    database: Database, manifest: Manifest, clashes: Sequence[Clash], file_store: FileStore
) -> tuple[ParquetTable, int]:
    """The quads of the rest, and how many triples went. A fact goes from every graph and file that has it."""
    quads, triples = manifest.quads.sql, sorted(facts_of(clashes))
    table = database.upload("facts", {}, dict(zip("abc", zip(*triples, strict=True), strict=True)))
    joins = " ".join(f"JOIN {manifest.terms.sql} {name}_ ON {name} = {name}_.text" for name in "abc")
    facts = database.create("facts", f"SELECT a_.id AS s, b_.id AS p, c_.id AS o FROM {table} {joins}")
    wanted = ", ".join(map(text_literal, _OF_A_NEGATIVE_ASSERTION))
    known = [id_ for (id_,) in database.rows(f"SELECT id FROM {manifest.terms.sql} WHERE text IN ({wanted})")]
    is_negative = f"({one_of('p', known)} OR {one_of('o', known)})"
    lost = database.create(
        "lost",
        f"FROM {quads} SEMI JOIN {facts} USING (s, p, o) UNION "
        f"FROM {quads} WHERE {is_negative} AND s IN (SELECT s FROM {facts} WHERE {is_negative})",
    )
    try:
        rest = file_store.patch(database, manifest.quads, "rest", QUAD, f"FROM {lost} LIMIT 0", f"FROM {lost}")
        return rest, database.number(f"SELECT count(DISTINCT (s, p, o)) FROM {lost}")
    finally:
        database.drop(table, facts, lost)


def in_order_of_text(database: Database, manifest: Manifest, file_store: FileStore) -> Manifest:
    """The same quads, with ids that do not tell in which order they were written. After one load they are such."""
    terms = manifest.terms.sql
    kind = f"CASE WHEN id < {BLANKS} THEN {IRIS} ELSE id - id % {BLANKS} END"
    order = f"CASE WHEN id NOT BETWEEN {BLANKS} AND {LITERALS - 1} THEN text END, id"
    steps = (
        f"SELECT id, lag(id) OVER (ORDER BY {kind}, {order}) AS before FROM {terms} WHERE NOT list_contains(?, text)"
    )
    if not database.rows(f"FROM ({steps}) WHERE id < before LIMIT 1", list(BUILT_IN)):
        return manifest
    numbers = f"{kind} - 1 + row_number() OVER (PARTITION BY {kind} ORDER BY {order})"
    ids = database.create("ids", f"SELECT id AS old, {numbers} AS id, text FROM {terms}")
    joins = " ".join(f"JOIN {ids} {name}_ ON {name} = {name}_.old" for name in "spo")
    quads = f"SELECT s_.id AS s, p_.id AS p, o_.id AS o, 0::BIGINT AS g, source FROM {manifest.quads.sql} {joins}"
    try:
        return replace(
            manifest,
            terms=file_store.save(database, "terms", f"SELECT id, text FROM {ids} ORDER BY id"),
            quads=file_store.save(database, "quads", quads),
        )
    finally:
        database.drop(ids)
