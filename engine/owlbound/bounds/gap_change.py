"""The gap after a change. Only a fact that some model has gained or lost can have entered or left it."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from owlbound.bounds.gap import Gap, find_gap, no_gap
from owlbound.bounds.lower_change import LowerChange, named_regrouped
from owlbound.bounds.pipeline import Bounds
from owlbound.datalog.dialect import constants
from owlbound.datalog.index import Indexes
from owlbound.datalog.indexed_model import IndexedModel
from owlbound.datalog.rules import Fact
from owlbound.ids import SEED, WITNESSES
from owlbound.store.facts import is_users

#: With more facts to look at, the gap is found anew.
MAX_CANDIDATES = 50_000


class GapChange(NamedTuple):
    lost: Sequence[Fact]
    gained: Sequence[Fact]


def follow_gap(
    old: Bounds, new: Bounds, lower: LowerChange, uppers: Sequence[IndexedModel], indexes: Indexes
) -> tuple[Gap, GapChange | None]:
    """The tables of the models have changed. There is no `GapChange` if the gap has been found anew."""
    database, gap = new.lower.database, old.gap
    is_closed = new.chase in new.uppers or new.combined_is_exact
    if is_closed and not (gap.sizes or gap.unlisted):
        return gap, GapChange((), ())
    is_regrouped = bool(lower.regrouped) or any(map(named_regrouped, uppers))
    is_local = not (is_closed or is_regrouped or gap.unlisted or old.combined_is_exact)
    candidates = list(itertools.islice(_candidates(lower, uppers), MAX_CANDIDATES)) if is_local else []
    if not is_local or len(candidates) == MAX_CANDIDATES:
        database.drop(gap.table)
        indexes.forget(gap.table)
        return no_gap(new.lower) if is_closed else find_gap(new.lower, new.uppers), None
    index = indexes.of_facts(gap.table)
    for fact in set(candidates):
        if fact not in lower and all(each.named(fact) in each.index for each in uppers):
            index.add(fact)
        elif fact in index:
            index.remove(fact)
    if index.lost:
        same = "(g.p, g.s, g.o) = (f.p, f.s, f.o)"
        database.run(f"DELETE FROM {gap.table} g USING ({constants('pso', index.lost)}) f WHERE {same}")
    if index.gained:
        database.run(f"INSERT INTO {gap.table} {constants('pso', index.gained)}")
    return Gap(gap.table, frozenset(), Counter(+index.sizes)), GapChange(sorted(index.lost), sorted(index.gained))


def _candidates(lower: LowerChange, uppers: Sequence[IndexedModel]) -> Iterator[Fact]:
    def names(upper: IndexedModel, term: int) -> list[int]:
        return [each for each in upper.equalities.members(term) if _is_named(each) and lower.members(each)]

    yield from filter(_is_answerable, lower.lost | lower.gained)
    for upper in uppers:
        for predicate, subject, value in filter(_is_answerable, upper.index.lost | upper.index.gained):
            yield from itertools.product([predicate], names(upper, subject), names(upper, value))


def _is_named(term: int) -> bool:
    return term < WITNESSES and term != SEED


def _is_answerable(fact: Fact) -> bool:
    return is_users(fact[0]) and fact[1] < SEED and _is_named(fact[2])
