"""Taking facts out of a model with all that rests on them: delete too much, then derive again what still follows.

    A(x) ∧ R(x, y) → B(y)     gives     A'(x) ∧ R(x, y) → B'(y)     and     B'(y) ∧ A(x) ∧ R(x, y) → B(y)

where a prime marks a fact as doomed. A fact that was given is never doomed, which stops most of the spread.

This is DRed, or delete and rederive (Gupta, Mumick and Subrahmanian, 1993).
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from owlbound.datalog.dialect import SEMI_JOIN, constants, one_of
from owlbound.datalog.model import Model
from owlbound.datalog.rules import DOOMED, EQUAL, MERGED, Atom, Fact, Program, Rule

#: Past this many facts, a rebuild is about as quick.
MAX_DOOMED = 100_000


@dataclass
class NeedsRebuild(Exception):
    """A change that cannot be followed through what has been derived. Its kind is a label in the metrics."""

    kind: Literal["size", "schema", "equality", "literals", "consistency", "model", "no-models", "database"]
    reason: str


def _doomed(atom: Atom) -> Atom:
    return atom._replace(predicate=atom.predicate + DOOMED)


def _dooming(rules: Iterable[Rule]) -> Iterator[Rule]:
    for rule in rules:
        heads = [Atom(MERGED, term) for term in rule.head[1:]] if rule.head.predicate == EQUAL else [rule.head]
        for head in heads:
            for place, atom in enumerate(rule.body):
                yield Rule(_doomed(head), (_doomed(atom), *rule.body[:place], *rule.body[place + 1 :]), rule.tests)


class Dred:
    """`rules` are those that the model is closed under. `causes` say what else a fact may have been added for."""

    def __init__(self, rules: Collection[Rule], causes: Iterable[Rule]) -> None:
        self._dooming = Program(_dooming([*rules, *causes]))
        self._again = Program(
            rule._replace(body=(_doomed(rule.head), *rule.body)) for rule in rules if rule.head.predicate != EQUAL
        )

    def apply(self, model: Model, facts: Collection[Fact]) -> str:
        """The caller then saturates the model. Returns a table with the facts that went, of which some are back."""
        database, table = model.database, model.table

        def derived(candidates: str, heads: Collection[int]) -> str:
            if sum(model.size(each) for each in model.predicates() if each >= DOOMED) > MAX_DOOMED:
                raise NeedsRebuild("size", "too much rests on the removed facts")
            rows = f"SELECT p + {DOOMED} AS p, s, o FROM {table} WHERE round >= {model.given}"
            among = one_of("p", {head - DOOMED for head in heads})
            return f"SELECT p, s, o FROM ({rows} AND {among}) f {SEMI_JOIN} ({candidates}) c USING (p, s, o)"

        merged = {term for pair in model.equalities.pairs() for term in pair}
        if any(predicate == EQUAL or not merged.isdisjoint(terms) for predicate, *terms in facts):
            raise NeedsRebuild("equality", "a removed fact is about equal individuals")
        model.skip_to_now(self._dooming)
        model.add([(predicate + DOOMED, subject, value) for predicate, subject, value in facts])
        model.saturate(self._dooming, narrow=derived)
        marks = [predicate for predicate in model.predicates() if predicate >= DOOMED]
        gone = database.create("gone", f"SELECT p - {DOOMED} AS p, s, o FROM {table} WHERE {one_of('p', marks)}")
        # Merging has rewritten facts, so what they were given as is no longer known.
        if merged and database.rows(
            f"SELECT p FROM {gone} WHERE {one_of('s', merged)} OR {one_of('o', merged)} LIMIT 1"
        ):
            raise NeedsRebuild("equality", "a fact about equal individuals rests on a removed one")
        model.delete(f"SELECT p, s, o FROM {gone}", [mark - DOOMED for mark in marks])
        model.step(rule for mark in marks for rule, _ in self._again.readers.get(mark, ()))
        model.remove(marks)
        return gone


def mark_as_given(model: Model, facts: Collection[Fact]) -> None:
    """Call this when every program has seen the facts."""
    among = one_of("m.p", {predicate for predicate, _, _ in facts})
    same = "m.p = f.p AND m.s = f.s AND m.o = f.o"
    model.database.run(
        f"UPDATE {model.table} m SET round = 0 FROM ({constants('pso', facts)}) f WHERE {among} AND {same}"
    )
