"""From asserted quads to a generation: from nothing, from the generation before, or from what was saved."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from owlbound.answers import Clash, Consistency
from owlbound.bounds.incremental import check_followable, index_of, patch_bounds
from owlbound.bounds.pipeline import Bounds, make_bounds
from owlbound.bounds.prepare import prepare
from owlbound.bounds.revision import digest_of
from owlbound.bounds.saving import Basis, save_again, save_bounds
from owlbound.bounds.saving_change import save_change
from owlbound.bounds.searched import Searched
from owlbound.clashes.bearing import bearing_on_clashes
from owlbound.clashes.search import find_clashes
from owlbound.datalog.database import Database
from owlbound.datalog.dred import NeedsRebuild
from owlbound.gap.decider import Verdicts
from owlbound.gap.hermit.client import HermitClient
from owlbound.gap.ledger import Ledger, first_edition, renumbered
from owlbound.gap.messages import Effort
from owlbound.gap.models import Models, SharedModels
from owlbound.gap.outliving import Outliving
from owlbound.gap.search.client import SearchClient
from owlbound.gap.search.first_model import find_model
from owlbound.generation import Generation
from owlbound.ontology.conjunctive import FACTS
from owlbound.ontology.predicates import THING
from owlbound.runtime.backend import Backend
from owlbound.runtime.progress import counting_facts, no_progress
from owlbound.settings import Settings
from owlbound.sources.loading import Progress
from owlbound.store.asserted import Asserted, open_asserted
from owlbound.store.dictionary import Dictionary
from owlbound.store.edition import KeyCounts, State
from owlbound.store.files import ParquetTable
from owlbound.store.folder import Folder
from owlbound.store.increments import AssertedFacts, FactChange, follow
from owlbound.store.manifest import Manifest, TripleChange
from owlbound.store.set_aside import Rest, clashes_of, facts_of, in_order_of_text, without_facts
from owlbound.workers import KeepGoing, always

#: What removed triples leave behind is freed by a rebuild, once they are this many and this share of the rest.
MIN_REMOVALS, SHARE_REMOVED = 20_000, 0.2


@dataclass(frozen=True)
class Materialiser:
    """The maker of generations."""

    folder: Folder
    #: For work on files alone.
    database: Database
    hermit: HermitClient
    search: SearchClient
    settings: Settings
    backend: Backend

    def build(self, manifest: Manifest, progress: Progress = no_progress, keep_going: KeepGoing = always) -> Generation:
        models = self._reason(manifest, (), progress)
        while self.settings.sets_aside and models.bounds.consistency == "inconsistent":
            if (fewer := self._with_more_set_aside(manifest, models, progress, keep_going)) is None:
                break
            models = fewer
        return self._saved(manifest, models, models.bounds.consistency, progress)

    def set_more_aside(self, manifest: Manifest, before: Generation, keep_going: KeepGoing) -> Generation | None:
        """For a generation that has turned out inconsistent though its bounds were not. None if no facts are to blame.

        Each rest is checked here and now, so that one generation does for many clashes.
        """
        models = before.models
        while fewer := self._with_more_set_aside(manifest, models, no_progress, keep_going):
            models, consistency = fewer, fewer.bounds.consistency
            if consistency == "unknown":
                found = models.prover.consistency(Effort(self.settings.tuple_seconds, keep_going)).value
                consistency = "unknown" if found is None else "consistent" if found else "inconsistent"
            if consistency != "inconsistent":
                return self._saved(manifest, models, consistency, no_progress)
        return None

    def restore(self, manifest: Manifest, state: State) -> Generation:
        make_models = partial(self._reason, manifest, clashes_of(state.edition.saved.input))
        ledger = Ledger(self.database, self.folder.derived, renumbered(state.edition))
        return self._generation(ledger, make_models, state.consistency, state.is_settled)

    @contextlib.contextmanager
    def update(
        self, before: Generation, manifest: Manifest, change: TripleChange
    ) -> Iterator[tuple[Generation, KeyCounts | None]]:
        """The next generation and the keys that changed. The models of the one before change when the block ends.

        Raises NeedsRebuild, with nothing changed, where that is the way to the next generation.
        """
        (base, stale), old = self._basis(before), before.models
        if old.asserted.removals > max(MIN_REMOVALS, SHARE_REMOVED * base.size):
            raise NeedsRebuild("size", "many triples have been removed, and this frees their memory")
        with old.asserted.indexes.transaction():
            facts = self._follow(old, base.stated, manifest, change)
            search = partial(find_model, self.search) if self.settings.runs("search") else None
            patched = patch_bounds(old.bounds, old.asserted, old.prover.dictionary, facts, self.settings, search)
            size = base.size + len(change.added) - len(change.removed)
            base = replace(base, generation=manifest.generation, size=size)
            saved, changed, gap_rows = save_change(base, old.asserted, facts, patched, self.folder.derived)
            same_theory = patched.bounds.theory is old.bounds.theory
            same_schema = same_theory and facts.asserted.schema is old.asserted.schema
            keeps_hierarchy = same_schema and not digest_of(old.bounds.theory).nominals
            ledger = before.ledger.following(saved, gap_rows, keeps_hierarchy, Outliving(facts, patched).overturned)
            for searched in patched.searches:
                _record(searched, ledger, facts.asserted)
            models = self._models(facts.asserted, patched.bounds, patched.revision.dictionary)
            following = self._generation(ledger, models, "consistent")
            yield following, None if changed is None or stale is None else changed.changed(stale, KeyCounts())

    def warm_up(self, generation: Generation) -> None:
        """Do now what the first write would have to."""
        with contextlib.suppress(NeedsRebuild):
            self._basis(generation)
            asserted, bounds = generation.models.asserted, generation.models.bounds
            AssertedFacts(asserted)
            for model in filter(None, (bounds.chase, bounds.combined, *bounds.uppers)):
                index_of(model, asserted.indexes)

    def _follow(self, old: Models, stated: ParquetTable, manifest: Manifest, change: TripleChange) -> FactChange:
        """While facts are set aside, only a change that cannot bear on which."""
        rest = old.asserted.input
        if not isinstance(rest, Rest):
            return follow(old.asserted, stated, manifest, change, self.folder.derived)
        quads, triples = without_facts(self.database, manifest, rest.clashes, self.folder.derived)
        facts = follow(old.asserted, stated, replace(manifest, quads=quads), change, self.folder.derived)
        predicates = {predicate for predicate, _, _ in (*facts.retracted, *facts.asserted_facts)} - {THING}
        if (
            (triples, manifest.quads.rows - quads.rows) != (rest.triples, rest.whole.rows - rest.quads.rows)
            or facts.asserted.schema.axioms != old.asserted.schema.axioms
            or not predicates.isdisjoint(bearing_on_clashes(old.bounds.theory))
        ):
            raise NeedsRebuild("consistency", "facts are set aside, and the change may bear on which")
        given = facts.asserted.input
        rest = replace(rest, terms=given.terms, spellings=given.spellings, quads=quads, whole=manifest.quads)
        return replace(facts, asserted=replace(facts.asserted, input=rest))

    def _basis(self, generation: Generation) -> Basis:
        """Raises NeedsRebuild if no write could be followed."""
        if generation.scheduler.own_consistency != "consistent":
            raise NeedsRebuild("consistency", "the knowledge base was not known to be consistent")
        models = generation.models
        check_followable(models.bounds)
        if generation.basis is None:
            generation.basis = save_again(generation.saved, models.asserted, models.bounds, self.folder.derived)
        return generation.basis

    def _generation(
        self, ledger: Ledger, models: Models | Callable[[], Models], consistency: Consistency, settled: bool = False
    ) -> Generation:
        generation = Generation(ledger, SharedModels(models), self.settings, consistency, settled)
        if isinstance(models, Models):
            generation.basis = Basis(generation.saved, KeyCounts())
        return generation

    def _saved(self, manifest: Manifest, models: Models, consistency: Consistency, progress: Progress) -> Generation:
        progress("saving the bounds", None)
        if models.bounds.gap.sizes and self.settings.runs("search"):
            self.search.pool.warm()
        saved = save_bounds(manifest.generation, models.asserted, models.bounds, self.folder.derived)
        edition = first_edition(self.database, saved, consistency == "inconsistent")
        ledger = Ledger(self.database, self.folder.derived, edition)
        if models.bounds.searched:
            _record(models.bounds.searched, ledger, models.asserted)
        return self._generation(ledger, models, consistency)

    def _with_more_set_aside(
        self, manifest: Manifest, models: Models, progress: Progress, keep_going: KeepGoing
    ) -> Models | None:
        """From inconsistent models, those without the facts of the clashes that they show."""
        known = clashes_of(models.asserted.input)
        # Where the search has a choice it takes the least id, which must not depend on the order of writes.
        ordered = in_order_of_text(self.database, manifest, self.folder.derived)
        if ordered is not manifest or models.asserted.database.is_distributed:
            models = replace(self, backend=Backend())._reason(ordered, known, progress)
        found = find_clashes(models, self.settings, progress, keep_going)
        if not all(clash.facts for clash in found) or facts_of(found) <= facts_of(known):
            return None
        return self._reason(manifest, (*known, *found), progress)

    def _reason(self, manifest: Manifest, clashes: tuple[Clash, ...], progress: Progress = no_progress) -> Models:
        """On all but the facts of the clashes."""
        progress("preparing the rules", None)
        database, derived = self.backend.database(self.folder.scratch, self.settings), self.folder.derived
        if clashes:
            quads, triples = without_facts(self.database, manifest, clashes, derived)
            asserted = open_asserted(database, replace(manifest, quads=quads), derived, self.folder.scratch)
            spellings, facts_aside = asserted.input.spellings, len(facts_of(clashes))
            rest = Rest(manifest.terms, spellings, quads, manifest.quads, clashes, facts_aside, triples)
            asserted = replace(asserted, input=rest)
        else:
            asserted = open_asserted(database, manifest, derived, self.folder.scratch)
        dictionary = asserted.dictionary()
        theory, facts = prepare(asserted.schema.axioms, dictionary, asserted.vocabulary)
        with counting_facts(database, progress) as on_stage:
            classify = partial(self.hermit.subclasses, dictionary=dictionary)
            search = partial(find_model, self.search, dictionary)
            bounds = make_bounds(theory, facts, self.settings, classify, search, on_stage)
        return self._models(asserted, bounds, dictionary)

    def _models(self, asserted: Asserted, bounds: Bounds, dictionary: Dictionary) -> Models:
        prover = self.backend.prover(bounds, dictionary, self.hermit, self.search, self.settings)
        return Models(asserted, bounds, prover, self.hermit, self.search)


def _record(searched: Searched, ledger: Ledger, asserted: Asserted) -> None:
    as_triples = asserted.vocabulary.as_triples
    ledger.record(FACTS, Verdicts("search", as_triples(searched.confirmed), as_triples(searched.refuted)), 0)
