"""Turtle through the real loader and the real split, with short names on the way out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

from owlbound.datalog.database import Database
from owlbound.ontology.axioms import Schema
from owlbound.ontology.manchester import render, short_name
from owlbound.settings import Settings
from owlbound.sources.loading import load
from owlbound.store.assertions import split_asserted
from owlbound.terms import OWL, RDF, RDFS, SWRL, SWRLB, XSD, is_blank

PREFIXES = {"": "http://example.org/", "rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD, "swrl": SWRL, "swrlb": SWRLB}
HEADER = "".join(f"@prefix {name}: <{namespace}> .\n" for name, namespace in PREFIXES.items())

_DATABASE = Database(Path(gettempdir()))


@dataclass(frozen=True)
class Split:
    schema: Schema
    #: Sorted, with `_` for each blank node.
    facts: list[str]

    @property
    def axioms(self) -> list[str]:
        return sorted(render(stated.axiom, PREFIXES) for stated in self.schema.axioms)

    @property
    def notice_codes(self) -> list[str]:
        return [notice.code for notice in self.schema.notices]


def iri(name: str) -> str:
    prefix, local = name.split(":")
    return f"<{PREFIXES[prefix]}{local}>"


def split(turtle: str) -> Split:
    return split_texts({"kb.ttl": HEADER + turtle})


def split_texts(texts: Mapping[str, str]) -> Split:
    with TemporaryDirectory() as folder:
        for name, text in texts.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        return split_files([Path(folder, name) for name in texts])


def split_files(paths: Sequence[Path]) -> Split:
    with TemporaryDirectory() as folder:
        loaded = load(paths, Path(folder), Settings())
        _DATABASE.connection.read_parquet(str(loaded.terms)).create_view("terms")
        _DATABASE.connection.read_parquet(str(loaded.quads)).create_view("quads")
        schema = split_asserted(_DATABASE, [Path(file).name for file in loaded.files], PREFIXES).schema
        texts = dict(_DATABASE.rows("SELECT id, text FROM terms"))
        rows = _DATABASE.rows("SELECT s, p, o FROM assertions")
    names = {id_: "_" if is_blank(text) else short_name(text, PREFIXES) for id_, text in texts.items()}
    return Split(schema, sorted(" ".join(names[id_] for id_ in row) for row in rows))
