"""A table that is patched again and again has the rows that it should, in few files."""

import random

import pytest

from owlbound.datalog.columns import SortedRows
from owlbound.datalog.database import Database
from owlbound.datalog.dialect import constants
from owlbound.store import files
from owlbound.store.manifest import QUAD_ROW
from owlbound.store.small_files import as_query, layout_of


@pytest.mark.parametrize("share_at_hand", [0, 0.7, 1])
def test_patches_add_up(share_at_hand, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_PATCH_ROWS", 40)
    monkeypatch.setattr(files, "MAX_NEWEST_ROWS", 5)
    rng, database, store = random.Random(0), Database(tmp_path), files.FileStore(tmp_path / "files")
    universe = {(number, 0, 0) for number in range(80)}
    rows = set(rng.sample(sorted(universe), 20))
    table, most_parts = store.save(database, "t", constants("spo", rows)), 0
    for _ in range(40):
        fewer, more = rng.sample(sorted(rows), rng.randrange(3)), rng.sample(sorted(universe - rows), rng.randrange(5))
        removed = constants("spo", fewer) if fewer else None
        older = table
        if rng.random() < share_at_hand:
            table = store.patch_rows(database, table, "t", layout_of("spo"), more, fewer)
        else:
            table = store.patch(database, table, "t", "s, p, o", constants("spo", more), removed)
        rows = rows.difference(fewer).union(more)
        assert sorted(database.rows(f"FROM {table.sql}")) == sorted(rows)
        assert table.rows == len(rows)
        assert {*fewer, *more} <= set(database.rows(f"FROM {table.changes_since(older).sql}"))
        most_parts = max(most_parts, len(table.parts))
    assert most_parts == 3


def test_rows_at_hand_take_no_statement_and_keep_their_types(tmp_path, monkeypatch):
    database, store = Database(tmp_path), files.FileStore(tmp_path / "a [b] %20 c:d")
    rows = [(number, 1 << 60, 3, 0, 7) for number in range(4)]
    table = store.save(database, "quads", as_query(QUAD_ROW, rows[:2]))
    with monkeypatch.context() as patched:
        patched.setattr(database, "rows", None)
        for more, fewer in ((rows[2:], rows[:1]), ([], rows[1:3]), (rows[:1], [])):
            table = store.patch_rows(database, table, "quads", QUAD_ROW, more, fewer)
    assert sorted(database.rows(f"FROM {table.sql}")) == [rows[0], rows[3]]
    assert {name: kind for name, kind, *_ in database.rows(f"DESCRIBE FROM {table.sql}")} == QUAD_ROW


def test_each_copy_of_a_removed_row_is_counted(tmp_path):
    database, store, rows = Database(tmp_path), files.FileStore(tmp_path / "files"), [(1, 2, 3)] * 3
    table = store.save(database, "t", constants("spo", [*rows, (4, 5, 6)]))
    assert store.patch_rows(database, table, "t", layout_of("spo"), [], rows).rows == 1


def test_an_index_that_finds_no_room_leaves_its_database_usable(tmp_path):
    database = Database(tmp_path)
    # The error is kept, and with it the frames that it came through.
    with pytest.raises(FileNotFoundError) as kept:
        SortedRows(database, "FROM range(1000000)", tmp_path / "missing")
    assert len(SortedRows(database, "FROM range(3)", tmp_path)) == 3
    assert files.cause_of(kept.value) == "No such file or directory"
