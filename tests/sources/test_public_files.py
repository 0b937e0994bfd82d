import json
import lzma

import pyoxigraph as ox
import pytest

from owlbound.errors import InputError
from owlbound.terms import OWL, RDFS
from support.loaded_text import SHARED, canonical, needs_shared, read, refusal, write

pytestmark = needs_shared

ONTOLOGIES = SHARED / "data" / "ontologies"
MANIFEST = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"


def test_published_ontologies_load_with_only_the_notices_that_they_deserve():
    codes = {folder.name: sorted(set(read(folder).codes)) for folder in ONTOLOGIES.iterdir() if folder.name != "broken"}
    deserved = {"galen": ["repaired-id"], "calendar": ["missing-import"], "relations-obo": ["obo-annotation"]}
    assert {name: found for name, found in codes.items() if found} == deserved
    assert "dht22.ttl:115: " in refusal(ONTOLOGIES / "broken")


def test_the_obo_release_of_an_ontology_has_the_links_of_its_owl_release():
    predicates = {f"<{RDFS}{name}>" for name in ("subClassOf", "domain", "range")} | {f"<{OWL}propertyChainAxiom>"}
    obo, owl = (
        {(s, p, o if o[0] == "<" else "_") for s, p, o, *_ in read(ONTOLOGIES / name).rows if p in predicates}
        for name in ("relations-obo", "relations")
    )
    assert obo <= owl and len(obo) > 0.85 * len(owl)


@pytest.mark.parametrize("suite", ["rdf-turtle", "rdf-xml"])
def test_w3c_files_give_their_triples_and_bad_ones_a_refusal_or_a_warning(suite):
    folder = (SHARED / "w3c" / suite).resolve()
    manifest = list(ox.parse(path=folder / "manifest.ttl", base_iri="file:/"))
    actions, results = (
        {quad.subject: folder / quad.object.value[6:] for quad in manifest if quad.predicate.value == MANIFEST + name}
        for name in ("action", "result")
    )
    bad = {
        quad.subject for quad in manifest if quad.predicate.value.endswith("#type") and "Negative" in quad.object.value
    }
    [base] = (quad.object.value for quad in manifest if quad.predicate.value == f"{MANIFEST}assumedTestBase")
    assert len(actions) > 150
    for test, file in actions.items():
        try:
            found = read(file)
        except InputError:
            assert test in bad, file
            continue
        assert any(code.startswith("repaired-") for code in found.codes) == (test in bad), file
        if test in results:
            expected = results[test].read_text(encoding="utf-8").replace(base, f"{folder.as_uri()}/")
            assert found.graph == canonical(ox.parse(expected, ox.RdfFormat.N_TRIPLES)), file


@pytest.mark.long
def test_every_text_of_every_suite_loads(tmp_path):
    for suite in (SHARED / "suites").iterdir():
        with (lzma.open if suite.suffix == ".xz" else open)(suite, "rt", encoding="utf-8") as lines:
            for case in map(json.loads, lines):
                for name, text in case.get("texts", {}).items():
                    assert read(write(tmp_path / name, text)).loaded.files
