"""Testing whether some axioms and asserted facts entail a goal, as a small knowledge base of their own."""

import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from owlbound.bounds.horn import safe_rule
from owlbound.bounds.pipeline import Bounds, make_bounds
from owlbound.bounds.prepare import prepare
from owlbound.datalog.database import Database
from owlbound.datalog.dialect import constants
from owlbound.errors import Notice, WorkerError
from owlbound.explain.budget import Budget
from owlbound.explain.derivations import Assertion
from owlbound.explain.goals import Goal, rolled_up
from owlbound.explain.matching import Matcher
from owlbound.gap.decider import as_stated
from owlbound.gap.extraction import Module, tracked_fragment
from owlbound.gap.fragment import Fragment, Target
from owlbound.gap.messages import Decided, Effort, Satisfiable
from owlbound.gap.models import Models
from owlbound.gap.rolling_up import CYCLIC
from owlbound.gap.tracking import Tracked
from owlbound.ontology import axioms as owl
from owlbound.ontology.axioms import Stated
from owlbound.ontology.builder import Builder
from owlbound.ontology.nnf import TOP_OBJECT_PROPERTY
from owlbound.ontology.predicates import SCRATCH
from owlbound.ontology.signature import signature
from owlbound.ontology.statements import SafeRule
from owlbound.query.tables.patterns import TextPattern
from owlbound.settings import Settings
from owlbound.store.asserted import Asserted
from owlbound.store.dictionary import Dictionary, create_spellings
from owlbound.terms import Term
from owlbound.workers import Interrupted

Ground = Stated | Assertion


class Judge:
    """The tester of entailments: search, and then HermiT, within the budget."""

    def __init__(self, models: Models, settings: Settings, budget: Budget) -> None:
        self._hermit, self._search = models.hermit, models.search
        self.settings = settings
        self.budget = budget
        #: Why the last test that ended without a verdict did.
        self.reason: Notice | None = None

    def entails(self, fragment: Fragment, targets: Sequence[Target] = (), has_rules: bool = False) -> bool | None:
        """Whether the fragment entails the target or, with none, a contradiction. HermiT takes rules only ground."""
        effort = Effort(self.budget.for_one_test, self.budget.lasts)
        verdict = None
        if self.settings.runs("search"):
            verdict = self._verdict(self._search.test_fragment(fragment, targets, effort))
        if verdict is None and not fragment.queries and not has_rules:
            verdict = self._verdict(self._hermit.ask(fragment, targets, effort))
        return verdict

    def _verdict(self, asking: Iterator[object]) -> bool | None:
        self.budget.check()
        try:
            replies = list(asking)
        except (Interrupted, TimeoutError, WorkerError) as error:
            self.budget.check()
            self.reason = Notice("hermit-failed", f"HermiT failed: {error}")
            return None
        for reply in replies:
            if isinstance(reply, Satisfiable) and reply.value is not None:
                return not reply.value
            if isinstance(reply, Decided) and (reply.confirmed or reply.refuted):
                return bool(reply.confirmed)
            if isinstance(reply, Satisfiable | Decided):
                self.reason = reply.reason
        return None


