"""Keys and SWRL rules, which apply to named individuals only: https://www.w3.org/submissions/SWRL/"""

import itertools
from collections.abc import Collection
from typing import Literal, cast

from owlbound.datalog.rules import EQUAL, Atom
from owlbound.datatypes.ranges import DataNot, DataOneOf, DataRange
from owlbound.datatypes.values import value_of
from owlbound.ids import SEED
from owlbound.ontology import axioms as owl
from owlbound.ontology.clauses import Clauses, Unsupported
from owlbound.ontology.nnf import TOP_DATA_PROPERTY, TOP_OBJECT_PROPERTY, nnf
from owlbound.ontology.predicates import ANY, DIFFERENT, NOTHING, THING, Role
from owlbound.ontology.statements import Ordered, SafeRule
from owlbound.terms import SWRLB, XSD, is_literal

#: Each built-in as an operator, and whether its arguments change places.
COMPARISONS: dict[str, tuple[Literal["<", "<=", "=", "<>"], bool]] = {
    f"<{SWRLB}equal>": ("=", False),
    f"<{SWRLB}notEqual>": ("<>", False),
    f"<{SWRLB}lessThan>": ("<", False),
    f"<{SWRLB}lessThanOrEqual>": ("<=", False),
    f"<{SWRLB}greaterThan>": ("<", True),
    f"<{SWRLB}greaterThanOrEqual>": ("<=", True),
}
NAN = DataOneOf((f'"NaN"^^<{XSD}double>', f'"NaN"^^<{XSD}float>'))
MAX_UNEQUAL = 10
#: Protégé saves a SQWRL query as a rule whose head has these built-ins. They lay out a table, and assert nothing.
QUERY_BUILTINS = (
    "<http://sqwrl.stanford.edu/ontologies/built-ins/3.4/sqwrl.owl#",
    "<http://swrl.stanford.edu/ontologies/built-ins/3.3/query.owl#",
)


def link(role: Role, subject: str | int, value: str | int) -> Atom:
    return Atom(role.predicate, value, subject) if role.inverse else Atom(role.predicate, subject, value)


def add_key(clauses: Clauses, key: owl.HasKey) -> None:
    keyed = clauses.wherever(nnf(key.keyed))
    # Any two individuals share the values of a top property.
    telling = [of for of in key.properties if of.iri not in (TOP_OBJECT_PROPERTY, TOP_DATA_PROPERTY)]
    roles = {f"v{index}": clauses.role(of) for index, of in enumerate(telling)}
    body = [link(role, owner, value) for value, role in roles.items() for owner in "xy"]
    if keyed != THING or not body:
        body += [Atom(keyed, "x"), Atom(keyed, "y")]
    values = frozenset(value for value, role in roles.items() if role.data)
    named = frozenset({"x", "y", *roles} - values)
    clauses.builder.add(SafeRule(tuple(body), Atom(EQUAL, "x", "y"), named, values, is_key=True))


def add_rule(clauses: Clauses, rule: owl.SwrlRule) -> None:
    heads: list[owl.RuleAtom | None] = [
        each for each in rule.head if not (isinstance(each, owl.BuiltinAtom) and each.iri.startswith(QUERY_BUILTINS))
    ]
    if rule.head and not heads:
        return
    # NaN differs from everything, itself included, which no order can say. So each such test has two ways to hold.
    unequal = [atom for atom in rule.body if _may_meet_nan(atom, "<>")]
    if len(unequal) > MAX_UNEQUAL:
        raise Unsupported(f"it has more than {MAX_UNEQUAL} tests that two variables are not equal")
    for by_nan in itertools.product(*(((), (atom,)) for atom in unequal)):
        for head in heads or [None]:
            clauses.builder.add(_Translation(clauses, rule, set().union(*by_nan)).with_head(head))


def _may_meet_nan(atom: owl.RuleAtom, operator: str) -> bool:
    """Whether the atom is a comparison with this operator, both of whose sides may be NaN."""
    if not isinstance(atom, owl.BuiltinAtom) or COMPARISONS.get(atom.iri) != (operator, False):
        return False
    constants = (each for each in atom.arguments if isinstance(each, str))
    return all(is_literal(each) and value_of(each) in map(value_of, NAN.literals) for each in constants)


