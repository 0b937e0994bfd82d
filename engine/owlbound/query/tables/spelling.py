"""From rows of ids to the terms that the stores would give."""

from collections.abc import Sequence

import pyoxigraph as ox

from owlbound.ids import LITERALS
from owlbound.query.algebra.oxigraph import Runner
from owlbound.query.tables.joins import Joins, Rows
from owlbound.query.tables.views import Views


def texts_of(views: Views, joins: Joins, rows: Rows, columns: Sequence[str]) -> str:
    """The name of a table (id, text) for the terms in these columns."""
    used = " UNION ".join(f"SELECT DISTINCT {name} AS id FROM {rows.sql}" for name in columns) or "SELECT 0 AS id"
    return joins.hold(f"SELECT id, text FROM {views.sql(views.saved.input.terms)} SEMI JOIN ({used}) USING (id)").sql


def respell(joins: Joins, texts: str) -> None:
    """pyoxigraph has its own spelling for numbers and dates, and an answer must not depend on who gives it."""
    database = joins.database
    typed = database.rows(f"SELECT id, text FROM {texts} WHERE id >= {LITERALS} AND ends_with(text, '>')")
    if not typed:
        return
    runner = Runner(None, len(typed))
    spelled = runner.select(ox.Store(), ("term",), runner.values(("term",), [(text,) for _, text in typed]))
    changed = {id_: new for (id_, old), (new,) in zip(typed, spelled, strict=True) if new and new != old}
    if changed:
        table = database.upload("respelled", {"id": list(changed)}, {"text": list(changed.values())})
        database.run(f"UPDATE {texts} t SET text = r.text FROM {table} r WHERE t.id = r.id; DROP TABLE {table}")
