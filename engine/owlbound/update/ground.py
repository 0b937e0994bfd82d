"""Short updates of INSERT DATA and DELETE DATA alone. They read nothing and soon end, so they need no worker."""

from dataclasses import dataclass

from owlbound.store.manifest import QuadChange
from owlbound.update.draft import NetChange
from owlbound.update.messages import DraftedChange, Update
from owlbound.update.operations import Data
from owlbound.update.parser import parse_update

#: The server cannot stop its own parser, and with prefixes the terms can grow as the square of the text.
MAX_CHARACTERS = 16_000


@dataclass(frozen=True)
class GroundUpdate:
    operations: tuple[Data, ...]

    def drafted(self, earlier: QuadChange, max_rows: int) -> DraftedChange:
        net = NetChange(earlier, max_rows)
        for operation in self.operations:
            net.remove(operation.removed)
            net.add(operation.added)
        return DraftedChange(net.change)


def parse_ground(update: Update, max_depth: int) -> GroundUpdate | None:
    """None if the update is one for the worker."""
    if len(update.text) > MAX_CHARACTERS or "DATA" not in update.text.upper():
        return None
    try:
        operations = parse_update(update.text, update.base_iri, max_depth)
    except RecursionError:
        return None
    data = tuple(each for each in operations if isinstance(each, Data))
    return GroundUpdate(data) if len(data) == len(operations) else None
