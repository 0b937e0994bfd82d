"""Reading and reasoning on Spark in local mode, against the same on this machine."""

import contextlib
import gzip
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from owlbound.deriving import no_progress
from owlbound.engine import Engine
from owlbound.errors import InputError
from owlbound.settings import Settings
from owlbound.sources.loading import load
from spark_setup import tables_of

pytestmark = [pytest.mark.long, pytest.mark.spark]

CASES = Path(__file__).parents[1] / "cases"
LINES = "".join(f'_:b{n % 7} <urn:p{n % 3}> "é \\" ${{x}} {n}" .\n<urn:s{n}> <urn:q> _:c{n} .\n' for n in range(30))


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
    ["one-value-in-many-spellings", "merge-inside-the-proof", "key-over-transitive", "odd-cycle-has-no-colouring"],
)
def test_a_settled_generation_is_that_of_duckdb(case, backend, pools, tmp_path):
    def built(name, backend):
        with contextlib.closing(Engine(Settings(data_dir=tmp_path / name), pools, backend)) as engine:
            engine.build([CASES / case / "kb.ttl"], no_progress, with_stores=False)
        return tables_of(tmp_path / name, settled=True)

    assert built("spark", backend) == built("duckdb", None)
