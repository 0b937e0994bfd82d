"""From asserted quads to a generation: from nothing, from the generation before, or from what was saved."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from owlbound.answers import Consistency
from owlbound.bounds.incremental import patch_bounds
from owlbound.bounds.pipeline import Bounds, make_bounds
from owlbound.bounds.prepare import prepare
from owlbound.bounds.saving import save_bounds, save_patch
from owlbound.datalog.database import Database
from owlbound.datalog.dred import NeedsRebuild
from owlbound.gap.decider import Verdicts
from owlbound.gap.fragment import individuals_in
from owlbound.gap.hermit.client import HermitClient
from owlbound.gap.ledger import Ledger, first_edition, renumbered
from owlbound.gap.models import Models, SharedModels
from owlbound.gap.search.client import SearchClient
from owlbound.gap.search.first_model import find_model
from owlbound.generation import Generation
from owlbound.ontology.conjunctive import FACTS
from owlbound.runtime.backend import Backend
from owlbound.settings import Settings
from owlbound.sources.loading import Progress
from owlbound.store.asserted import Asserted, open_asserted
from owlbound.store.dictionary import Dictionary
from owlbound.store.edition import Edition, KeyCounts, State
from owlbound.store.folder import Folder
from owlbound.store.increments import follow
from owlbound.store.manifest import Manifest, TripleChange


def no_progress(doing: str, share: float | None) -> None:
    """Nobody is watching."""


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

    def build(self, manifest: Manifest, progress: Progress = no_progress) -> Generation:
        models = self._reason(manifest, progress)
        progress("saving the bounds", None)
        consistency = models.bounds.consistency
        saved = save_bounds(manifest.generation, models.asserted, models.bounds, self.folder.derived)
        edition = first_edition(self.database, saved, consistency == "inconsistent")
        generation = self._generation(edition, models, consistency)
        if searched := models.bounds.searched:
            as_triples = models.asserted.vocabulary.as_triples
            verdicts = Verdicts("search", as_triples(searched.confirmed), as_triples(searched.refuted))
            generation.ledger.record(FACTS, verdicts, 0)
        return generation

    def restore(self, manifest: Manifest, state: State) -> Generation:
        make_models = partial(self._reason, manifest)
        return self._generation(renumbered(state.edition), make_models, state.consistency, state.is_settled)

    @contextlib.contextmanager
    def update(
        self, before: Generation, manifest: Manifest, change: TripleChange
    ) -> Iterator[tuple[Generation, KeyCounts | None]]:
        """The next generation and the keys that changed. The models of the one before change when the block ends.

        Raises NeedsRebuild, with nothing changed, where that is the way to the next generation.
        """
        if (old := before.shared.if_made()) is None:
            raise NeedsRebuild("no-models", "the models have not been made since the start")
        if before.scheduler.own_consistency != "consistent":
            raise NeedsRebuild("consistency", "the knowledge base was not known to be consistent")
        with old.asserted.database.transaction():
            facts = follow(old.asserted, manifest, change, self.folder.derived)
            patched = patch_bounds(old.bounds, facts, self.settings.chase_depth)
            growth = len(change.added) - len(change.removed)
            saved, changed = save_patch(manifest.generation, before.saved, facts, patched, growth, self.folder.derived)
            has_nominals = any(any(individuals_in(each)) for each in patched.bounds.theory.statements)
            same_schema = facts.asserted.schema is old.asserted.schema and not has_nominals
            edition = first_edition(self.database, saved, False, before.ledger.publish() if same_schema else None)
            models = self._models(facts.asserted, patched.bounds, old.prover.dictionary)
            following = self._generation(edition, models, "consistent")
            if not (change.added and change.removed) and not patched.has_merged:
                following.ledger.take_over(before.ledger, holding=not change.removed)
            yield following, changed

    def _generation(
        self, edition: Edition, models: Models | Callable[[], Models], consistency: Consistency, settled: bool = False
    ) -> Generation:
        ledger = Ledger(self.database, self.folder.derived, edition)
        return Generation(ledger, SharedModels(models), self.settings, consistency, settled)

    def _reason(self, manifest: Manifest, progress: Progress = no_progress) -> Models:
        database = self.backend.database(self.folder.scratch, self.settings)
        asserted = open_asserted(database, manifest, self.folder.derived)
        dictionary = asserted.dictionary()
        theory, facts = prepare(asserted.schema.axioms, dictionary, asserted.vocabulary)
        progress("making the bounds", None)
        classify = partial(self.hermit.subclasses, dictionary=dictionary)
        bounds = make_bounds(theory, facts, self.settings, classify, partial(find_model, self.search, dictionary))
        return self._models(asserted, bounds, dictionary)

    def _models(self, asserted: Asserted, bounds: Bounds, dictionary: Dictionary) -> Models:
        prover = self.backend.prover(bounds, dictionary, self.hermit, self.search, self.settings)
        return Models(asserted, bounds, prover, self.hermit, self.search)
