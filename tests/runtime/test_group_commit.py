"""Writes that wait together are committed together, and each is answered as if it had come alone."""

import contextlib
import errno
import gc
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from owlbound.errors import BusyError, LimitError, QueryError, QueryTimeoutError, StorageError
from owlbound.runtime import group_commit
from owlbound.runtime.history import ClashError
from owlbound.runtime.write import explain_refusal, write
from owlbound.store import files
from owlbound.update import ground, matching
from owlbound.update.messages import Drop, Update, Upload
from owlbound.workers import Interrupted, always
from support.asking import PATIENCE, ask, loaded, until
from support.forms import SPARQL_PREFIXES

KNOWLEDGE = f"""{SPARQL_PREFIXES}
:Cat a owl:Class ; rdfs:subClassOf :Pet ; owl:disjointWith :Dog . :Dog a owl:Class . :tom a :Cat .
:count a owl:DatatypeProperty . :likes a owl:ObjectProperty . :counter :count 0 .
"""
COUNT_UP = "DELETE { ?c :count ?n } INSERT { ?c :count ?m } WHERE { ?c :count ?n BIND(?n + 1 AS ?m) }"
GRAPH = "<urn:graph>"


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "kb.ttl").write_text(KNOWLEDGE)
    return path


@pytest.fixture
def engine(path, pools, monkeypatch):
    monkeypatch.setattr(group_commit, "JOIN_SECONDS", PATIENCE)
    with loaded(path, pools, data_dir=path.parent / "data") as engine:
        yield engine


def update(text):
    return Update(SPARQL_PREFIXES + text)


def cat(name):
    return f"INSERT DATA {{ :{name} a :Cat }}"


def together(engine, *writes, keep_going=None):
    """The reply or the error of each. All are in the queue, in this order, before any is drafted. Once per engine."""
    writes = [update(each) if isinstance(each, str) else each for each in writes]
    with ThreadPoolExecutor(len(writes) + 1) as threads:
        futures = []
        with engine.writing():
            # The write thread takes this one, and waits for the lock.
            threads.submit(write, engine, update("INSERT DATA {}"))
            until(lambda: engine.writes._thread)
            with engine.writes._changed:
                pass
            until(lambda: not len(engine.writes))
            for place, each in enumerate(writes):
                futures.append(threads.submit(write, engine, each, None, (keep_going or {}).get(place, always)))
                until(lambda: len(engine.writes) == len(futures))
        return [future.exception() or future.result() for future in futures]


def names(engine, pattern="?x a :Pet"):
    said = ask(engine, f"SELECT ?x {{ {pattern} }}")
    assert said.head.complete
    return sorted(name for (name,) in said.certain.elements())


def generations(outcomes):
    return [getattr(each, "generation", type(each)) for each in outcomes]


def test_waiting_writes_share_a_generation_and_each_sees_those_before(engine):
    outcomes = together(
        engine,
        cat("kit"),
        "INSERT DATA { :gone a :Cat . [] :likes :kit } ; DELETE DATA { :tom a :Cat }",
        "DELETE DATA { :gone a :Cat }",
        "INSERT { ?fan :likes :tom } WHERE { ?fan :likes [ a :Cat ] }",
        *[COUNT_UP] * 3,
        cat("tom"),
    )
    assert generations(outcomes) == [2] * 8
    assert names(engine) == [":kit", ":tom"]
    assert names(engine, "?x :likes :kit , :tom") == ["_:n"]
    assert names(engine, ":counter :count ?x") == ['"3"^^xsd:integer']


def test_a_group_waits_for_the_writers_that_were_just_answered(engine, monkeypatch):
    monkeypatch.setattr(group_commit, "LINGER_SHARE", 10_000)
    together(engine, cat("a"), cat("b"))
    with ThreadPoolExecutor(3) as threads:
        futures = []
        # The third writer was the one that `together` sends first.
        for name in "cde":
            futures.append(threads.submit(write, engine, update(cat(name))))
            until(lambda: engine._history._writing.locked() or futures[-1].done())
    assert generations(each.result() for each in futures) == [3, 3, 3]


