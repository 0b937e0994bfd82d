"""Files to asserted quads, stored without loss."""

import bz2
import gzip
import lzma
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import pyoxigraph as ox

from owlbound.errors import InputError, Notice
from owlbound.settings import Settings

#: Takes what is being done, and the share done if that is known.
Progress: TypeAlias = Callable[[str, float | None], None]

_OPENERS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}


@dataclass(frozen=True)
class Loaded:
    """The asserted quads, on disk."""

    #: Parquet (id, text), ordered by id. The text is the term in N-Triples, as pyoxigraph writes it.
    terms: Path
    #: Parquet (s, p, o, g, source). g is 0 in the default graph, and source indexes `files`. Rows may repeat.
    quads: Path
    files: tuple[str, ...]
    prefixes: Mapping[str, str]
    notices: tuple[Notice, ...]


def load(paths: Sequence[Path], folder: Path, settings: Settings, progress: Progress | None = None) -> Loaded:
    """Read files and folders, and write their terms and quads into `folder`."""
    from owlbound.sources.batches import from_canonical
    from owlbound.sources.numbering import Numbering

    folder.mkdir(parents=True, exist_ok=True)
    files = [f for path in paths for f in (sorted(path.rglob("*.*")) if path.is_dir() else [path])]
    prefixes: dict[str, str] = {}
    numbering = Numbering(folder)
    for source, file in enumerate(files):
        suffix = (file.with_suffix("") if file.suffix in _OPENERS else file).suffix[1:]
        syntax = ox.RdfFormat.from_extension(suffix) or ox.RdfFormat.RDF_XML
        try:
            with _OPENERS.get(file.suffix, open)(file, "rb") as stream:
                parser = ox.parse(stream, syntax, base_iri=file.resolve().as_uri())
                while text := ox.serialize(islice(parser, 50_000), format=ox.RdfFormat.N_QUADS):
                    numbering.add(from_canonical(text, syntax.supports_datasets).in_file(source), source)
                prefixes = parser.prefixes | prefixes
        except (SyntaxError, OSError) as error:
            raise InputError(f"{file}:{getattr(error, 'lineno', None) or 1}: {error}") from error
    loaded = Loaded(folder / "terms.parquet", folder / "quads.parquet", tuple(map(str, files)), prefixes, ())
    numbering.write(loaded.terms, loaded.quads)
    numbering.close()
    return loaded
