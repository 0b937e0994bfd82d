"""From a goal to a minimal set of the user's own axioms and facts, or to the choices that leave it open."""

import contextlib
from collections.abc import Iterator, Sequence

from owlbound.datalog.dialect import constants
from owlbound.datalog.rules import EQUAL, Fact
from owlbound.errors import Notice
from owlbound.explain.budget import Budget, OutOfTime
from owlbound.explain.candidates import Candidates
from owlbound.explain.derivations import Assertion, Trail
from owlbound.explain.goals import Goal, spell
from owlbound.explain.minimise import Minimiser
from owlbound.explain.results import Cause, Claim, Premise
from owlbound.explain.trial import Ground, Judge, Trial
from owlbound.generation import Generation
from owlbound.ontology.axioms import Stated
from owlbound.ontology.manchester import render, short_name
from owlbound.query.tables.patterns import TextPattern
from owlbound.terms import SAME_AS, THING, TYPE, Triple
from owlbound.workers import KeepGoing, always

NOT_FOUND = Notice("not-found", "No part of the knowledge base that is small enough to test entails it.")


class Justifier:
    """The finder of justifications: minimal sets of axioms and facts that entail a goal. It has `explain_seconds`."""

    def __init__(self, generation: Generation, keep_going: KeepGoing = always) -> None:
        models, settings = generation.models, generation.settings
        self._asserted = models.asserted
        self._bounds = models.bounds
        self.budget = Budget(settings.explain_seconds, lambda: keep_going() and generation.shared.is_open())
        self._judge = Judge(models, settings, self.budget)
        self._candidates = Candidates(models, self._judge)

    def certain(self, goal: Goal) -> Claim:
        """Premises are given only once a trial has shown that they entail the goal."""
        if goal.triple and (itself := self._as_asserted(goal.triple)):
            return Claim(goal.text, "certain", itself, minimal=True)
        self._judge.reason = None
        found: Minimiser[Ground] | None = None
        tried: set[frozenset[Ground]] = set()
        try:
            for grounds, is_tight in self._candidates.for_goal(goal):
                if frozenset(grounds) in tried:
                    continue
                tried.add(frozenset(grounds))
                assertions = [each for each in grounds if not isinstance(each, Stated)]
                with contextlib.closing(Trial(self._asserted, assertions, goal, self._judge)) as trial:
                    if trial.suffices(grounds):
                        found = Minimiser(grounds)
                        found.run(trial.suffices, one_by_one=is_tight and len(grounds) < 50)
                        break
            reason = self._judge.reason or NOT_FOUND
        except OutOfTime:
            reason = self.budget.notice
        minimal = found is not None and found.minimal
        premises = self._premises(found.kept) if found else ()
        return Claim(goal.text, "certain", premises, minimal, reasons=() if minimal else (reason,))

    def possible(self, goal: Goal) -> Claim:
        try:
            return Claim(goal.text, "possible", causes=self.causes(goal))
        except OutOfTime:
            return Claim(goal.text, "possible", reasons=(self.budget.notice,))

    def causes(self, goal: Goal) -> tuple[Cause, ...]:
        """The choices by which the upper bounds have the goal. An existential counts only where there is no other."""
        bounds, candidates = self._bounds, self._candidates
        lower = candidates.walker(bounds.lower)

        def is_certain(fact: Fact) -> bool:
            return fact[0] != EQUAL and bool(lower.dated([fact]))

        trail = Trail()
        for model in bounds.uppers:
            candidates.walker(model).walk(candidates.start(goal, model), trail, self.budget, 1, is_certain)
        choices = [each for each in trail.choices if each[0].kind != "existential"] or trail.choices
        texts, prefixes = self._asserted.dictionary().texts({term for _, term in choices}), self._asserted.prefixes
        causes = (
            Cause(
                kind, render(origin.axiom, prefixes), origin.source, texts.get(at) and short_name(texts[at], prefixes)
            )
            for (_, origin, kind), at in choices
            if origin and kind
        )
        return tuple(dict.fromkeys(causes))

    def _as_asserted(self, triple: Triple) -> tuple[Premise, ...]:
        """The triple as its own premise, if the input has it and it is no tautology."""
        subject, predicate, target = triple
        ids = self._asserted.dictionary().known(triple)
        if ids.keys() != set(triple) or (predicate, target) in ((TYPE, THING), (SAME_AS, subject)):
            return ()
        rows = self._asserted.database.rows(
            f"SELECT s, p, o FROM (FROM quads WHERE s = {ids[subject]} AND p = {ids[predicate]}) "
            f"WHERE o = {ids[target]} OR o IN (SELECT id FROM spellings WHERE canonical = {ids[target]}) "
            "ORDER BY o LIMIT 1"
        )
        stated = [each for each in self._asserted.schema.axioms if each.triple == triple] if rows else []
        return self._premises(stated[:1] or rows)

    def _premises(self, grounds: Sequence[Ground]) -> tuple[Premise, ...]:
        """Facts come first, and then the axioms from the facts towards the goal."""
        prefixes = self._asserted.prefixes
        axioms = (
            Premise("axiom", render(each.axiom, prefixes), each.source, each.triple)
            for each in reversed(grounds)
            if isinstance(each, Stated)
        )
        return (*self._facts([each for each in grounds if not isinstance(each, Stated)]), *axioms)

    def _facts(self, assertions: Sequence[Assertion]) -> Iterator[Premise]:
        asserted = self._asserted
        texts = asserted.dictionary().texts({term for each in assertions for term in each})
        rows = asserted.database.rows(
            f"SELECT s, p, o, min(source) FROM quads SEMI JOIN ({constants('spo', assertions)}) USING (s, p, o) "
            "GROUP BY ALL ORDER BY ALL"
        )
        for subject, predicate, target, source in rows:
            triple = texts[subject], texts[predicate], texts[target]
            yield Premise("fact", spell(TextPattern(*triple), asserted.prefixes), asserted.files[source], triple)
