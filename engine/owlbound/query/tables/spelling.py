"""From rows of ids to the terms that the stores would give."""

from collections.abc import Callable, Sequence

from owlbound.query.tables.bgp_bounds import BgpBounds
from owlbound.query.tables.joins import Joins, Rows, same
from owlbound.query.tables.patterns import TextPattern
from owlbound.query.tables.views import Views
from owlbound.store.facts import as_spelled


def as_matched(
    views: Views,
    joins: Joins,
    solved: BgpBounds,
    rows: Rows,
    asks: Sequence[TextPattern],
    named: Callable[[], BgpBounds],
) -> Rows:
    """The rows with each value spelled as in the triple that matched the first of the asks that binds it.

    Where the subject of that is existential, `named` gives the matches in which it is a column.
    """
    quads, spellings = views.saved.input.quads.sql, views.sql(views.saved.input.spellings)

    def spelling(of: BgpBounds, matches: Rows, ask: TextPattern) -> str:
        """A query for the columns of the rows, and `spelled`."""
        subject, predicate, target = (of.sql_of(slot) for slot in ask)
        triples = f"SELECT {subject} AS s, {predicate} AS p, {target} AS o, * FROM {matches.sql}"
        return (
            as_spelled(triples, quads, spellings, f"{', '.join(rows.columns)}, min(spelled) AS spelled")
            + " GROUP BY ALL"
        )

    firsts = {solved.sql_of(ask.object): ask for ask in reversed(asks)}
    columns, joined = [], []
    for name in rows.columns:
        sources = []
        if ask := firsts.get(name):
            sources = [spelling(solved, rows, ask)]
            if solved.sql_of(ask.subject) == solved.UNNAMED:
                sources.insert(0, spelling(named(), named().lower, ask))
        choices = [f"{name}_{number}.spelled" for number in range(len(sources))]
        columns.append(f"coalesce({', '.join([*choices, f'a.{name}'])}) AS {name}")
        for number, source in enumerate(sources):
            joined.append(f"LEFT JOIN ({source}) {name}_{number} ON {same(rows, rows, f'{name}_{number}')}")
    return joins.hold(f"SELECT {', '.join([*columns, 'a.n'])} FROM {rows.sql} a {' '.join(joined)}", rows.columns)


def texts_of(views: Views, joins: Joins, rows: Rows, columns: Sequence[str]) -> str:
    """The name of a table (id, text) for the terms in these columns."""
    used = " UNION ".join(f"SELECT DISTINCT {name} AS id FROM {rows.sql}" for name in columns) or "SELECT 0 AS id"
    return joins.hold(f"SELECT id, text FROM {views.sql(views.saved.input.terms)} SEMI JOIN ({used}) USING (id)").sql
