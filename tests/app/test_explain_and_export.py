"""Explanations and exports through the real server and the real commands."""

import json

import pyoxigraph as ox
import pytest

from support.serving import FLEW_ABROAD, FLIGHTS, INCONSISTENT, NAMESPACE, problem, run, serving

BEN = {
    ":Ben Type :TransatlanticPilot",
    ":TransatlanticPilot SubClassOf :took some :TransatlanticFlight",
    ":TransatlanticFlight SubClassOf :OutboundFlight",
    ":FlewAbroad EquivalentTo :took some :OutboundFlight",
}


def premises(explanation):
    [claim] = explanation["claims"]
    assert claim["minimal"]
    return {each["text"] for each in claim["premises"]}


def test_a_row_of_an_answer_is_explained_as_json_and_a_fact_as_text(server):
    row = server.bounds(FLEW_ABROAD).json()["rows"][1]["bindings"]
    assert premises(server.http.post("/api/v1/explain", json={"query": FLEW_ABROAD, "row": row}).json()) == BEN
    reply = server.http.post("/api/v1/explain", json={"fact": ":Eve a :FlewAbroad"}, headers={"Accept": "text/plain"})
    assert reply.headers["content-type"].startswith("text/plain") and "does not follow" in reply.text
    assert server.http.get("/api/v1/status").json()["explanation"] is None


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ({"fact": ":Ben a"}, "bad-query"),
        ({"query": FLEW_ABROAD, "row": {"who": {"type": "uri", "value": "a:b> } #"}}}, "bad-query"),
        ({"facts": ":Ben a :Person"}, "bad-request"),
    ],
)
def test_a_bad_question_is_a_problem(server, body, code):
    problem(server.http.post("/api/v1/explain", json=body), 400, code)


def test_exports_are_served(server):
    asserted = server.http.get("/api/v1/export/asserted")
    graphs = {str(quad.graph_name) for quad in ox.parse(asserted.content, ox.RdfFormat.N_QUADS)}
    assert asserted.headers["content-type"] == "application/n-quads" and f"<{NAMESPACE}one>" in graphs
    upper = server.http.get("/api/v1/export/rl-upper")
    assert upper.headers["owlbound-bounded"] == "true" and "urn:owlbound:witness:" in upper.text
    assert "rl-upper" in problem(server.http.get("/api/v1/export/middle"), 400, "bad-request")["detail"]


def test_the_409_the_status_and_check_point_to_the_clash(tmp_path):
    (tmp_path / "clash.ttl").write_text(INCONSISTENT)
    with serving(FLIGHTS, tmp_path) as running:
        link = problem(running.sparql(FLEW_ABROAD), 409, "inconsistent")["explanation"]
        assert running.http.get("/api/v1/status").json()["explanation"] == link
        clash = premises(running.http.get(link).json())
        problem(running.http.get("/api/v1/export/lower"), 409, "inconsistent")
    assert len(clash) == 3 and ":Boston Type :ForeignAirport" in clash
    checked = run("check", FLIGHTS, tmp_path)
    assert checked.returncode == 3 and all(f"  {text}  (" in checked.stdout for text in clash)


def test_the_explain_command():
    result = run("explain", FLIGHTS, "--query", FLEW_ABROAD, "--row", "who=:Ben", "--format", "json")
    assert (result.returncode, result.stderr) == (0, "") and premises(json.loads(result.stdout)) == BEN


def test_the_export_command_settles_and_writes_a_file(tmp_path):
    result = run("export", FLIGHTS, "--what", "upper", "--settle", "--output", tmp_path / "upper.nt")
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
    [file] = tmp_path.iterdir()
    flew = {each.subject.value for each in ox.parse(path=file) if each.object == ox.NamedNode(f"{NAMESPACE}FlewAbroad")}
    assert flew == {f"{NAMESPACE}{name}" for name in ("Ann", "Ben", "Cleo")}
