"""Deciding targets on the fragment that tracking cuts out for them."""

import contextlib
import threading
from collections.abc import Iterator, Sequence

from owlbound.bounds.pipeline import Bounds
from owlbound.gap.extraction import tracked_fragment
from owlbound.gap.fragment import Fragment, Target
from owlbound.gap.hermit.client import Effort, HermitClient
from owlbound.gap.hermit.messages import Decided, Satisfiable
from owlbound.gap.tracking import Tracked, Tracker
from owlbound.ontology.builder import Builder
from owlbound.settings import Settings
from owlbound.store.dictionary import Dictionary


class FragmentProver:
    """The tester of targets against one set of bounds. `_lock` guards the making of the tracker, which jobs share."""

    def __init__(self, bounds: Bounds, dictionary: Dictionary, hermit: HermitClient, settings: Settings) -> None:
        self.bounds = bounds
        self.dictionary = dictionary
        self.hermit = hermit
        self.settings = settings
        self._tracker: Tracker | None = None
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def tracking(self, goals: Builder, targets: Sequence[Target]) -> Iterator[Tracked]:
        with self._lock:
            self._tracker = self._tracker or Tracker(self.bounds, self.settings.runs("pruning"))
        tracked = self._tracker.track(goals, targets)
        try:
            yield tracked
        finally:
            tracked.marks.drop()

    def fragment(self, goals: Builder, targets: Sequence[Target]) -> Fragment:
        with self.tracking(goals, targets) as tracked:
            return tracked_fragment(self.bounds, self.dictionary, goals, tracked)

    def consistency(self, effort: Effort) -> Satisfiable:
        fragment = self.fragment(Builder(self.bounds.theory.normal.next_helper), [])
        return self.hermit.consistency(fragment, effort)

    def test_targets(
        self, goals: Builder, targets: Sequence[Target], effort: Effort
    ) -> Iterator[Decided | Satisfiable]:
        fragment = self.fragment(goals, targets)
        # Cutting the fragment decides nothing, but its time is worth a line among the stages.
        yield Decided("pruning" if self.settings.runs("pruning") else "tracking")
        yield from self.hermit.test_fragment(fragment, targets, effort)

    def drop_tracking(self) -> None:
        if self._tracker:
            self._tracker.drop()
        self.bounds.drop_plain()

    def drop(self) -> None:
        self.drop_tracking()
        self.bounds.drop()
