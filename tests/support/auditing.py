"""Checks in SQL, from the tables as a whole, that a write has left what it has worked out piece by piece."""

from dataclasses import replace

from owlbound.bounds.gap import find_gap
from owlbound.bounds.lower_change import is_lower
from owlbound.bounds.saving import save_bounds
from owlbound.bounds.scratch import Scratch
from owlbound.datalog.dialect import constants
from owlbound.datalog.model import Model
from owlbound.gap import standing
from owlbound.ids import LITERALS
from owlbound.ontology.conjunctive import FACTS
from owlbound.ontology.predicates import NOTHING, SCRATCH
from owlbound.store.files import FileStore, ParquetTable


def audit(generation, folder):
    models = generation.models
    bounds = models.bounds
    lower, chase = (_facts(each) for each in (bounds.lower, bounds.chase))
    assert lower == set(filter(is_lower, chase))
    named = {pair for pair in bounds.chase.equalities.pairs() if pair[0] < LITERALS}
    assert set(bounds.lower.equalities.pairs()) == named
    for each in (bounds.chasing, *(choices.chase for choices in bounds.choosing)):
        _check_closed(each, each.model in bounds.uppers)
    database = bounds.lower.database
    if not bounds.combined_is_exact:
        gap = find_gap(bounds.lower, bounds.uppers)
        assert sorted(database.rows(f"FROM {gap.table}")) == sorted(database.rows(f"FROM {bounds.gap.table}"))
        assert gap.sizes == bounds.gap.sizes
    whole = save_bounds(generation.number, models.asserted, bounds, FileStore(folder))
    assert whole.ids.items() <= generation.saved.ids.items()
    for name in vars(whole).keys() - {"input", "stages", "ids"}:
        assert _read(database, getattr(generation.saved, name)) == _read(database, getattr(whole, name)), name
    _check_standing(generation.ledger, database, FileStore(folder))


def _check_standing(ledger, database, file_store):
    edition, verdicts = ledger.publish(), ledger._known(FACTS)
    assert ledger._gap_counts == standing.count_table(database, edition.saved, edition.saved.gap)
    assert ledger._verdicts_in(edition, FACTS) == verdicts
    rows = [(*fact, int(holds)) for fact, holds in verdicts.items()]
    table = file_store.save(database, "verdicts", constants(["c0", "c1", "c2", "holds"], rows))
    anew = standing.made_anew(database, file_store, edition, table)
    for name in ("open", "open_counts", "confirmed", "confirmed_counts"):
        assert _read(database, getattr(edition, name)) == _read(database, getattr(anew, name)), name


def _facts(model):
    facts = model.database.rows(f"SELECT p, s, o FROM {model.table}")
    assert len(set(facts)) == len(facts)
    return set(facts)


def _check_closed(chase, is_upper):
    """It has the given facts and all that the rules derive. An upper bound satisfies every statement."""
    theory, model = chase.theory, Model(chase.model.database)
    model.equalities = chase.model.equalities.copy()
    surveyed = {rule.head.predicate for view in chase.views for rule in view.rules}
    model.add([fact for fact in _facts(chase.model) if fact[0] not in surveyed])
    size = model.total(), len(model.equalities)
    model.add(theory.normal.facts)
    model.add_query(theory.asserted_facts)
    model.saturate(*chase.programs)
    assert (model.total(), len(model.equalities)) == size
    assert not model.size(NOTHING)
    if is_upper:
        chase.on(model).survey()
        assert not {each // SCRATCH for each in model.predicates()} & {Scratch.NEEDS, Scratch.OPEN, Scratch.BROKEN}
    model.drop()


def _read(database, value):
    """With rows in place of files."""
    if isinstance(value, ParquetTable):
        rows = sorted(database.rows(f"FROM {value.sql}")) if value.rows else []
        assert len(rows) == value.rows
        return rows
    if isinstance(value, tuple):
        return [_read(database, each) for each in value]
    if type(value).__name__ in ("SavedModels", "SavedModel"):
        return replace(value, **{name: _read(database, each) for name, each in vars(value).items()})
    return value
