import os

from support.serving import eventually, problem, run, serving
from support.writing import applied, asserted, writable

PREFIX = "PREFIX : <http://e/> "
SCHEMA = PREFIX + ":Cat <http://www.w3.org/2002/07/owl#disjointWith> :Dog ."
DATA = PREFIX + ":tom a :Cat . :rex a :Cat, :Dog . :odie a :Cat, :Dog ."


def files(folder):
    (folder / "pets.ttl").write_text(SCHEMA)
    (folder / "data.ttl").write_text(DATA)
    return folder / "pets.ttl", folder / "data.ttl"


def test_check_lists_each_clash_with_its_files(tmp_path):
    schema, data = files(tmp_path)
    done = run("check", schema, data, "--all-clashes", "--brief")
    assert done.returncode == 3
    assert done.stdout.splitlines()[5:] == [
        "Clash 2 of 2:",
        f"  fact   :rex Type :Cat  ({data})",
        f"  fact   :rex Type :Dog  ({data})",
        f"  axiom  :Cat DisjointWith :Dog  ({schema})",
        "Without these 4 facts, the rest is consistent.",
    ]


def test_every_reply_says_that_it_is_about_the_rest(tmp_path):
    query = PREFIX + "SELECT ?x { ?x a :Cat }"
    with writable(*files(tmp_path), "--on-clash", "set-aside") as server:
        bounds, status = server.bounds(query), server.http.get("/api/v1/status")
        for reply in (bounds, status, server.sparql(query), server.http.get("/api/v1/export/lower")):
            assert reply.headers["Owlbound-Set-Aside"] == "4"
        assert (bounds.json()["set_aside"], bounds.json()["counts"]["certain"]) == (4, 1)
        assert [fact["text"] for fact in status.json()["clashes"][0]["facts"]] == [":odie Type :Cat", ":odie Type :Dog"]
        assert len(asserted(server)) == status.json()["triples"]["asserted"] == 6
        applied(server, PREFIX + "DELETE { ?x a :Cat } WHERE { ?x a :Dog }")
        assert "Owlbound-Set-Aside" not in server.sparql(query).headers


def test_ready_and_the_log_say_which_stage_runs(tmp_path):
    os.mkfifo(pipe := tmp_path / "pets.ttl")
    with serving(pipe, ready=False) as server:
        eventually(lambda: problem(server.http.get("/ready"), 503, "loading")["progress"]["stage"] == "reading")
        pipe.write_text(SCHEMA)
        eventually(lambda: server.http.get("/ready").status_code == 200)
        assert "Loading: making the bounds: datalog" in server.log
