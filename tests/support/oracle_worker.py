"""HermiT on a whole document, in a process of its own."""

import jpype

from owlbound.gap.hermit.java import start_java


def handle(message, send):
    """Send for each test (class, individual) whether it can be in the class. None asks for any model."""
    text, tests, seconds = message
    start_java(1024)
    java = jpype.JPackage("org")
    hermit, owlapi = java.semanticweb.HermiT, java.semanticweb.owlapi
    ontology = owlapi.apibinding.OWLManager.createOWLOntologyManager().createOntology()
    parser = java.coode.owlapi.functionalparser.OWLFunctionalSyntaxOWLParser()
    parser.parse(owlapi.io.StringDocumentSource(text), ontology)
    configuration = hermit.Configuration()
    configuration.individualTaskTimeout = seconds * 1000
    configuration.throwInconsistentOntologyException = False
    tableau = hermit.Reasoner(configuration, ontology).getTableau()
    task = hermit.tableau.ReasoningTaskDescription.isABoxSatisfiable()
    answers = []
    for test in tests:
        facts = jpype.JClass("java.util.HashSet")()
        if test:
            individuals = hermit.model.Individual
            member = individuals.create(test[1]) if test[1] else individuals.createAnonymous("anyone")
            facts.add(hermit.model.Atom.create(hermit.model.AtomicConcept.create(test[0]), member))
        answers.append(bool(tableau.isSatisfiable(True, False, facts, None, None, None, None, task)))
    send(answers)
