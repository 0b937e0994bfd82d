"""The input as one OWL/XML file, for the reasoners that read no RDF. The OWLAPI converts the ontology."""

import re
import subprocess
import sys
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import pyoxigraph as ox

from benchmarks.cases import Case, triples
from owlbound.gap.hermit.java import start_java
from owlbound.terms import OWL, RDF


def as_owl_xml(case: Case, folder: Path) -> Path:
    if not (path := folder / f"{case.name}.owl.xml").exists():
        schema = folder / "schema.owl.xml"
        subprocess.run([sys.executable, "-m", __name__, str(case.files[0]), str(schema)], check=True)
        with path.open("w", encoding="utf-8") as output:
            output.write(schema.read_text(encoding="utf-8").rpartition("</Ontology>")[0])
            output.writelines(map(_assertion, triples(case.files[1:])))
            output.write("</Ontology>\n")
    return path


def merged_as_owl_xml(case: Case, folder: Path) -> Path:
    """All files as one ontology. The imports are dropped, since the OWLAPI would fetch them."""
    if not (path := folder / f"{case.name}.owl.xml").exists():
        try:
            found = list(triples(case.files))
        except SyntaxError:
            command = [sys.executable, "-m", "owlbound_app", "export", *case.paths, "--what", "asserted"]
            exported = subprocess.run(command, check=True, capture_output=True).stdout
            found = [quad.triple for quad in ox.parse(exported, ox.RdfFormat.N_QUADS)]
        merged = folder / f"{case.name}.rdf"
        kept = (each for each in found if each.predicate.value != f"{OWL}imports")
        # XML has no way to spell most control characters.
        merged.write_bytes(
            re.sub(rb"[\0-\x08\x0b\x0c\x0e-\x1f]", b" ", ox.serialize(kept, format=ox.RdfFormat.RDF_XML))
        )
        subprocess.run([sys.executable, "-m", __name__, merged, path], check=True, capture_output=True)
    return path


def _assertion(triple: ox.Triple) -> str:
    subject, predicate, target = triple
    if predicate.value.startswith(OWL) or target.value == f"{OWL}Ontology":
        return ""
    individual = _named("NamedIndividual", subject)
    if predicate.value == f"{RDF}type":
        return f"<ClassAssertion>{_named('Class', target)}{individual}</ClassAssertion>\n"
    if isinstance(target, ox.Literal):
        value = f"<Literal datatypeIRI={quoteattr(target.datatype.value)}>{escape(target.value)}</Literal>"
        return (
            f"<DataPropertyAssertion>{_named('DataProperty', predicate)}{individual}{value}</DataPropertyAssertion>\n"
        )
    link = _named("ObjectProperty", predicate) + individual + _named("NamedIndividual", target)
    return f"<ObjectPropertyAssertion>{link}</ObjectPropertyAssertion>\n"


def _named(kind: str, node: ox.NamedNode) -> str:
    return f"<{kind} IRI={quoteattr(node.value)}/>"


def load_with_owlapi(path: str, heap_mb: int = 4096) -> object:
    import jpype

    start_java(heap_mb)
    manager = jpype.JClass("org.semanticweb.owlapi.apibinding.OWLManager").createOWLOntologyManager()
    return manager.loadOntologyFromOntologyDocument(jpype.JClass("java.io.File")(path))


def _convert(source: str, target: str) -> None:
    import jpype

    ontology = load_with_owlapi(source)
    owl_xml = jpype.JClass("org.semanticweb.owlapi.io.OWLXMLOntologyFormat")()
    ontology.getOWLOntologyManager().saveOntology(ontology, owl_xml, jpype.JClass("java.io.FileOutputStream")(target))


if __name__ == "__main__":
    _convert(*sys.argv[1:])
