"""From a change to the bounds to the tables of the next generation, which get small files beside their large ones."""

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace

from owlbound.bounds.incremental import BoundsChange
from owlbound.bounds.lower_change import named_regrouped
from owlbound.bounds.saving import Saving, without_axioms
from owlbound.datalog.dialect import constants
from owlbound.datalog.equality import EqualitiesInMemory
from owlbound.datalog.model import Model
from owlbound.datalog.rules import EQUAL, Fact
from owlbound.ids import SEED
from owlbound.ontology.predicates import ILL_TYPED, THING
from owlbound.store.asserted import Asserted
from owlbound.store.edition import (
    GAP_ROW,
    TRIPLE,
    GapRows,
    KeyCounts,
    SavedBounds,
    SavedModel,
    SavedModels,
    SavedStage,
    SpecialKeys,
)
from owlbound.store.facts import is_users
from owlbound.store.files import FileStore, ParquetTable
from owlbound.store.increments import FactChange
from owlbound.store.manifest import Triple

#: If more triples than this change under all their names, all is saved anew.
MAX_TRIPLES = 500_000


class _TooMany(Exception):
    pass


def save_change(
    before: SavedBounds, old: Asserted, facts: FactChange, change: BoundsChange, file_store: FileStore
) -> tuple[SavedBounds, KeyCounts | None, GapRows | None]:
    """The saved bounds after a change and, where known, the keys whose certain triples changed and the gap's change.

    `before` has the generation and the size that they are to have.
    """
    saving = _Patching(before, old, facts, change, file_store)
    changed: KeyCounts | None
    try:
        saved, changed, gap_rows = saving.patched(), saving.changed, saving.gap_rows
    except _TooMany:
        saved, changed, gap_rows = saving.whole(before.generation), None, None
    # The stores have each spelling, and a triple that follows may take its own from any other.
    if any(map(facts.facts.spellings.others, facts.literals)):
        changed = None
    stage = SavedStage("update", change.seconds, saved.counts, saving.by_predicate(change.bounds.gap.sizes))
    return replace(saved, stages=(stage,), ids=saving.ids()), changed, gap_rows


