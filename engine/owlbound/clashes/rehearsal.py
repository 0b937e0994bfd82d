"""Whether a handful of axioms and facts clash, found in Python. DuckDB would take milliseconds for each statement.

It applies the rules of the lower bound, and gives existentials fresh witnesses. Each step is sound, so a clash that it
finds is one. Finding none proves nothing.
"""

import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations, count
from typing import NamedTuple

from owlbound.bounds.horn import horn_rules, members
from owlbound.bounds.shifting import shifted_rules
from owlbound.datalog.rules import EQUAL, Argument, Atom, Fact, MoreThan, Rule, Squeeze
from owlbound.explain.derivations import predicate_of
from owlbound.explain.matching import Matcher
from owlbound.explain.trial import Ground
from owlbound.gap.models import Models
from owlbound.ids import END, LITERALS, WITNESSES
from owlbound.ontology.axioms import Stated
from owlbound.ontology.normalise import Normal, normalise, terms_of
from owlbound.ontology.predicates import DIFFERENT, FAMILY, ILL_TYPED, MEMBER, NOTHING, RANK, THING
from owlbound.ontology.safe_rules import link
from owlbound.ontology.statements import AtLeast, Implies

#: Past this many facts, or with more witnesses for one existential, the question is left to a `Trial`.
MAX_FACTS = 5000
MAX_WITNESSES = 10
_OPERATORS = {"<": operator.lt, "<=": operator.le, "<>": operator.ne, "=": operator.eq, ">=": operator.ge}

_Values = Mapping[str, int]


class _Script(NamedTuple):
    normal: Normal
    rules: tuple[Rule, ...]
    existentials: tuple[AtLeast, ...]


class Rehearsal:
    """Tests sets of the axioms and assertions of one knowledge base, whose model knows the ranges of its literals."""

    def __init__(self, models: Models, matcher: Matcher, depth: int) -> None:
        asserted = models.asserted
        self._vocabulary = asserted.vocabulary
        self._ids = models.prover.dictionary.ids(terms_of(each.axiom for each in asserted.schema.axioms))
        self._values = dict(asserted.database.rows("SELECT id, canonical FROM spellings WHERE id <> canonical"))
        self._ranges = {values: predicate for predicate, values in models.bounds.theory.normal.ranges.items()}
        self._matcher = matcher
        self._depth = depth
        self._script = cache(lambda axioms, ids=self._ids: _script(axioms, ids))

    def clashes(self, grounds: Sequence[Ground]) -> bool:
        script = self._script(tuple(each for each in grounds if isinstance(each, Stated)))
        facts = set(script.normal.facts)
        for each in grounds:
            if not isinstance(each, Stated):
                subject, verb, target = each
                value = 0 if verb == self._vocabulary.type else self._values.get(target, target)
                facts.add((predicate_of(each, self._vocabulary), subject, value))
                facts.update((THING, term, 0) for term in (subject, value) if 0 < term < LITERALS)
        constants = (rule.head.object for rule in script.rules if isinstance(rule.head.object, int))
        for term in {*constants, *(term for fact in facts for term in fact[1:])}:
            if LITERALS <= term < WITNESSES:
                facts.update(self._described(term, script.normal))
        return _Stage(script, facts).clashes(self._depth)

    def _described(self, literal: int, normal: Normal) -> Iterator[Fact]:
        """A range has another predicate in each normal form."""
        known = self._matcher.about(literal)
        yield from ((own, literal, 0) for own, values in normal.ranges.items() if self._ranges.get(values) in known)
        for predicate in (ILL_TYPED, RANK, FAMILY):
            yield from ((predicate, literal, value) for _, value, _ in known.get(predicate, ()))


def _script(axioms: Sequence[Stated], ids: Mapping[str, int]) -> _Script:
    normal = normalise(axioms, ids)
    statements = list(normal.statements)
    rules = list(horn_rules(statements))
    if any(isinstance(each, Implies) and len(each.heads) > 1 for each in statements):
        rules += shifted_rules(statements)
    existentials = (each for each in statements if isinstance(each, AtLeast) and not each.role.data)
    return _Script(normal, tuple(rules), tuple(existentials))


