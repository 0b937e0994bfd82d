"""Clashes in the words of the input, each fact with the files that have it."""

from collections import defaultdict
from collections.abc import Sequence

from owlbound.answers import Clash, ClashPart
from owlbound.datalog.dialect import constants
from owlbound.explain.goals import spell
from owlbound.explain.trial import Ground
from owlbound.ontology import axioms as owl
from owlbound.ontology.manchester import render
from owlbound.query.tables.patterns import TextPattern
from owlbound.store.asserted import Asserted
from owlbound.terms import DIFFERENT_FROM


def is_fact(ground: Ground) -> bool:
    """Some facts are read as axioms. `owl:AllDifferent` is none: too much would go with it."""
    if not isinstance(ground, owl.Stated):
        return True
    return isinstance(ground.axiom, owl.ClassAssertion | owl.NegativeAssertion) or ground.triple[1] == DIFFERENT_FROM


def describe(asserted: Asserted, clashes: Sequence[Sequence[Ground]]) -> list[Clash]:
    assertions = {each for clash in clashes for each in clash if not isinstance(each, owl.Stated)}
    texts = asserted.dictionary().texts({term for each in assertions for term in each})
    files = defaultdict(list)
    sources = f"SELECT DISTINCT s, p, o, source FROM quads SEMI JOIN ({constants('spo', assertions)}) USING (s, p, o)"
    for subject, predicate, target, source in asserted.database.rows(sources):
        files[subject, predicate, target].append(asserted.files[source])

    def part(ground: Ground) -> ClashPart:
        if isinstance(ground, owl.Stated):
            return ClashPart(render(ground.axiom, asserted.prefixes), (ground.source,), ground.triple)
        triple = texts[ground[0]], texts[ground[1]], texts[ground[2]]
        return ClashPart(spell(TextPattern(*triple), asserted.prefixes), tuple(sorted(files[ground])), triple)

    return sorted(
        Clash(
            facts=tuple(sorted(part(each) for each in clash if is_fact(each))),
            axioms=tuple(sorted(part(each) for each in clash if not is_fact(each))),
        )
        for clash in clashes
    )
