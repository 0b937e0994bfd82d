"""A table that is patched again and again has the rows that it should, in few files."""

import random

from owlbound.datalog.database import Database
from owlbound.datalog.dialect import constants
from owlbound.store import files


def test_patches_add_up(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_PATCH_ROWS", 40)
    monkeypatch.setattr(files, "MAX_NEWEST_ROWS", 5)
    rng, database, store = random.Random(0), Database(tmp_path), files.FileStore(tmp_path / "files")
    universe = {(number, 0, 0) for number in range(80)}
    rows = set(rng.sample(sorted(universe), 20))
    table, most_parts = store.save(database, "t", constants("spo", rows)), 0
    for _ in range(40):
        fewer, more = rng.sample(sorted(rows), rng.randrange(3)), rng.sample(sorted(universe - rows), rng.randrange(5))
        removed = constants("spo", fewer) if fewer else None
        older, table = table, store.patch(database, table, "t", "s, p, o", constants("spo", more), removed)
        rows = rows.difference(fewer).union(more)
        assert sorted(database.rows(f"FROM {table.sql}")) == sorted(rows)
        assert table.rows == len(rows)
        assert {*fewer, *more} <= set(database.rows(f"FROM {table.changes_since(older).sql}"))
        most_parts = max(most_parts, len(table.parts))
    assert most_parts == 3
