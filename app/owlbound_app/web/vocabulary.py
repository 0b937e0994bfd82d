"""The names of a knowledge base, from counts that the engine keeps anyway: no query runs and no job starts."""

from collections.abc import Iterable

from owlbound.runtime.engine import Engine
from owlbound.store.edition import Edition
from owlbound.terms import NOTHING, THING, TYPE, Term, is_iri
from owlbound_app.web import models


def vocabulary_of(engine: Engine) -> models.Vocabulary:
    edition = engine.edition()
    layout, schema = edition.saved, edition.saved.schema
    keys = [*layout.counts, *edition.confirmed_counts, *edition.open_counts]
    classes = schema.classes.union(target for _, target in keys if target) - {THING, NOTHING}
    declared = schema.object_properties | schema.data_properties | schema.annotation_properties
    used = {predicate for predicate, _ in (*keys, *layout.stated_counts) if predicate}
    return models.Vocabulary(
        generation=layout.generation,
        prefixes=dict(engine.prefixes),
        classes=[_counted(edition, term) for term in _iris(classes)],
        properties=[term[1:-1] for term in _iris(declared | used)],
    )


def _iris(terms: Iterable[Term]) -> list[Term]:
    return sorted(filter(is_iri, terms))


def _counted(edition: Edition, term: Term) -> models.ClassCounts:
    layout, key = edition.saved, (TYPE, term)
    is_miscounted = key in layout.special.folded or key in layout.special.unlisted
    is_blamed = layout.taint.everything or term in layout.taint.by_term
    return models.ClassCounts(
        iri=term[1:-1],
        certain=layout.counts.get(key, 0) + edition.confirmed_counts.get(key, 0),
        possible=edition.open_counts.get(key, 0),
        bounded=not (edition.inconsistent or is_miscounted or is_blamed),
    )