class _Stage:
    """A naive fixpoint, on the least of each set of equal terms."""

    def __init__(self, script: _Script, facts: Iterable[Fact]) -> None:
        self._script = script
        self._facts: set[Fact] = set()
        #: By predicate, subject and object, of which the last two may be None for any.
        self._index: dict[tuple[int, int | None, int | None], list[Fact]] = defaultdict(list)
        self._merged: dict[int, int] = {}
        self._served: set[tuple[AtLeast, int]] = set()
        self._witnesses, self._groups = count(WITNESSES), count(2 * END)
        self._add(facts)

    def clashes(self, depth: int) -> bool:
        while not self._index.get((NOTHING, None, None)):
            if len(self._facts) > MAX_FACTS:
                return False
            if not self._add([fact for rule in self._script.rules for fact in self._derived(rule)]):
                if not depth or not self._add(list(self._witnessed())):
                    return False
                depth -= 1
        return True

    def _name(self, term: int) -> int:
        while term in self._merged:
            term = self._merged[term]
        return term

    def _add(self, facts: Iterable[Fact]) -> bool:
        fresh, merges = set(facts), len(self._merged)
        for _, first, second in [fact for fact in fresh if fact[0] == EQUAL]:
            least, other = sorted((self._name(first), self._name(second)))
            if least != other:
                self._merged[other] = least
        if has_merged := len(self._merged) > merges:
            fresh, self._facts = fresh | self._facts, set()
            self._index.clear()
        fresh = {(p, self._name(s), self._name(o)) for p, s, o in fresh if p != EQUAL} - self._facts
        self._facts |= fresh
        for fact in fresh:
            for key in ((fact[0], None, None), (fact[0], fact[1], None), (fact[0], None, fact[2]), fact):
                self._index[key].append(fact)
        return has_merged or bool(fresh)

    def _value(self, argument: Argument, values: _Values) -> int | None:
        return values.get(argument) if isinstance(argument, str) else self._name(argument)

    def _fact(self, atom: Atom, values: _Values) -> Fact:
        subject, value = (values[each] if isinstance(each, str) else each for each in atom[1:])
        return atom.predicate, subject, value

    def _extended(self, atom: Atom, values: _Values) -> Iterator[_Values]:
        key = atom.predicate, self._value(atom.subject, values), self._value(atom.object, values)
        for _, subject, value in self._index.get(key, ()):
            if atom.subject != atom.object or subject == value:
                pairs = ((atom.subject, subject), (atom.object, value))
                yield {**values, **{name: term for name, term in pairs if isinstance(name, str)}}

    def _matches(self, rule: Rule) -> list[_Values]:
        if not all((atom.predicate, None, None) in self._index for atom in rule.body):
            return []
        found: list[_Values] = [{}]
        for atom in rule.body:
            found = [more for values in found for more in self._extended(atom, values)][:MAX_FACTS]
        return [
            values
            for values in found
            if all(
                _OPERATORS[sign](*(values[side] if isinstance(side, str) else side for side in (left, right)))
                for left, sign, right in rule.tests
            )
            and not any(True for atom in rule.absent for _ in self._extended(atom, values))
        ]

    def _derived(self, rule: Rule) -> Iterator[Fact]:
        groups: dict[tuple[Fact, tuple[int, ...]], set[int]] = defaultdict(set)
        first: dict[int, int] = {}
        for values in self._matches(rule):
            head = self._fact(rule.head, values)
            match rule.aggregate:
                case None:
                    yield head
                case Squeeze(1):
                    yield EQUAL, first.setdefault(head[1], head[2]), head[2]
                case MoreThan(variable, limit, per):
                    group = groups[head, tuple(values[name] for name in per)]
                    group.add(values[variable])
                    if len(group) > limit:
                        yield head

    def _witnessed(self) -> Iterator[Fact]:
        for statement in self._script.existentials:
            for _, subject, _ in self._index.get((statement.body, None, None), ()):
                if (statement, subject) in self._served:
                    continue
                self._served.add((statement, subject))
                witnesses = [next(self._witnesses) for _ in range(min(statement.count, MAX_WITNESSES))]
                atoms = [link(statement.role, "x", "y"), Atom(THING, "y"), *members("y", statement.filler)]
                atoms.append(Atom(MEMBER, "y", next(self._groups)))
                yield from (self._fact(atom, {"x": subject, "y": each}) for each in witnesses for atom in atoms)
                yield from ((DIFFERENT, *pair) for pair in combinations(witnesses, 2))
