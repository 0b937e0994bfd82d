"""Following derivations backwards, by the oldest facts that would do. The result is a guess, which a trial checks."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from owlbound.datalog.dialect import one_of
from owlbound.datalog.model import Model
from owlbound.datalog.rules import EQUAL, Fact, MoreThan
from owlbound.explain.budget import Budget
from owlbound.explain.matching import Match, Matcher
from owlbound.explain.steps import Step
from owlbound.gap.fragment import is_individual
from owlbound.ids import DATA_WITNESSES, END, LITERALS, WITNESSES
from owlbound.ontology.axioms import Stated
from owlbound.ontology.predicates import CLASS, DATA_PROPERTY, NOTHING, OBJECT_PROPERTY, SCRATCH, THING, named
from owlbound.store.asserted import Asserted
from owlbound.store.facts import Vocabulary

#: A row (s, p, o) of the table `assertions`.
Assertion = tuple[int, int, int]

MAX_FACTS = 3000
#: How many derivations are followed of a fact about a merged term, each of whose names may have had its own.
MAX_WIDTH_ON_MERGED = 8


@dataclass
class Trail:
    """What a walk passed, nearest first."""

    assertions: dict[Assertion, None] = field(default_factory=dict)
    axioms: dict[Stated, None] = field(default_factory=dict)
    individuals: dict[int, None] = field(default_factory=dict)
    #: The steps that are no plain rules, each with the individual to which it applied.
    choices: list[tuple[Step, int]] = field(default_factory=list)


def predicate_of(assertion: Assertion, vocabulary: Vocabulary) -> int:
    _, predicate, target = assertion
    if predicate == vocabulary.type:
        return NOTHING if target == vocabulary.nothing else named(target, CLASS)
    if predicate == vocabulary.same_as:
        return EQUAL
    return named(predicate, DATA_PROPERTY if target >= LITERALS else OBJECT_PROPERTY)


class Walker:
    def __init__(
        self, asserted: Asserted, model: Model, steps: Mapping[int, Sequence[Step]], given: Iterable[Fact]
    ) -> None:
        """`given` are the facts that come from axioms."""
        self.matcher = Matcher(model)
        self._asserted = asserted
        self._steps = steps
        self._name = name = model.equalities.representative
        self._given = {(predicate, name(subject), name(value)) for predicate, subject, value in given}
        self._others: dict[int, list[int]] = defaultdict(list)
        for term, representative in model.equalities.pairs():
            self._others[representative].append(term)
        self._stated: dict[int, dict[Fact, list[Assertion]]] = {}

    def walk(
        self,
        start: Iterable[tuple[Fact, int]],
        trail: Trail,
        budget: Budget,
        width: int = 1,
        is_known: Callable[[Fact], bool] = lambda _: False,
    ) -> None:
        """Add to the trail, following `width` derivations of each fact that is not known."""
        waiting, seen = deque(start), set[Fact]()
        while waiting and len(seen) < MAX_FACTS:
            fact, age = waiting.popleft()
            if fact in seen or LITERALS <= fact[1] < WITNESSES or DATA_WITNESSES <= fact[1] <= END * 2:
                continue
            budget.check()
            seen.add(fact)
            names = [name for term in fact[1:] for name in (term, *self._others.get(term, ()))]
            trail.individuals.update(dict.fromkeys(filter(is_individual, names)))
            if fact[0] == THING or is_known(fact):
                continue
            merged = [term for term in fact[1:] if term in self._others]
            waiting += (((EQUAL, term, term), 0) for term in merged)
            stated = self._assertions_of(fact)
            trail.assertions.update(dict.fromkeys(stated))
            if (stated or fact in self._given) and not merged:
                continue
            ways = sorted(self._derivations(fact), key=lambda way: _rank(way[0], way[1], age))
            if not (stated or merged or (ways and ways[0][1][0].age <= age)):
                # The class hierarchy adds facts by no rule of the statements.
                waiting += self.classes_of(fact[1], age)
            for step, matches in ways[: max(width, MAX_WIDTH_ON_MERGED) if merged else width]:
                waiting += (premise for match in matches for premise in match.facts)
                if step.origin:
                    trail.axioms[step.origin] = None
                if step.kind:
                    trail.choices.append((step, matches[0].values.get("x", fact[1])))

    def classes_of(self, individual: int, before: float = float("inf")) -> list[tuple[Fact, int]]:
        about = self.matcher.about(self._name(individual))
        return sorted(
            ((predicate, subject, 0), age)
            for predicate, rows in about.items()
            for subject, value, age in rows
            if not value and predicate < SCRATCH and age < before
        )

    def dated(self, facts: Iterable[Fact]) -> list[tuple[Fact, int]]:
        """Those of the facts that the model has, with their rounds."""
        return [
            ((predicate, subject, value), age)
            for predicate, first, second in facts
            for subject, value, age in self.matcher.about(self._name(first)).get(predicate, ())
            if value == self._name(second)
        ]

    def _derivations(self, fact: Fact) -> Iterator[tuple[Step, list[Match]]]:
        for step in self._steps.get(fact[0], ()):
            rule = step.rule
            values: dict[str, int] = {}
            fits = all(
                (values.setdefault(argument, term) if isinstance(argument, str) else self._name(argument)) == term
                for argument, term in zip(rule.head[1:], fact[1:], strict=True)
            )
            if not fits or (step.kind == "existential" and not self._may_be_witness(values["y"])):
                continue
            matches = self.matcher.matches(rule.body, values, rule.tests)
            if not isinstance(rule.aggregate, MoreThan):
                yield from ((step, [match]) for match in matches[:MAX_WIDTH_ON_MERGED])
                continue
            variable, limit, per = rule.aggregate
            groups: dict[tuple[int, ...], dict[int, Match]] = defaultdict(dict)
            for match in matches:
                group = groups[tuple(match.values[name] for name in per)]
                group.setdefault(match.values[variable], match)
                if len(group) > limit:
                    yield step, list(reversed(group.values()))
                    break

    def _may_be_witness(self, term: int) -> bool:
        # A value that was chosen for a data existential may be a literal of the input.
        return term >= LITERALS or any(other >= WITNESSES for other in self._others.get(term, ()))

    def _assertions_of(self, fact: Fact) -> list[Assertion]:
        subject, vocabulary = fact[1], self._asserted.vocabulary
        if subject >= LITERALS:
            return []
        if subject not in self._stated:
            found = self._stated[subject] = defaultdict(list)
            for s, p, o, value in self._asserted.database.rows(
                f"SELECT s, p, o, coalesce(canonical, o) FROM (FROM assertions WHERE "
                f"{one_of('s', [subject, *self._others.get(subject, ())])}) "
                "LEFT JOIN (FROM spellings WHERE id <> canonical) ON o = id ORDER BY ALL"
            ):
                target = 0 if p == vocabulary.type else self._name(value)
                found[predicate_of((s, p, o), vocabulary), subject, target].append((s, p, o))
        return self._stated[subject].get(fact, [])


def _rank(step: Step, matches: Sequence[Match], age: int) -> tuple[bool, bool, int]:
    """A derivation from older facts cannot be circular. Of those, one without a choice is the likelier."""
    latest = matches[0].age
    return latest >= age + (step.kind == "existential"), step.kind == "disjunction", latest
