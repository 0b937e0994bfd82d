"""Cutting a fragment into parts that can be searched alone, or that probably can.

A nominal or a key ties all individuals together in principle, and few in practice. So such a fragment is cut at its
nominals, of whose facts each part gets a copy. A proof in a part holds for the whole, as the part has fewer facts. A
model of a part counts for nothing until the checker has accepted it together with models of all the others.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from owlbound.datalog.rules import Fact
from owlbound.datalog.union_find import UnionFind
from owlbound.gap.fragment import Fragment, is_individual
from owlbound.gap.search.messages import Part
from owlbound.gap.splitting import components, is_link
from owlbound.ontology.predicates import is_data
from owlbound.ontology.statements import SafeRule

#: Small components are searched together up to this many facts, since each solver has a fixed cost.
FACTS_PER_PART = 300
MIN_FACTS_TO_CUT = 1500


def separate_parts(fragment: Fragment, targets: Sequence[Fact]) -> list[Part]:
    """Of a separable fragment. With targets, only the parts that have one."""
    facts_in, joined = components(fragment)
    targets_in = _by_component(targets, joined)
    return _gathered({each: facts_in[each] for each in targets_in or facts_in}, targets_in, [])


def tentative_parts(fragment: Fragment, targets: Sequence[Fact]) -> list[Part]:
    """None at all, if the fragment is small or if most of it would stay in one."""
    if len(fragment.facts) < MIN_FACTS_TO_CUT:
        return []
    nominals = fragment.named_by_statements()
    keyed = {atom.predicate for each in fragment.statements if isinstance(each, SafeRule) for atom in each.body}
    joined = UnionFind()
    ties = (fact for fact in fragment.facts if is_link(fact) or (is_data(fact[0]) and fact[0] in keyed))
    joined.join(fact[1:] for fact in ties if nominals.isdisjoint(fact[1:]))
    facts_in: dict[int, list[Fact]] = defaultdict(list)
    common: list[Fact] = []
    for fact in fragment.facts:
        owner = fact[2] if fact[1] in nominals and is_individual(fact[2]) else fact[1]
        (common if owner in nominals else facts_in[joined.representative(owner)]).append(fact)
    if len(common) + max(map(len, facts_in.values()), default=0) > len(fragment.facts) // 3:
        return []
    targets_in = _by_component(targets, joined)
    return _gathered({each: facts_in[each] for each in (*facts_in, *targets_in)}, targets_in, common)


def _by_component(targets: Sequence[Fact], joined: UnionFind) -> dict[int, list[Fact]]:
    found: dict[int, list[Fact]] = defaultdict(list)
    for target in targets:
        found[joined.representative(target[1])].append(target)
    return found


def _gathered(
    facts_in: Mapping[int, list[Fact]], targets_in: Mapping[int, list[Fact]], common: list[Fact]
) -> list[Part]:
    most = max(FACTS_PER_PART, 2 * len(common))
    parts: list[tuple[list[Fact], list[Fact]]] = [([], [])]
    for component in sorted(facts_in, key=lambda each: -len(facts_in[each])):
        if parts[-1][0] and len(parts[-1][0]) + len(facts_in[component]) > most:
            parts.append(([], []))
        parts[-1][0].extend(facts_in[component])
        parts[-1][1].extend(targets_in.get(component, ()))
    return [Part(number, [*common, *facts], targets) for number, (facts, targets) in enumerate(parts)]
