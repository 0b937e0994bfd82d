"""What the OWL API reads in a file must be what it reads in our triples for that file."""

import os
import re
from pathlib import Path

import pytest

from support.loaded_text import SAMPLES, SHARED, needs_shared, read, write
from support.owl_api_readers import Readers, needs_owl_api

pytestmark = [pytest.mark.long, needs_owl_api]

ONTOLOGIES = SHARED / "data" / "ontologies"
PUBLISHED = (
    "pizza/pizza.owl",
    "wine/wine.rdf",
    "primer/primer.owl",
    "people-and-pets/people+pets.owl",
    "owl2bench/UNIV-BENCH-OWL2DL.owl",
    "relations/ro.owl",
    "sensors/ssn.ttl",
    "time/time.ttl",
)
#: More files to hold the readers to, such as the OWL API's own test resources.
MORE = Path(os.environ["OBO_FILES"]).glob("*.obo") if "OBO_FILES" in os.environ else ()


@pytest.fixture(scope="module")
def readers():
    started = Readers()
    yield started
    started.close()


def differences(readers, file, folder):
    triples = write(
        folder / "ours.ttl", "".join(f"{s} {p} {o} .\n" for s, p, o, _, source in read(file).rows if not source)
    )
    theirs, ours = (
        {re.sub(r"_:[\w-]+|urn:swrl(?::var)?#", "_:", axiom) for axiom in readers.logical_axioms(each)}
        for each in (file, triples)
    )
    return [
        *(f"lost: {each}" for each in sorted(theirs - ours)),
        *(f"made up: {each}" for each in sorted(ours - theirs)),
    ]


@needs_shared
@pytest.mark.parametrize("syntax", [".ofn", ".owx", ".omn"])
@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_ontology_as_the_owl_api_writes_it(readers, tmp_path, name, syntax):
    original = ONTOLOGIES / name
    copy = write(tmp_path / "original" / ("a.ttl" if original.suffix == ".ttl" else "a.rdf"), original.read_bytes())
    file = readers.convert(copy, tmp_path / f"a{syntax}")
    assert readers.logical_axioms(file)
    assert differences(readers, file, tmp_path) == []


@pytest.mark.parametrize(
    "file",
    [
        SAMPLES / "every_clause.obo",
        pytest.param(ONTOLOGIES / "relations-obo" / "ro.obo", marks=needs_shared),
        pytest.param(ONTOLOGIES / "pizza-functional" / "pizza.fss.owl", marks=needs_shared),
        *sorted(MORE),
    ],
    ids=lambda file: file.name,
)
def test_a_file_as_its_authors_wrote_it(readers, tmp_path, file):
    # The OWL API's OBO reader fails where an import does, and in version 5.1 it ignores idspace.
    copy = write(
        tmp_path / ("a.obo" if file.suffix == ".obo" else "a.ofn"),
        re.sub(rb"(?m)^(import|idspace):.*", b"", file.read_bytes()),
    )
    assert differences(readers, copy, tmp_path) == []
