"""Knowledge bases from a few lines of Turtle or from a suite, for the tests of explanations, exports and reports."""

import contextlib
import json
import lzma
from pathlib import Path

from owlbound.export.exporting import export
from owlbound.runtime.engine import Engine
from owlbound.settings import Settings
from owlbound.terms import OWL, RDF, RDFS, XSD
from support.loaded_text import SHARED

NAMESPACE = "http://example.org/"
NAMESPACES = {"": NAMESPACE, "owl": OWL, "rdf": RDF, "rdfs": RDFS, "xsd": XSD}
PREFIXES = "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in NAMESPACES.items())
SPARQL_PREFIXES = "".join(f"PREFIX {name}: <{iri}> " for name, iri in NAMESPACES.items())
FLIGHTS = Path(__file__).resolve().parents[2] / "examples" / "flights.ttl"


@contextlib.contextmanager
def engine_on(pools, *paths, **settings):
    with contextlib.closing(Engine(Settings(**{"settle": False, **settings}), pools)) as engine:
        engine.load(paths)
        yield engine


def turtle_file(folder, text, name="kb.ttl"):
    (folder / name).write_text(PREFIXES + text, encoding="utf-8")
    return folder / name


def exported(engine, what):
    return b"".join(export(engine, what).body).decode()


def triples(text):
    return [tuple(line.removesuffix(" .").split(" ", 2)) for line in text.splitlines()]


def restriction(on, kind, filler):
    return f"[ a owl:Restriction ; owl:onProperty {on} ; owl:{kind} {filler} ]"


def union(*classes):
    return f"[ a owl:Class ; owl:unionOf ( {' '.join(classes)} ) ]"


def suite(name, folder):
    """Each case of a shared suite, with the paths of its files."""
    [file] = (SHARED / "suites").glob(f"{name}.jsonl*")
    with (lzma.open if file.suffix == ".xz" else open)(file, "rt", encoding="utf-8") as lines:
        cases = list(map(json.loads, lines))
    for number, case in enumerate(cases):
        paths = [file.parent / each for each in case.get("files", [])]
        for file_name, text in case.get("texts", {}).items():
            paths.append(folder / f"{number}-{file_name}")
            paths[-1].write_text(text, encoding="utf-8")
        yield case, paths
