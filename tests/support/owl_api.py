"""The OWLAPI and HermiT as an outside judge: they read RDF themselves, and see nothing of our normal form."""

import math

import jpype

from owlbound.gap.hermit.java import start_java
from owlbound.workers import Worker


class OwlApi:
    def __init__(self):
        self._worker = Worker(f"{__name__}:handle")

    def is_consistent(self, turtle):
        return self._ask("consistency", turtle)

    def violations(self, profile, turtle):
        return self._ask(profile, turtle)

    def close(self):
        self._worker.kill()

    def _ask(self, *message):
        [(reply,)] = self._worker.call(message, math.inf)
        return reply


def handle(message, send):
    question, turtle = message
    start_java(1024)
    api = "org.semanticweb.owlapi"
    ontology = jpype.JClass(f"{api}.apibinding.OWLManager").createOWLOntologyManager().createOntology()
    source = jpype.JClass(f"{api}.io.StringDocumentSource")(turtle)
    jpype.JClass("uk.ac.manchester.cs.owl.owlapi.turtle.parser.TurtleOntologyParser")().parse(source, ontology)
    if question == "consistency":
        send((bool(jpype.JClass("org.semanticweb.HermiT.Reasoner")(ontology).isConsistent()),))
    else:
        report = jpype.JClass(f"{api}.profiles.OWL2{question}Profile")().checkOntology(ontology)
        send(([str(each.toString()) for each in report.getViolations()],))
