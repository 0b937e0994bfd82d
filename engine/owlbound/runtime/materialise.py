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
from owlbound.gap.hermit.client import Hermit
from owlbound.gap.ledger import Ledger, first_edition, renumbered
from owlbound.gap.prover import Prover
from owlbound.generation import Generation
from owlbound.runtime.backend import Backend
from owlbound.sources.loading import Progress
from owlbound.store.asserted import open_asserted
from owlbound.store.edition import Census, State
from owlbound.store.folder import Folder
from owlbound.store.increments import follow
from owlbound.store.manifest import Delta, Holdings


def no_progress(doing: str, share: float | None) -> None:
    """Nobody is watching."""


@dataclass(frozen=True)
class Deriver:
    folder: Folder
    #: For work on files alone.
    database: Database
    hermit: Hermit
    backend: Backend

    def built(self, holdings: Holdings, progress: Progress = no_progress) -> Generation:
        decider = self._reason(holdings, progress)
        progress("saving the bounds", None)
        bounds = decider.prover.bounds
        layout = save_bounds(holdings.generation, decider.asserted, bounds, self.folder.derived)
        edition = first_edition(self.database, layout, bounds.consistency == "inconsistent")
        return Generation(
            Ledger(self.database, self.folder.derived, edition), bounds.consistency, self.hermit.settings, decider
        )

    def restored(self, holdings: Holdings, state: State) -> Generation:
        ledger = Ledger(self.database, self.folder.derived, renumbered(state.edition))
        generation = Generation(ledger, state.consistency, self.hermit.settings, lambda: self._reason(holdings))
        generation.is_settled = state.is_settled
        return generation

    @contextlib.contextmanager
    def patched(
        self, before: Generation, holdings: Holdings, delta: Delta
    ) -> Iterator[tuple[Generation, Census | None]]:
        """The next generation and the keys that changed. The models of the one before change when the block ends.

        Raises NeedsRebuild, with nothing changed, where that is the way to the next generation.
        """
        if (old := before.decider_if_made) is None or before.own_consistency != "consistent":
            raise NeedsRebuild
        shelf, settings = self.folder.derived, self.hermit.settings
        with old.asserted.database.transaction():
            increment = follow(old.asserted, holdings, delta, shelf)
            patched = patch_bounds(old.prover.bounds, increment, settings.chase_depth)
            growth = len(delta.added) - len(delta.removed)
            layout, changed = save_patch(holdings.generation, before.layout, increment, patched, growth, shelf)
            has_nominals = any(any(individuals_in(each)) for each in patched.bounds.theory.statements)
            same_schema = increment.asserted.schema is old.asserted.schema and not has_nominals
            edition = first_edition(self.database, layout, False, before.ledger.edition() if same_schema else None)
            ledger = Ledger(self.database, shelf, edition)
            if not (delta.added and delta.removed) and not patched.has_merged:
                ledger.take_over(before.ledger, holding=not delta.removed)
            decider = Decider(increment.asserted, Prover(patched.bounds, old.prover.dictionary, self.hermit))
            yield Generation(ledger, "consistent", settings, decider), changed

    def _reason(self, holdings: Holdings, progress: Progress = no_progress) -> Decider:
        settings = self.hermit.settings
        asserted = open_asserted(self.backend.database(self.folder.scratch, settings), holdings, self.folder.derived)
        dictionary = asserted.dictionary()
        theory, facts = prepare(asserted.schema.axioms, dictionary, asserted.vocabulary)
        progress("making the bounds", None)
        bounds = make_bounds(theory, facts, settings, lambda theory: self.hermit.subclasses(theory, dictionary))
        return Decider(asserted, self.backend.prover(bounds, dictionary, self.hermit))
