"""Which triples of the gap are open and which confirmed, as an edition's tables say it."""

from collections.abc import Collection, Container, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from owlbound.datalog.database import Database
from owlbound.datalog.dialect import one_of
from owlbound.ontology.conjunctive import IdTuple
from owlbound.store.edition import GAP_ROW, TRIPLE, Edition, GapRows, KeyCounts, SavedBounds
from owlbound.store.files import FileStore, ParquetTable
from owlbound.store.small_files import Row

#: The tables are made anew if more verdicts have changed, or if their subjects have more rows in the gap.
MAX_FOLLOWED, MAX_ROWS_READ = 2_000, 20_000
_SAME_FACT = "fact_s = c0 AND p = c1 AND fact_o = c2"

#: Rows of the gap, each with the verdict on its fact or with None.
Marked: TypeAlias = Mapping[Row, bool | None]


class Since(NamedTuple):
    """An edition, and the rows that the gap has lost and gained since, with the verdicts that the edition has."""

    edition: Edition
    lost: Marked
    gained: Marked


def since(
    edition: Edition, change: GapRows, verdicts: Mapping[IdTuple, bool], unpublished: Container[IdTuple]
) -> Since:
    def marked(rows: Collection[Row]) -> Marked:
        return {row: None if _fact_of(row) in unpublished else verdicts.get(_fact_of(row)) for row in rows}

    return Since(edition, marked(change.lost), marked(change.gained))


def _fact_of(row: Row) -> IdTuple:
    return row[3], row[1], row[4]


def count_table(database: Database, saved: SavedBounds, triples: ParquetTable) -> KeyCounts:
    return _by_text(saved, database.rows(saved.vocabulary.count_by_key(triples.sql)) if triples.rows else [])


def count_rows(saved: SavedBounds, rows: Collection[Row]) -> KeyCounts:
    return _by_text(saved, [(*key, number) for key, number in saved.vocabulary.count_rows_by_key(rows).items()])


def _by_text(saved: SavedBounds, numbers: Collection[tuple[int, int, int]]) -> KeyCounts:
    counts = KeyCounts()
    texts = {id_: term for term, id_ in saved.ids.items()} if numbers else {}
    for predicate, target, number in numbers:
        counts.count((texts[predicate], texts.get(target)), number)
    return counts


def made_anew(database: Database, file_store: FileStore, edition: Edition, verdicts: ParquetTable) -> Edition:
    saved = edition.saved
    holding = f"SELECT s, p, o FROM {saved.gap.sql} SEMI JOIN (FROM {verdicts.sql} WHERE holds = 1) ON {_SAME_FACT}"
    confirmed = file_store.save(database, "confirmed", holding)
    left = file_store.save(database, "open", f"FROM {saved.gap.sql} ANTI JOIN {verdicts.sql} ON {_SAME_FACT}")
    counts = [count_table(database, saved, each) for each in (left, confirmed)]
    return replace(edition, open=left, open_counts=counts[0], confirmed=confirmed, confirmed_counts=counts[1])


def followed(
    database: Database,
    file_store: FileStore,
    edition: Edition,
    start: Since,
    overturned: Mapping[IdTuple, bool],
    new: Mapping[IdTuple, bool],
) -> Edition | None:
    """With the tables of the earlier edition, patched. None if the verdicts have changed on many rows."""
    saved, before, facts = edition.saved, start.edition, {*overturned, *new}
    if len(facts) > MAX_FOLLOWED:
        return None
    # A fact that had no verdict was open, and the open are usually far fewer.
    table = saved.gap if overturned or start.lost or start.gained else before.open
    near = f"FROM {table.sql} WHERE {one_of('fact_s', {fact[0] for fact in facts})} LIMIT {MAX_ROWS_READ}"
    if len(rows := database.rows(near) if facts and table.rows else []) == MAX_ROWS_READ:
        return None
    rows = [row for row in rows if _fact_of(row) in facts]
    were = {**{row: overturned.get(_fact_of(row)) for row in rows if row not in start.gained}, **start.lost}
    are = {**start.gained, **{row: new.get(_fact_of(row)) for row in rows}}

    def patched(
        stem: str, table: ParquetTable, counts: KeyCounts, holds: bool | None
    ) -> tuple[ParquetTable, KeyCounts]:
        layout = TRIPLE if holds else GAP_ROW
        old, now = ({row[: len(layout)] for row, each in side.items() if each is holds} for side in (were, are))
        more, fewer = now - old, old - now
        table = file_store.patch_rows(database, table, stem, layout, more, fewer)
        return table, counts.changed(count_rows(saved, more), count_rows(before.saved, fewer))

    left, open_counts = patched("open", before.open, before.open_counts, None)
    confirmed, counts = patched("confirmed", before.confirmed, before.confirmed_counts, True)
    return replace(edition, open=left, open_counts=open_counts, confirmed=confirmed, confirmed_counts=counts)
