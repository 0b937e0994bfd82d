"""Spreading a proof. If some facts entail C(a), and they map into the fragment with a going to b, then C(b) holds.

The map must leave alone every literal and every individual that a statement names, and keep a name a name.

These are the dependencies between answers of section 6 of "Pay-as-you-go OWL Query Answering Using a Triple Store"
(Zhou et al., 2014).
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from owlbound.datalog.rules import Fact
from owlbound.gap.fragment import Fragment, is_individual
from owlbound.ids import BLANKS

#: The search gives up on an individual after this many tries for each fact.
TRIES_PER_FACT = 20


class Endomorphisms:
    def __init__(self, fragment: Fragment) -> None:
        self.facts = set(fragment.facts)
        self.fixed = fragment.named_by_statements()
        self.neighbours: dict[tuple[int, int], list[int]] = defaultdict(list)
        for predicate, subject, value in fragment.facts:
            self.neighbours[predicate, subject].append(value)
            self.neighbours[-predicate, value].append(subject)

    def images(self, premises: Sequence[Fact], source: int, candidates: Sequence[int]) -> list[int]:
        """The candidates that the source can be mapped to. It may miss some."""
        about: dict[int, list[Fact]] = defaultdict(list)
        for fact in premises:
            for term in {fact[1], fact[2]}:
                if is_individual(term):
                    about[term].append(fact)
        budget = TRIES_PER_FACT * len(premises)
        return [] if source in self.fixed else [to for to in candidates if self._maps(about, source, to, budget)]

    def _maps(self, about: dict[int, list[Fact]], source: int, target: int, budget: int) -> bool:
        """Move the source, then greedily move whatever a broken fact forces to follow. All else stays put."""
        image = {source: target}
        if not self._fits(about, image, source):
            return False
        waiting = [source]
        while waiting:
            moved = waiting.pop()
            for predicate, subject, value in about[moved]:
                other, direction = (value, predicate) if subject == moved else (subject, -predicate)
                if other in image or not is_individual(other):
                    continue
                for candidate in self._candidates(direction, image[moved], other):
                    budget -= 1
                    image[other] = candidate
                    if budget > 0 and self._fits(about, image, other):
                        break
                    if budget <= 0:
                        return False
                else:
                    return False
                if image[other] != other:
                    waiting.append(other)
        return True

    def _candidates(self, direction: int, start: int, other: int) -> Iterator[int]:
        if ((direction, start, other) if direction > 0 else (-direction, other, start)) in self.facts:
            yield other
        if other not in self.fixed:
            yield from self.neighbours.get((direction, start), ())

    def _fits(self, about: dict[int, list[Fact]], image: dict[int, int], term: int) -> bool:
        """Whether the facts about the term hold, as far as the map is known."""
        return (term >= BLANKS or image[term] < BLANKS) and all(
            (predicate, image[subject], image.get(value, value)) in self.facts
            for predicate, subject, value in about[term]
            if subject in image and (value in image or not is_individual(value))
        )
