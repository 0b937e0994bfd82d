"""A fragment in OWL's functional syntax. Its names are numbers, so no text of the user's ever reaches Java."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence

from owlbound.gap.chains import Unfolding
from owlbound.gap.fragment import Fragment, is_individual
from owlbound.gap.hermit.integers import Integers
from owlbound.ids import BLANKS
from owlbound.ontology import statements as normal
from owlbound.ontology.predicates import ANY, DIFFERENT, HELPER, NOTHING, PLACE, THING, Role, is_data, kind_of
from owlbound.terms import OWL, RDFS, XSD

VISIBLE = "urn:class:c"
HAS_A_NAME = "<internal:has-a-name>"
#: Each test of a value that is written in place doubles its implication.
MAX_TESTS_IN_PLACE = 6

_Restriction = normal.AtLeast | normal.AtMost | normal.IsIndividual | normal.HasValue | normal.Propagates


def individual_iri(term: int) -> str:
    return f"urn:individual:i{term}"


def _individual(term: int) -> str:
    return f"<{individual_iri(term)}>"


def _role(role: Role) -> str:
    name = f"<urn:role:r{role.predicate}>"
    return f"ObjectInverseOf({name})" if role.inverse else name


def _joined(constructor: str, parts: Sequence[str]) -> str:
    return parts[0] if len(parts) == 1 else f"{constructor}({' '.join(parts)})"


def _mere_restrictions(statements: Sequence[normal.Statement], kept: Collection[int]) -> dict[int, _Restriction]:
    """The helpers that are one of several heads and say nothing but one restriction."""
    readers = Counter(predicate for each in statements for predicate in normal.reads_and_writes(each)[0])
    heads = {
        head for each in statements if isinstance(each, normal.Implies) and len(each.heads) > 1 for head in each.heads
    }
    alone = {head for head in heads if kind_of(head) == HELPER and readers[head] == 1 and head not in kept}
    restrictions = (each for each in statements if isinstance(each, _Restriction))
    named = ((each.filler if isinstance(each, normal.Propagates) else each.body, each) for each in restrictions)
    return {name: each for name, each in named if name in alone}


def _mere_tests(statements: Sequence[normal.Statement], kept: Collection[int]) -> dict[int, normal.Propagates]:
    """The helpers that say that some value lies in a data range, and are read by implications alone."""
    others = (each for each in statements if not isinstance(each, normal.Implies))
    needed = {THING, NOTHING, *kept}.union(*(normal.reads_and_writes(each)[0] for each in others))
    tests = (each for each in statements if isinstance(each, normal.Propagates) and each.role.data)
    found = {each.head: each for each in tests if kind_of(each.head) == HELPER and each.head not in needed}
    bodies = (found.keys() & each.body for each in statements if isinstance(each, normal.Implies))
    crowded = set().union(*(body for body in bodies if len(body) > MAX_TESTS_IN_PLACE))
    return {head: each for head, each in found.items() if head not in crowded}


class Document:
    """HermiT classifies only the `visible` classes. It takes the others for its own helpers.

    Some helpers would cost it a choice, so their meaning is written in their place. Those that are visible or `asked`
    about keep all their members.
    """

    def __init__(self, fragment: Fragment, visible: Collection[int], asked: Collection[int]) -> None:
        self._fragment = fragment
        self._visible = visible
        unfolding = Unfolding(fragment.statements)
        self._integers = Integers(fragment.values, unfolding.statements)
        kept = {*visible, *asked}
        self._in_place = _mere_restrictions(unfolding.statements, kept)
        self._tests = _mere_tests(unfolding.statements, kept)
        tests = set(self._tests.values())
        self.doubt = fragment.doubt or unfolding.doubt or self._integers.doubt
        lines = [f"Prefix(owl:=<{OWL}>)", f"Prefix(rdfs:=<{RDFS}>)", f"Prefix(xsd:=<{XSD}>)", "Ontology("]
        lines += [f"Declaration(Class({self._class(predicate)}))" for predicate in visible]
        lines += [*(self._statement(each) for each in unfolding.statements if each not in tests), *self._facts(), ")"]
        self.text = "\n".join(lines)

    def class_iri(self, predicate: int) -> str:
        if predicate in (ANY, THING, NOTHING):
            return OWL + ("Nothing" if predicate == NOTHING else "Thing")
        return f"{VISIBLE}{predicate}" if predicate in self._visible else f"internal:c{predicate}"

    def _class(self, predicate: int) -> str:
        return f"<{self.class_iri(predicate)}>"

    def _head(self, predicate: int) -> str:
        """In place, an existential is tried last, and a limit or a universal is no choice until it could fail."""
        return self._required(self._in_place[predicate]) if predicate in self._in_place else self._class(predicate)

    def _conditions(self, predicate: int) -> Iterator[str]:
        """On its own, a test is a choice at every value. Its name stays, for the facts that have it."""
        yield self._class(predicate)
        if test := self._tests.get(predicate):
            yield self._restriction("SomeValuesFrom", test.role, self._filler(test.role, test.filler))

    def _required(self, statement: _Restriction) -> str:
        match statement:
            case normal.AtLeast(_, count, role, filler):
                values = self._integers.promised(statement) if role.data else self._class(filler)
                return self._restriction("MinCardinality", role, values, count)
            case normal.AtMost(_, count, role, filler):
                return self._restriction("MaxCardinality", role, self._filler(role, filler), count)
            case normal.IsIndividual(_, individual):
                return f"ObjectOneOf({_individual(individual)})"
            case normal.HasValue(_, role, value):
                term = self._integers.literal(value) if role.data else _individual(value)
                return self._restriction("HasValue", role, term)
            case normal.Propagates(role, _, head):
                return self._restriction("AllValuesFrom", role.inverted(), self._class(head))

    def _restriction(self, kind: str, role: Role, filler: str, count: int | None = None) -> str:
        return f"{'Data' if role.data else 'Object'}{kind}({'' if count is None else count} {_role(role)} {filler})"

    def _filler(self, role: Role, filler: int) -> str:
        return self._integers.filler(filler) if role.data else self._class(filler)

    def _statement(self, statement: normal.Statement) -> str:
        match statement:
            case normal.Implies(body, heads):
                sup = _joined("ObjectUnionOf", [self._head(each) for each in heads or [NOTHING]])
                bodies = itertools.product(*map(self._conditions, body))
                return " ".join(f"SubClassOf({_joined('ObjectIntersectionOf', each)} {sup})" for each in bodies)
            case normal.Propagates(role, filler, head):
                sub, sup = self._restriction("SomeValuesFrom", role, self._filler(role, filler)), self._class(head)
            case normal.AtLeast() | normal.AtMost() | normal.IsIndividual() | normal.HasValue():
                sub, sup = self._class(statement.body), self._required(statement)
            case normal.HasLoop(condition, predicate):
                sub, sup = self._class(condition), f"ObjectHasSelf({_role(Role(predicate))})"
            case normal.LoopImplies(predicate, head):
                sub, sup = f"ObjectHasSelf({_role(Role(predicate))})", self._class(head)
            case normal.SubRole(chain, role):
                return f"Sub{'Data' if role.data else 'Object'}PropertyOf({_role(chain[0])} {_role(role)})"
            case normal.DisjointRoles(first, second):
                return self._disjoint(first, second)
            case normal.SafeRule():
                return self._key(statement)
        return f"SubClassOf({sub} {sup})"

    def _disjoint(self, first: Role, second: Role) -> str:
        if first == second:
            return self._statement(normal.Propagates(first, ANY, NOTHING))
        return f"Disjoint{'Data' if first.data else 'Object'}Properties({_role(first)} {_role(second)})"

    def _key(self, key: normal.SafeRule) -> str:
        """Every individual here has an IRI, so a class says which have one in the input."""
        own = [atom for atom in key.body if atom.subject == "x"]
        classes = [self._class(atom.predicate) for atom in own if not atom.object] or [self._class(THING)]
        properties = " ".join(_role(Role(atom.predicate)) for atom in own if atom.object)
        keyed = f"<internal:keyed-{'-'.join(str(atom.predicate) for atom in own)}>"
        return f"SubClassOf(ObjectIntersectionOf({HAS_A_NAME} {classes[0]}) {keyed}) HasKey({keyed} () ({properties}))"

    def _facts(self) -> Iterator[str]:
        fragment = self._fragment
        groups: dict[int, list[int]] = defaultdict(list)
        for predicate, subject, value in fragment.facts:
            if predicate == PLACE:
                groups[fragment.groups[value]].append(subject)
            elif predicate == DIFFERENT:
                yield _different([subject, value])
            elif not value:
                yield f"ClassAssertion({self._class(predicate)} {_individual(subject)})"
            elif is_data(predicate):
                literal = self._integers.literal(value)
                yield f"DataPropertyAssertion({_role(Role(predicate))} {_individual(subject)} {literal})"
            else:
                yield f"ObjectPropertyAssertion({_role(Role(predicate))} {_individual(subject)} {_individual(value)})"
        yield from (_different(members) for members in groups.values() if len(members) > 1)
        if any(isinstance(each, normal.SafeRule) for each in fragment.statements):
            terms = {term for _, *pair in fragment.facts for term in pair} | fragment.named_by_statements()
            named = sorted(term for term in terms if is_individual(term) and term < BLANKS)
            yield from (f"ClassAssertion({HAS_A_NAME} {_individual(term)})" for term in named)


def _different(individuals: list[int]) -> str:
    if len(set(individuals)) < len(individuals):
        return f"ClassAssertion(owl:Nothing {_individual(individuals[0])})"
    return f"DifferentIndividuals({' '.join(map(_individual, individuals))})"
