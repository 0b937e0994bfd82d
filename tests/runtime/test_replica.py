"""A replica of a folder that is built ahead. Those of a running writer are in tests/app."""

import contextlib
import shutil
from pathlib import Path

from owlbound.gap.scheduler import Scheduler
from owlbound.runtime.engine import Engine
from owlbound.runtime.materialise import no_progress
from owlbound.settings import Settings
from support.asking import PATIENCE, ask, until

CLASH_IN_THE_UPPER_BOUND = Path(__file__).parents[1] / "cases" / "clash-in-the-upper-bound" / "kb.ttl"


def build(path, folder, pools, **settings):
    with contextlib.closing(Engine(Settings(data_dir=folder, **settings), pools)) as engine:
        engine.build([path], no_progress, with_stores=False)


@contextlib.contextmanager
def replica_of(folder, pools, **settings):
    with contextlib.closing(Engine(Settings(data_dir=folder, read_only=True, **settings), pools)) as engine:
        engine.load([])
        yield engine


def test_it_follows_a_folder_that_takes_the_place_of_its_own(pools, tmp_path):
    for name in ("old", "new"):
        (tmp_path / f"{name}.nt").write_text(f"<urn:{name}> <urn:p> <urn:o> .")
        build(tmp_path / f"{name}.nt", tmp_path / name, pools)
    query = "SELECT ?x { ?x <urn:p> <urn:o> }"
    with replica_of(tmp_path / "old", pools) as replica:
        assert list(ask(replica, query).certain) == [("<urn:old>",)]
        shutil.rmtree(tmp_path / "old")
        until(lambda: not replica.ready)
        (tmp_path / "new").rename(tmp_path / "old")
        until(lambda: replica.ready)
        assert list(ask(replica, query).certain) == [("<urn:new>",)]


def test_it_checks_consistency_only_when_a_query_needs_that(pools, tmp_path, monkeypatch):
    settings = {"skip_stages": ("chase", "choice", "search"), "settle": False}
    with monkeypatch.context() as patch:
        patch.setattr(Scheduler, "_check_consistency", lambda _: None)
        build(CLASH_IN_THE_UPPER_BOUND, tmp_path, pools, **settings)
    with replica_of(tmp_path, pools, **settings) as replica:
        assert replica.wait_for_consistency(0.5) == "unknown"
        with replica.reasoning() as generation:
            assert generation.shared.if_made() is None
        assert ask(replica, "ASK { ?x a owl:Thing }", PATIENCE).head.complete
        assert replica.status().consistency == "consistent"
