"""The summary of a fragment, in which individuals with the same classes and literals are one.

A model of the summary is a model of the fragment too, so what the summary does not entail is refuted. What it does
entail may be due to the merging, and so may a clash: neither proves anything.

This is summarisation: Definition 3, in section 6 of "Pay-as-you-go OWL Query Answering Using a Triple Store" (Zhou et
al., 2014).
"""

from collections import defaultdict

from owlbound.gap.fragment import Fragment, is_individual
from owlbound.ids import BLANKS
from owlbound.ontology.predicates import DIFFERENT


def summarise(fragment: Fragment) -> tuple[Fragment, dict[int, int]]:
    """The summary, and the individual that stands for each one in it."""
    kept = fragment.named_by_statements()
    traits: dict[int, set[tuple[int, int]]] = defaultdict(set)
    for predicate, subject, value in fragment.facts:
        if predicate == DIFFERENT:
            kept.update((subject, value))
        if is_individual(value):
            traits[subject].add((predicate, 0))
            traits[value].add((-predicate, 0))
        else:
            traits[subject].add((predicate, value))
    first: dict[object, int] = {}
    names = {
        # A blank node never gets a name, or keys would come to apply to it.
        each: each if each in kept else first.setdefault((each < BLANKS, frozenset(traits[each])), each)
        for each in sorted(traits)
    }
    facts = dict.fromkeys((predicate, names[s], names.get(o, o)) for predicate, s, o in fragment.facts)
    return fragment.with_facts(list(facts)), names