class _Translation:
    def __init__(self, clauses: Clauses, rule: owl.SwrlRule, by_nan: Collection[owl.RuleAtom]) -> None:
        self.clauses = clauses
        #: The tests for inequality that are to hold because a side is NaN.
        self.by_nan = by_nan
        self.body: list[Atom] = []
        self.named: set[str] = set()
        self.values: set[str] = set()
        self.bound_values: set[str] = set()
        self.different: list[tuple[str, str]] = []
        self.comparisons: list[Ordered] = []
        self.names: dict[owl.Argument, str] = {}
        for atom in rule.body:
            if isinstance(atom, owl.IdentityAtom) and atom.same:
                kept, dropped = self.name(atom.first), self.name(atom.second)
                self.names = {key: kept if name == dropped else name for key, name in self.names.items()}
        for atom in rule.body:
            self.read(atom)

    def name(self, argument: owl.Argument) -> str:
        return self.names.setdefault(argument, f"v{len(self.names)}")

    def individual(self, argument: owl.Argument) -> str:
        name = self.name(argument)
        if isinstance(argument, owl.RuleVariable):
            self.named.add(name)
        elif is_literal(argument):
            raise Unsupported("a literal stands where an individual must")
        else:
            self.body.append(Atom(self.clauses.builder.marker(self.clauses.ids[argument]), name))
        return name

    def value(self, argument: owl.Argument) -> str:
        name = self.name(argument)
        self.values.add(name)
        if not isinstance(argument, owl.RuleVariable):
            if not is_literal(argument):
                raise Unsupported("an individual stands where a literal must")
            self.body.append(Atom(self.clauses.builder.marker(self.clauses.literal(argument)), name))
            self.bound_values.add(name)
        return name

    def property_atom(self, atom: owl.PropertyAtom) -> Atom:
        value = self.value(atom.object) if atom.property.data else self.individual(atom.object)
        return link(self.clauses.role(atom.property), self.individual(atom.subject), value)

    def read(self, atom: owl.RuleAtom) -> None:
        match atom:
            case owl.MemberAtom(of, argument) if isinstance(of, DataRange):
                self.body.append(Atom(self.clauses.data_range(of), self.value(argument)))
            case owl.MemberAtom(of, argument):
                self.body.append(Atom(self.clauses.wherever(nnf(cast(owl.Expression, of))), self.individual(argument)))
            case owl.PropertyAtom():
                self.body.append(self.property_atom(atom))
                self.bound_values.add(self.name(atom.object))
            case owl.IdentityAtom(same, first, second):
                pair = (self.individual(first), self.individual(second))
                if not same:
                    self.different.append(pair)
            case owl.BuiltinAtom(_, (first, second)) if atom in self.by_nan:
                self.body += [Atom(self.clauses.data_range(NAN), self.value(side)) for side in (first, second)]
            case owl.BuiltinAtom(iri, (first, second)) if iri in COMPARISONS:
                if _may_meet_nan(atom, "="):
                    self.body.append(Atom(self.clauses.data_range(DataNot(NAN)), self.value(first)))
                operator, swapped = COMPARISONS[iri]
                left, right = (second, first) if swapped else (first, second)
                self.comparisons.append(Ordered(self.value(left), operator, self.value(right)))
            case owl.BuiltinAtom(iri, _):
                raise Unsupported(f"the built-in {iri} is not supported; only comparisons of two values are")

    def with_head(self, atom: owl.RuleAtom | None) -> SafeRule:
        match atom:
            case None:
                self.body.append(Atom(self.clauses.builder.marker(SEED), "seed"))
                head = Atom(NOTHING, "seed")
            case owl.MemberAtom(of, argument) if not isinstance(of, DataRange):
                head = Atom(self.clauses.only_where(nnf(of)), self.individual(argument))
            case owl.PropertyAtom():
                head = self.property_atom(atom)
            case owl.IdentityAtom(same, first, second):
                head = Atom(EQUAL if same else DIFFERENT, self.individual(first), self.individual(second))
            case _:
                raise Unsupported("the head of a rule cannot be a built-in or a data range")
        if self.values - self.bound_values or self.values & self.named:
            raise Unsupported("a variable for a value must be the value of a data property in the body, and only that")
        body = [item for item in dict.fromkeys(self.body) if item.predicate != ANY]
        used = {argument for item in body for argument in item[1:]}
        body += [Atom(THING, name) for name in sorted(self.named - used)]
        return SafeRule(
            tuple(body),
            head,
            frozenset(self.named),
            frozenset(self.values),
            tuple(self.different),
            tuple(self.comparisons),
        )
