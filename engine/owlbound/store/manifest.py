"""The asserted quads of one generation, which are the source of truth, and changes to them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from owlbound.datalog.database import Database
from owlbound.errors import Notice
from owlbound.ids import BLANKS, IRIS, LITERALS
from owlbound.store.files import ParquetTable
from owlbound.store.small_files import Layout, layout_of
from owlbound.terms import Term

#: The graph is None for the default graph.
Quad: TypeAlias = tuple[Term, Term, Term, Term | None]
Triple: TypeAlias = tuple[int, int, int]

KINDS = (0, BLANKS, LITERALS)
QUAD_ROW: Layout = {**layout_of("spog"), "source": "INTEGER"}
QUAD = ", ".join(QUAD_ROW)
#: Past this many triples, a change is not worth following through the models.
MAX_TRACED = 20_000


@dataclass(frozen=True)
class Source:
    """A document that brought quads. Two with one digest are the same."""

    name: str
    iri: str
    digest: str


WRITES = Source("a write", "", "")


@dataclass(frozen=True)
class Manifest:
    """The asserted quads of one generation: the source of truth, from which all else is derived.

    `terms` has (id, text). `quads` has (s, p, o, g, source), where g is 0 in the default graph. Rows may repeat.
    """

    generation: int
    terms: ParquetTable
    quads: ParquetTable
    #: The greatest id of an IRI, a blank node and a literal so far. No id is given twice.
    last_ids: tuple[int, ...]
    sources: tuple[Source, ...]
    prefixes: Mapping[str, str]
    notices: tuple[Notice, ...]
    #: By path, for each file that has been read: its size, the time of its last change, and its digest.
    files: Mapping[str, tuple[int, int, str]] = field(default_factory=dict)


@dataclass(frozen=True)
class QuadChange:
    """Graphs are cleared first, then quads removed, then quads added. Terms are spelled as pyoxigraph writes them.

    A blank node is the one that has its label now. Any other label makes a new one, which gets a label of ours
    unless it begins with KEPT_BLANK.
    """

    removed: Collection[Quad] = ()
    added: Collection[Quad] = ()
    cleared: Collection[Term | None] = ()

    @property
    def size(self) -> int:
        return len(self.removed) + len(self.added) + len(self.cleared)


@dataclass(frozen=True)
class TripleChange:
    """What a change did to the union of the graphs."""

    removed: Sequence[Triple]
    added: Sequence[Triple]
    #: The terms that it brought.
    new_terms: Mapping[int, Term]
    #: Those, and others of the triples as far as they are at hand.
    texts: Mapping[int, Term]


def last_ids(
    database: Database, terms: str, least: Sequence[int] = (IRIS - 1, BLANKS - 1, LITERALS - 1)
) -> tuple[int, ...]:
    found = dict(database.rows(f"SELECT id - id % {BLANKS}, max(id) FROM {terms} GROUP BY ALL"))
    return tuple(max(found.get(kind, 0), before) for kind, before in zip(KINDS, least, strict=True))
