"""Loading, with the result read back as text, for the tests of `owlbound.sources`."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import pyarrow.parquet as pq
import pyoxigraph as ox
import pytest

from owlbound.errors import InputError
from owlbound.settings import Settings
from owlbound.sources.loading import Loaded, load

SHARED = Path(__file__).resolve().parents[3] / "shared"
SAMPLES = Path(__file__).parents[1] / "sources" / "samples"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")


@dataclass
class Result:
    loaded: Loaded
    terms: dict[int, str]
    #: Subject, predicate, object, graph ("" for the default one) and source.
    rows: list[tuple[str, str, str, str, int]]

    @property
    def codes(self):
        return [notice.code for notice in self.loaded.notices]

    @property
    def objects(self):
        return [row[2] for row in self.rows]

    @property
    def graph(self):
        return canonical(ox.parse("".join(" ".join(row[:4]) + " .\n" for row in self.rows), ox.RdfFormat.N_QUADS))


def canonical(quads):
    """The quads as text that does not depend on the labels of blank nodes."""
    dataset = ox.Dataset(quads)
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, dataset))


def read(*paths, progress=None, **settings):
    with tempfile.TemporaryDirectory() as folder:
        loaded = load(paths, Path(folder), Settings(**settings), progress)
        assert sorted(Path(folder).iterdir()) == [loaded.quads, loaded.terms]
        terms = dict(zip(*pq.read_table(loaded.terms).to_pydict().values(), strict=True))
        quads = zip(*pq.read_table(loaded.quads).to_pydict().values(), strict=True)
        return Result(
            loaded, terms, [(terms[s], terms[p], terms[o], terms[g] if g else "", n) for s, p, o, g, n in quads]
        )


def refusal(*paths, **settings):
    with pytest.raises(InputError) as caught:
        read(*paths, **settings)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
