"""Queries for the triples of an edition, as (s, p, o, g)."""

from collections.abc import Iterable

from owlbound.datalog.dialect import one_of
from owlbound.ids import LITERALS, SEED, WITNESSES
from owlbound.store.edition import Edition, Key, SavedBounds
from owlbound.store.facts import as_spelled
from owlbound.store.files import ParquetTable
from owlbound.store.set_aside import whole_of
from owlbound.terms import TYPE


def asserted(edition: Edition) -> str:
    return f"SELECT DISTINCT s, p, o, g FROM {whole_of(edition.saved.input).quads.sql}"


def lower(edition: Edition) -> str:
    return _spelled(edition.saved, _certain(edition))


def upper(edition: Edition) -> str:
    saved = edition.saved
    triples = f"{_certain(edition)} UNION ALL SELECT s, p, o FROM {edition.open.sql}"
    if saved.special.unlisted:
        # The gap of these keys was too large to list, so one of the upper models stands in for it.
        model, is_unlisted = saved.models.uppers[0], _among(saved, saved.special.unlisted)
        held = f"SELECT s, p, o FROM {(saved.certain + model.extra).sql} WHERE {is_unlisted}"
        named = f"s < {SEED} AND (o < {SEED} OR o BETWEEN {LITERALS} AND {WITNESSES - 1})"
        whole = _under_all_names(saved, f"FROM ({held}) WHERE {named}", model.names)
        triples = f"FROM ({triples}) WHERE NOT {is_unlisted} UNION ALL {whole}"
    return _spelled(saved, triples)


def _certain(edition: Edition) -> str:
    saved = edition.saved
    facts = f"SELECT s, p, o FROM {saved.certain.sql}"
    if saved.special.folded:
        is_folded = _among(saved, saved.special.folded)
        unfolded = _under_all_names(saved, f"{facts} WHERE {is_folded}", saved.names)
        facts = f"{facts} WHERE NOT {is_folded} UNION ALL {unfolded}"
    others = (saved.stated, edition.confirmed, edition.hierarchy)
    return " UNION ALL ".join([facts, *(f"SELECT s, p, o FROM {sheet.sql}" for sheet in others)])


def _among(saved: SavedBounds, keys: Iterable[Key]) -> str:
    classes = {saved.ids[target] for _, target in keys if target}
    properties = {saved.ids[predicate] for predicate, _ in keys if predicate not in (None, TYPE) and predicate}
    return f"({one_of('p', properties)} OR (p = {saved.vocabulary.type} AND {one_of('o', classes)}))"


def _under_all_names(saved: SavedBounds, triples: str, names: ParquetTable | None) -> str:
    if not names:
        return f"SELECT DISTINCT s, p, o FROM ({triples})"
    vocabulary, terms = saved.vocabulary, f"(FROM {names.sql} WHERE term < {SEED})"
    return vocabulary.under_all_names(
        f"SELECT DISTINCT * FROM ({vocabulary.on_representatives(triples, terms)})", terms
    )


def _spelled(saved: SavedBounds, triples: str) -> str:
    return as_spelled(triples, saved.input.quads.sql, saved.input.spellings.sql)
