"""Subsumptions by search: A ⊑ B exactly if A(m) entails B(m), for a member m that has no name.

Each class gets a part of its own, since two members could bear on each other through a nominal. So each part has all
the facts, and this is for small inputs.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from owlbound.bounds.pipeline import Bounds
from owlbound.gap.extraction import Module
from owlbound.gap.messages import Effort
from owlbound.gap.search.client import SearchClient
from owlbound.gap.search.messages import Part, Search
from owlbound.ontology.builder import Builder
from owlbound.store.dictionary import Dictionary

#: Of all parts together. Past either, reasoning about all members at once in SQL is quicker.
MAX_FACTS, MAX_PAIRS = 100_000, 250_000
SECONDS = 4.0
#: After this many classes that were not decided in time, the others are not tried.
PATIENCE = 3
_MEMBER = "_:a member"


class Placed(NamedTuple):
    sub: int
    is_empty: bool
    above: Collection[int]
    not_above: Collection[int]


def classify(
    client: SearchClient, bounds: Bounds, dictionary: Dictionary, asked: Mapping[int, Collection[int]], effort: Effort
) -> Iterator[Placed]:
    """For some of the classes, which of those that are asked of it are above it."""
    member, subs = dictionary.ids([_MEMBER])[_MEMBER], list(asked)
    goals = Builder(bounds.theory.normal.next_helper)
    for sub in subs:
        goals.add_fact(sub, member)
    module = Module(bounds, dictionary, goals, set().union(*asked.values()))
    if module.size * len(subs) > MAX_FACTS:
        return
    fragment = module.fragment()
    facts = [fact for fact in fragment.facts if fact[1] != member]
    parts = [
        Part(number, [*facts, (sub, member, 0)], [(sup, member, 0) for sup in asked[sub]])
        for number, sub in enumerate(subs)
    ]
    failures = 0
    for outcome in client.each_alone(
        Search(fragment, parts, min(SECONDS, effort.seconds), "targets"), effort.keep_going
    ):
        above, not_above = ([fact[0] for fact in facts] for facts in (outcome.confirmed, outcome.refuted))
        yield Placed(subs[outcome.part], outcome.is_consistent is False, above, not_above)
        failures += outcome.is_consistent is None
        if failures == PATIENCE:
            return
