"""Having an outside HermiT confirm that premises entail their conclusion, and that none is idle."""

from collections import defaultdict

from owlbound.terms import OWL, SAME_AS, TYPE
from support.small_bases import PREFIXES, exported, triples

_TO_INDIVIDUALS = {f"<{OWL}{name}>" for name in ("hasValue", "sourceIndividual", "targetIndividual")}


class Judge:
    def __init__(self, engine, owl_api):
        self._owl_api = owl_api
        self._about = defaultdict(list)
        for triple in triples(exported(engine, "asserted")):
            self._about[triple[0]].append(triple)
        with engine.reasoning() as generation:
            schema = generation.models.asserted.schema
        kinds = {"Class": set(schema.classes), "ObjectProperty": set(), "DatatypeProperty": set()}
        for iri, readings in schema.property_readings.items():
            kinds["DatatypeProperty" if readings[0].data else "ObjectProperty"].add(iri)
        self._declarations = "".join(f"{iri} a owl:{kind} .\n" for kind, iris in kinds.items() for iri in sorted(iris))

    def confirm(self, claim, denial):
        """The denial is Turtle that clashes with whatever entails the claim."""
        assert claim.minimal, claim
        assert not self._is_consistent(claim.premises, denial), f"not entailed: {claim}"
        for premise in claim.premises:
            assert self._is_consistent(set(claim.premises) - {premise}, denial), f"{premise} is idle in {claim}"

    def _is_consistent(self, premises, denial):
        found = {each.triple for each in premises}
        waiting = [term for each in premises if each.kind == "axiom" for term in each.triple[::2]]
        while waiting:
            if (node := waiting.pop()).startswith("_:"):
                further = set(self._about[node]) - found
                found |= further
                waiting += (target for _, predicate, target in further if predicate not in _TO_INDIVIDUALS)
        text = "".join(f"{' '.join(triple)} .\n" for triple in sorted(found))
        return self._owl_api.is_consistent(PREFIXES + self._declarations + text + denial)


def not_a(individual, expression):
    return f"{individual} a [ a owl:Class ; owl:complementOf {expression} ] ."


def denial_of(subject, predicate, target):
    if predicate in ("a", TYPE):
        return not_a(subject, target)
    if predicate in ("owl:sameAs", SAME_AS):
        return f"{subject} owl:differentFrom {target} ."
    return not_a(subject, f"[ a owl:Restriction ; owl:onProperty {predicate} ; owl:hasValue {target} ]")
