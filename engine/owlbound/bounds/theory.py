"""The normal statements, sorted by what the models must do about them."""

from functools import cached_property

from owlbound.bounds.data import DataDomain
from owlbound.bounds.horn import horn_rules
from owlbound.datalog.rules import Program
from owlbound.ontology.normalise import Normal
from owlbound.ontology.roles import RoleHierarchy
from owlbound.ontology.statements import AtLeast, AtMost, Implies, SafeRule


class Theory:
    """The TBox in normal form, with the cells of its data ranges.

    Each dictionary is keyed by the number of the statement, from which its scratch predicates are made.
    """

    def __init__(self, normal: Normal, domain: DataDomain, asserted_facts: str) -> None:
        #: A query for the facts that the bounds start from.
        self.asserted_facts = asserted_facts
        self.normal = normal
        self.domain = domain
        self.statements = tuple(normal.statements)
        numbered = list(enumerate(self.statements))
        self.disjunctions = {n: each for n, each in numbered if isinstance(each, Implies) and len(each.heads) > 1}
        self.existentials = {n: each for n, each in numbered if isinstance(each, AtLeast) and not each.role.data}
        self.data_existentials = {n: each for n, each in numbered if isinstance(each, AtLeast) and each.role.data}
        self.limits = {n: each for n, each in numbered if isinstance(each, AtMost)}
        #: A rule that asks for different individuals is a disjunction too: its head holds, or they are equal.
        self.rules_on_difference = {n: each for n, each in numbered if isinstance(each, SafeRule) and each.different}
        self.horn = Program(horn_rules(self.statements))
        self.definitions = Program(horn_rules(normal.definitions) if normal.definitions else ())

    @cached_property
    def roles(self) -> RoleHierarchy:
        return RoleHierarchy(self.statements)
