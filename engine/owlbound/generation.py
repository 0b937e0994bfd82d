"""One state of the knowledge base."""

from owlbound.answers import Consistency
from owlbound.bounds.saving import Basis
from owlbound.gap.ledger import Ledger
from owlbound.gap.models import Models, SharedModels
from owlbound.gap.scheduler import Scheduler
from owlbound.settings import Settings


class Generation:
    """One state of the asserted quads: its saved bounds, its verdicts, its models, and the work on its gap.

    None of its parts refers back to it. A cycle would leave its files on the disk until the collector runs.
    """

    def __init__(
        self, ledger: Ledger, shared: SharedModels, settings: Settings, consistency: Consistency, is_settled: bool
    ) -> None:
        self.ledger = ledger
        self.saved = ledger.publish().saved
        self.number = self.saved.generation
        self.settings = settings
        self.shared = shared
        self.scheduler = Scheduler(ledger, shared, settings, consistency, is_settled)
        #: What the next write changes. After a restart it is made with the models.
        self.basis: Basis | None = None
        #: The generation that a write has made of this one. `History` sets it, once.
        self.next: Generation | None = None

    @property
    def models(self) -> Models:
        return self.shared.get()

    def close(self) -> None:
        """From now on nothing that is found in its models counts."""
        self.shared.closed.set()
        self.scheduler.stop()
        self.ledger.close()

    def wait_until_unused(self, hurry: bool) -> None:
        self.shared.wait_until_unused(hurry)
        self.scheduler.join()
