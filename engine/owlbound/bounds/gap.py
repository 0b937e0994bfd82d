"""The facts that every upper model has and the lower bound has not, on the lower bound's representatives.

A certain answer that the lower bound lacks is among them: section 3 of "Pay-as-you-go OWL Query Answering Using a
Triple Store" (Zhou et al., 2014).
"""

import itertools
from collections import Counter
from dataclasses import dataclass

from owlbound.datalog.dialect import MATERIALISED, constants, one_of
from owlbound.datalog.equality import with_representatives
from owlbound.datalog.model import Model
from owlbound.datalog.rules import EQUAL
from owlbound.ids import SEED, WITNESSES
from owlbound.store.facts import USERS_PREDICATE

#: Writing out equal names may add as many rows to the gap as the lower bound has, but within these two figures. The
#: predicates that would add the most are not listed.
MIN_EXPANSION, MAX_EXPANSION = 100_000, 2_000_000

#: A condition on a fact: that it could be an answer.
IS_ANSWERABLE = f"{USERS_PREDICATE} AND s < {SEED} AND o < {WITNESSES} AND o <> {SEED}"


@dataclass(frozen=True)
class Gap:
    #: The name of a table of (p, s, o). An equality is there once, with s < o.
    table: str
    #: Predicates whose gap is not in the table, and must be read from the upper models.
    unlisted: frozenset[int]
    sizes: Counter[int]


def find_gap(lower: Model, uppers: list[Model]) -> Gap:
    database = lower.database
    first, *others = sorted(uppers, key=lambda model: len(model.equalities))
    facts = f"SELECT p, s, o FROM {first.table} WHERE {IS_ANSWERABLE}"
    unlisted: set[int] = set()
    table = _merged_further(first, lower)
    limit = min(MAX_EXPANSION, max(MIN_EXPANSION, lower.total()))
    if not table:
        # What it took over from the lower bound is no gap.
        facts += f" AND round >= {first.inherited}"
    else:
        sizes = f"(SELECT representative, count(*) AS n FROM {table} GROUP BY ALL)"
        expansions = database.rows(
            f"SELECT p, sum(coalesce(a.n, 1) * coalesce(b.n, 1) - 1) AS more FROM ({facts}) "
            f"LEFT JOIN {sizes} a ON s = a.representative LEFT JOIN {sizes} b ON o = b.representative "
            "GROUP BY p ORDER BY more, p"
        )
        totals = itertools.accumulate(more for _, more in expansions)
        unlisted.update(predicate for (predicate, _), total in zip(expansions, totals, strict=True) if total > limit)
        facts = (
            f"SELECT p, coalesce(a.term, s) AS s, coalesce(b.term, o) AS o FROM ({facts} "
            f"AND NOT {one_of('p', unlisted)}) "
            f"LEFT JOIN {table} a ON s = a.representative LEFT JOIN {table} b ON o = b.representative"
        )
        if database.number(f"SELECT sum(CAST(n AS DOUBLE) * (n - 1)) FROM {sizes}") > limit:
            unlisted.add(EQUAL)
        else:
            facts += (
                f" UNION ALL SELECT {EQUAL}, a.term, b.term FROM {table} a "
                f"JOIN {table} b ON a.representative = b.representative WHERE a.term < b.term"
            )
    # The lower bound may have merged more since the upper models were made from it.
    facts = f"SELECT DISTINCT p, s, o FROM ({lower.renamed(facts)}) WHERE p <> {EQUAL} OR s < o"
    known = f"FROM {lower.table} SEMI JOIN c USING (p, s, o)"
    gap = database.create("gap", f"WITH c {MATERIALISED} ({facts}) FROM c ANTI JOIN ({known}) USING (p, s, o)")
    if table:
        database.drop(table)
    for model in others:
        _keep_those_in(model, gap)
    return Gap(gap, frozenset(unlisted), Counter(dict(database.rows(f"SELECT p, count(*) FROM {gap} GROUP BY p"))))


def no_gap(lower: Model) -> Gap:
    return Gap(lower.database.create("gap", constants("pso", [])), frozenset(), Counter())


def _merged_further(upper: Model, lower: Model) -> str | None:
    """A table of the lower bound's representatives that are equal in the upper, if there are any."""
    pairs = f"FROM {upper.equalities.sql} WHERE term < {SEED} AND {lower.equalities.unmerged('term')}"
    if upper.equalities and upper.database.number(f"SELECT count(*) {pairs}"):
        return upper.database.create("names", with_representatives(pairs))
    return None


def _keep_those_in(model: Model, gap: str) -> None:
    names = model.equalities.sql
    images = (
        "SELECT g.rowid AS row, p, coalesce(a.representative, s) AS s, coalesce(b.representative, o) AS o "
        f"FROM {gap} g "
        f"LEFT JOIN {names} a ON s = a.term LEFT JOIN {names} b ON o = b.term"
    )
    model.database.run(
        f"DELETE FROM {gap} WHERE rowid NOT IN (SELECT row FROM {model.table} JOIN ({images}) USING (p, s, o) "
        f"UNION ALL SELECT row FROM ({images}) WHERE p = {EQUAL} AND s = o)"
    )
