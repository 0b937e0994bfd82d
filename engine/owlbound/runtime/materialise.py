"""From asserted quads to a generation: from nothing, from the generation before, or from what was saved."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

from owlbound.bounds.incremental import patch_bounds
from owlbound.bounds.pipeline import make_bounds
from owlbound.bounds.prepare import prepare
from owlbound.bounds.saving import save_bounds, save_patch
from owlbound.datalog.database import Database
from owlbound.datalog.dred import NeedsRebuild
from owlbound.gap.decider import Decider
from owlbound.gap.fragment import individuals_in
from owlbound.gap.hermit.client import HermitClient
from owlbound.gap.ledger import Ledger, first_edition, renumbered
from owlbound.gap.prover import FragmentProver
from owlbound.generation import Generation
from owlbound.runtime.backend import Backend
from owlbound.sources.loading import Progress
from owlbound.store.asserted import open_asserted
from owlbound.store.edition import KeyCounts, State
from owlbound.store.folder import Folder
from owlbound.store.increments import follow
from owlbound.store.manifest import Manifest, TripleChange


def no_progress(doing: str, share: float | None) -> None:
    """Nobody is watching."""


@dataclass(frozen=True)
class Materialiser:
    folder: Folder
    #: For work on files alone.
    database: Database
    hermit: HermitClient
    backend: Backend

    def build(self, manifest: Manifest, progress: Progress = no_progress) -> Generation:
        decider = self._reason(manifest, progress)
        progress("saving the bounds", None)
        bounds = decider.prover.bounds
        saved = save_bounds(manifest.generation, decider.asserted, bounds, self.folder.derived)
        edition = first_edition(self.database, saved, bounds.consistency == "inconsistent")
        return Generation(
            Ledger(self.database, self.folder.derived, edition), bounds.consistency, self.hermit.settings, decider
        )

    def restore(self, manifest: Manifest, state: State) -> Generation:
        ledger = Ledger(self.database, self.folder.derived, renumbered(state.edition))
        generation = Generation(ledger, state.consistency, self.hermit.settings, lambda: self._reason(manifest))
        generation.is_settled = state.is_settled
        return generation

    @contextlib.contextmanager
    def update(
        self, before: Generation, manifest: Manifest, triple_change: TripleChange
    ) -> Iterator[tuple[Generation, KeyCounts | None]]:
        """The next generation and the keys that changed. The models of the one before change when the block ends.

        Raises NeedsRebuild, with nothing changed, where that is the way to the next generation.
        """
        if (old := before.decider_if_made) is None or before.own_consistency != "consistent":
            raise NeedsRebuild
        file_store, settings = self.folder.derived, self.hermit.settings
        with old.asserted.database.transaction():
            fact_change = follow(old.asserted, manifest, triple_change, file_store)
            bounds_change = patch_bounds(old.prover.bounds, fact_change, settings.chase_depth)
            growth = len(triple_change.added) - len(triple_change.removed)
            saved, changed = save_patch(
                manifest.generation, before.saved, fact_change, bounds_change, growth, file_store
            )
            has_nominals = any(any(individuals_in(each)) for each in bounds_change.bounds.theory.statements)
            same_schema = fact_change.asserted.schema is old.asserted.schema and not has_nominals
            edition = first_edition(self.database, saved, False, before.ledger.edition() if same_schema else None)
            ledger = Ledger(self.database, file_store, edition)
            if not (triple_change.added and triple_change.removed) and not bounds_change.has_merged:
                ledger.take_over(before.ledger, holding=not triple_change.removed)
            decider = Decider(
                fact_change.asserted, FragmentProver(bounds_change.bounds, old.prover.dictionary, self.hermit)
            )
            yield Generation(ledger, "consistent", settings, decider), changed

    def _reason(self, manifest: Manifest, progress: Progress = no_progress) -> Decider:
        settings = self.hermit.settings
        asserted = open_asserted(self.backend.database(self.folder.scratch, settings), manifest, self.folder.derived)
        dictionary = asserted.dictionary()
        theory, facts = prepare(asserted.schema.axioms, dictionary, asserted.vocabulary)
        progress("making the bounds", None)
        bounds = make_bounds(theory, facts, settings, lambda theory: self.hermit.subclasses(theory, dictionary))
        return Decider(asserted, self.backend.prover(bounds, dictionary, self.hermit))
