"""Every way in which a model can have come by a fact, as rules that remember their axioms."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from owlbound.bounds.horn import DIFFERENCE_RULES, counted, horn_rules, members, safe_rule
from owlbound.bounds.shifting import shifted_rules
from owlbound.bounds.theory import Theory
from owlbound.datalog.rules import EQUAL, Atom, Rule
from owlbound.explain.results import CauseKind
from owlbound.ontology.axioms import Stated
from owlbound.ontology.safe_rules import link
from owlbound.ontology.statements import AtLeast, AtMost, Implies, SafeRule, Statement


class Step(NamedTuple):
    """In an existential step, y is the witness."""

    rule: Rule
    origin: Stated | None = None
    #: What it does beyond a plain rule.
    kind: CauseKind | None = None


def steps_by_head(theory: Theory) -> dict[int, list[Step]]:
    steps = [Step(rule) for rule in (*DIFFERENCE_RULES, *theory.definitions.rules)]
    for statement, origin in theory.normal.statements.items():
        steps += (Step(rule, origin, kind) for rule, kind in _rules(statement))
    if theory.disjunctions:
        steps += map(Step, shifted_rules(theory.statements))
    by_head = defaultdict(list)
    for step in steps:
        by_head[step.rule.head.predicate].append(step)
    return by_head


def _rules(statement: Statement) -> Iterator[tuple[Rule, CauseKind | None]]:
    match statement:
        case Implies(body, heads) if len(heads) > 1:
            conditions = tuple(Atom(each, "x") for each in body)
            yield from ((Rule(Atom(head, "x"), conditions), "disjunction") for head in heads)
        case AtLeast(body, _, role, filler):
            yield Rule(link(role, "x", "y"), (Atom(body, "x"),)), "existential"
            for member in members("y", filler):
                yield Rule(member, (link(role, "x", "y"), Atom(body, "x"))), "existential"
        case AtMost(count=count, role=role) if not role.data:
            yield Rule(Atom(EQUAL, "y", "y"), counted(statement)), "cardinality" if count > 1 else None
        case SafeRule(different=different) if different:
            yield safe_rule(statement), "disjunction"
    for rule in horn_rules([statement]):
        if rule not in DIFFERENCE_RULES and not (isinstance(statement, AtMost) and rule.head.predicate == EQUAL):
            yield rule, None
