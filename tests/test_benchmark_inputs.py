"""`benchmarks.inputs` against a server on loopback, which has a tiny benchmark in the published layout."""

import functools
import json
import shutil
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from benchmarks import inputs
from benchmarks.cases import read_case

UNIVERSITY = "<http://www.University{}.edu>"
FILES = {
    "schema.ttl": """<urn:x:schema> a <http://www.w3.org/2002/07/owl#Ontology> .
        <urn:x:University> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <urn:x:School> .""",
    "data.ttl": f"{UNIVERSITY.format(0)} a <urn:x:University> .",
    "queries.sparql": "# A comment\n\n^[query1]\nSELECT ?x WHERE { ?x a <urn:x:School> }\n",
    "answers.json": json.dumps([{"answers": [UNIVERSITY.format(0)]}]),
}


@pytest.fixture
def make(tmp_path, monkeypatch):
    (served := tmp_path / "served" / "commit").mkdir(parents=True)
    for name, text in FILES.items():
        (served / name).write_bytes(text.encode())
    blobs = {name: inputs.blob_id(text.encode()) for name, text in FILES.items()}
    monkeypatch.setitem(inputs.BENCHMARKS, "uobm", inputs.Published("commit", blobs))
    handler = functools.partial(SimpleHTTPRequestHandler, directory=served.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        host = f"http://127.0.0.1:{server.server_port}"
        yield lambda *arguments: inputs.main([str(tmp_path / "inputs"), *arguments, "--host", host])
        server.shutdown()


def test_published_files_become_a_suite_and_are_fetched_once(make, tmp_path):
    make("uobm1")
    shutil.rmtree(tmp_path / "served")
    make("uobm1")
    case = read_case(tmp_path / "inputs", "uobm1")
    assert [path.read_text() for path in case.paths] == [FILES["schema.ttl"], FILES["data.ttl"]]
    assert [(query.text[:9], query.rows) for query in case.queries] == [("SELECT ?x", {(UNIVERSITY.format(0),)})]


def test_a_changed_or_missing_file_is_named_and_not_kept(make, tmp_path):
    (data := tmp_path / "served" / "commit" / "data.ttl").write_text("<urn:a> a <urn:b> .")
    with pytest.raises(SystemExit, match=r"data\.ttl: this is not the file"):
        make("uobm1")
    data.unlink()
    with pytest.raises(SystemExit, match=r"data\.ttl: HTTP Error 404"):
        make("uobm1")
    assert [path.name for path in (tmp_path / "inputs").rglob("*.*")] == ["schema.ttl"]


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("Konclude"), reason="Konclude is not installed")
def test_a_larger_size_is_copies_until_the_generators_output_is_given(make, tmp_path):
    make("uobm3")
    [query] = read_case(tmp_path / "inputs", "uobm3").queries
    assert query.rows == {(UNIVERSITY.format(number),) for number in (0, 1000, 2000)}
    (generated := tmp_path / "generated.ttl").write_text(f"{UNIVERSITY.format(2)} a <urn:x:University> .")
    make("uobm3", "--generated", f"uobm3={generated}")
    [query] = read_case(tmp_path / "inputs", "uobm3").queries
    assert query.rows == {(UNIVERSITY.format(2),)}