class _Patching(Saving):
    def __init__(
        self, before: SavedBounds, old: Asserted, facts: FactChange, change: BoundsChange, file_store: FileStore
    ) -> None:
        super().__init__(facts.asserted, change.bounds, file_store, before.ids)
        self._before = before
        self._facts = facts
        self._change = change
        self._is_new_schema = facts.asserted.schema is not old.schema
        self._is_new_theory = self._is_new_schema or change.bounds.theory is not change.before.theory
        self._are_declarations_new = facts.asserted.split is not old.split and bool(
            self.metaclasses(old.schema) or self.metaclasses(facts.asserted.schema)
        )
        self.changed = KeyCounts()
        self.gap_rows: GapRows | None = None
        #: Whether a value with several spellings has come or gone.
        self._is_respelled = facts.facts.spellings.has_grown

    def patched(self) -> SavedBounds:
        before, facts, lower = self._before, self._facts, self._change.lower
        if before.special.folded or self._are_declarations_new:
            raise _TooMany
        certain, counts = self._published("certain", before.certain, before.counts, *self._certain())
        stated, stated_counts = self._published(
            "stated", before.stated, before.stated_counts, facts.unstated, facts.stated
        )
        names = self.names(self.bounds.lower) if lower.regrouped else before.names
        gap, special = self._gap(names)
        saved = replace(before, input=self.asserted.input, names=names, gap=gap, special=special, models=self._models())
        saved = replace(saved, certain=certain, counts=counts, stated=stated, stated_counts=stated_counts)
        if self._is_respelled:
            special = replace(special, respelled=self.respelled(certain + stated + gap))
        if self._is_new_theory:
            special = replace(special, promised=self.promised())
        if self._is_seed_changed():
            special = replace(special, universal=self.universal())
        if self._is_new_schema:
            self.learn_names()
            saved = replace(saved, schema=without_axioms(self.asserted.schema))
        if self._is_new_theory or self._may_bear_on_odd_literals():
            taint, warnings = self.taint()
            saved = replace(saved, taint=taint, warnings=warnings)
        return replace(saved, special=special)

    def _certain(self) -> tuple[Collection[Triple], Collection[Triple]]:
        lower = self._change.lower
        renamed = {fact for term in lower.regrouped for fact in lower.about(term) if fact[0] != EQUAL} - lower.gained
        were = self._written_out(lower.lost | renamed, lower.old_equalities)
        are = self._written_out(lower.gained | renamed, lower.equalities)
        return self._undeclared(were - are), self._undeclared(are - were)

    def _written_out(self, facts: Iterable[Fact], equalities: EqualitiesInMemory) -> set[Triple]:
        def under_all_names(triples: Iterable[Triple]) -> Iterator[Triple]:
            for subject, predicate, value in triples:
                values = [value] if predicate == self.vocabulary.type else equalities.members(value) - {SEED}
                yield from itertools.product(equalities.members(subject) - {SEED}, [predicate], values)

        triples = self.vocabulary.triples_of(fact for fact in facts if fact[1] < SEED and fact[2] != SEED)
        found = set(itertools.islice(under_all_names(triples) if equalities else triples, MAX_TRIPLES))
        if len(found) == MAX_TRIPLES:
            raise _TooMany
        return found

    def _undeclared(self, triples: Collection[Triple]) -> Collection[Triple]:
        if not (triples and self.metaclasses(self.asserted.schema)):
            return triples
        return self.database.rows(self.without_declarations(constants("spo", triples)))

    def _published(
        self, stem: str, table: ParquetTable, counts: KeyCounts, lost: Collection[Triple], gained: Collection[Triple]
    ) -> tuple[ParquetTable, KeyCounts]:
        """For the tables that go into the stores."""
        self._note_values((*lost, *gained))
        self.changed = self.changed.changed(self._counted((*lost, *gained)), KeyCounts())
        return self._table(stem, table, counts, lost, gained)

    def _table(
        self, stem: str, table: ParquetTable, counts: KeyCounts, lost: Collection[Triple], gained: Collection[Triple]
    ) -> tuple[ParquetTable, KeyCounts]:
        if not (lost or gained):
            return table, counts
        patched = self.file_store.patch_rows(self.database, table, stem, TRIPLE, gained, lost, self.order)
        return patched, counts.changed(self._counted(gained), self._counted(lost))

    def _counted(self, triples: Iterable[Triple]) -> KeyCounts:
        return self.by_text(self.vocabulary.count_rows_by_key(triples))

    def _note_values(self, triples: Iterable[tuple[int, ...]]) -> None:
        others = self._facts.facts.spellings.others
        self._is_respelled = self._is_respelled or any(map(others, {triple[2] for triple in triples}))

    def _gap(self, names: ParquetTable | None) -> tuple[ParquetTable, SpecialKeys]:
        before, change = self._before, self._change.gap
        if change is None or (before.special.unlisted and any(change)):
            self._is_respelled = True
            gap, unlisted = self.gap(names)
            return gap, replace(before.special, unlisted=unlisted)
        self._note_values((*change.lost, *change.gained))
        self._counted(self.vocabulary.triples_of(change.gained))
        lost, gained = map(self._gap_rows, change)
        self.gap_rows = GapRows(before.gap, lost, gained)
        gap = self.file_store.patch_rows(self.database, before.gap, "gap", GAP_ROW, gained, lost, self.order)
        return gap, before.special

    def _gap_rows(self, facts: Iterable[Fact]) -> list[tuple[int, ...]]:
        """Of facts that are no equalities."""
        equalities, typed = self._change.lower.equalities, self.vocabulary.type
        name = equalities.representative
        triples = self._undeclared(self._written_out(facts, equalities))
        return [(s, p, o, name(s), o if p == typed else name(o)) for s, p, o in triples]

    def _models(self) -> SavedModels:
        old, bounds, saved = self._change.before, self.bounds, self._before.models
        were = dict(
            zip([old.chase, old.combined, *old.uppers], [saved.sound, saved.combined, *saved.uppers], strict=True)
        )
        for model, indexed in self._change.models.items():
            before = were[indexed.before]
            assert before
            self.models[model] = self._model(model, before)
        assert bounds.chase
        combined = self.models[bounds.combined] if bounds.combined else None
        uppers = tuple(self.models[each] for each in bounds.uppers)
        return SavedModels(self.models[bounds.chase], combined, bounds.combined_is_exact, uppers)

    def _model(self, model: Model, before: SavedModel) -> SavedModel:
        indexed, lower = self._change.models[model], self._change.lower
        index = indexed.index
        changed = [fact for fact in index.lost | index.gained | lower.lost | lower.gained if _is_askable(fact)]

        def extra(in_model: Callable[[Fact], bool], in_lower: Callable[[Fact], bool]) -> set[Fact]:
            return {fact for fact in changed if (SEED in fact or not in_lower(fact)) and in_model(fact)}

        were, are = extra(index.had, lower.had), extra(index.__contains__, lower.__contains__)
        lost, gained = (list(self.vocabulary.triples_of(facts)) for facts in (were - are, are - were))
        table, counts = self._table("model", before.extra, before.counts, lost, gained)
        if lower.regrouped or named_regrouped(indexed):
            return SavedModel(table, counts, self.names(model), self.merges_more(model))
        return replace(before, extra=table, counts=counts)

    def _is_seed_changed(self) -> bool:
        upper = self._change.models[self.bounds.uppers[0]]
        seed = upper.representative(SEED)
        has_moved = seed != upper.old_equalities.representative(SEED)
        return has_moved or any(seed in fact[1:] for fact in upper.index.lost | upper.index.gained)

    def _may_bear_on_odd_literals(self) -> bool:
        """What one bears on depends on the values beside it."""
        added = self._change.revision.added
        is_counted = self._before.taint.anything and any(each.role.data for each in self.bounds.theory.limits.values())
        return bool(is_counted) or any(predicate == ILL_TYPED for predicate, _, _ in added)


def _is_askable(fact: Fact) -> bool:
    return fact[0] == THING or is_users(fact[0])
