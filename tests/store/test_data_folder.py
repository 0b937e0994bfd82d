"""A data folder keeps every write and every verdict, and is never harmed by what cannot use it."""

import contextlib
import gc
import os
import shutil
import time
from pathlib import Path

import pytest

from owlbound import InputError, Settings
from owlbound.runtime import backend, materialise
from owlbound.runtime.engine import Engine
from owlbound.store.manifest import QuadChange
from owlbound.terms import TYPE
from support.asking import PATIENCE, ask

FORMAT_1 = Path(__file__).parent / "format-1"
PREFIXES = """@prefix : <http://example.org/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
"""
SCHEMA = """:Pet rdfs:subClassOf [ owl:unionOf ( :Cat :Dog ) ] . :owns a owl:ObjectProperty .
:Cat rdfs:subClassOf :Mammal . :Dog rdfs:subClassOf :Mammal .
"""
MAMMALS = "SELECT ?x { ?x a :Mammal }"
PATH = "SELECT ?x { :ann :owns+ ?x }"
NO_SHORTCUTS = ("shifting", "hierarchy")


def is_a(individual, name):
    return (f"<http://example.org/{individual}>", TYPE, f"<http://example.org/{name}>", None)


def names(said):
    assert said.head.complete
    return sorted(name for (name,) in said.certain.elements())


def write(engine, **change):
    with engine.writing() as commit:
        return commit(QuadChange(**change))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def files(tmp_path):
    (folder := tmp_path / "files").mkdir()
    (folder / "schema.ttl").write_text(PREFIXES + SCHEMA)
    (folder / "data.ttl").write_text(PREFIXES + ":tom a :Pet . :ann :owns :tom , [ a :Thing ] .")
    return folder


@pytest.fixture
def opened(tmp_path, pools):
    @contextlib.contextmanager
    def open_engine(*paths, **settings):
        engine = Engine(Settings(data_dir=tmp_path / "kept", **{"settle": False, **settings}), pools)
        try:
            engine.load(paths)
            yield engine
        finally:
            engine.close()

    return open_engine


@pytest.fixture
def forbid(monkeypatch):
    def refuse(*arguments):
        raise AssertionError("work was done again")

    return lambda module, name: monkeypatch.setattr(module, name, refuse)


def test_a_restart_has_the_verdicts_and_neither_reads_nor_reasons(opened, files, forbid):
    with opened(files, skip_stages=NO_SHORTCUTS) as engine:
        assert ask(engine, MAMMALS).possible
        assert names(ask(engine, MAMMALS, PATIENCE)) == [":tom"]
        assert names(ask(engine, PATH)) == [":tom", "_:n"]
        status = engine.status()
    forbid(backend, "load")
    forbid(materialise, "make_bounds")
    os.utime(files / "data.ttl", (0, 0))
    for paths in ([files], []):
        with opened(*paths, skip_stages=NO_SHORTCUTS) as engine:
            assert names(ask(engine, MAMMALS)) == [":tom"]
            assert names(ask(engine, PATH)) == [":tom", "_:n"]
            assert (engine.status(), engine.jobs()) == (status, [])


def test_a_restart_can_still_decide_what_was_open(opened, files):
    with opened(files, skip_stages=NO_SHORTCUTS):
        pass
    with opened(skip_stages=NO_SHORTCUTS) as engine:
        assert names(ask(engine, MAMMALS, PATIENCE)) == [":tom"]


def test_a_changed_file_replaces_what_it_brought_and_writes_stay(opened, files):
    with opened(files) as engine:
        write(engine, added=[is_a("rex", "Dog"), is_a("tom", "Pet")])
        write(
            engine,
            removed=[
                (
                    "<http://example.org/Cat>",
                    "<http://www.w3.org/2000/01/rdf-schema#subClassOf>",
                    "<http://example.org/Mammal>",
                    None,
                )
            ],
        )
    (files / "data.ttl").write_text(PREFIXES + ":fido a :Dog . :kit a :Cat . :ann :owns [] .")
    with opened(files) as engine:
        assert names(ask(engine, MAMMALS, PATIENCE)) == [":fido", ":rex"]
        assert names(ask(engine, "SELECT ?x { ?x a :Pet }")) == [":tom"]
        assert names(ask(engine, PATH)) == ["_:n"]
        assert engine.status().generation == 4