@pytest.mark.parametrize("has_stores", [False, pytest.param(True, marks=pytest.mark.long)])
def test_a_pattern_on_many_quads_sees_the_writes_before_it(has_stores, path, pools, monkeypatch):
    monkeypatch.setattr(group_commit, "JOIN_SECONDS", PATIENCE)
    filler = " , ".join(f":x{number}" for number in range(matching.MAX_QUADS_IN_MEMORY))
    path.write_text(f"{KNOWLEDGE} :counter rdfs:seeAlso {filler} . ")
    with loaded(path, pools) as engine:
        if has_stores:
            engine.edition(with_stores=True)
        else:
            monkeypatch.setattr(engine._history.publisher, "wait", lambda *_: pytest.fail("it waits for the stores"))
        assert generations(together(engine, cat("kit"), COUNT_UP, COUNT_UP, COUNT_UP)) == [2] * 4
        assert names(engine, ":counter :count ?x") == ['"3"^^xsd:integer']


def test_a_pattern_takes_an_ill_typed_literal_for_no_value(engine):
    write(engine, update('INSERT DATA { :a rdfs:label "300"^^xsd:byte, 300 . :b rdfs:label "300"^^xsd:byte }'))
    write(engine, update("INSERT { ?x a :Cat } WHERE { ?x rdfs:label ?n FILTER(?n > 200) }"))
    write(engine, update("INSERT { :b rdfs:comment ?n } WHERE { :b rdfs:label ?n FILTER(DATATYPE(?n) = xsd:byte) }"))
    write(engine, update("DELETE WHERE { ?x rdfs:label 300 }"))
    assert names(engine, "?x a :Cat") == [":a", ":tom"]
    assert names(engine, "?x rdfs:label ?n") == [":a", ":b"]
    assert names(engine, ":b rdfs:comment ?x") == ['"300"^^xsd:byte']


def test_each_upload_is_told_about_the_graph_as_it_found_it(engine):
    upload = Upload(GRAPH, b"<urn:a> <urn:b> [] .", "text/turtle", "urn:graph")
    empty = Upload(GRAPH, b"", "text/turtle", "urn:graph")
    outcomes = together(engine, cat("kit"), empty, upload, upload, Drop(GRAPH), Drop(GRAPH), upload, upload)
    assert [(each.existed, each.created) for each in outcomes[1:]] == [
        *[(False, False), (False, True), (True, False)],
        *[(True, False), (False, False), (False, True), (True, False)],
    ]
    assert generations(outcomes) == [2] * 8
    assert names(engine, "<urn:a> <urn:b> ?x") == ["_:n", "_:n"]


@pytest.mark.long
def test_an_uploaded_annotation_knows_the_properties_that_were_declared_just_before(engine):
    document = b"Ontology(AnnotationAssertion(<urn:p> <urn:a> <urn:b>))"
    upload = Upload(None, document, "text/owl-functional", "urn:base")
    assert generations(together(engine, "INSERT DATA { <urn:p> a owl:ObjectProperty }", upload))[0] == 2
    assert names(engine, "?x <urn:p> <urn:b>") == []


def test_a_write_that_clashes_is_refused_alone_and_no_other_sees_it(engine):
    outcomes = together(
        engine,
        cat("kit"),
        cat("pat"),
        "INSERT DATA { :kit a :Dog . GRAPH <urn:graph> { :kit :likes :pat } }",
        "INSERT { ?x :likes :tom } WHERE { ?x a :Dog }",
        "CREATE GRAPH <urn:graph>",
        COUNT_UP,
        cat("sam"),
    )
    assert [isinstance(each, Exception) for each in outcomes] == [False, False, True, False, False, False, False]
    assert isinstance(outcomes[2], ClashError)
    assert any(":Dog" in premise.text for premise in explain_refusal(outcomes[2]).premises)
    assert names(engine) == [":kit", ":pat", ":sam", ":tom"]
    assert names(engine, "?x :likes ?y") == []
    assert names(engine, ":counter :count ?x") == ['"1"^^xsd:integer']
    assert engine.rebuilds == {"consistency": 1}


