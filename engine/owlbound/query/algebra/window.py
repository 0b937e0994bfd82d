"""DISTINCT, OFFSET and LIMIT on rows between two bounds. https://www.w3.org/TR/sparql11-query/#defn_algSlice"""

from bisect import bisect_left
from collections.abc import Hashable

from owlbound.query.algebra.relation import CERTAIN, Doubt, Entry, Relation
from owlbound.sparql.syntax import Select


def window(relation: Relation, select: Select) -> tuple[Relation, Doubt]:
    """The rows that may fall in the window, and the doubt about the order of the certain ones.

    A row's rank is at least the number of certain rows before it, and at most the number of all rows before it. It is
    certain if it is true and both ranks are in the window. With ORDER BY the relation must come sorted.
    """
    ordered = bool(select.order_by)
    if not select.sliced and not (ordered and select.duplicates):
        return relation.distinct() if select.duplicates else relation, CERTAIN
    # Where the order is free, certain rows go first, and rows that we do not know of last.
    entries = relation.entries if ordered else sorted(relation.entries, key=lambda entry: bool(entry[1]))
    end = None if select.limit is None else select.offset + select.limit
    if select.limit == 0:
        return Relation(relation.columns, []), CERTAIN

    # With DISTINCT a row takes the place of its first true copy: from its first copy to its first certain one.
    earliest: dict[Hashable, int] = {}
    latest: dict[Hashable, int] = {}
    sure: dict[Hashable, int] = {}
    doubts: dict[Hashable, list[Doubt]] = {}
    for place, (row, doubt) in enumerate(entries):
        identity: Hashable = row if select.duplicates else place
        if len(sure) == end:
            break
        if identity not in sure:
            earliest.setdefault(identity, place)
            latest[identity] = place
            if doubt:
                doubts.setdefault(identity, []).append(doubt)
            else:
                sure[identity] = place

    unbounded = relation.unbounded if ordered or len(sure) != end else frozenset()
    shared: Doubt = (*map(tuple, doubts.values()), *unbounded)
    sure_places, earliest_places = list(sure.values()), list(earliest.values())
    kept: list[Entry] = []
    for identity, place in sorted(latest.items(), key=lambda item: item[1]):
        least = bisect_left(sure_places, earliest[identity])
        most = bisect_left(earliest_places, place + 1) - 1
        before_end = end is None or (most < end and not (ordered and unbounded))
        if identity in sure and least >= select.offset and before_end:
            kept.append((entries[place][0], CERTAIN))
        elif most >= select.offset:
            kept.append((entries[place][0], shared if select.sliced else tuple(doubts[identity])))
    order_doubt = tuple(tuple(doubts[identity]) for identity in doubts if identity in sure)
    return Relation(relation.columns, kept, unbounded), order_doubt
