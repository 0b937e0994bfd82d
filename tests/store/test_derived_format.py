"""Derived files outlive an upgrade unless DERIVED_FORMAT has changed, so it must change when they do."""

import dataclasses
import hashlib

import duckdb

from owlbound import ids
from owlbound.runtime import materialise
from owlbound.store import state_file
from owlbound.store.files import ParquetTable
from support.asking import loaded
from support.forms import SPARQL_PREFIXES

#: Add a line for each new number. Never change one: folders of that number are in use.
FINGERPRINTS = {1: "d3af787c234faf62", 2: "d3af787c234faf62"}

KNOWLEDGE = f"""{SPARQL_PREFIXES}
:Cat rdfs:subClassOf :Pet , [ owl:onProperty :in ; owl:someValuesFrom :Home ] .
:in a owl:ObjectProperty , owl:TransitiveProperty ; owl:inverseOf :holds ; rdfs:range :Place .
:has a owl:DatatypeProperty ; rdfs:domain :Measured .
:tom a :Cat ; owl:sameAs :thomas ; :in :box ; rdfs:label "Tom"@en . :box :in :room .
:box :has 1 , "01"^^xsd:int , 1.50 , 1e0 , "2"^^xsd:float , true , "x" , "x"^^xsd:token , "0a"^^xsd:hexBinary ,
  "2020-01-01T01:00:00+01:00"^^xsd:dateTime , "2020-01-01"^^xsd:date , "PT60S"^^xsd:duration , "?"^^:unknown .
"""


def tables_in(value, name="edition"):
    if isinstance(value, ParquetTable):
        yield name, value
    elif dataclasses.is_dataclass(value):
        for each in dataclasses.fields(value):
            yield from tables_in(getattr(value, each.name), f"{name}.{each.name}")


def description(edition):
    """How the files are laid out, and what they say of a knowledge base whose bounds leave no choice."""
    for name, kind in sorted(state_file._CLASSES.items()):
        yield name, [each.name for each in dataclasses.fields(kind)]
    yield sorted((name, value) for name, value in vars(ids).items() if name.isupper())
    saved = edition.saved
    with duckdb.connect() as database:
        texts = dict(database.sql(f"SELECT id, text FROM {saved.input.terms.sql}").fetchall())
        for name, table in tables_in(edition):
            yield name, [column[:2] for column in database.sql(f"DESCRIBE FROM {table.sql}").fetchall()]
        for table in (saved.certain, saved.stated, saved.gap, saved.names, saved.input.spellings):
            rows = database.sql(f"FROM {table.sql}").fetchall()
            spelled = (" ".join(texts[each] if type(each) is int else str(each) for each in row) for row in rows)
            yield sorted(row for row in spelled if "_:" not in row)
    yield sorted(saved.counts.items(), key=repr)


def test_the_number_has_changed_if_the_files_have(tmp_path, pools):
    (path := tmp_path / "kb.ttl").write_text(KNOWLEDGE)
    with loaded(path, pools) as engine:
        found = hashlib.sha256(repr(list(description(engine.edition()))).encode()).hexdigest()[:16]
    assert FINGERPRINTS.get(state_file.DERIVED_FORMAT) == found, "raise DERIVED_FORMAT, and add its fingerprint"


def test_only_another_number_makes_a_restart_reason_again(tmp_path, pools, monkeypatch):
    (path := tmp_path / "kb.ttl").write_text(KNOWLEDGE)
    made, make_bounds = [], materialise.make_bounds
    monkeypatch.setattr(materialise, "make_bounds", lambda *given: made.append(number) or make_bounds(*given))
    for number in (1, 1, 2):
        monkeypatch.setattr(state_file, "DERIVED_FORMAT", number)
        with loaded(path, pools, data_dir=tmp_path / "data") as engine:
            assert engine.status().generation == 1
    assert made == [1, 2]
