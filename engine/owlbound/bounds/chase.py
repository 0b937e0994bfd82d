"""The restricted chase: a fresh witness for each individual that lacks a value, up to a depth.

Nothing is chosen and no witness is shared, so the result maps into every model and each match in it is certain.
If it also breaks no statement, it is a model itself, and so an upper bound too.

A witness is a Skolem term. This stage is not in the papers of docs/method.md; it is the chase of database theory.
"""

import copy
from collections.abc import Iterable, Iterator, Sequence

from owlbound.bounds.horn import counted, safe_rule
from owlbound.bounds.scratch import Scratch
from owlbound.bounds.theory import Theory
from owlbound.bounds.witnesses import (
    FIRST_FRESH,
    FIRST_FRESH_VALUE,
    has_rules,
    needs_rules,
    witness_atom,
    witness_rules,
)
from owlbound.datalog.dialect import one_of
from owlbound.datalog.model import Model
from owlbound.datalog.rules import Atom, Compare, MoreThan, Program, Rule
from owlbound.ontology.predicates import ILL_TYPED, NOTHING, THING
from owlbound.ontology.safe_rules import link

BROKEN = Scratch.BROKEN.of(0)
#: Witnesses may be this many, and twice the named individuals, before the chase stops making fresh ones.
SPARE_WITNESSES = 20_000
MAX_FRESH_VALUES = 1000
#: A model with witnesses may have this many facts, and this many times those of the lower bound.
SPARE_FACTS, TIMES_THE_LOWER_BOUND = 1_000_000, 8
#: Levels that grow seldom end. So the next is not made if it would have more facts than this and twice the lower bound.
FEW_FACTS_IN_A_LEVEL = 50_000


def budget(lower: Model) -> int:
    return SPARE_FACTS + TIMES_THE_LOWER_BOUND * lower.total()


class Chase:
    """A model under construction, and the counters from which its Skolem terms are made."""

    def __init__(self, theory: Theory, model: Model, programs: Sequence[Program]) -> None:
        self.theory = theory
        self.model = model
        existentials = theory.existentials | theory.data_existentials
        # A merge can lower a count, so only the existentials that need no counting stay satisfied.
        has = list(has_rules(existentials))
        own = Program([*witness_rules(theory.existentials), *(rule for rule in has if not rule.aggregate)])
        self.programs = [*programs, theory.definitions, own]
        self.next_witness = FIRST_FRESH
        self.next_value = FIRST_FRESH_VALUE
        #: The properties with a fresh value that is only in the ranges that it must be in, as no real value may be.
        self.vague: set[int] = set()
        #: No existential lacks its values.
        self.has_ended = False
        #: It was stopped since its next level would have been too large.
        self.is_swelling = False
        self.budget = SPARE_WITNESSES + 2 * model.size(THING)
        #: What a survey finds: where enough values are there, and then what is wanting.
        self.views = (
            Program(rule for rule in has if rule.aggregate),
            Program([*needs_rules(existentials), *_open_rules(theory), *_broken_rules(theory)]),
        )

    def close(self) -> bool:
        """Apply the rules, and tell whether there is still no clash."""
        self.model.saturate(*self.programs, stop_at=NOTHING)
        return not self.model.size(NOTHING)

    def survey(self) -> None:
        """Find anew which statements the model does not yet satisfy."""
        for view in self.views:
            self.model.refresh(view)

    def drop_vague_values(self) -> None:
        """What followed from them is certain, but in a model real values must take their place."""
        if self.vague:
            fresh = f"{one_of('p', self.vague)} AND o >= {FIRST_FRESH_VALUE}"
            self.model.delete(f"SELECT p, s, o FROM {self.model.table} WHERE {fresh}", self.vague)
            has = list(has_rules(self.theory.data_existentials))
            self.model.remove([rule.head.predicate for rule in has])
            self.model.step(has)

    def on(self, model: Model) -> "Chase":
        """The same, to go on in another model."""
        twin = copy.copy(self)
        twin.model = model
        return twin

    def wanting(self, kind: Scratch, numbers: Iterable[int]) -> list[int]:
        return [number for number in numbers if self.model.size(kind.of(number))]

    def cost(self, numbers: Sequence[int]) -> int:
        """How many fresh witnesses these existentials need."""
        return sum(self.model.size(Scratch.NEEDS.of(n)) * self.theory.existentials[n].count for n in numbers)

    def can_afford(self, numbers: Sequence[int]) -> bool:
        """Each level multiplies the facts, and the choices that go on from here need room too."""
        return self.cost(numbers) <= self.budget and self.model.total() <= self.model.max_facts / 4

    def add_fresh_witnesses(self, numbers: Sequence[int]) -> None:
        links = [(Scratch.NEEDS.of(n), Scratch.WITNESS.of(n), self.theory.existentials[n].count) for n in numbers]
        made = self.model.invent(links, self.next_witness)
        self.next_witness += made
        self.budget -= made

    def add_fresh_values(self, wanted: Sequence[tuple[int, int, frozenset[int]]]) -> None:
        """For each data existential by its number: that many new values, in these ranges."""
        links = [(Scratch.NEEDS.of(number), Scratch.WITNESS.of(number), count) for number, count, _ in wanted]
        self.next_value += self.model.invent(links, self.next_value)
        rules = []
        for number, _, ranges in wanted:
            heads = [
                link(self.theory.data_existentials[number].role, "x", "y"),
                *(Atom(r, "y") for r in sorted(ranges)),
            ]
            rules += [Rule(head, (witness_atom(number),)) for head in heads]
        self.model.step(rules)
        self.model.remove([Scratch.WITNESS.of(number) for number, _, _ in wanted])


