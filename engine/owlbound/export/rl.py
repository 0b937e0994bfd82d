"""Normal statements as OWL 2 RL axioms, after section 3 of "Making the Most of your Triple Store" (Zhou et al., 2013).

    A ⊑ B ⊔ ∃R.C     becomes     A ⊑ B,  A ⊑ ∃S.{w},  S ⊑ R,  S has the range C

in the upper bound, which also drops all that leads to ⊥. The lower bound keeps that, and drops ⊔ and ∃ instead.
"""

from collections.abc import Mapping, Sequence

from owlbound.bounds.horn import as_rule, horn_rules
from owlbound.bounds.theory import Theory
from owlbound.bounds.upper import inferences
from owlbound.bounds.witnesses import shared_witness
from owlbound.datalog.rules import EQUAL, Rule
from owlbound.ids import DATA_WITNESSES
from owlbound.ontology.predicates import (
    ANY,
    DATA_PROPERTY,
    FIRST_FREE_HELPER,
    HELPER,
    NOTHING,
    SCRATCH,
    THING,
    Role,
    kind_of,
    term_of,
)
from owlbound.ontology.statements import (
    AtLeast,
    AtMost,
    DisjointRoles,
    HasValue,
    Implies,
    IsIndividual,
    Propagates,
    Statement,
    SubRole,
)
from owlbound.sources.owl.tree import Form, Part
from owlbound.terms import NOTHING as NOTHING_IRI
from owlbound.terms import Term

#: Begins the IRI of every witness and helper, and the text of every data witness.
NAMESPACE = "urn:owlbound:"


def form(name: str, *parts: Part) -> Form:
    return Form(name, list(parts), 0)