def test_files_that_have_moved_are_not_loaded_twice(opened, files, tmp_path):
    with opened(files) as engine:
        before = engine.status()
    with opened(shutil.move(files, tmp_path / "elsewhere")) as engine:
        assert (engine.status().asserted, engine.status().generation) == (before.asserted, before.generation)


def test_a_bad_file_leaves_the_folder_as_it_was(opened, files, tmp_path):
    with opened(files):
        before = contents(tmp_path / "kept" / "asserted")
    (files / "data.ttl").write_text(":broken")
    with pytest.raises(InputError, match=r"data\.ttl"), opened(files):
        pass
    gc.collect()
    assert contents(tmp_path / "kept" / "asserted") == before


@pytest.mark.parametrize("harm", ["delete all", "delete one", "cut a table", "flip a bit", "cut the state"])
def test_derived_files_are_rebuilt(opened, files, tmp_path, harm):
    with opened(files) as engine:
        write(engine, added=[is_a("rex", "Dog")])
        engine.edition(with_stores=True)
    derived = tmp_path / "kept" / "derived"
    table, store = next(derived.glob("*-certain.parquet")), max(derived.glob("*-lower/*.sst"))
    if harm == "delete all":
        shutil.rmtree(derived)
    elif harm == "delete one":
        store.unlink()
    elif harm == "flip a bit":
        before, stamp = store.read_bytes(), store.stat()
        store.write_bytes(bytes([before[0] ^ 1]) + before[1:])
        os.utime(store, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    else:
        os.truncate(table if harm == "cut a table" else derived / "state.json", 100)
    with opened() as engine:
        assert names(ask(engine, MAMMALS, PATIENCE)) == [":rex", ":tom"]
        assert names(ask(engine, PATH)) == [":tom", "_:n"]


@pytest.mark.parametrize("pattern", ["*-quads.parquet", "manifest.json"])
def test_damaged_quads_are_reported_and_nothing_is_deleted(opened, files, tmp_path, pattern):
    with opened(files):
        pass
    damaged = next((tmp_path / "kept" / "asserted").glob(pattern))
    damaged.unlink() if pattern == "manifest.json" else os.truncate(damaged, 10)
    before = contents(tmp_path / "kept")
    with pytest.raises(InputError, match="restore them from a backup"), opened(files):
        pass
    gc.collect()
    assert contents(tmp_path / "kept") == before


def test_a_second_process_is_kept_out(opened, files):
    with opened(files) as engine:
        with pytest.raises(InputError, match="another owlbound process"), opened():
            pass
        assert names(ask(engine, PATH)) == [":tom", "_:n"]


@pytest.mark.parametrize(
    ("name", "text", "message"), [("format.json", '{"format": 2}', "has format 2"), ("notes.txt", "", "no data folder")]
)
def test_a_folder_of_another_kind_is_refused_untouched(opened, tmp_path, name, text, message):
    (folder := tmp_path / "kept").mkdir()
    (folder / name).write_text(text)
    with pytest.raises(InputError, match=message), opened():
        pass
    assert list(folder.iterdir()) == [folder / name]


def test_old_generations_go_when_their_last_reader_ends(opened, files, tmp_path):
    with opened(files) as engine:
        write(engine, added=[is_a("dog0", "Dog")])
        reader = engine.edition(with_stores=True)
        paths = [reader.stores.lower.path, reader.saved.input.quads.parts[-1].file.path]
        write(engine, added=[is_a("dog1", "Dog")])
        engine.edition(with_stores=True)
        assert all(path.exists() for path in paths)
        del reader
        deadline = time.monotonic() + PATIENCE
        while any(path.exists() for path in paths):
            assert time.monotonic() < deadline
            time.sleep(0.05)


def test_the_folder_of_format_1_opens_whole(opened, tmp_path):
    """Never regenerate this fixture: it stands for the folders that users have."""
    shutil.copytree(FORMAT_1, tmp_path / "kept")
    with opened() as engine:
        assert (engine.status().generation, engine.status().asserted) == (3, 14)
        assert names(ask(engine, MAMMALS, PATIENCE)) == [":rex", ":tom"]
        assert names(ask(engine, "SELECT ?x { GRAPH :vet { ?x :weight 4 } }")) == [":rex"]
        assert names(ask(engine, PATH)) == ["_:n"]
        write(engine, added=[is_a("kit", "Cat")])
        assert names(ask(engine, MAMMALS, PATIENCE)) == [":kit", ":rex", ":tom"]
