"""Building a real model by choosing: one head of each disjunction, a value for each data existential, what to merge.

Whatever is entailed holds in every model, so any that this finds is an upper bound, and proves consistency.
A run that meets a clash proves nothing and is thrown away. Each rotation prefers other heads, so that a fact
which holds only by choice is likely to be missing from one of the models.

Section 4.2 of "Making the Most of your Triple Store" (Zhou et al., 2013) chooses one head for a whole rule. Here each
individual has its own choice.
"""

import contextlib
import copy
from collections.abc import Sequence

from owlbound.bounds.chase import BROKEN, MAX_FRESH_VALUES, Chase, rules_on_distinct_terms
from owlbound.bounds.horn import squeeze
from owlbound.bounds.scratch import Scratch
from owlbound.bounds.shifting import negation
from owlbound.bounds.theory import Theory
from owlbound.bounds.witnesses import MAX_SHARED, needs, shared_witness, witness_atom
from owlbound.datalog.model import Model, TooManyFacts
from owlbound.datalog.rules import Atom, Program, Rule
from owlbound.ontology.predicates import HELPER, Role, kind_of
from owlbound.ontology.safe_rules import link
from owlbound.ontology.statements import AtLeast, AtMost, IsIndividual

MAX_STEPS = 60
#: Each step costs some statements however few the facts are, and search can take over.
HASTY_STEPS = 6
#: A cautious run makes one choice for each individual at a time, for this many steps, and sees what it rules out.
CAUTIOUS_STEPS = 8


class Choices:
    """One attempt at a model, from a copy of the chase."""

    def __init__(self, start: Chase, rotation: int, cautious: bool) -> None:
        self.theory = theory = start.theory
        self.rotation = rotation
        self.cautious_steps = CAUTIOUS_STEPS if cautious else 0
        self.chase = chase = start.on(start.model.copy())
        chase.drop_vague_values()
        chase.programs = [*chase.programs, merging_program(theory)]
        #: Whether another rotation could end differently, and whether more caution could.
        self.chose = False
        self.could_take_care = False
        self.model: Model | None = None

    def on(self, chase: Chase) -> "Choices":
        """The same, to go on after a change. There are few choices then, so each can be cautious."""
        twin = copy.copy(self)
        twin.theory, twin.chase, twin.model, twin.cautious_steps = chase.theory, chase, chase.model, CAUTIOUS_STEPS
        return twin

    def run(self, depth: int, steps: int = MAX_STEPS) -> Model | None:
        with contextlib.suppress(TooManyFacts):
            if self._make_choices(depth, steps):
                self.model = self.chase.model
                return self.model
        self.chase.model.drop()
        return None

    def _make_choices(self, depth: int, steps: int) -> bool:
        chase, theory = self.chase, self.theory
        for _ in range(steps):
            if not chase.close():
                break
            chase.survey()
            if chase.model.size(BROKEN):
                break
            if disjunctions := chase.wanting(Scratch.OPEN, theory.disjunctions):
                moved = self._choose_heads(disjunctions)
            elif individuals := chase.wanting(Scratch.NEEDS, theory.existentials):
                depth -= 1
                moved = self._add_witnesses(individuals, fresh=depth >= 0)
            elif values := chase.wanting(Scratch.NEEDS, theory.data_existentials):
                moved = self._choose_values(values)
            else:
                return True
            if not moved:
                break
        return False

    def _choose_heads(self, numbers: Sequence[int]) -> bool:
        self.chose = True
        self.could_take_care |= len(numbers) > 1
        costs = _head_costs(self.theory)
        groups = []
        for number in numbers:
            heads = sorted(self.theory.disjunctions[number].heads, key=lambda head: costs.get(head, _cost(head)))
            turn = self.rotation % len(heads)
            body = (Atom(Scratch.OPEN.of(number), "x"),)
            groups.append(
                [Rule(Atom(head, "x"), body, absent=(negation(head),)) for head in heads[turn:] + heads[:turn]]
            )
        self.cautious_steps -= 1
        if self.cautious_steps >= 0:
            groups = [[rule for group in groups for rule in group]]
        return self.chase.model.choose(groups) > 0

    def _add_witnesses(self, numbers: Sequence[int], fresh: bool) -> bool:
        chase, existentials = self.chase, self.theory.existentials
        if fresh and chase.can_afford(numbers):
            chase.add_fresh_witnesses(numbers)
            return True
        if any(existentials[number].count > MAX_SHARED for number in numbers):
            return False
        rules = [
            Rule(witness_atom(number, shared_witness(number, index)), (needs(number),))
            for number in numbers
            for index in range(existentials[number].count)
        ]
        return chase.model.step(rules) > 0

    def _choose_values(self, numbers: Sequence[int]) -> bool:
        """The narrowest existential of a property goes first, since its value may serve the others."""
        domain, existentials = self.theory.domain, self.theory.data_existentials
        self.chose = True
        narrowest: dict[Role, int] = {}
        for number in sorted(numbers, key=lambda n: (len(domain.candidates[existentials[n]]), -existentials[n].count)):
            narrowest.setdefault(existentials[number].role, number)
        fresh, rules, facts = [], [], []
        for number in narrowest.values():
            statement = existentials[number]
            missing = statement.count
            cells = sorted(domain.candidates[statement], key=lambda c: (len(domain.inside[c]), not domain.is_ample(c)))
            skip, turn = divmod(self.rotation, len(cells) or 1)
            for cell in cells[turn:] + cells[:turn] if missing <= MAX_FRESH_VALUES else []:
                if missing and domain.is_ample(cell):
                    fresh.append((number, missing, domain.inside[cell]))
                    missing = 0
                for value in domain.some_values(cell, missing + skip)[-missing:] if missing else []:
                    rules.append(Rule(link(statement.role, "x", value), (needs(number),)))
                    facts += domain.ranges_of(value, cell)
                    missing -= 1
            if missing:
                return False
        self.chase.model.add(facts)
        if fresh:
            self.chase.add_fresh_values(fresh)
        return self.chase.model.step(rules) > 0 or bool(fresh)


def merging_program(theory: Theory) -> Program:
    """What a chosen model is closed under beside the rules of the chase."""
    limits = [each for each in theory.limits.values() if each.count > 1 and not each.role.data]
    return Program([*(squeeze(each, each.count) for each in limits), *rules_on_distinct_terms(theory)])


def _cost(head: int) -> int:
    return 2 if kind_of(head) == HELPER else 1


def _head_costs(theory: Theory) -> dict[int, int]:
    """A new witness changes the least about named individuals, and a merge changes the most."""
    costs = {each.body: 0 for each in theory.statements if isinstance(each, AtLeast) and kind_of(each.body) == HELPER}
    merging = (each for each in theory.statements if isinstance(each, AtMost | IsIndividual))
    return costs | {each.body: 3 for each in merging if kind_of(each.body) == HELPER}