class Translation:
    """What OWL 2 RL cannot say is left in `rules` and `merges`, so that its results can be given as facts."""

    def __init__(self, theory: Theory, is_upper: bool, texts: Mapping[int, Term]) -> None:
        self._theory = theory
        self._is_upper = is_upper
        self._texts = texts
        self.axioms: list[Form] = []
        self.declared: dict[tuple[str, Term], None] = {}
        self.rules: list[Rule] = []
        self.merges = False
        #: OWL 2 RL has no owl:Thing on the left, so a helper class must be asserted of every individual.
        self.needs_everything = False
        self._inverses: set[int] = set()
        for number, (statement, origin) in enumerate(theory.normal.statements.items()):
            # The bottom properties mean what they do in any store.
            is_built_in = origin is None and isinstance(statement, Propagates) and statement.head == NOTHING
            if not is_built_in and not self._translate(number, statement):
                self._leave(number, statement)
        for number in theory.existentials if is_upper and self.needs_everything else ():
            self._add("ObjectPropertyRange", self._helper_property(f"to-witness:{number}"), self._class(THING))

    def declare(self, predicate: int, is_class: bool) -> Term:
        kind = "Class" if is_class else "DataProperty" if kind_of(predicate) == DATA_PROPERTY else "ObjectProperty"
        is_helper = kind_of(predicate) == HELPER
        name = f"<{NAMESPACE}helper:{term_of(predicate)}>" if is_helper else self._texts[term_of(predicate)]
        self.declared[kind, name] = None
        return name

    def _add(self, name: str, *parts: Part) -> None:
        self.axioms.append(form(name, *parts))

    def _class(self, predicate: int) -> Term:
        self.needs_everything |= predicate == THING
        return NOTHING_IRI if predicate == NOTHING else self.declare(predicate, is_class=True)

    def _helper_property(self, name: str) -> Term:
        self.declared["ObjectProperty", f"<{NAMESPACE}{name}>"] = None
        return f"<{NAMESPACE}{name}>"

    def _role(self, role: Role) -> Term:
        """An inverse gets a name, since many stores take no blank node for a predicate."""
        name = self.declare(role.predicate, is_class=False)
        if not role.inverse:
            return name
        inverse = self._helper_property(f"inverse:{role.predicate}")
        if role.predicate not in self._inverses:
            self._inverses.add(role.predicate)
            self._add("InverseObjectProperties", inverse, name)
        return inverse

    def _term(self, term: int) -> Term:
        witness = f"{NAMESPACE}witness:{term}"
        return self._texts.get(term) or (f'"{witness}"' if term >= DATA_WITNESSES else f"<{witness}>")

    def _has_value(self, role: Role, value: int) -> Form:
        return form("DataHasValue" if role.data else "ObjectHasValue", self._role(role), self._term(value))

    def _translate(self, number: int, statement: Statement) -> bool:
        """Tell whether all that the statement does in this bound has been said."""
        rule = as_rule(statement)
        if self._is_upper and rule and rule.head.predicate == NOTHING:
            return True
        match statement:
            case Implies(body, heads):
                if self._is_upper or len(heads) <= 1:
                    classes = [self._class(each) for each in body]
                    sub = form("ObjectIntersectionOf", *classes) if len(classes) > 1 else classes[0]
                    for head in heads or [NOTHING]:
                        self._add("SubClassOf", sub, self._class(head))
            case Propagates():
                return self._propagates(statement)
            case AtLeast():
                return not self._is_upper or self._existential(number, statement)
            case AtMost(body, 1, role, filler) if not role.data and self._theory.roles.is_simple(role):
                qualifier = [] if filler in (ANY, THING) else [self._class(filler)]
                if body == THING and not qualifier:
                    trait = "InverseFunctional" if role.inverse else "Functional"
                    self._add(f"{trait}ObjectProperty", self._role(Role(role.predicate)))
                else:
                    limit = form("ObjectMaxCardinality", "1", self._role(role), *qualifier)
                    self._add("SubClassOf", self._class(body), limit)
            case IsIndividual(body, individual):
                link, name = self._helper_property(f"is:{number}"), self._term(individual)
                self._add("InverseFunctionalObjectProperty", link)
                self._add("SubClassOf", self._class(body), form("ObjectHasValue", link, name))
                self._add("ObjectPropertyAssertion", link, name, name)
            case HasValue(body, role, value):
                self._add("SubClassOf", self._class(body), self._has_value(role, value))
            case SubRole(chain, sup):
                self._inclusion(chain, sup)
            case DisjointRoles(first, second) if first != second:
                kind = "Data" if first.data else "Object"
                self._add(f"Disjoint{kind}Properties", self._role(first), self._role(second))
            case _:
                return False
        return True

    def _propagates(self, statement: Propagates) -> bool:
        role, filler, head = statement.role, statement.filler, statement.head
        forwards = Role(role.predicate)
        if filler in (ANY, THING):
            axiom = "DataPropertyDomain" if role.data else f"ObjectProperty{'Range' if role.inverse else 'Domain'}"
            self._add(axiom, self._role(forwards), self._class(head))
        elif role.data:
            # Stores differ in the datatypes that they know, and none knows facets.
            for value in self._theory.normal.value_sets.get(filler, ()):
                self._add("SubClassOf", self._has_value(role, value), self._class(head))
            return filler in self._theory.normal.value_sets
        elif role.inverse:
            only = form("ObjectAllValuesFrom", self._role(forwards), self._class(head))
            self._add("SubClassOf", self._class(filler), only)
        else:
            some = form("ObjectSomeValuesFrom", self._role(role), self._class(filler))
            self._add("SubClassOf", some, self._class(head))
        return True

    def _existential(self, number: int, statement: AtLeast) -> bool:
        body, domain = self._class(statement.body), self._theory.domain
        if statement.role.data:
            cells = domain.candidates[statement]
            for cell in cells:
                self._add("SubClassOf", body, self._has_value(statement.role, domain.shared_witness(cell)))
            return all(map(domain.is_ample, cells))
        link = self._helper_property(f"to-witness:{number}")
        self._add("SubObjectPropertyOf", link, self._role(statement.role))
        if statement.filler not in (ANY, THING, NOTHING):
            self._add("ObjectPropertyRange", link, self._class(statement.filler))
        for copy in range(min(statement.count, 2)):
            self._add("SubClassOf", body, form("ObjectHasValue", link, self._term(shared_witness(number, copy))))
        return True

    def _inclusion(self, chain: Sequence[Role], sup: Role) -> None:
        if len(chain) == 1:
            self._add(f"Sub{'Data' if sup.data else 'Object'}PropertyOf", self._role(chain[0]), self._role(sup))
        elif list(chain) == [sup, sup]:
            self._add("TransitiveObjectProperty", self._role(sup))
        else:
            self._add("SubObjectPropertyOf", form("ObjectPropertyChain", *map(self._role, chain)), self._role(sup))

    def _leave(self, number: int, statement: Statement) -> None:
        if self._is_upper:
            found = inferences(self._theory, number, statement)
            rules = [Rule(head, each.body, each.tests) for each in found for head in each.heads]
        else:
            rules = list(horn_rules([statement]))
        self.merges |= any(rule.head.predicate == EQUAL for rule in rules)
        self.rules += (rule for rule in rules if rule.head.predicate != EQUAL and is_exported(rule.head.predicate))


def is_exported(predicate: int) -> bool:
    """The other predicates are the engine's own notes."""
    return predicate < SCRATCH and (kind_of(predicate) != HELPER or term_of(predicate) >= FIRST_FREE_HELPER)
