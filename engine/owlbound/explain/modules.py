"""Choosing the axioms that some facts can bring into play, those nearest to the goal first."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from owlbound.bounds.theory import Theory
from owlbound.explain.derivations import Assertion, predicate_of
from owlbound.gap.fragment import triggered
from owlbound.ontology import axioms as owl
from owlbound.ontology.predicates import CLASS, DATA_PROPERTY, OBJECT_PROPERTY, named
from owlbound.ontology.signature import signature
from owlbound.store.asserted import Asserted
from owlbound.terms import NOTHING, THING, Term


class Modules:
    def __init__(self, asserted: Asserted, theory: Theory) -> None:
        self._asserted = asserted
        self._theory = theory
        left_out = {stated for stated, _ in theory.normal.omitted}
        self.axioms = [each for each in asserted.schema.axioms if each not in left_out]
        #: These become facts, which do not remember their axioms.
        self._about: dict[Term, list[owl.Stated]] = defaultdict(list)
        for each in self.axioms:
            match each.axiom:
                case owl.ClassAssertion(individual):
                    self._about[individual].append(each)
                case owl.DifferentIndividuals(individuals):
                    for individual in individuals:
                        self._about[individual].append(each)

    def about(self, individuals: Collection[int]) -> list[owl.Stated]:
        """The axioms that assert something of the individuals."""
        texts = self._asserted.dictionary().texts(individuals) if self._about else {}
        return list(dict.fromkeys(each for _, text in sorted(texts.items()) for each in self._about.get(text, ())))

    def reached(self, assertions: Iterable[Assertion], denial: Sequence[owl.Axiom]) -> list[owl.Stated]:
        """No other axiom can apply, but for those that `about` gives."""
        theory = self._theory
        names = {name for axiom in denial for name in _names(axiom)}
        ids = self._asserted.dictionary().known(names).values()
        predicates = {named(term, kind) for term in ids for kind in (CLASS, OBJECT_PROPERTY, DATA_PROPERTY)}
        predicates.update(predicate_of(each, self._asserted.vocabulary) for each in assertions)
        predicates.update(predicate for predicate, _, _ in theory.normal.facts)
        # What holds of a literal comes from no statement.
        predicates.update(theory.normal.ranges)
        origins = (theory.normal.statements[each] for each in triggered(theory.statements, predicates))
        return _nearest_first(list(dict.fromkeys(filter(None, origins))), names)


def _names(axiom: owl.Axiom) -> set[Term]:
    found = signature(axiom)
    return {*found.classes, *found.individuals, *(of.iri for of in found.properties)} - {THING, NOTHING}


def _nearest_first(axioms: Sequence[owl.Stated], start: Collection[Term]) -> list[owl.Stated]:
    names = [_names(each.axiom) for each in axioms]
    naming: dict[Term, list[int]] = defaultdict(list)
    for number, some in enumerate(names):
        for name in some:
            naming[name].append(number)
    order: dict[int, None] = {}
    while start:
        nearest = sorted({number for name in start for number in naming.pop(name, ())} - order.keys())
        order.update(dict.fromkeys(nearest))
        start = {name for number in nearest for name in names[number]}
    return [axioms[number] for number in order | dict.fromkeys(range(len(axioms)))]