class Trial:
    """Tests subsets of the assertions that it is opened with. Close it."""

    def __init__(self, asserted: Asserted, assertions: Sequence[Assertion], goal: Goal, judge: Judge) -> None:
        self._vocabulary = asserted.vocabulary
        self._goal = goal
        self._judge = judge
        self._spill = tempfile.TemporaryDirectory(prefix="owlbound-")
        self._database = database = Database(Path(self._spill.name))
        self._texts = texts = asserted.dictionary().texts({term for each in assertions for term in each})
        uploaded = database.upload("given", {"id": list(texts)}, {"text": list(texts.values())})
        database.run(f"ALTER TABLE {uploaded} RENAME TO terms")
        create_spellings(database)
        database.join_as_written()

    def close(self) -> None:
        self._database.close()
        self._spill.cleanup()

    def suffices(self, grounds: Sequence[Ground]) -> bool | None:
        self._judge.budget.check()
        assertions = [each for each in grounds if not isinstance(each, Stated)]
        axioms = [*(each for each in grounds if isinstance(each, Stated)), *as_stated(self._goal.denial or ())]
        axioms = _without_bystanders(axioms, {self._texts[term] for each in assertions for term in each}, self._goal)
        self._database.run(f"CREATE OR REPLACE TABLE assertions AS {constants('spo', assertions)}")
        dictionary = Dictionary(self._database)
        bounds = Bounds(*prepare(axioms, dictionary, self._vocabulary))
        if self._goal.denial is None:
            return self._matches(bounds, dictionary)
        verdict = self._judge.entails(_whole(bounds, dictionary))
        if verdict is False and bounds.theory.normal.omitted:
            cause = bounds.theory.normal.omitted[0][1]
            self._judge.reason = Notice("unsupported-pattern", f"It cannot be tested: {cause}.")
            return None
        return verdict

    def _matches(self, start: Bounds, dictionary: Dictionary) -> bool | None:
        """What HermiT cannot be asked, the bounds or search may still tell."""
        bounds = make_bounds(start.theory, start.lower, self._judge.settings, None)
        try:
            pattern = self._goal.pattern
            if Matcher(bounds.chase or bounds.lower).match_pattern(pattern, dictionary):
                return True
            if any(Matcher(upper).match_pattern(pattern, dictionary) is None for upper in bounds.uppers):
                return False
            builder, target = rolled_up([TextPattern(*each) for each in pattern], bounds, dictionary, self._vocabulary)
            fragment = target and Module(bounds, dictionary, builder, [target.predicate]).fragment()
            verdict = self._judge.entails(fragment, [target], has_rules=True) if fragment and target else None
            self._judge.reason = CYCLIC if verdict is None else self._judge.reason
            return verdict
        finally:
            bounds.drop()


def _without_bystanders(axioms: Sequence[Stated], terms: set[Term], goal: Goal) -> list[Stated]:
    """Without nominals, it cannot matter that an individual of which nothing else is said differs from others."""
    others = [each.axiom for each in axioms if not isinstance(each.axiom, owl.DifferentIndividuals)]
    if len(others) == len(axioms) or any(map(_ties_individuals, others)):
        return list(axioms)
    terms = terms.union(*goal.pattern, *(signature(each).individuals for each in others))
    kept = []
    for each in axioms:
        if isinstance(each.axiom, owl.DifferentIndividuals):
            counts = Counter(each.axiom.individuals)
            members = tuple(name for name in each.axiom.individuals if name in terms or counts[name] > 1)
            each = replace(each, axiom=owl.DifferentIndividuals(members))
        kept.append(each)
    return kept


def _ties_individuals(axiom: owl.Axiom) -> bool:
    if isinstance(axiom, owl.HasKey | owl.SwrlRule):
        return True
    names = signature(axiom)
    has_nominals = bool(names.individuals) and not isinstance(axiom, owl.ClassAssertion | owl.NegativeAssertion)
    return has_nominals or any(of.iri == TOP_OBJECT_PROPERTY for of in names.properties)


def _whole(bounds: Bounds, dictionary: Dictionary) -> Fragment:
    """All of the knowledge base, whose models are then dropped."""
    theory, model = bounds.theory, bounds.lower
    rules = {each: safe_rule(each) for each in theory.statements if isinstance(each, SafeRule)}
    upper = bounds.plain() if rules else model
    facts = f"SELECT p, s, o FROM {model.table} WHERE p < {SCRATCH}"
    everything = Tracked(list(theory.statements), facts, rules, upper)
    try:
        return tracked_fragment(bounds, dictionary, Builder(theory.normal.next_helper), everything)
    finally:
        upper.drop()
        model.drop()
