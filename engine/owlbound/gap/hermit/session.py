"""One fragment loaded into HermiT. Tuples are decided by refutation alone: its instance retrieval is not reliable."""

import contextlib
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import jpype

from owlbound.errors import Notice
from owlbound.gap.fragment import Fragment, Target
from owlbound.gap.hermit.syntax import VISIBLE, Document, individual_iri
from owlbound.ontology.predicates import NOTHING, THING
from owlbound.terms import OWL

SHORT_SECONDS = 2.0
MAX_FACTS_TO_RETRY = 1500


class _Attempt(NamedTuple):
    seconds: float
    #: Try to share witnesses. Where the tree of fresh ones explodes, that often finds a small model at once.
    reuse: bool = False


class GaveUp(Exception):
    """HermiT gave no answer."""

    def __init__(self, reason: Notice) -> None:
        self.reason = reason


def time_limit(seconds: float) -> Notice:
    return Notice("time-limit", f"HermiT did not decide it in {seconds:g} s")


def _hermit(name: str) -> Any:
    return jpype.JClass(f"org.semanticweb.HermiT.{name}")


class Session:
    """One fragment in HermiT, to be tested many times: for these `targets`, or for classes that are `visible`."""

    def __init__(
        self, fragment: Fragment, seconds: float, targets: Collection[Target] = (), visible: Collection[int] = ()
    ) -> None:
        self._seconds = seconds
        self._document = Document(fragment, visible, {target.predicate for target in targets})
        #: Why a model that HermiT finds may not be one of the knowledge base.
        self.doubt = self._document.doubt
        #: HermiT fills in the node of each individual that is a key of such a map.
        self._watched = jpype.JClass("java.util.HashMap")()
        self._nodes = self._watched
        with self._guarded():
            manager = jpype.JClass("org.semanticweb.owlapi.apibinding.OWLManager").createOWLOntologyManager()
            self._factory = manager.getOWLDataFactory()
            self._ontology = ontology = manager.createOntology()
            source = jpype.JClass("org.semanticweb.owlapi.io.StringDocumentSource")(self._document.text)
            jpype.JClass("org.coode.owlapi.functionalparser.OWLFunctionalSyntaxOWLParser")().parse(source, ontology)
            self._atoms = {target: self._atom(target) for target in targets}
            for atom in self._atoms.values():
                self._watched.put(atom.getArgument(0), None)
        self._reasoners: dict[_Attempt, Any] = {}
        self._reasoner: Any = None
        #: A short one that succeeds moves to the front. A fragment that takes long just to load gets the last alone.
        self._attempts = [_Attempt(seconds)]
        if len(fragment.facts) <= MAX_FACTS_TO_RETRY and seconds >= 4 * SHORT_SECONDS:
            self._attempts[:0] = [_Attempt(SHORT_SECONDS), _Attempt(SHORT_SECONDS, reuse=True)]

    def _use(self, attempt: _Attempt) -> None:
        if attempt not in self._reasoners:
            configuration = _hermit("Configuration")()
            configuration.individualTaskTimeout = int(attempt.seconds * 1000)
            configuration.throwInconsistentOntologyException = False
            if attempt.reuse:
                configuration.existentialStrategyType = _hermit(
                    "Configuration"
                ).ExistentialStrategyType.INDIVIDUAL_REUSE
            self._reasoners[attempt] = _hermit("Reasoner")(configuration, self._ontology)
        self._reasoner = self._reasoners[attempt]

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except jpype.JException as error:
            kind = error.getClass().getSimpleName()
            if kind == "TimeOutException":
                raise GaveUp(time_limit(self._seconds)) from None
            if kind == "OutOfMemoryError":
                raise GaveUp(Notice("memory", "HermiT ran out of memory")) from None
            raise GaveUp(Notice("hermit-failed", f"HermiT failed: {kind}: {error.getMessage()}")) from None

    def _atom(self, target: Target) -> Any:
        concept = _hermit("model.AtomicConcept").create(self._document.class_iri(target.predicate))
        individual = _hermit("model.Individual").create(individual_iri(target.individual))
        return _hermit("model.Atom").create(concept, individual)

    def has_model_without(self, targets: Collection[Target]) -> bool:
        """Whether the fragment has a model in which none of the targets holds."""
        if any(target.predicate == THING for target in targets):
            return False
        for attempt in self._attempts[:-1]:
            with contextlib.suppress(GaveUp):
                found = self._test(targets, attempt)
                # Sharing witnesses is trusted to find a model, but not to rule one out.
                if found or not attempt.reuse:
                    self._attempts.insert(0, self._attempts.pop(self._attempts.index(attempt)))
                    return found
        # Other tests of this fragment are likely to be as hard.
        del self._attempts[:-1]
        return self._test(targets, self._attempts[0])

    def _test(self, targets: Collection[Target], attempt: _Attempt) -> bool:
        with self._guarded():
            self._use(attempt)
            denied = jpype.JClass("java.util.HashSet")()
            for target in targets:
                if target.predicate != NOTHING:
                    denied.add(self._atoms[target])
            self._nodes = jpype.JClass("java.util.HashMap")(self._watched)
            task = _hermit("tableau.ReasoningTaskDescription").isABoxSatisfiable()
            tableau = self._reasoner.getTableau()
            return bool(tableau.isSatisfiable(True, False, None, denied, None, None, self._nodes, task))

    def seem_false(self, targets: Collection[Target]) -> list[Target]:
        """The targets that the model of the last test lacks. This is only a hint, for a test to confirm."""
        with self._guarded():
            facts = self._reasoner.getTableau().getExtensionManager()
            atoms = ((target, self._atoms[target]) for target in targets)
            return [
                target
                for target, atom in atoms
                if (node := self._nodes.get(atom.getArgument(0))) is None
                or not facts.containsConceptAssertion(atom.getDLPredicate(), node.getCanonicalNode())
            ]

    def superclasses(self, predicates: Collection[int]) -> dict[int, set[int]]:
        """For each class, those that are equivalent to it or directly above it. An empty class has ⊥ alone."""
        fixed = {f"{OWL}Thing": THING, f"{OWL}Nothing": NOTHING}
        found = {}
        with self._guarded():
            self._use(self._attempts[-1])
            self._reasoner.classifyClasses()
            for predicate in predicates:
                iri = jpype.JClass("org.semanticweb.owlapi.model.IRI").create(self._document.class_iri(predicate))
                named = self._factory.getOWLClass(iri)
                same = self._reasoner.getEquivalentClasses(named)
                if same.isBottomNode():
                    found[predicate] = {NOTHING}
                    continue
                above = [*same.getEntities(), *self._reasoner.getSuperClasses(named, True).getFlattened()]
                iris = [str(each.getIRI().toString()) for each in above]
                found[predicate] = {fixed.get(each) or int(each.removeprefix(VISIBLE)) for each in iris} - {predicate}
        return found
