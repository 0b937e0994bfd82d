"""Published ontologies are read whole."""

from pathlib import Path

import pytest

from owlbound.ontology.restrictions import violations
from support.turtle_reading import split_files

ONTOLOGIES = Path(__file__).resolve().parents[3] / "shared" / "data" / "ontologies"


@pytest.mark.skipif(not ONTOLOGIES.is_dir(), reason="../shared is absent")
@pytest.mark.parametrize("name", ["pizza", "primer", "relations", "sensors", "time", "wine"])
def test_nothing_is_left_out(name):
    schema = split_files([ONTOLOGIES / name]).schema
    assert len(schema.axioms) > 50
    assert (schema.omissions, schema.notices, violations(schema, {})) == ((), (), ())
