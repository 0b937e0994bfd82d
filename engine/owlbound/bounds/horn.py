"""The statements that need no choice and no witness, as datalog. Every model is closed under these rules.

This is the lower bound's program, L(K) in section 3 of "Pay-as-you-go OWL Query Answering Using a Triple Store" (Zhou
et al., 2014).
"""

import itertools
from collections.abc import Iterable, Iterator

from owlbound.datalog.rules import EQUAL, Atom, Compare, MoreThan, Rule, Squeeze
from owlbound.ids import BLANKS, SPARE_VALUES, WITNESSES
from owlbound.ontology import statements as normal
from owlbound.ontology.predicates import (
    ANY,
    DIFFERENT,
    FAMILY,
    ILL_TYPED,
    MEMBER,
    NOTHING,
    PLACE,
    PLACE_IN,
    RANK,
    THING,
)
from owlbound.ontology.safe_rules import link

CLASH = Atom(NOTHING, "x")

#: What it means that individuals are different.
DIFFERENCE_RULES = (
    Rule(CLASH, (Atom(DIFFERENT, "x", "x"),)),
    Rule(Atom(DIFFERENT, "y", "x"), (Atom(DIFFERENT, "x", "y"),)),
    Rule(
        CLASH,
        (Atom(PLACE, "x", "i"), Atom(PLACE, "x", "j"), Atom(PLACE_IN, "i", "g"), Atom(PLACE_IN, "j", "g")),
        (Compare("i", "<", "j"),),
    ),
)


def members(variable: str, *classes: int) -> tuple[Atom, ...]:
    """Atoms for the classes that need a check once another atom binds the variable."""
    return tuple(Atom(each, variable) for each in classes if each not in (ANY, THING))


def values(statement: normal.AtLeast | normal.AtMost | normal.Propagates, variable: str = "y") -> tuple[Atom, ...]:
    """R(x, y) ∧ F(y)"""
    return (link(statement.role, "x", variable), *members(variable, statement.filler))


def counted(statement: normal.AtLeast | normal.AtMost, variable: str = "y") -> tuple[Atom, ...]:
    """A(x) ∧ R(x, y) ∧ F(y)"""
    return (*values(statement, variable), *members("x", statement.body))


def as_rule(statement: normal.Statement) -> Rule | None:
    """The one rule that says what the statement does, if there is one."""
    match statement:
        case normal.Implies(body, heads) if len(heads) <= 1:
            return Rule(Atom(heads[0], "x") if heads else CLASH, tuple(Atom(each, "x") for each in body))
        case normal.Propagates(_, _, head):
            return Rule(Atom(head, "x"), values(statement))
        case normal.IsIndividual(body, individual):
            return Rule(Atom(EQUAL, "x", individual), (Atom(body, "x"),))
        case normal.HasValue(body, role, value):
            return Rule(link(role, "x", value), (Atom(body, "x"),))
        case normal.HasLoop(body, predicate):
            return Rule(Atom(predicate, "x", "x"), (Atom(body, "x"),))
        case normal.LoopImplies(predicate, head):
            return Rule(Atom(head, "x"), (Atom(predicate, "x", "x"),))
        case normal.SubRole(chain, sup):
            steps = tuple(link(role, f"x{index}", f"x{index + 1}") for index, role in enumerate(chain))
            return Rule(link(sup, "x0", f"x{len(chain)}"), steps)
        case normal.DisjointRoles(first, second):
            return Rule(CLASH, (link(first, "x", "y"), link(second, "x", "y")))
        case normal.SafeRule(different=()):
            return safe_rule(statement)
    return None


def safe_rule(statement: normal.SafeRule) -> Rule:
    """The rule without its conditions that individuals differ. A representative is named if any equal term is."""
    body = list(statement.body)
    tests = [Compare(name, "<", BLANKS) for name in sorted(statement.named)]
    if not statement.is_query:
        limit = SPARE_VALUES if statement.is_key else WITNESSES
        tests += [Compare(name, "<", limit) for name in sorted(statement.values)]
    for left, operator, right in statement.comparisons:
        body += [Atom(RANK, name, f"rank {name}") for name in (left, right)]
        tests.append(Compare(f"rank {left}", operator, f"rank {right}"))
        if operator in ("<", "<="):
            body += [Atom(FAMILY, name, f"family {name}") for name in (left, right)]
            tests.append(Compare(f"family {left}", "=", f"family {right}"))
    return Rule(statement.head, tuple(dict.fromkeys(body)), tuple(tests))


def too_many(statement: normal.AtMost, head: Atom, conditions: tuple[Atom, ...]) -> Iterator[Rule]:
    """Rules that derive the head where x has more values than the restriction allows, known to be different."""
    body = (*values(statement), *conditions)
    if statement.role.data:
        literals = (Compare("y", "<", WITNESSES),)
        yield Rule(head, body, literals, (Atom(ILL_TYPED, "y"),), MoreThan("y", statement.count))
        return
    yield Rule(head, (*body, Atom(MEMBER, "y", "g")), aggregate=MoreThan("y", statement.count, ("g",)))
    if statement.count == 1:
        yield Rule(head, (*body, Atom(DIFFERENT, "y", "z"), *values(statement, "z")))


def horn_rules(statements: Iterable[normal.Statement]) -> Iterator[Rule]:
    yield from DIFFERENCE_RULES
    for statement in statements:
        if rule := as_rule(statement):
            yield rule
        elif isinstance(statement, normal.AtMost):
            if statement.count == 1 and not statement.role.data:
                yield squeeze(statement, 1)
            else:
                yield from too_many(statement, CLASH, members("x", statement.body))
        elif isinstance(statement, normal.SafeRule):
            yield from _where_known_different(statement)


def squeeze(statement: normal.AtMost, limit: int, *conditions: Atom) -> Rule:
    return Rule(Atom(EQUAL, "x", "y"), (*counted(statement), *conditions), aggregate=Squeeze(limit))


def _where_known_different(statement: normal.SafeRule) -> Iterator[Rule]:
    rule = safe_rule(statement)
    ways = [
        [
            ((Atom(DIFFERENT, first, second),), ()),
            ((Atom(MEMBER, first, f"g{n}"), Atom(MEMBER, second, f"g{n}")), (Compare(first, "<>", second),)),
        ]
        for n, (first, second) in enumerate(statement.different)
    ]
    # With many such conditions, only the ways that treat them all alike are worth their rules.
    for way in itertools.product(*ways) if len(ways) <= 3 else zip(*ways, strict=True):
        atoms = tuple(atom for more, _ in way for atom in more)
        tests = tuple(test for _, more in way for test in more)
        yield rule._replace(body=rule.body + atoms, tests=rule.tests + tests)
