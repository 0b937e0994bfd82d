"""A model while a small change goes through it. The rules run in this process, at the cost of what they touch."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from weakref import WeakKeyDictionary

from owlbound.datalog.equality import EqualitiesInMemory
from owlbound.datalog.index import FactIndex
from owlbound.datalog.matching import Matcher, Pair, plan_of
from owlbound.datalog.model import Model
from owlbound.datalog.rules import EQUAL, MERGED, Atom, Fact, Program, Rule

#: Effort is counted in rows. With this much, and this much for each fact of the model, making it anew is as quick.
SPARE_EFFORT, EFFORT_PER_FACT = 1_000_000, 1
#: What it costs to add or remove a fact, with storing it.
_CHANGE = 30


class Uses:
    """The rules of a program, by the predicates that they must lack and derive."""

    def __init__(self, program: Program) -> None:
        self.lacking: dict[int, list[tuple[Rule, Atom]]] = defaultdict(list)
        self.deriving: dict[int, list[Rule]] = defaultdict(list)
        self.with_constants = [rule for rule in program.rules if any(isinstance(n, int) and n for n in rule.head[1:])]
        # Rules with few atoms are tried first.
        for rule in sorted(program.rules, key=lambda rule: (len(rule.body), bool(rule.body[0].object))):
            self.deriving[rule.head.predicate].append(rule)
            for atom in rule.absent:
                self.lacking[atom.predicate].append((rule, atom))


_uses: WeakKeyDictionary[Program, Uses] = WeakKeyDictionary()


def uses_of(program: Program) -> Uses:
    if program not in _uses:
        _uses[program] = Uses(program)
    return _uses[program]


def by_predicate(facts: Iterable[Fact]) -> dict[int, list[Pair]]:
    groups: dict[int, list[Pair]] = defaultdict(list)
    for predicate, subject, value in facts:
        groups[predicate].append((subject, value))
    return groups


class IndexedModel(Model):
    """A model that is closed under its programs, and changes in its index alone until it is `stored`.

    Until then its table has the facts of `before`, so no method that takes or makes SQL may be called.
    """

    equalities: EqualitiesInMemory

    def __init__(self, before: Model, index: FactIndex) -> None:
        assert isinstance(before.equalities, EqualitiesInMemory)
        self.before, self.index = before, index
        self.database, self.table, self.max_facts = before.database, before.table, before.max_facts
        self.equalities = self.old_equalities = before.equalities
        effort = SPARE_EFFORT + EFFORT_PER_FACT * before.total()
        self.matcher = Matcher(index, self.pairs, self.representative, effort)
        #: `refresh` passes over these subjects.
        self.settled = range(0)
        #: Each fact that it has been given, or has got back, with the wave that brought it; and those that went.
        self.waves: dict[Fact, int] = {}
        self.removed: set[Fact] = set()
        self._wave = 0
        self._added: dict[int, set[Pair]] = defaultdict(set)
        self._scanned: dict[int, list[Pair]] = {}
        #: Every fact that came or went, and how many of them the rules and each view have seen.
        self._log: list[Fact] = []
        self._saturated = 0
        self._refreshed: dict[Program, int] = {}
        self._regrouped: set[int] = set()

    def representative(self, term: int) -> int:
        return self.equalities.representative(term)

    def named(self, fact: Fact) -> Fact:
        """On representatives."""
        return (fact[0], self.representative(fact[1]), self.representative(fact[2])) if self.equalities else fact

    def regrouped(self) -> set[int]:
        """The terms, all of them representatives before or now, whose equals have changed."""
        return {each for each in self._regrouped if self.old_equalities.members(each) != self.equalities.members(each)}

    def size(self, predicate: int) -> int:
        return self.index.sizes[predicate]

    def total(self) -> int:
        return self.before.total() + len(self.index.gained) - len(self.index.lost)

    def pairs(self, predicate: int) -> Collection[Pair]:
        added = self._added[predicate]
        if len(added) == self.size(predicate):
            return list(added)
        self.matcher.spend(self.size(predicate))
        if predicate not in self._scanned:
            self._scanned[predicate] = self.database.rows(f"SELECT s, o FROM {self.table} WHERE p = {predicate}")
        return [*(pair for pair in self._scanned[predicate] if (predicate, *pair) not in self.removed), *added]

    def add(self, facts: Collection[Fact]) -> int:
        self._wave += 1
        equal, count = [], 0
        for fact in map(self.named, facts):
            if fact[0] == EQUAL:
                equal.append(fact[1:])
            elif self.index.add(fact):
                count += 1
                self._note_added(fact)
        self.matcher.spend(len(facts) + _CHANGE * count)
        return count + self._unite(equal)

    def discard(self, facts: Iterable[Fact]) -> None:
        """Remove facts that it has, but not their consequences."""
        for fact in facts:
            self.matcher.spend(_CHANGE)
            self.index.remove(fact)
            self._log.append(fact)
            if self.waves.pop(fact, None) is None:
                self.removed.add(fact)
            else:
                self._added[fact[0]].remove(fact[1:])

    def renew(self, facts: Iterable[Fact]) -> None:
        """Those of the facts that it has count as its own from now on, though they were inherited."""
        for fact in facts:
            if fact not in self.waves and fact in self.index:
                self.removed.add(fact)
                self._note_added(fact)

    def remove(self, predicates: Collection[int]) -> None:
        self.discard([(each, *pair) for each in predicates if self.size(each) for pair in self.pairs(each)])

    def split(self, representative: int) -> None:
        """Its equals are terms of their own again. The facts about it must be gone."""
        self._regrouped.update(self.equalities.members(representative))
        self._own_equalities().split(representative)

    def forget(self, representatives: Collection[int]) -> None:
        """Remove all facts about them and part them from their equals, but leave the consequences."""
        self.discard({fact for term in representatives for fact in self.index.about(term)})
        for term in filter(self.equalities.has_equals, representatives):
            self.split(term)

    def drop(self) -> None:
        """The table is still that of `before`."""

    def saturate(self, *programs: Program, stop_at: int | None = None) -> None:
        while self._saturated < len(self._log) and (stop_at is None or not self.size(stop_at)):
            self._check_size(0)
            new = {fact for fact in self._log[self._saturated :] if fact in self.waves}
            self._saturated = len(self._log)
            found: set[Fact] = set()
            counted: dict[Rule, set[int]] = defaultdict(set)
            for rule, heads in self.consequences(programs, new):
                if rule and rule.aggregate:
                    counted[rule].update(subject for _, subject, _ in heads)
                else:
                    found.update(heads)
            for rule, subjects in counted.items():
                found.update(self.matcher.heads_about(rule, subjects))
            self.add(found)

    def consequences(
        self, programs: Iterable[Program], facts: Iterable[Fact], heeds_absence: bool = True
    ) -> Iterator[tuple[Rule | None, Iterable[Fact]]]:
        """The heads of the matches that have one of the facts, without regard to aggregates. None is transitivity."""
        for (predicate, pairs), program in itertools.product(by_predicate(facts).items(), programs):
            if predicate in program.transitive:
                yield None, self.matcher.paths_through(predicate, pairs)
            for rule, place in program.readers.get(predicate, ()):
                plan = plan_of(rule, rule.body[place], True)
                yield rule, plan.facts(rule.head, self.matcher.rows(plan, pairs, heeds_absence))

    def heads(self, rule: Rule) -> set[Fact]:
        """All that a rule derives."""
        plan, rows = self.matcher.everywhere(rule)
        found = set(plan.facts(rule.head, rows))
        return set(self.matcher.heads_about(rule, {fact[1] for fact in found})) if rule.aggregate else found

    def step(self, rules: Iterable[Rule]) -> int:
        return self.add([fact for rule in rules for fact in self.heads(rule)])

    def refresh(self, view: Program) -> None:
        """Only the subjects that a change since the last call could bear on are looked at."""
        uses, subjects = uses_of(view), defaultdict[int, set[int]](set)
        for predicate, pairs in by_predicate(set(self._log[self._refreshed.get(view, 0) :])).items():
            if predicate in uses.deriving:
                subjects[predicate].update(subject for subject, _ in pairs)
            readers = [(rule, rule.body[place]) for rule, place in view.readers.get(predicate, ())]
            for rule, atom in (*readers, *uses.lacking.get(predicate, ())):
                subjects[rule.head.predicate].update(self._subjects(rule, atom, pairs))
        holding: list[Fact] = []
        failing: list[Fact] = []
        for predicate, some in subjects.items():
            for fact in ((predicate, each, 0) for each in some if each not in self.settled):
                holds = any(self.matcher.derives(rule, fact) for rule in uses.deriving[predicate])
                (holding if holds else failing).append(fact)
        self.discard([fact for fact in failing if fact in self.index])
        self.add(holding)
        self._refreshed[view] = len(self._log)

    def choose(self, groups: Iterable[Sequence[Rule]]) -> int:
        chosen: list[Fact] = []
        for rules in groups:
            served: set[int] = set()
            for rule in rules:
                facts = [fact for fact in self.heads(rule) if fact[1] not in served]
                served.update(subject for _, subject, _ in facts)
                chosen += facts
        return self.add(chosen)

    def invent(self, links: Collection[tuple[int, int, int]], first_term: int) -> int:
        wanted = sorted((link, pair[0]) for need, link, copies in links for pair in [*self.pairs(need)] * copies)
        return self.add([(link, subject, term) for term, (link, subject) in enumerate(wanted, first_term)])

    def stored(self, programs: Iterable[Program]) -> Model:
        """Change the table, inside the caller's transaction. The model is closed under the programs."""
        return self.before.changed(self.removed, self.waves, self.equalities, programs, self.max_facts)

    def _subjects(self, rule: Rule, atom: Atom, pairs: Sequence[Pair]) -> Iterable[int]:
        if rule.head.subject in atom[1:]:
            return (pair[atom.subject != rule.head.subject] for pair in pairs)
        plan = plan_of(rule, atom, True)
        return (subject for _, subject, _ in plan.facts(rule.head, self.matcher.rows(plan, pairs, False)))

    def _note_added(self, fact: Fact) -> None:
        self.waves[fact] = self._wave
        self._added[fact[0]].add(fact[1:])
        self._log.append(fact)

    def _own_equalities(self) -> EqualitiesInMemory:
        if self.equalities is self.old_equalities:
            self.equalities = self.old_equalities.copy()
        return self.equalities

    def _unite(self, pairs: Iterable[Pair]) -> int:
        if not (apart := [pair for pair in pairs if pair[0] != pair[1]]):
            return 0
        replaced = self._own_equalities().join(apart)
        self._regrouped.update(term for pair in replaced for term in pair)
        stale = {fact for term, _ in replaced for fact in self.index.about(term)}
        self.discard(stale)
        self.add([*stale, *((MERGED, representative, 0) for _, representative in replaced)])
        return len(replaced)
