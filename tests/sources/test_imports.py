import json
import threading
import zipfile
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from support.loaded_text import read, refusal, write


def ontology(name, *imports, more=""):
    header = f"@prefix owl: <http://www.w3.org/2002/07/owl#> . <{name}> a owl:Ontology"
    return header + "".join(f"; owl:imports <{target}>" for target in imports) + f"{more} ."


def catalog(entries):
    return (
        f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog"><group xml:base="">{entries}</group></catalog>'
    )


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A web server on a folder: its URL, the folder, and the paths that it was asked for."""
    monkeypatch.setenv("no_proxy", "*")
    folder, asked = tmp_path / "site", []
    folder.mkdir()

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{server.server_port}", folder, asked
        server.shutdown()


def test_imports_resolve_by_ontology_iri_version_iri_and_location(tmp_path):
    write(tmp_path / "a.ttl", ontology("urn:a", "urn:b1", "c.ttl"))
    write(tmp_path / "b.ofn", "Ontology(<urn:b> <urn:b1> Import(<urn:a#>))")
    write(tmp_path / "c.ttl", "<a:s> <a:p> <a:o> .")
    assert read(tmp_path).codes == []


def test_a_missing_import_is_one_notice_even_if_the_importer_calls_it_an_ontology(tmp_path):
    write(tmp_path / "a.ttl", ontology("urn:a", "urn:gone", more=". <urn:gone> a owl:Ontology"))
    write(tmp_path / "b.ttl", ontology("urn:b", "urn:gone"))
    [notice] = read(tmp_path).loaded.notices
    assert notice.code == "missing-import" and "a.ttl imports urn:gone" in notice.message


def test_a_catalog_leads_to_files_and_round_a_cycle(tmp_path):
    entries = '<uri name="urn:b" uri="parts/b%201.ttl"/><rewriteURI uriStartString="urn:x/" rewritePrefix="parts/"/>'
    write(tmp_path / "catalog-v001.xml", catalog(entries))
    files = [
        write(tmp_path / "a.ttl", ontology("urn:a", "urn:b")),
        write(tmp_path / "parts" / "b 1.ttl", ontology("urn:other", "urn:x/c.ttl")),
        write(tmp_path / "parts" / "c.ttl", ontology("urn:c", "urn:a", "urn:b")),
    ]
    for path in (files[0], tmp_path):
        result = read(path)
        assert (result.loaded.files, result.codes) == (tuple(map(str, files)), [])


def test_a_broken_catalog_is_a_notice(tmp_path):
    write(tmp_path / "catalog-v001.xml", "<catalog>")
    assert read(write(tmp_path / "a.ttl", ontology("urn:a", "urn:b"))).codes == ["bad-catalog", "missing-import"]


def test_a_catalog_in_an_archive_stays_in_it(tmp_path):
    outside = write(tmp_path / "b.ttl", ontology("urn:b"))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.ttl", ontology("urn:a", "urn:b"))
        archive.writestr("catalog-v001.xml", catalog(f'<uri name="urn:b" uri="{outside.as_uri()}"/>'))
    result = read(tmp_path / "a.zip")
    assert (len(result.loaded.files), result.codes) == (1, ["missing-import"])


def test_fetching_is_opt_in_and_cached(tmp_path, site):
    url, folder, asked = site
    write(folder / "b", ontology("", "c"))
    write(folder / "c", "Ontology(<urn:c> Import(<b>))")
    file = write(tmp_path / "a.ttl", ontology("urn:a", f"{url}/b"))
    assert (read(file).codes, asked) == (["missing-import"], [])
    for _ in range(2):
        result = read(file, fetch_imports=True, data_dir=tmp_path / "data")
        assert (result.loaded.files[1:], result.codes, asked) == ((f"{url}/b", f"{url}/c"), [], ["/b", "/c"])


def test_what_cannot_be_fetched_is_a_notice(tmp_path, site):
    url, folder, _ = site
    write(folder / "large", "#" * (2 << 20))
    write(folder / "page", "<!DOCTYPE html><html></html>")
    write(folder / "prying", ontology("urn:prying", write(tmp_path / "local.ttl", ontology("urn:local")).as_uri()))
    file = write(tmp_path / "a.ttl", ontology("urn:a", f"{url}/gone", f"{url}/large", f"{url}/page", f"{url}/prying"))
    notices = read(file, fetch_imports=True, max_fetch_mb=1).loaded.notices
    for notice, cause in zip(notices, ("replied 404", "over 1 MB", "web page", "the operator names"), strict=True):
        assert cause in notice.message


def test_a_remote_context_needs_fetching_too(tmp_path, site):
    url, folder, asked = site
    write(folder / "context", json.dumps({"@context": {"@import": "terms"}}))
    write(folder / "terms", json.dumps({"@context": {"name": "a:name"}}))
    file = write(tmp_path / "a.jsonld", json.dumps({"@context": f"{url}/context", "@id": "a:s", "name": "x"}, indent=1))
    message = refusal(file)
    assert message.startswith(f"{file}:2: ") and "--fetch-imports" in message and asked == []
    assert read(file, fetch_imports=True).rows == [("<a:s>", "<a:name>", '"x"', "", 0)]
