"""What follows about classes and properties. Each question becomes one about the hierarchy of some helper classes.

p ⊑ q   if ∃p.M ⊑ ∃q.M for a new class M          p has the domain C   if ∃p.⊤ ⊑ C
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from owlbound import terms
from owlbound.bounds.pipeline import Bounds, make_bounds
from owlbound.bounds.prepare import prepare
from owlbound.datalog.dialect import one_of
from owlbound.datatypes.ranges import ANY_VALUE, DataNot, DataRange, Datatype
from owlbound.errors import Notice
from owlbound.gap.decider import as_stated, helper_class
from owlbound.gap.extraction import whole_fragment
from owlbound.gap.messages import Effort
from owlbound.gap.models import Models
from owlbound.ids import BLANKS, END, LITERALS
from owlbound.ontology import axioms as owl
from owlbound.ontology.conjunctive import SchemaQuestion
from owlbound.ontology.nnf import BOTTOM, TOP, TOP_DATA_PROPERTY, TOP_OBJECT_PROPERTY
from owlbound.ontology.normalise import BOTTOM_PROPERTIES
from owlbound.ontology.predicates import CLASS, NOTHING, THING, named
from owlbound.ontology.reading import vocabulary as v
from owlbound.ontology.roles import reachable
from owlbound.ontology.signature import parts
from owlbound.settings import Settings
from owlbound.store.dictionary import Dictionary
from owlbound.terms import Term

#: With nominals the data bears on the hierarchy. Past this many facts HermiT sees only those about the nominals.
MAX_FACTS = 20_000
PARTLY = Notice("schema-with-data", "With nominals and this much data, some subsumptions may be missing.")

#: A named term, or the number of an expression of the question.
_Name = Term | int
_Found = tuple[_Name, Term, _Name]


@dataclass(frozen=True)
class SchemaAnswer:
    triples: Sequence[tuple[int, int, int]]
    reason: Notice | None


class SchemaReasoner:
    """The answers to questions about the TBox, from one classification by HermiT each."""

    def __init__(self, models: Models, settings: Settings, effort: Effort) -> None:
        self.asserted = asserted = models.asserted
        self.hermit = models.hermit
        self.settings = settings
        self.effort = effort
        self.reason: Notice | None = None
        schema, vocabulary = asserted.schema, asserted.vocabulary
        used = asserted.database.rows(
            f"SELECT DISTINCT text, p = {vocabulary.type}, o >= {LITERALS} FROM terms JOIN (SELECT DISTINCT p, "
            f"if(p = {vocabulary.type}, o, o - o % {BLANKS}) AS o FROM assertions) "
            f"ON id = if(p = {vocabulary.type}, o, p)"
        )
        used = [row for row in used if terms.is_iri(row[0]) and not v.is_reserved(row[0])]
        classes = {*schema.classes, terms.THING, terms.NOTHING, *(text for text, is_class, _ in used if is_class)}
        self.classes: dict[_Name, owl.Expression] = {iri: owl.Class(iri) for iri in sorted(classes - {v.RESOURCE})}
        properties = {owl.Property(text, data=data) for text, is_class, data in used if not is_class}
        properties.update(map(owl.Property, schema.object_properties), BOTTOM_PROPERTIES)
        properties.update(owl.Property(iri, data=True) for iri in schema.data_properties)
        self.properties = sorted(of for of in properties if of.iri not in v.TOP_PROPERTIES)

    def answer(self, question: SchemaQuestion) -> SchemaAnswer:
        self.classes |= enumerate(question.expressions)
        topics = {"classes": self._between_classes, "properties": self._between_properties, "domains": self._domains}
        found = set(topics[question.topic]())
        if question.expressions:
            found = {triple for triple in found if any(isinstance(name, int) for name in triple)}
        ids = self.asserted.dictionary().known({name for triple in found for name in triple if isinstance(name, str)})
        numbered: dict[_Name, int] = {**ids, **{number: END + number for number in range(len(question.expressions))}}  # type: ignore[dict-item]
        triples = [(numbered[s], numbered[p], numbered[o]) for s, p, o in found if s in numbered and o in numbered]
        return SchemaAnswer(triples, self.reason)

    def _between_classes(self) -> Iterator[_Found]:
        above = self._above(list(self.classes.values()))
        return _hierarchy(_by_name(self.classes, above), v.SUBCLASS_OF, v.EQUIVALENT_CLASS)

    def _between_properties(self) -> Iterator[_Found]:
        mark = helper_class("mark")
        for data, top in ((False, TOP_OBJECT_PROPERTY), (True, TOP_DATA_PROPERTY)):
            probes: dict[_Name, owl.Expression] = {
                of.iri: owl.Some(of, ANY_VALUE if data else mark) for of in self.properties if of.data == data
            }
            if not data:
                probes[top] = owl.Some(owl.Property(top), mark) if self._may_link_everything() else TOP
            above = _by_name(probes, self._above(list(probes.values())))
            if data:
                above = self._with_all_values(above) | {top: set()}
            yield from _hierarchy(
                {sub: {*sups, top} for sub, sups in above.items()}, v.SUBPROPERTY_OF, v.EQUIVALENT_PROPERTY
            )

    def _may_link_everything(self) -> bool:
        """If not, two models side by side are a model, and so no other property is the top one."""
        return any(
            isinstance(part, owl.OneOf | owl.Value)
            or (isinstance(part, owl.Property) and part.iri == TOP_OBJECT_PROPERTY)
            for stated in self.asserted.schema.axioms
            for part in parts(stated.axiom)
        )

    def _with_all_values(self, candidates: Mapping[_Name, set[_Name]]) -> dict[_Name, set[_Name]]:
        """p ⊑ q for data properties if no new property can be part of p and disjoint with q."""
        pairs = [(str(sub), str(sup)) for sub, sups in candidates.items() for sup in sups if sub != sup]
        axioms: list[owl.Axiom] = []
        probes: list[owl.Expression] = []
        for number, (sub, sup) in enumerate(pairs):
            part = owl.Property(helper_class(f"part {number}").iri, data=True)
            axioms += [owl.SubPropertyOf((part,), owl.Property(sub, data=True))]
            axioms += [owl.DisjointProperties((part, owl.Property(sup, data=True)))]
            probes.append(owl.Some(part, ANY_VALUE))
        above = self._above([*probes, BOTTOM], axioms) if pairs else {}
        holds = {pair for pair, probe in zip(pairs, probes, strict=True) if BOTTOM in above[probe]}
        return {sub: {sup for sup in sups if sub == sup or (sub, sup) in holds} for sub, sups in candidates.items()}

    def _domains(self) -> Iterator[_Found]:
        ends: dict[tuple[Term, Term], owl.Expression] = {}
        outside: dict[tuple[Term, Term], owl.Expression] = {}
        datatypes = self._datatypes()
        for of in self.properties:
            ends[of.iri, v.DOMAIN] = owl.Some(of, ANY_VALUE if of.data else TOP)
            if of.data:
                outside |= {(of.iri, name): owl.Some(of, DataNot(values)) for name, values in datatypes.items()}
            else:
                ends[of.iri, v.RANGE] = owl.Some(of.inverted(), TOP)
        above = self._above([*self.classes.values(), *ends.values(), *outside.values()])
        for (iri, predicate), probe in ends.items():
            yield from ((iri, predicate, name) for name, each in self.classes.items() if each in above[probe])
        yield from ((iri, v.RANGE, name) for (iri, name), probe in outside.items() if BOTTOM in above[probe])

    def _datatypes(self) -> dict[Term, DataRange]:
        """Those that the input has as terms."""
        in_schema = "SELECT DISTINCT o AS id FROM quads ANTI JOIN assertions USING (s, p, o)"
        texts = self.asserted.database.rows(
            f"SELECT text FROM terms SEMI JOIN ({in_schema}) USING (id) WHERE id < {BLANKS}"
        )
        built_in = {text: Datatype(text) for (text,) in texts if v.is_builtin_datatype(text)}
        return built_in | dict(self.asserted.schema.datatype_definitions)

    def _above(
        self, expressions: Sequence[owl.Expression], more: Sequence[owl.Axiom] = ()
    ) -> dict[owl.Expression, set[owl.Expression]]:
        """For each expression, those among them that hold wherever it does."""
        asserted, dictionary = self.asserted, self.asserted.dictionary()
        names = {each: each if isinstance(each, owl.Class) else helper_class(n) for n, each in enumerate(expressions)}
        defining = [owl.EquivalentClasses(name, each) for each, name in names.items() if name is not each]
        axioms = [*asserted.schema.axioms, *(own := as_stated([*defining, *more]))]
        theory, facts = prepare(axioms, dictionary, asserted.vocabulary)
        try:
            if causes := [cause for stated, cause in theory.normal.omitted if stated in own]:
                self.reason = Notice("unsupported-pattern", f"A class expression cannot be used: {causes[0]}.")
            ids = dictionary.ids([name.iri for name in names.values()])
            fixed = {TOP: THING, BOTTOM: NOTHING}
            predicates = {each: fixed.get(name) or named(ids[name.iri], CLASS) for each, name in names.items()}
            fragment, is_whole = whole_fragment(Bounds(theory, facts), dictionary, MAX_FACTS)
            classified = self.hermit.classify(fragment, {*predicates.values(), THING} - {NOTHING}, self.effort)
        finally:
            facts.drop()
        self.reason = self.reason or classified.reason
        by_predicate = {predicate: each for each, predicate in predicates.items()}
        above, empty = {}, set()
        for each, predicate in predicates.items():
            reached = reachable([predicate, THING], lambda sub: classified.above.get(sub, ()))
            if NOTHING in reached:
                empty.add(each)
            above[each] = set(predicates) if each in empty else {by_predicate[n] for n in reached if n in by_predicate}
        if not is_whole and not self.reason and not self._models_agree(axioms, names, above, empty):
            self.reason = PARTLY
        return above

    def _models_agree(
        self,
        axioms: Sequence[owl.Stated],
        names: Mapping[owl.Expression, owl.Class],
        above: Mapping[owl.Expression, set[owl.Expression]],
        empty: set[owl.Expression],
    ) -> bool:
        """Give each class a new member. If that is consistent, a class that the member need not have is not above."""
        dictionary = self.asserted.dictionary()
        members = {each: helper_class(f"member {n}").iri for n, each in enumerate(names) if each not in empty}
        asserting = as_stated([owl.ClassAssertion(member, names[each]) for each, member in members.items()])
        bounds = make_bounds(*prepare([*axioms, *asserting], dictionary, self.asserted.vocabulary), self.settings, None)
        try:
            if bounds.consistency != "consistent":
                return False
            possible = _classes_in_all_models(bounds, dictionary, members.values())
            ids = dictionary.ids([name.iri for name in names.values()])
            by_predicate = {named(ids[name.iri], CLASS): each for each, name in names.items()}
            return all(
                by_predicate[predicate] in above[each]
                for each, member in members.items()
                for predicate in possible[member] & by_predicate.keys()
            )
        finally:
            bounds.drop()


def _classes_in_all_models(
    bounds: Bounds, dictionary: Dictionary, individuals: Collection[Term]
) -> dict[Term, set[int]]:
    found: dict[Term, set[int]] = {}
    ids = dictionary.ids(individuals)
    for model in bounds.uppers:
        names = {term: model.equalities.representative(id_) for term, id_ in ids.items()}
        query = f"SELECT s, list(p) FROM {model.table} WHERE o = 0 AND {one_of('s', set(names.values()))} GROUP BY s"
        classes = dict(model.database.rows(query))
        for term, name in names.items():
            found[term] = found.get(term, set(classes[name])).intersection(classes[name])
    return found


def _by_name(
    probes: Mapping[_Name, owl.Expression], above: Mapping[owl.Expression, set[owl.Expression]]
) -> dict[_Name, set[_Name]]:
    names: dict[owl.Expression, list[_Name]] = {}
    for name, probe in probes.items():
        names.setdefault(probe, []).append(name)
    return {name: {other for each in above[probe] for other in names[each]} for name, probe in probes.items()}


def _hierarchy(above: Mapping[_Name, set[_Name]], below: Term, equivalent: Term) -> Iterator[_Found]:
    for sub, sups in above.items():
        for sup in sups:
            yield sub, below, sup
            if sub in above[sup]:
                yield sub, equivalent, sup
