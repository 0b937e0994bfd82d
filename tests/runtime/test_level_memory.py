"""What a flow of writes leaves behind is let go of."""

from owlbound.answers import Request
from owlbound.datalog.dialect import constants
from owlbound.datalog.index import Lookup
from owlbound.query import worker
from owlbound.query.messages import Evaluate, Open
from owlbound.query.tables import cache
from owlbound.store.files import FileStore
from owlbound.store.manifest import QuadChange
from support.small_bases import engine_on, turtle_file

JOIN = "SELECT count(*) FROM (SELECT DISTINCT a.range FROM range(500) a JOIN range(500) b USING (range) ORDER BY 1)"


def test_a_lookup_keeps_no_note_of_what_has_come_and_gone():
    lookup = Lookup({"kept": 1}.get, rows=1)
    for key, value in (("new", 2), ("kept", None), ("new", None), ("kept", 1), ("stays", 3)):
        lookup[key] = value
        lookup.commit()
        assert lookup[key] == value
    assert lookup._committed == {"stays": 3}


def test_a_worker_drops_its_copies_of_deleted_files_and_at_last_its_database(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "EDITIONS_PER_CHECK", 1)
    monkeypatch.setattr(cache, "MIN_STALE_NOTES", 500)
    copies, store = cache.Cache(tmp_path, 200), FileStore(tmp_path / "files")
    tables = [store.save(copies.database, "t", constants("spo", [(1, 2, number)])) for number in range(2)]
    names = list(map(copies.sql, tables))
    del tables[1]
    assert copies.for_next_edition() is copies
    assert copies.database.rows("SELECT table_name FROM duckdb_tables()") == [(names[0],)]
    for _ in range(200):
        copies.database.rows(JOIN)
    assert copies.for_next_edition() is None


def test_a_worker_answers_as_before_once_it_has_closed_its_database(pools, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "EDITIONS_PER_CHECK", 2)
    monkeypatch.setattr(cache, "MIN_STALE_NOTES", 0)
    monkeypatch.setattr(worker, "_current", None)
    task, caches = (
        Evaluate(Request("PREFIX : <http://example.org/> SELECT ?y { ?x :dam ?y . ?y a :Horse, :Mare }")),
        set(),
    )
    with engine_on(pools, turtle_file(tmp_path, ":Mare rdfs:subClassOf :Horse . :dam rdfs:range :Mare .")) as engine:
        for number in range(1, 6):
            triple = (f"<http://example.org/{name}>" for name in ("foal", "dam", f"mare{number}"))
            with engine.writing() as commit:
                commit(QuadChange(added=[(*triple, None)]))
            replies = []
            for message in (Open(engine.edition(), engine.settings, tmp_path), task):
                worker.handle(message, replies.append)
            assert (replies[0].source, replies[0].counts.certain) == ("tables", number)
            caches.add(worker._current[0].cache)
    assert len(caches) == 3
