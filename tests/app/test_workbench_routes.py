"""What the server gives the page. `tests/app/workbench` has the page itself."""

import contextlib
import re

from owlbound.answers import Request
from owlbound.runtime.engine import Engine
from owlbound.settings import Settings
from owlbound_app.web import models
from owlbound_app.web.vocabulary import vocabulary_of
from support.serving import NAMESPACE, problem


def classes_of(server):
    vocabulary = models.Vocabulary.model_validate(server.http.get("/api/v1/vocabulary").json())
    return {each.iri.partition("#")[2]: each for each in vocabulary.classes}


def test_the_page_and_its_files_come_under_a_strict_policy(server):
    page = server.http.get("/")
    policy = page.headers["content-security-policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy
    links = re.findall(r'(?:src|href)="([^#"]+)"', page.text)
    assert links
    for link in links:
        reply = server.http.get(page.url.join(link))
        assert (reply.status_code, reply.headers["x-content-type-options"]) == (200, "nosniff")
        assert server.http.get(reply.url, headers={"If-None-Match": reply.headers["etag"]}).status_code == 304


def test_no_other_file_is_served(server):
    for name in ("absent.js", "..%2Fworkbench.py", "%2E%2E"):
        problem(server.http.get(f"/workbench/{name}"), 404, "not-found")


def test_the_counts_of_a_class_are_those_of_its_query(server):
    vocabulary = server.http.get("/api/v1/vocabulary").json()
    assert vocabulary["prefixes"][""] == NAMESPACE and f"{NAMESPACE}took" in vocabulary["properties"]
    classes = classes_of(server)
    assert classes["FlewAbroad"].certain == 3 and classes["TransatlanticFlight"].certain == 0
    for each in classes.values():
        counts = server.bounds(f"SELECT ?x {{ ?x a <{each.iri}> }}").json()["counts"]
        assert (each.certain, each.possible, each.bounded) == (counts["certain"], counts["possible"], True)


def test_a_class_that_a_left_out_axiom_bears_on_is_not_bounded(tmp_path, pools):
    (tmp_path / "rule.ofn").write_text("""Prefix(:=<http://e/#>) Ontology(
        DataPropertyAssertion(:code :a "7") ClassAssertion(:Box :b)
        DLSafeRule(Body(DataPropertyAtom(:code Variable(:x) Variable(:n)) BuiltInAtom(:isOdd Variable(:n)))
                   Head(ClassAtom(:Odd Variable(:x)))) Declaration(Class(:Odd)))""")
    with contextlib.closing(Engine(Settings(settle=False), pools)) as engine:
        engine.load([tmp_path])
        bounded = {each.iri: each.bounded for each in vocabulary_of(engine).classes}
        assert not bounded["http://e/#Odd"]
        for iri in bounded:
            with contextlib.closing(engine.query(Request(f"SELECT ?x {{ ?x a <{iri}> }}"))) as reply:
                assert bounded[iri] == reply.head.bounded
