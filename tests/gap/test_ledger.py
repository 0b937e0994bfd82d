"""Through writes and verdicts in any order, an edition lists as open and as confirmed just what it should."""

import random
from types import SimpleNamespace

import pytest

from owlbound.datalog.database import Database
from owlbound.gap import standing
from owlbound.gap.decider import Verdicts
from owlbound.gap.ledger import Ledger, first_edition
from owlbound.ontology.conjunctive import FACTS
from owlbound.store import files
from owlbound.store.edition import GAP_ROW, GapRows
from owlbound.store.facts import Vocabulary
from owlbound.store.small_files import as_query
from owlbound.terms import TYPE

IDS = {TYPE: 1, "<p>": 7, "<A>": 8, "<B>": 9}
POSSIBLE = [(subject, *rest) for subject in range(10, 14) for rest in ((1, 8), (1, 9), (7, 10))]


def rows_of(facts):
    """Individual 10 has a second name."""
    return {(name, p, o, s, o) for s, p, o in facts for name in ([s, 20] if s == 10 else [s])}


def saved_with(gap):
    return SimpleNamespace(gap=gap, ids=IDS, vocabulary=Vocabulary(*range(1, 7)))


def full_disk(*_):
    raise OSError("No space left on device")


@pytest.mark.parametrize("seed", range(6))
def test_editions_follow_the_gap_and_the_verdicts(seed, tmp_path, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(standing, "MAX_ROWS_READ", 6)
        monkeypatch.setattr(files, "MAX_NEWEST_ROWS", 4)
    rng, database, store = random.Random(seed), Database(tmp_path), files.FileStore(tmp_path / "files")
    gap, verdicts = set(rng.sample(POSSIBLE, 8)), {}
    saved = saved_with(store.save(database, "gap", as_query(GAP_ROW, rows_of(gap))))
    ledger = Ledger(database, store, first_edition(database, saved, False))

    def check(edition, known):
        left = rows_of(gap - known.keys())
        confirmed = {row[:3] for row in rows_of(fact for fact in gap if known.get(fact))}
        tables = ((edition.open, edition.open_counts, left), (edition.confirmed, edition.confirmed_counts, confirmed))
        for table, counts, expected in tables:
            assert sorted(database.rows(f"FROM {table.sql}")) == sorted(expected)
            assert (table.rows, counts) == (len(expected), standing.count_table(database, saved, table))

    for _ in range(40):
        step = rng.choice(["write", "write", "record", "record", "publish", "publish", "full disk"])
        if step == "write":
            moved = set(rng.sample(POSSIBLE, rng.randrange(3)))
            change = GapRows(saved.gap, rows_of(moved & gap), rows_of(moved - gap))
            saved = saved_with(store.patch_rows(database, saved.gap, "gap", GAP_ROW, change.gained, change.lost))
            overturned = {fact for fact in sorted(verdicts) if rng.random() < 0.25}
            ledger = ledger.following(saved, change if rng.random() < 0.8 else None, False, lambda *_: overturned)  # noqa: B023
            gap, verdicts = gap ^ moved, {fact: holds for fact, holds in verdicts.items() if fact not in overturned}
        elif step == "record":
            confirmed, *refuted = rng.sample(POSSIBLE, 3)
            ledger.record(FACTS, Verdicts("search", [confirmed], refuted), 1)
            verdicts = {confirmed: True, **dict.fromkeys(refuted, False), **verdicts}
        elif step == "publish":
            check(edition := ledger.publish(), verdicts)
            assert ledger._verdicts_in(edition, FACTS) == verdicts
        else:
            with monkeypatch.context() as patched:
                patched.setattr(store, rng.choice(["save", "_written"]), full_disk)
                edition = ledger.publish()
            check(edition, published := ledger._verdicts_in(edition, FACTS))
            assert published.items() <= verdicts.items()
