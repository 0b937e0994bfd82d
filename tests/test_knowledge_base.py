"""The public library, as the README shows it."""

import inspect
import re
from pathlib import Path

import pyoxigraph as ox
import pytest

import owlbound
from owlbound import InconsistentError, InputError, KnowledgeBase, QueryError
from owlbound.runtime.engine import Engine

ROOT = Path(__file__).parents[1]


def test_the_example_in_the_readme(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    [code] = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    exec(code, {})
    expected = [f"certain http://example.org/flights#{name}" for name in ("Ann", "Ben", "Cleo")]
    assert sorted(capsys.readouterr().out.splitlines()) == expected


def test_every_public_name_is_there():
    assert all(getattr(owlbound, name) for name in owlbound.__all__)


def test_errors_are_the_public_ones(tmp_path):
    with pytest.raises(InputError, match=r"missing\.ttl"):
        KnowledgeBase(tmp_path / "missing.ttl")
    (path := tmp_path / "kb.ttl").write_text("<urn:a> a <http://www.w3.org/2002/07/owl#Nothing> .")
    with KnowledgeBase(path) as knowledge:
        assert knowledge.consistency() == "inconsistent"
        with pytest.raises(QueryError):
            knowledge.query("SELECT")
        with pytest.raises(InconsistentError):
            knowledge.query("ASK { ?s ?p ?o }")


def test_no_result_iterator_outlives_a_query(tmp_path, monkeypatch):
    """A traceback can keep the frame of `query` until another thread's collector drops it, which pyoxigraph refuses."""
    (tmp_path / "kb.nt").write_text("<urn:a> <urn:p> <urn:b> .\n")
    frames, query = [], Engine.query

    def keeping_the_frame(engine, request):
        frames.append(inspect.currentframe().f_back)
        return query(engine, request)

    monkeypatch.setattr(Engine, "query", keeping_the_frame)
    with KnowledgeBase(tmp_path / "kb.nt") as knowledge:
        assert [row["x"].value for row in knowledge.query("SELECT ?x { ?x <urn:p> [] }")] == ["urn:a"]
    assert not any(isinstance(each, ox.QuerySolutions) for each in frames[0].f_locals.values())
