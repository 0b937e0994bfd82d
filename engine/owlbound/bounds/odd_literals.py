"""Literals whose value we do not know: the ill-typed, and those of an undefined datatype under another range.

Such a literal stands for some value in its property's range. The triple is reasoned with, so a domain applies. Only the
statements that look at which value it is, or count it beside another, may miss something.
"""

from collections.abc import Iterator
from typing import NamedTuple

from owlbound.bounds.theory import Theory
from owlbound.datalog.dialect import constants
from owlbound.datalog.model import Model
from owlbound.datalog.rules import EQUAL
from owlbound.errors import Notice
from owlbound.ontology.manchester import short_name
from owlbound.ontology.predicates import ANY, DATA_PROPERTY, NOTHING, Role, named
from owlbound.ontology.statements import (
    AtLeast,
    AtMost,
    DisjointRoles,
    HasValue,
    IsIndividual,
    Propagates,
    SafeRule,
    reads_and_writes,
)
from owlbound.store.asserted import Asserted
from owlbound.store.facts import by_value


class OddValues(NamedTuple):
    """Those of one property."""

    notice: Notice
    #: The properties that have the values, and the predicates that could hold more often if the values were known.
    properties: frozenset[int]
    bearing_on: frozenset[int]


def odd_values(asserted: Asserted, theory: Theory, lower: Model) -> Iterator[OddValues]:
    misfits = constants(["id", "misfit"], [(literal, 1) for literal in sorted(theory.domain.misfits)])
    odd = f"(SELECT id, 0 AS misfit FROM spellings WHERE ill_typed UNION ALL SELECT id, misfit FROM ({misfits}))"
    rows = asserted.database.rows(
        f"SELECT p, misfit, min(o), count(*) FROM ({by_value('assertions')}) JOIN {odd} ON o = id "
        "GROUP BY p, misfit ORDER BY p, misfit"
    )
    for predicate, is_misfit, literal, count in rows:
        role = Role(named(predicate, DATA_PROPERTY))
        roles = theory.roles.above(role)
        properties = frozenset(each.predicate for each in roles)
        if _are_compared(theory, roles) or _may_be_counted(theory, roles, lower, odd):
            bearing_on = properties
        else:
            tests = (each for each in theory.statements if isinstance(each, Propagates) and each.role in roles)
            # A value outside the range would leave no model. That is a broken input, and decides no choice.
            bearing_on = frozenset(each.head for each in tests if each.filler != ANY) - {NOTHING}
        yield OddValues(_notice(asserted, predicate, literal, bool(is_misfit), count), properties, bearing_on)


def _are_compared(theory: Theory, roles: set[Role]) -> bool:
    predicates = {role.predicate for role in roles}
    comparing = (each for each in theory.statements if isinstance(each, SafeRule | DisjointRoles))
    return any(not predicates.isdisjoint(reads_and_writes(each)[0]) for each in comparing)


def _may_be_counted(theory: Theory, roles: set[Role], lower: Model, literals: str) -> bool:
    """Whether under some limit an odd value may have to be one of the other values. `literals` has the odd ids."""
    for role in {limit.role for limit in theory.limits.values()} & roles:
        below = theory.roles.below(role)
        predicates = {each.predicate for each in below}
        if not below <= roles or any(_gives_more_values(theory, each, predicates) for each in theory.statements):
            return True
        values = f"SELECT s, o FROM {lower.table} WHERE p = {role.predicate}"
        odd, plain = (f"SELECT s, o FROM ({values}) {kind} JOIN {literals} ON o = id" for kind in ("SEMI", "ANTI"))
        beside = f"SELECT s FROM ({values}) SEMI JOIN ({odd}) USING (s) GROUP BY s HAVING count(*) > 1"
        if lower.database.rows(f"{beside} LIMIT 1"):
            return True
        # Two subjects of one odd value could each be merged with the subject of another value.
        shared = f"SELECT o FROM ({odd}) GROUP BY o HAVING count(*) > 1 LIMIT 1"
        others = f"SELECT count(DISTINCT o) FROM ({plain})"
        if _may_merge(theory) and lower.database.rows(shared) and lower.database.number(others) > 1:
            return True
    return False


def _gives_more_values(theory: Theory, statement: object, predicates: set[int]) -> bool:
    """Whether it can ask for a value of these properties that an odd one might not serve as."""
    match statement:
        case AtLeast(_, count, role, filler) if role.predicate in predicates:
            cells = theory.domain.candidates[statement]
            return count > 1 or (filler != ANY and set(cells) != _cells_in_range(theory, role))
        case HasValue(role=role):
            return role.predicate in predicates
        case SafeRule(head=head):
            return head.predicate in predicates
    return False


def _cells_in_range(theory: Theory, role: Role) -> set[int]:
    above = theory.roles.above(role)
    ranges = (each for each in theory.statements if isinstance(each, Propagates) and each.head == NOTHING)
    outside = {each.filler for each in ranges if each.role in above}
    return {cell for cell, inside in enumerate(theory.domain.inside) if outside.isdisjoint(inside)}


def _may_merge(theory: Theory) -> bool:
    return any(
        isinstance(each, IsIndividual)
        or (isinstance(each, AtMost) and not each.role.data)
        or (isinstance(each, SafeRule) and (each.head.predicate == EQUAL or bool(each.different)))
        for each in theory.statements
    )


def _notice(asserted: Asserted, predicate: int, literal: int, is_misfit: bool, count: int) -> Notice:
    texts = asserted.dictionary().texts([predicate, literal])
    name, value = (short_name(texts[term], asserted.prefixes)[:200] for term in (predicate, literal))
    source = asserted.database.number(f"SELECT min(source) FROM quads WHERE p = {predicate} AND o = {literal}")
    if is_misfit:
        code = "unknown-datatype"
        cause = f"the datatype of the value {value} of {name} is not defined, and is not the property's range"
    else:
        code = "ill-typed-literal"
        cause = f"the value {value} of {name} is not in its datatype" + f", and so are {count - 1} more" * (count > 1)
    return Notice(code, f"{asserted.files[source]}: {cause}; it is matched only as written")
