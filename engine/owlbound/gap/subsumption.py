"""Deciding subsumptions between class expressions, by a lower and an upper bound that each step brings closer.

1. For a small input, search tries each expression alone.
2. The chase of a fresh member of each expression gives the lower bound, and a model of them all an upper one.
3. Failing that, HermiT classifies the schema without its individuals: once weakened, and once strengthened.
4. The expressions that lead to an individual get their upper bound from a model of their members alone.
5. What still lies between is classified with the individuals, which make each of HermiT's tests far dearer.
"""

from collections.abc import Callable, Collection, Mapping, Sequence, Set

from owlbound.bounds.pipeline import Bounds
from owlbound.bounds.prepare import prepare
from owlbound.bounds.theory import Theory
from owlbound.datalog.model import Model
from owlbound.errors import Notice
from owlbound.gap.decider import as_stated
from owlbound.gap.extraction import schema_fragment, whole_fragment
from owlbound.gap.members import MAX_CHASED_FACTS, Above, chase_members, model_members, some_model
from owlbound.gap.messages import Effort
from owlbound.gap.models import Models
from owlbound.gap.probes import (
    NO_ASSERTIONS,
    Probes,
    by_predicate,
    shunning_individuals,
    top_property_granted,
    with_statements,
    without_individuals,
)
from owlbound.gap.search import classification
from owlbound.ontology import axioms as owl
from owlbound.ontology.nnf import BOTTOM, TOP
from owlbound.ontology.predicates import NOTHING, THING
from owlbound.ontology.roles import reachable
from owlbound.ontology.statements import Statement
from owlbound.settings import Settings
from owlbound.store.dictionary import Dictionary
from owlbound.workers import Interrupted

#: With nominals the data bears on the hierarchy. Past this many facts HermiT sees only those about the nominals.
MAX_FACTS = 20_000
PARTLY = Notice("schema-with-data", "With nominals and this much data, some subsumptions may be missing.")


