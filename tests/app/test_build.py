"""`owlbound build` on this machine. The same on Spark is in tests/spark."""

import sys

import pytest

from owlbound.building import build
from owlbound.errors import InputError
from owlbound.runtime.progress import no_progress
from owlbound.settings import Settings
from support.serving import FLEW_ABROAD, FLIGHTS, INCONSISTENT, PREFIX, TRAVELLERS, names, run
from support.writing import applied, writable


def test_a_server_starts_from_what_was_built_and_takes_writes(tmp_path):
    done = run("build", FLIGHTS, "--data-dir", tmp_path)
    assert done.returncode == 0 and done.stdout.startswith("generation 1: "), done.stderr
    built = set((tmp_path / "derived").iterdir())
    assert any(each.name.endswith("-lower") for each in built)
    with writable("--data-dir", tmp_path, "--no-settle") as server:
        assert server.http.get("/api/v1/status").json()["open_facts"] == 0
        assert names(server.sparql(FLEW_ABROAD, answers="exact", wait=0)) == TRAVELLERS
        assert built <= set((tmp_path / "derived").iterdir())
        applied(server, PREFIX + "INSERT DATA { :Zoe a :FlewAbroad }")
        assert names(server.sparql(FLEW_ABROAD, answers="exact", wait=60)) == [*TRAVELLERS, "Zoe"]


def test_an_inconsistent_build_and_one_without_a_folder(tmp_path):
    (tmp_path / "clash.ttl").write_text(INCONSISTENT)
    assert run("build", FLIGHTS, tmp_path / "clash.ttl", "--data-dir", tmp_path / "kb", "--no-stores").returncode == 3
    done = run("build", FLIGHTS)
    assert done.returncode == 2 and "--data-dir" in done.stderr


def test_a_build_that_fails_leaves_the_folder_as_it_was(tmp_path):
    def fail_late(doing, share):
        if doing == "saving":
            raise MemoryError

    def files():
        return {path: path.read_bytes() for path in [*folder.glob("*/*.json"), *folder.glob("*/*.parquet")]}

    (file := tmp_path / "data.ttl").write_text(PREFIX + ":a :p :b .")
    settings = Settings(data_dir=(folder := tmp_path / "kb"))
    build([file], settings, no_progress, None, with_stores=False)
    before = files()
    file.write_text(PREFIX + ":a :p :c, :d .")
    with pytest.raises(MemoryError):
        build([file], settings, fail_late, None, with_stores=False)
    assert before.items() <= files().items()
    status = build([file], settings, no_progress, None, with_stores=False)
    assert (status.generation, status.asserted) == (2, 2)
    assert not [path for path in before.keys() & files().keys() if path.name.endswith("certain.parquet")]


def test_spark_without_the_extra_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyspark", None)
    with pytest.raises(InputError, match=r"owlbound\[spark\]"):
        build([FLIGHTS], Settings(data_dir=tmp_path), no_progress, "local", with_stores=False)
