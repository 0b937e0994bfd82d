"""The global restrictions that keep OWL 2 DL decidable.

https://www.w3.org/TR/owl2-syntax/#Global_Restrictions_on_Axioms_in_OWL_2_DL

An inverse is simple, and ordered, exactly as its property is, so the hierarchy here is one of IRIs.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from owlbound.errors import Notice
from owlbound.ontology import axioms as owl
from owlbound.ontology.manchester import render, short_name
from owlbound.ontology.reading.vocabulary import METACLASSES
from owlbound.ontology.signature import parts, signature
from owlbound.terms import OWL, Term

_TOP = f"<{OWL}topObjectProperty>"
_BOTTOM = f"<{OWL}bottomObjectProperty>"
_TRAITS_OF_SIMPLE_PROPERTIES = ("Functional", "InverseFunctional", "Irreflexive", "Asymmetric")


@dataclass(frozen=True)
class Violation:
    """An axiom that takes the knowledge base out of OWL 2 DL. It keeps its meaning."""

    stated: owl.Stated
    notice: Notice


def non_simple_properties(axioms: Iterable[owl.Axiom]) -> frozenset[Term]:
    """The object properties that transitivity or a chain implies; always with the top and bottom ones."""
    axioms = tuple(axioms)
    composite = {_TOP, _BOTTOM}
    for axiom in axioms:
        if isinstance(axiom, owl.SubPropertyOf) and len(axiom.chain) > 1:
            composite.add(axiom.sup.iri)
        elif isinstance(axiom, owl.Characteristic) and axiom.trait == "Transitive":
            composite.add(axiom.property.iri)
    return _reachable(composite, _hierarchy(axioms))


def violations(schema: owl.Schema, prefixes: Mapping[str, str]) -> tuple[Violation, ...]:
    """The axioms that need a simple property and have another, irregular chains, and axioms with a reserved class."""
    axioms = [stated.axiom for stated in schema.axioms]
    non_simple = non_simple_properties(axioms)
    irregular = _irregular_chains(axioms)
    has_metaclasses = not schema.classes.isdisjoint(METACLASSES)
    found = []
    for stated in schema.axioms:
        axiom = stated.axiom
        if culprits := sorted({p.iri for p in _must_be_simple(axiom) if not p.data} & non_simple):
            code = "non-simple-property"
            names = ", ".join(short_name(iri, prefixes) for iri in culprits)
            reason = f"it needs a simple property, one that no transitivity or chain implies, and has {names}"
        elif isinstance(axiom, owl.SubPropertyOf) and axiom in irregular:
            code = "irregular-chain"
            reason = f"{short_name(axiom.sup.iri, prefixes)} depends on itself, so the property hierarchy is irregular"
        elif has_metaclasses and (reserved := sorted(signature(axiom).classes & METACLASSES)):
            code = "reserved-vocabulary"
            reason = f"{short_name(reserved[0], prefixes)} is reserved, and is read as an ordinary class"
        else:
            continue
        message = f"{stated.source}: `{render(axiom, prefixes)}` is outside OWL 2 DL: {reason}"
        found.append(Violation(stated, Notice(code, message)))
    return tuple(found)


def _must_be_simple(axiom: owl.Axiom) -> Iterator[owl.Property]:
    if isinstance(axiom, owl.DisjointProperties):
        yield from axiom.properties
    elif isinstance(axiom, owl.Characteristic) and axiom.trait in _TRAITS_OF_SIMPLE_PROPERTIES:
        yield axiom.property
    else:
        yield from (part.property for part in parts(axiom) if isinstance(part, owl.Cardinality | owl.Self))


def _irregular_chains(axioms: list[owl.Axiom]) -> set[owl.SubPropertyOf]:
    """The chains with a link that must come before their super-property, and yet follows from it."""
    earlier = {axiom: _earlier_links(axiom) for axiom in axioms if isinstance(axiom, owl.SubPropertyOf)}
    later = _hierarchy(axioms)
    for chain, links in earlier.items():
        for link in links:
            later[link].add(chain.sup.iri)
    return {chain for chain, links in earlier.items() if links and links & _reachable({chain.sup.iri}, later)}


def _earlier_links(axiom: owl.SubPropertyOf) -> set[Term]:
    chain, sup = axiom.chain, axiom.sup
    if len(chain) == 1 or sup.iri == _TOP or chain == (sup, sup):
        return set()
    if chain[0] == sup:
        chain = chain[1:]
    elif chain[-1] == sup:
        chain = chain[:-1]
    return {link.iri for link in chain}


def _hierarchy(axioms: Iterable[owl.Axiom]) -> defaultdict[Term, set[Term]]:
    """Each object property's direct super-properties, up to inverses."""
    above: defaultdict[Term, set[Term]] = defaultdict(set)
    for axiom in axioms:
        if isinstance(axiom, owl.SubPropertyOf) and len(axiom.chain) == 1 and not axiom.sup.data:
            above[axiom.chain[0].iri].add(axiom.sup.iri)
        elif isinstance(axiom, owl.EquivalentProperties | owl.InverseProperties) and not axiom.first.data:
            above[axiom.first.iri].add(axiom.second.iri)
            above[axiom.second.iri].add(axiom.first.iri)
    return above


def _reachable(starts: set[Term], edges: Mapping[Term, set[Term]]) -> frozenset[Term]:
    seen = set(starts)
    waiting = list(starts)
    while waiting:
        fresh = edges.get(waiting.pop(), set()) - seen
        seen |= fresh
        waiting.extend(fresh)
    return frozenset(seen)
