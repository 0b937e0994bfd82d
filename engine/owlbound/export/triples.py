"""Queries for the triples of an edition, as (s, p, o, g)."""

from collections.abc import Iterable

from owlbound.datalog.dialect import one_of
from owlbound.ids import LITERALS, SEED, WITNESSES
from owlbound.store.edition import Edition, Key, Layout
from owlbound.store.facts import as_spelled
from owlbound.store.files import Sheet
from owlbound.terms import TYPE


def asserted(edition: Edition) -> str:
    return f"SELECT DISTINCT s, p, o, g FROM {edition.layout.input.quads.sql}"


def lower(edition: Edition) -> str:
    return _spelled(edition.layout, _certain(edition))


def upper(edition: Edition) -> str:
    layout = edition.layout
    triples = f"{_certain(edition)} UNION ALL SELECT s, p, o FROM {edition.open.sql}"
    if layout.unlisted:
        # The gap of these keys was too large to list, so one of the upper models stands in for it.
        model, is_unlisted = layout.uppers[0], _among(layout, layout.unlisted)
        held = f"SELECT s, p, o FROM {(layout.certain + model.extra).sql} WHERE {is_unlisted}"
        named = f"s < {SEED} AND (o < {SEED} OR o BETWEEN {LITERALS} AND {WITNESSES - 1})"
        whole = _under_all_names(layout, f"FROM ({held}) WHERE {named}", model.names)
        triples = f"FROM ({triples}) WHERE NOT {is_unlisted} UNION ALL {whole}"
    return _spelled(layout, triples)


def _certain(edition: Edition) -> str:
    layout = edition.layout
    facts = f"SELECT s, p, o FROM {layout.certain.sql}"
    if layout.folded:
        is_folded = _among(layout, layout.folded)
        unfolded = _under_all_names(layout, f"{facts} WHERE {is_folded}", layout.names)
        facts = f"{facts} WHERE NOT {is_folded} UNION ALL {unfolded}"
    others = (layout.stated, edition.confirmed, edition.hierarchy)
    return " UNION ALL ".join([facts, *(f"SELECT s, p, o FROM {sheet.sql}" for sheet in others)])


def _among(layout: Layout, keys: Iterable[Key]) -> str:
    classes = {layout.ids[target] for _, target in keys if target}
    properties = {layout.ids[predicate] for predicate, _ in keys if predicate not in (None, TYPE) and predicate}
    return f"({one_of('p', properties)} OR (p = {layout.vocabulary.type} AND {one_of('o', classes)}))"


def _under_all_names(layout: Layout, triples: str, names: Sheet | None) -> str:
    if not names:
        return f"SELECT DISTINCT s, p, o FROM ({triples})"
    vocabulary, terms = layout.vocabulary, f"(FROM {names.sql} WHERE term < {SEED})"
    return vocabulary.under_all_names(
        f"SELECT DISTINCT * FROM ({vocabulary.on_representatives(triples, terms)})", terms
    )


def _spelled(layout: Layout, triples: str) -> str:
    return as_spelled(triples, layout.input.quads.sql, layout.input.spellings.sql)
