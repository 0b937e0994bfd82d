"""The plain upper bound: every ∨ becomes ∧, each existential has a shared witness, and ⊥ is only recorded.

    A → B ∨ ∃R.C     becomes     A(x) → B(x) ∧ R(x, w) ∧ C(w)

A consistent knowledge base has a model that maps into the result, so no entailment match is missing from it.

This is c-Skolemisation, the transformation Ξ of sections 3.2 and 4.1 of "Making the Most of your Triple Store" (Zhou
et al., 2013). A witness is a Skolem constant.
"""

from collections.abc import Iterator
from typing import NamedTuple

from owlbound.bounds.horn import CLASH, DIFFERENCE_RULES, as_rule, counted, members, safe_rule, squeeze
from owlbound.bounds.scratch import Scratch
from owlbound.bounds.theory import Theory
from owlbound.bounds.witnesses import has_rules, needs, needs_rules, shared_witness
from owlbound.datalog.model import Model
from owlbound.datalog.rules import EQUAL, MERGED, Atom, Compare, MoreThan, Program, Rule
from owlbound.ids import SPARE_VALUES, WITNESSES
from owlbound.ontology.predicates import CELL, DIFFERENT, ILL_TYPED, SCRATCH, THING
from owlbound.ontology.safe_rules import link
from owlbound.ontology.statements import AtLeast, AtMost, Implies, SafeRule, Statement


class Inference(NamedTuple):
    """A rule of the knowledge base as the upper bound sees it: the body implies one of the heads."""

    heads: tuple[Atom, ...]
    body: tuple[Atom, ...]
    tests: tuple[Compare, ...] = ()
    #: False where other rules derive the same more cheaply, and this form is for tracking alone.
    forward: bool = True


def inferences(theory: Theory, number: int, statement: Statement) -> Iterator[Inference]:
    if rule := as_rule(statement):
        yield Inference((rule.head,), rule.body, rule.tests, forward=False)
        return
    match statement:
        case Implies(body, heads):
            yield Inference(tuple(Atom(head, "x") for head in heads), tuple(Atom(each, "x") for each in body))
        case AtLeast(body, _, role, _) if role.data:
            yield from _data_existential(theory, statement)
        case AtLeast(body=body):
            for head in _witness_facts(number, statement):
                yield Inference((head,), (Atom(body, "x"),))
        case AtMost(role=role) if role.data:
            yield Inference((CLASH,), (*counted(statement), Atom(Scratch.CROWDED.of(number), "x")))
            yield from _forced_values(theory, statement)
        case AtMost():
            yield Inference((Atom(EQUAL, "y", "y"),), counted(statement), forward=False)
        case SafeRule():
            rule = safe_rule(statement)
            equal = (Atom(EQUAL, first, second) for first, second in statement.different)
            yield Inference((rule.head, *equal), rule.body, rule.tests)


def difference_inferences() -> list[Inference]:
    return [Inference((rule.head,), rule.body, rule.tests, forward=False) for rule in DIFFERENCE_RULES]


def _witness_facts(number: int, statement: AtLeast) -> Iterator[Atom]:
    """Two witnesses stand for any number, since an at-most restriction here merges all of them or none."""
    witnesses = [shared_witness(number, copy) for copy in range(min(statement.count, 2))]
    for witness in witnesses:
        yield link(statement.role, "x", witness)
        yield from (atom._replace(subject=witness) for atom in (*members("y", statement.filler), Atom(THING, "y")))
    if len(witnesses) == 2:
        yield Atom(DIFFERENT, *witnesses)


def _data_existential(theory: Theory, statement: AtLeast) -> Iterator[Inference]:
    domain = theory.domain
    cells = domain.candidates[statement]
    body = (Atom(statement.body, "x"),)
    if sum(domain.least[cell] for cell in cells) < statement.count:
        yield Inference((CLASH,), body)
    for cell in cells:
        yield Inference((link(statement.role, "x", domain.shared_witness(cell)),), body)
    # In a small cell, the value may have to be one that the input names.
    unnamed = link(statement.role, "x", "w")
    yield Inference(
        (link(statement.role, "x", "v"),), (unnamed, Atom(CELL, "v", "w")), (Compare("w", "<", SPARE_VALUES),)
    )


def _forced_values(theory: Theory, statement: AtMost) -> Iterator[Inference]:
    """Under a limit, a promised value may have to be a literal that the individual already has."""
    below = theory.roles.below(statement.role)
    for role in sorted({each.role for each in theory.data_existentials.values()} & below):
        body = (*counted(statement, "v"), Atom(CELL, "v", "w"), link(role, "x", "w"))
        yield Inference((link(role, "x", "v"),), tuple(body))


def _limit_rules(number: int, statement: AtMost) -> Iterator[Rule]:
    """Counting is safe only over values that each stand for one thing: no witness, and no merged term."""
    crowded, body = Atom(Scratch.CROWDED.of(number), "x"), counted(statement)
    if statement.role.data:
        yield Rule(crowded, body, absent=(Atom(ILL_TYPED, "y"),), aggregate=MoreThan("y", statement.count))
        yield Rule(crowded, body, (Compare("y", ">=", WITNESSES),))
    elif statement.count > 1:
        yield Rule(crowded, body, aggregate=MoreThan("y", statement.count))
        yield Rule(crowded, (*body, Atom(MERGED, "y")))
        yield squeeze(statement, 1, crowded)


def _rules(theory: Theory, with_witnesses: bool) -> Iterator[Rule]:
    for number, statement in enumerate(theory.statements):
        if with_witnesses or number not in theory.existentials:
            for heads, body, tests, forward in inferences(theory, number, statement):
                if forward:
                    yield from (Rule(head, body, tests) for head in heads)
    for number, statement in theory.limits.items():
        yield from _limit_rules(number, statement)


def _start(theory: Theory, lower: Model) -> Model:
    model = lower.copy()
    model.remove([predicate for predicate in model.predicates() if predicate >= SCRATCH])
    domain = theory.domain
    # A witness stands for many individuals, as a merged term does.
    facts = [(MERGED, shared_witness(number, copy), 0) for number in theory.existentials for copy in (0, 1)]
    for cell in sorted({cell for cells in domain.candidates.values() for cell in cells}):
        facts += domain.ranges_of(domain.shared_witness(cell), cell)
    model.add(facts)
    return model


def plain_upper(theory: Theory, lower: Model) -> Model:
    model = _start(theory, lower)
    model.saturate(theory.horn, Program(_rules(theory, with_witnesses=True)))
    return model


def lazy_upper(theory: Theory, lower: Model) -> Model:
    """As the plain bound, but with a witness only where there is no value yet. It says nothing of consistency.

    A named value may now stand for a witness too, so counting is never safe, and every limit merges all it can.
    """
    model = _start(theory, lower)
    merging = [squeeze(each, 1) for each in theory.limits.values() if not each.role.data]
    program = Program(
        [*_rules(theory, with_witnesses=False), *merging, *has_rules(theory.existentials, counting=False)]
    )
    adding = [
        Rule(head, (needs(number),))
        for number, statement in theory.existentials.items()
        for head in _witness_facts(number, AtLeast(statement.body, 1, statement.role, statement.filler))
    ]
    while True:
        model.saturate(theory.horn, program)
        if not model.step(needs_rules(theory.existentials)):
            return model
        model.step(adding)
