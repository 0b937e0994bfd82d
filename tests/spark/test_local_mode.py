"""Reading and reasoning on Spark in local mode, against the same on this machine."""

import contextlib
import gzip
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from owlbound.errors import InputError
from owlbound.runtime.engine import Engine
from owlbound.runtime.progress import no_progress
from owlbound.settings import Settings
from owlbound.sources.loading import load
from support.spark_setup import tables_of

pytestmark = [pytest.mark.long, pytest.mark.spark]

CASES = Path(__file__).parents[1] / "cases"
LINES = "".join(f'_:b{n % 7} <urn:p{n % 3}> "é \\" ${{x}} {n}" .\n<urn:s{n}> <urn:q> _:c{n} .\n' for n in range(30))
MUCH_DATA = """
    PREFIX : <urn:x:> PREFIX owl: <http://www.w3.org/2002/07/owl#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
    :mother a owl:FunctionalProperty, owl:ObjectProperty .
    :age a owl:DatatypeProperty ; rdfs:range <http://www.w3.org/2001/XMLSchema#nonNegativeInteger> .
    :met a owl:ObjectProperty .
    :Member rdfs:subClassOf [ owl:unionOf (:Driver :Voter) ] .
    [ owl:intersectionOf (:Driver [ owl:onProperty :met ; owl:someValuesFrom :Known ]) ] rdfs:subClassOf :Adult .
    [ owl:intersectionOf (:Voter [ owl:onProperty :met ; owl:someValuesFrom :Known ]) ] rdfs:subClassOf :Adult .
    :m0 a :Member . :m1 a :Member ; :met :a0 .
"""


def built(paths, folder, pools, backend):
    with contextlib.closing(Engine(Settings(data_dir=folder), pools, backend)) as engine:
        engine.build(paths, no_progress, with_stores=False)
    return tables_of(folder, settled=True)


@pytest.fixture
def backend(spark):
    from owlbound.spark.backend import SparkBackend
    from owlbound.spark.intake import PIECE_BYTES

    spark.conf.set(PIECE_BYTES[0], "500")
    yield SparkBackend(spark)
    spark.conf.unset(PIECE_BYTES[0])


def test_terms_get_the_ids_that_one_machine_gives(backend, tmp_path):
    files = {
        "cut.nt": LINES.encode(),
        "graphs.nq": "".join(f"<urn:s{n}> <urn:p> <urn:o> {'<urn:g>' * (n % 2)} .\n" for n in range(40)).encode(),
        "packed.nt.gz": gzip.compress(LINES.encode()),
        "wide.nt": LINES.encode("utf-16"),
        "empty.nt": b"# nothing\n" * 100,
        "schema.ttl": b"@prefix x: <urn:x:> . x:o <http://www.w3.org/2002/07/owl#imports> x:missing .",
    }
    (folder := tmp_path / "input").mkdir()
    for name, content in files.items():
        (folder / name).write_bytes(content)
    found = backend.load([folder], tmp_path / "spark", Settings(), no_progress)
    expected = load([folder], tmp_path / "here", Settings())
    for name in ("terms", "quads"):
        assert pq.read_table(getattr(found, name)).to_pylist() == pq.read_table(getattr(expected, name)).to_pylist()
    assert (found.files, found.prefixes, found.notices) == (expected.files, expected.prefixes, expected.notices)
    assert [notice.code for notice in found.notices] == ["empty-file", "missing-import"]


@pytest.mark.parametrize("line", [b"<urn:a> <urn:b> .\n", b'<urn:a> <urn:b> "\xe9" .\n'])
def test_an_error_in_a_late_piece_names_its_file_and_line(line, backend, tmp_path):
    (file := tmp_path / "data.nt").write_bytes(LINES.encode() + line + LINES.encode())
    with pytest.raises(InputError, match=r"data\.nt:61: "):
        backend.load([file], tmp_path / "spark", Settings(), no_progress)


@pytest.mark.parametrize(
    "case",
    [
        "key-over-transitive",
        "merge-inside-the-proof",
        "odd-cycle-has-no-colouring",
        "one-value-in-many-spellings",
        "rule-with-comparison",
        "stage-combined",
        "three-into-two",
        "undefined-datatype-under-a-range",
        "value-by-cases",
    ],
)
def test_a_settled_generation_is_that_of_duckdb(case, backend, pools, tmp_path):
    paths = [CASES / case / "kb.ttl"]
    assert built(paths, tmp_path / "spark", pools, backend) == built(paths, tmp_path / "duckdb", pools, None)


def test_equal_terms_values_and_fragments_stay_on_the_executors(backend, pools, tmp_path, monkeypatch):
    """Two members are in the gap. All else that the input has many of must never come as a result."""
    from owlbound.datalog.spark.database import SparkDatabase

    many, sizes, rows = 300, [], SparkDatabase.rows
    monkeypatch.setattr(SparkDatabase, "rows", lambda *given: sizes.append(len(found := rows(*given))) or found)
    facts = (f":a{n} :mother :b{n}, :c{n} ; :age {n} ; a :Known . :m0 :met :a{n} ." for n in range(many))
    (file := tmp_path / "kb.ttl").write_text(MUCH_DATA + "\n".join(facts))
    found, expected = (
        built([file], tmp_path / name, pools, each) for name, each in (("spark", backend), ("own", None))
    )
    assert found == expected
    assert len(found["names"]) == 2 * many and found["confirmed"] and not found["open"]
    assert 0 < max(sizes) < many / 2


def test_a_rule_with_hundreds_of_joins(backend, tmp_path):
    """The rule for a union of that many classes has as many."""
    from owlbound.datalog.model import Model
    from owlbound.datalog.rules import Atom, Rule

    with contextlib.closing(backend.database(tmp_path, Settings())) as database:
        model, heads = Model(database), range(3, 203)
        model.add([(1, 7, 0), (1, 8, 0), *((head, 9, 0) for head in heads), (heads[-1], 8, 0)])
        model.step([Rule(Atom(2, "x"), (Atom(1, "x"),), absent=tuple(Atom(head, "x") for head in heads))])
        assert model.facts([2]) == [(2, 7, 0)]
