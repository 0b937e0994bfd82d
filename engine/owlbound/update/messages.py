"""The writes that can be asked for, and what comes of one."""

from dataclasses import dataclass, field
from pathlib import Path

from owlbound.errors import Notice, OwlboundError
from owlbound.settings import Settings
from owlbound.store.edition import Input, Stores
from owlbound.store.manifest import QuadChange
from owlbound.terms import Term


@dataclass(frozen=True)
class Update:
    """A request in SPARQL Update, with the graphs that the protocol names for its patterns."""

    text: str
    base_iri: str | None = None
    default_graphs: tuple[str, ...] = ()
    named_graphs: tuple[str, ...] = ()


@dataclass(frozen=True)
class Upload:
    """A document to add to a graph, or to put in its place. None is the default graph."""

    graph: Term | None
    content: bytes
    content_type: str
    base_iri: str
    replaces: bool = False


@dataclass(frozen=True)
class Drop:
    graph: Term | None


class NeedsOwnGroup(OwlboundError):
    """The write cannot be drafted until those before it are stored."""


@dataclass(frozen=True)
class Task:
    write: Update | Upload | Drop
    input: Input
    #: None unless they are current.
    stores: Stores | None
    settings: Settings
    #: The worker may make this folder, and its caller deletes it.
    scratch: Path
    #: The object and data properties, of which an uploaded annotation must not make a fact.
    properties: frozenset[Term] = frozenset()
    #: What the writes before it in its group come to. `input`, `stores` and `properties` do not have that yet.
    earlier: QuadChange = field(default_factory=QuadChange)


@dataclass(frozen=True)
class DraftedChange:
    """The `QuadChange` that a request and those before it in its group come to."""

    change: QuadChange
    existed: bool = True
    created: bool = False
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class Written:
    generation: int
    #: Whether the graph of an Upload or a Drop was there before, and whether it has come to be.
    existed: bool
    created: bool
    warnings: tuple[Notice, ...]