def run_chase(chase: Chase, depth: int) -> bool:
    """Chase as far as is sound, and tell whether the result is a model."""
    theory, domain = chase.theory, chase.theory.domain
    exact = True
    last_cost, last_facts, room = 0, 0, FEW_FACTS_IN_A_LEVEL + 2 * chase.model.total()
    for level in range(depth + 1):
        if not chase.close():
            return False
        chase.survey()
        individuals = chase.wanting(Scratch.NEEDS, theory.existentials)
        values = chase.wanting(Scratch.NEEDS, theory.data_existentials)
        if not individuals and not values:
            chase.has_ended = True
            return exact and not chase.wanting(Scratch.OPEN, theory.disjunctions) and not chase.model.size(BROKEN)
        cost, facts = chase.cost(individuals), chase.model.total()
        chase.is_swelling = cost > last_cost > 0 and (facts - last_facts) * cost / last_cost > room
        if level == depth or chase.is_swelling or not chase.can_afford(individuals):
            break
        last_cost, last_facts = cost, facts
        if individuals:
            chase.add_fresh_witnesses(individuals)
        wanted = []
        for number in values:
            statement = theory.data_existentials[number]
            cells = domain.candidates[statement]
            certain = frozenset.intersection(*(domain.inside[cell] for cell in cells)) if cells else frozenset()
            # The witness stands for a real value only if some value is in those ranges and in no other.
            free = any(domain.inside[cell] == certain and domain.is_ample(cell) for cell in cells)
            enough = statement.count <= MAX_FRESH_VALUES
            exact = exact and free and enough
            if not free:
                chase.vague.update(role.predicate for role in theory.roles.above(statement.role))
            wanted.append((number, statement.count if enough else 1, certain))
        if wanted:
            chase.add_fresh_values(wanted)
    return False


def _open_rules(theory: Theory) -> Iterator[Rule]:
    for number, statement in theory.disjunctions.items():
        body = tuple(Atom(each, "x") for each in statement.body)
        yield Rule(Atom(Scratch.OPEN.of(number), "x"), body, absent=tuple(Atom(head, "x") for head in statement.heads))


def _broken_rules(theory: Theory) -> Iterator[Rule]:
    for statement in theory.limits.values():
        if statement.count > 1 or statement.role.data:
            readable = (Atom(ILL_TYPED, "y"),) if statement.role.data else ()
            yield Rule(Atom(BROKEN, "x"), counted(statement), (), readable, MoreThan("y", statement.count))
    for rule in rules_on_distinct_terms(theory):
        yield rule._replace(head=Atom(BROKEN, rule.head.subject), absent=(rule.head,))


def rules_on_distinct_terms(theory: Theory) -> Iterator[Rule]:
    """In one model, individuals are different when they are not the same term."""
    for statement in theory.rules_on_difference.values():
        rule = safe_rule(statement)
        yield rule._replace(tests=(*rule.tests, *(Compare(a, "<>", b) for a, b in statement.different)))
