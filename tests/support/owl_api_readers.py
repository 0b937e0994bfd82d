"""The readers and writers of a current OWL API, such as that of Debian's libowlapi-java. HermiT's own is from 2013."""

import math
import os
from pathlib import Path

import jpype
import pytest

from owlbound.workers import Worker

JARS = Path(os.environ.get("OWLAPI_JARS", "/usr/share/java"))
_NEEDED = (
    "owlapi-[aiop]*",
    "caffeine",
    "guava",
    "slf4j-api",
    "slf4j-nop",
    "commons-*",
    "hppc*",
    "*inject*",
    "xz",
    "jsr305",
)
_API = "org.semanticweb.owlapi"
_PARSERS = {
    ".obo": "oboformat.OBOFormatOWLAPIParser",
    ".ofn": "functional.parser.OWLFunctionalSyntaxOWLParser",
    ".omn": "manchestersyntax.parser.ManchesterOWLSyntaxOntologyParser",
    ".owx": "owlxml.parser.OWLXMLParser",
    ".rdf": "rdf.rdfxml.parser.RDFXMLParser",
    ".ttl": "rdf.turtle.parser.TurtleOntologyParser",
}
_WRITERS = {
    ".ofn": "functional.renderer.FunctionalSyntaxStorer",
    ".omn": "manchestersyntax.renderer.ManchesterSyntaxStorer",
    ".owx": "owlxml.renderer.OWLXMLStorer",
}
_FORMATS = {".ofn": "FunctionalSyntax", ".omn": "ManchesterSyntax", ".owx": "OWLXML"}

needs_owl_api = pytest.mark.skipif(
    not any(JARS.glob("owlapi-oboformat*.jar")), reason="needs libowlapi-java, or its jars in OWLAPI_JARS"
)


class Readers:
    """Files are read by their extension. No import is followed."""

    def __init__(self):
        self._worker = Worker(f"{__name__}:handle")

    def logical_axioms(self, file):
        """As text, without their annotations, and with lists of equal things as pairs."""
        return self._ask(file, None)

    def convert(self, file, target):
        self._ask(file, target)
        return target

    def close(self):
        self._worker.kill()

    def _ask(self, *message):
        [(reply,)] = self._worker.call(message, math.inf)
        return reply


def _java(name):
    return jpype.JClass(f"{_API}.{name}")


def _read(file):
    manager = _java("apibinding.OWLManager").createOWLOntologyManager()
    # Every import is mapped to a file that is not there, so nothing is fetched.
    manager.getOntologyParsers().clear()
    manager.getIRIMappers().clear()
    manager.getIRIMappers().add(
        jpype.JProxy(
            f"{_API}.model.OWLOntologyIRIMapper", {"getDocumentIRI": lambda _: _java("model.IRI").create("file:/-")}
        )
    )
    settings = _java("model.OWLOntologyLoaderConfiguration")().setMissingImportHandlingStrategy(
        _java("model.MissingImportHandlingStrategy").SILENT
    )
    manager.setOntologyLoaderConfiguration(settings)
    ontology = manager.createOntology()
    source = _java("io.FileDocumentSource")(jpype.JClass("java.io.File")(str(file)))
    _java(_PARSERS[file.suffix])().parse(source, ontology, settings)
    return ontology


def handle(message, send):
    file, target = message
    if not jpype.isJVMStarted():
        jars = [str(jar) for name in _NEEDED for jar in JARS.glob(f"{name}.jar")]
        jpype.startJVM("-Xmx1g", "-Xrs", "-XX:TieredStopAtLevel=1", classpath=jars, convertStrings=True)
    ontology = _read(file)
    if target:
        stream = jpype.JClass("java.io.FileOutputStream")(str(target))
        document = _java("io.StreamDocumentTarget")(stream)
        syntax = _java(f"formats.{_FORMATS[target.suffix]}DocumentFormat")()
        ontology.getOWLOntologyManager().setOntologyFormat(ontology, syntax)
        _java(_WRITERS[target.suffix])().storeOntology(ontology, document, syntax)
        stream.close()
        send((None,))
        return
    axioms = set()
    for axiom in ontology.getLogicalAxioms():
        if isinstance(axiom, _java("model.OWLInverseObjectPropertiesAxiom")):
            axioms.add(f"Inverses{sorted(str(each.toString()) for each in axiom.getProperties())}")
            continue
        pairs = axiom.asPairwiseAxioms() if isinstance(axiom, _java("model.OWLNaryAxiom")) else [axiom]
        axioms.update(str(each.getAxiomWithoutAnnotations().toString()) for each in pairs)
    send((axioms,))