class Subsumptions:
    """For each expression, which of those that are `asked` of it are above it.

    `needs` has the axioms on the fresh names in an expression. They must add no consequence for the other names.
    """

    def __init__(
        self,
        models: Models,
        settings: Settings,
        effort: Effort,
        asked: Mapping[owl.Expression, Set[owl.Expression]],
        needs: Mapping[owl.Expression, Sequence[owl.Axiom]],
    ) -> None:
        self._asserted, self._hermit, self._settings, self._effort = models.asserted, models.hermit, settings, effort
        self._needs, self._searcher = needs, models.search
        #: The lower bound, and what lies between that and the upper.
        self.above: dict[owl.Expression, set[owl.Expression]] = {sub: set() for sub in asked}
        self._open = {sub: sups for sub, sups in asked.items() if sups}
        #: Those that have a member in no known model.
        self._unmodelled = set(self._open)
        self._tried: set[owl.Expression] = set()

    def decide(self) -> Notice | None:
        """Fill `above`, and say why it may lack some."""
        if not self._open:
            return None
        if self._settings.runs("search") and sum(map(len, self._open.values())) <= classification.MAX_PAIRS:
            self._search()
            if not self._open:
                return None
        chased = chase_members(self._asserted, self._probes(self._open), self._settings)
        self._confirm(chased.certain)
        if chased.facts <= MAX_CHASED_FACTS:
            self._look_for_model(chased.needs_data)
        if chased.needs_data and self._unmodelled:
            self._confirm(self._classify(self._unmodelled, without_individuals)[0])
            if self._unmodelled and self._may_grant_top_property():
                possible, doubt = self._classify(self._unmodelled, shunning_individuals)
                self._narrow({} if doubt else possible)
            self._look_for_model(chased.needs_data)
        certain, reason = self._classify(self._open, None)
        self._confirm(certain)
        if reason == PARTLY:
            self._look_for_model(chased.needs_data)
        if chased.refusal:
            return Notice("unsupported-pattern", f"A class expression cannot be used: {chased.refusal}.")
        return reason if self._open else None

    def _probes(self, subs: Collection[owl.Expression]) -> Probes:
        if not self._effort.keep_going():
            raise Interrupted
        # Many subs share one set.
        sups = {id(self._open[sub]): self._open[sub] for sub in subs}.values()
        return Probes((sub for sub in self._open if sub in subs), set().union(*sups), self._needs)

    def _confirm(self, certain: Above) -> None:
        for sub, sups in certain.items():
            found = self._open[sub] if BOTTOM in sups else self._open[sub] & sups
            self.above[sub] |= found
            self._leave_open(sub, self._open[sub] - found)

    def _narrow(self, possible: Above) -> None:
        for sub, sups in possible.items():
            if BOTTOM not in sups:
                self._unmodelled.discard(sub)
                self._leave_open(sub, self._open[sub] & sups)

    def _leave_open(self, sub: owl.Expression, sups: Set[owl.Expression]) -> None:
        self._open[sub] = sups
        if not sups:
            del self._open[sub]
            self._unmodelled.discard(sub)

    def _search(self) -> None:
        dictionary, probes = self._asserted.dictionary(), self._probes(self._open)
        theory, facts = self._prepare(probes, dictionary, NO_ASSERTIONS)
        if len(without_individuals(theory)) < len(theory.statements):
            facts.drop()
            theory, facts = self._prepare(probes, dictionary, "assertions")
        try:
            if {stated for stated, _ in theory.normal.omitted}.difference(self._asserted.schema.axioms):
                return
            below, above = by_predicate(probes.named_subs(), dictionary), probes.sups_by_predicate(dictionary)
            numbers = {sup: predicate for predicate, sup in above.items()}
            asked = {predicate: [numbers[sup] for sup in self._open[sub]] for predicate, sub in below.items()}
            for placed in classification.classify(
                self._searcher, Bounds(theory, facts), dictionary, asked, self._effort
            ):
                sub = below[placed.sub]
                if placed.not_above:
                    self._narrow({sub: self._open[sub] - {BOTTOM, *(above[each] for each in placed.not_above)}})
                if sub in self._open:
                    self._confirm({sub: {BOTTOM} if placed.is_empty else {above[each] for each in placed.above}})
        finally:
            facts.drop()

    def _look_for_model(self, with_data: bool) -> None:
        if self._unmodelled and self._unmodelled != self._tried:
            self._tried = set(self._unmodelled)
            self._narrow(model_members(self._asserted, self._probes(self._unmodelled), self._settings, with_data) or {})

    def _prepare(self, probes: Probes, dictionary: Dictionary, assertions: str) -> tuple[Theory, Model]:
        naming = [owl.SubClassOf(name, sub) for sub, name in probes.named_subs().items() if name is not sub]
        axioms = [*self._asserted.schema.axioms, *as_stated([*probes.axioms, *naming])]
        return prepare(axioms, dictionary, self._asserted.vocabulary, assertions)

    def _may_grant_top_property(self) -> bool:
        """Whether the knowledge base has a model with `top_property_granted`."""
        theory, facts = self._prepare(self._probes(self._unmodelled), self._asserted.dictionary(), "assertions")
        if not (granted := top_property_granted(theory)):
            facts.drop()
            return True
        with some_model(with_statements(theory, [*theory.statements, *granted]), facts, self._settings) as model:
            return model is not None

    def _classify(
        self, subs: Collection[owl.Expression], variant: Callable[[Theory], list[Statement]] | None
    ) -> tuple[Above, Notice | None]:
        """Under a variant of the schema alone, or else under the knowledge base. With a reason, some may be missing."""
        if not subs:
            return {}, None
        dictionary, probes = self._asserted.dictionary(), self._probes(subs)
        theory, facts = self._prepare(probes, dictionary, NO_ASSERTIONS if variant else "assertions")
        try:
            if variant:
                fragment, is_whole = schema_fragment(with_statements(theory, variant(theory)), dictionary), True
            else:
                fragment, is_whole = whole_fragment(Bounds(theory, facts), dictionary, MAX_FACTS)
        finally:
            facts.drop()
        below, above = by_predicate(probes.named_subs(), dictionary), probes.sups_by_predicate(dictionary)
        classified = self._hermit.classify(fragment, {*below, *above} - {NOTHING}, self._effort)
        found = {}
        for predicate, sub in below.items():
            reached = reachable([predicate, THING], lambda each: classified.above.get(each, ()))
            found[sub] = {TOP, *(above[each] for each in reached if each in above)}
        return found, classified.reason or (None if is_whole else PARTLY)