def test_a_write_that_fails_half_way_or_is_given_up_leaves_nothing(engine):
    asked = []

    def until_drafted():
        asked.append(threading.current_thread().name)
        return "write" not in asked

    failing = f"{cat('half')} ; COPY <urn:none> TO DEFAULT"
    outcomes = together(engine, cat("kit"), failing, cat("pat"), cat("left"), cat("sam"), keep_going={3: until_drafted})
    assert generations(outcomes) == [2, QueryError, 3, Interrupted, 4]
    assert names(engine) == [":kit", ":pat", ":sam", ":tom"]


@pytest.mark.long
def test_a_slow_write_lets_those_before_it_go_first(path, pools, monkeypatch):
    monkeypatch.setattr(group_commit, "JOIN_SECONDS", 0.2)
    endless = " ".join(f"?s{n} ?p{n} ?o{n} ." for n in range(12))
    slow = f"INSERT {{ :counter :count ?n }} WHERE {{ SELECT (COUNT(*) AS ?n) {{ {endless} }} }}"
    with loaded(path, pools) as engine:
        is_stored = {1: lambda: engine.status().generation == 1}
        assert generations(together(engine, cat("kit"), slow, keep_going=is_stored)) == [2, Interrupted]


@pytest.mark.long
def test_the_limit_on_rows_is_for_each_write(path, pools):
    with loaded(path, pools, max_rows=2) as engine:
        outcomes = together(engine, *map(cat, "abc"), "INSERT DATA { :d a :Cat . :e a :Cat . :f a :Cat }")
        assert generations(outcomes) == [2, 2, 3, LimitError]


@pytest.mark.parametrize("syncs", [pytest.param(2, marks=pytest.mark.long), 4])
def test_a_disk_that_fills_up_in_mid_group_loses_nothing(engine, path, pools, monkeypatch, syncs):
    """The disk has room for so many more files. A group of two writes takes three."""
    left, sync = iter(range(syncs)), files.sync

    def sync_while_there_is_room(file):
        if file.parent.name == "asserted" and next(left, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        sync(file)

    with monkeypatch.context() as patch:
        patch.setattr(files, "sync", sync_while_there_is_room)
        patch.setattr(group_commit, "MAX_QUADS", 2)
        outcomes = dict(zip("abcdef", together(engine, *map(cat, "abcdef")), strict=True))
    stored = [f":{name}" for name, each in outcomes.items() if not isinstance(each, StorageError)]
    assert stored == [":a", ":b"] * (syncs >= 3)
    assert names(engine) == [*stored, ":tom"]
    engine.close()
    with loaded(path, pools, data_dir=path.parent / "data") as restarted:
        assert names(restarted) == [*stored, ":tom"]


def test_a_write_that_waits_too_long_is_never_made(path, pools):
    with loaded(path, pools, timeout=0.2) as engine:
        with engine.writing(), ThreadPoolExecutor(3) as threads:
            futures = [threads.submit(write, engine, update(cat(name))) for name in "abc"]
            assert [type(each.exception()) for each in futures] == [BusyError] * 3
        assert write(engine, update("INSERT DATA {}")).generation == 1


def test_a_refusal_keeps_no_files(engine, path):
    def asserted_files():
        return sorted((path.parent / "data" / "asserted").iterdir())

    before = asserted_files()
    gc.disable()
    try:
        with contextlib.suppress(ClashError):
            write(engine, update("INSERT DATA { :tom a :Dog . :new a :Dog }"))
        until(lambda: asserted_files() == before)
    finally:
        gc.enable()


def test_only_short_ground_updates_are_parsed_in_the_server(engine, monkeypatch):
    def no_worker(*_):
        raise TimeoutError

    monkeypatch.setattr(engine.pools.updates, "lend", no_worker)
    assert write(engine, update("insert data { :kit a :Cat } ; DELETE DATA { :tom a :Cat }")).generation == 2
    assert names(engine) == [":kit"]
    with pytest.raises(QueryError, match="takes no variables"):
        write(engine, update("INSERT DATA { ?x a :Cat }"))
    for text in (cat("pat") + " " * ground.MAX_CHARACTERS, f"{cat('pat')} ; {COUNT_UP}"):
        with pytest.raises(QueryTimeoutError):
            write(engine, update(text))
