"""Class expressions that are to be compared, and the names and theories with which that is done."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from owlbound.bounds.theory import Theory
from owlbound.datalog.dialect import constants
from owlbound.gap.decider import helper_class
from owlbound.ids import SEED
from owlbound.ontology import axioms as owl
from owlbound.ontology.nnf import BOTTOM, TOP
from owlbound.ontology.predicates import CLASS, NOTHING, THING, Role, named
from owlbound.ontology.statements import HasValue, Implies, IsIndividual, Propagates, Statement, SubRole, individuals_in
from owlbound.store.dictionary import Dictionary

NO_ASSERTIONS = f"({constants('spo', [])})"


class Probes:
    """Some `subs`, and the `sups` that may be above them. `needs` has the axioms on the fresh names in each sub."""

    def __init__(
        self,
        subs: Iterable[owl.Expression],
        sups: Iterable[owl.Expression],
        needs: Mapping[owl.Expression, Sequence[owl.Axiom]],
    ) -> None:
        self.subs = list(subs)
        self._sups = _names(sorted({*sups, TOP, BOTTOM}, key=repr), "above")
        naming = [owl.SubClassOf(sup, name) for sup, name in self._sups.items() if name is not sup]
        self.axioms: list[owl.Axiom] = [*naming, *(axiom for sub in self.subs for axiom in needs.get(sub, ()))]

    def sups_by_predicate(self, dictionary: Dictionary) -> dict[int, owl.Expression]:
        return by_predicate(self._sups, dictionary)

    def named_subs(self) -> dict[owl.Expression, owl.Class]:
        return _names(self.subs, "below")


def by_predicate(names: Mapping[owl.Expression, owl.Class], dictionary: Dictionary) -> dict[int, owl.Expression]:
    ids = dictionary.ids([name.iri for name in names.values()])
    fixed = {TOP: THING, BOTTOM: NOTHING}
    return {fixed.get(name) or named(ids[name.iri], CLASS): each for each, name in names.items()}


def with_statements(theory: Theory, statements: Iterable[Statement]) -> Theory:
    return Theory(replace(theory.normal, statements=dict.fromkeys(statements)), theory.domain, theory.asserted_facts)


def without_individuals(theory: Theory) -> list[Statement]:
    """Weaker than the theory, so each subsumption of theirs is true."""
    return [each for each in theory.statements if not any(individuals_in(each))]


def shunning_individuals(theory: Theory) -> list[Statement]:
    """With ⊥ in place of each head that names an individual, and with `top_property_granted` in place of the hub.

    A model of these, set beside a model of the knowledge base in which the same is granted, is a model of it too.
    So if there is one of the latter, they lack no true subsumption.
    """
    hub = _hub(theory)
    shunning = [
        Implies((each.body,), ()) if isinstance(each, HasValue | IsIndividual) and any(individuals_in(each)) else each
        for each in theory.statements
        if not (isinstance(each, HasValue) and each.role == hub)
    ]
    return [*shunning, *top_property_granted(theory)]


def top_property_granted(theory: Theory) -> list[Statement]:
    """All that the top property could pass on, as holding everywhere. Then no part of a model affects another."""
    hub = _hub(theory)
    heads = (each.head for each in theory.statements if isinstance(each, Propagates) and each.role == hub)
    return [Implies((THING,), () if head == NOTHING else (head,)) for head in heads]


def _hub(theory: Theory) -> Role | None:
    """The role that stands for the top property, unless a chain has it: links cannot be granted."""
    hubs = (each.role for each in theory.statements if isinstance(each, HasValue) and each.value == SEED)
    chained = {role.predicate for each in theory.statements if isinstance(each, SubRole) for role in each.chain}
    return next((hub for hub in hubs if hub.predicate not in chained), None)


def _names(expressions: Sequence[owl.Expression], side: str) -> dict[owl.Expression, owl.Class]:
    numbered = enumerate(expressions)
    return {each: each if isinstance(each, owl.Class) else helper_class(f"{side} {n}") for n, each in numbered}
