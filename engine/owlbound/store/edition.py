"""What a generation has on disk, as much as a query needs to know of it. Tables of triples have ids (s, p, o)."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeAlias

from owlbound.answers import Consistency
from owlbound.errors import Notice
from owlbound.ontology.axioms import Schema
from owlbound.store.facts import Vocabulary
from owlbound.store.files import FileRef, ParquetTable
from owlbound.store.small_files import Row, layout_of
from owlbound.terms import TYPE, Term

TRIPLE = layout_of("spo")
GAP_ROW = layout_of([*TRIPLE, "fact_s", "fact_o"])

#: A predicate and, if that is rdf:type, a class. In a pattern's key, None stands for any.
Key: TypeAlias = tuple[Term | None, Term | None]


class KeyCounts(dict[Key, int]):
    """Triples counted by key. The keys with None in them are there too, so a pattern needs one look-up."""

    def count(self, key: Key, number: int) -> None:
        for each in {key, (key[0], None), (None, None)} if number else ():
            self[each] = self.get(each, 0) + number

    def changed(self, gained: "KeyCounts", lost: "KeyCounts") -> "KeyCounts":
        counts = (
            (key, self.get(key, 0) + gained.get(key, 0) - lost.get(key, 0)) for key in self.keys() | gained.keys()
        )
        return KeyCounts({key: number for key, number in counts if number})

    @property
    def total(self) -> int:
        return self.get((None, None), 0)


def key_of(predicate: Term | None, target: Term | None) -> Key:
    return predicate, target if predicate == TYPE else None


@dataclass(frozen=True)
class Input:
    """The asserted quads, and the text of every id."""

    terms: ParquetTable
    spellings: ParquetTable
    quads: ParquetTable


@dataclass(frozen=True)
class SavedModel:
    """A model with witnesses: the certain triples, renamed to its representatives, and these further ones."""

    extra: ParquetTable
    counts: KeyCounts
    #: (term, representative), if it merges any terms of the input.
    names: ParquetTable | None
    #: It merges terms that the lower bound keeps apart, so it may differ from that on any predicate.
    merges_more: bool


@dataclass(frozen=True)
class SavedStage:
    name: str
    seconds: float
    certain: KeyCounts
    gap: KeyCounts | None


@dataclass(frozen=True)
class Taint:
    """What the omissions could bear on."""

    #: By class or property: why its upper bound may lack true facts.
    by_term: Mapping[Term, Notice] = field(default_factory=dict)
    everything: Notice | None = None
    #: Why consistency cannot be proved.
    consistency: Notice | None = None
    #: Why some class may have more members.
    classes: Notice | None = None
    #: Why more may follow about classes and properties.
    schema: Notice | None = None

    @property
    def anything(self) -> Notice | None:
        return self.everything or self.consistency or next(iter(self.by_term.values()), None)


@dataclass(frozen=True)
class SavedModels:
    """The models that patterns with unnamed things are matched in."""

    #: Its matches are certain; those of `combined` after filtration; and every true match is in each of `uppers`.
    sound: SavedModel
    combined: SavedModel | None
    combined_is_exact: bool
    uppers: tuple[SavedModel, ...]


@dataclass(frozen=True)
class SpecialKeys:
    """The keys whose patterns cannot simply be looked up among the certain and the open triples."""

    #: Keys that would take too many rows under all names. `certain` has the folded on representatives only, and
    #: `gap` lacks the unlisted.
    folded: KeyCounts
    unlisted: KeyCounts
    #: Keys with a value that the input spells in more than one way.
    respelled: KeyCounts
    #: Keys that may hold of an individual of which nothing is asserted.
    universal: KeyCounts
    #: Data properties that may have a value which no literal of the input spells.
    promised: frozenset[Term]


@dataclass(frozen=True)
class SavedBounds:
    """A generation's bounds on disk. Literals go by value, and a triple is there under all names of its terms."""

    generation: int
    input: Input
    #: How many different triples are asserted.
    size: int
    vocabulary: Vocabulary
    #: Without its axioms.
    schema: Schema
    #: The ids of the predicates and classes.
    ids: Mapping[Term, int]
    #: The default graph of the lower store, before any verdict: the facts, and the other asserted triples.
    certain: ParquetTable
    counts: KeyCounts
    stated: ParquetTable
    stated_counts: KeyCounts
    #: With the columns (fact_s, fact_o) too: the representatives, on which a verdict is given.
    gap: ParquetTable
    #: (term, representative) for the terms that are certainly equal.
    names: ParquetTable | None
    special: SpecialKeys
    models: SavedModels
    taint: Taint
    stages: tuple[SavedStage, ...]
    warnings: tuple[Notice, ...]


class GapRows(NamedTuple):
    """What a write has made of a table of the gap."""

    before: ParquetTable
    lost: Collection[Row]
    gained: Collection[Row]


@dataclass(frozen=True)
class Stores:
    """The folders of the pyoxigraph stores. One folder may serve as several."""

    generation: int
    asserted: FileRef
    lower: FileRef
    upper: FileRef

    @property
    def folders(self) -> tuple[FileRef, ...]:
        return self.asserted, self.lower, self.upper


@dataclass(frozen=True)
class Answered:
    """What the jobs have found for one question."""

    rows: ParquetTable
    #: Why there may be more, for a question about the schema.
    reason: Notice | None = None


@dataclass(frozen=True)
class Edition:
    """A generation with the verdicts so far. It never changes."""

    #: Grows with every edition of every generation.
    number: int
    saved: SavedBounds
    inconsistent: bool
    #: The triples of the gap that are still open, and those that have been confirmed.
    open: ParquetTable
    open_counts: KeyCounts
    confirmed: ParquetTable = field(default_factory=ParquetTable)
    confirmed_counts: KeyCounts = field(default_factory=KeyCounts)
    #: The named hierarchies, as far as they are known and not asserted.
    hierarchy: ParquetTable = field(default_factory=ParquetTable)
    hierarchy_counts: KeyCounts = field(default_factory=KeyCounts)
    #: By the key of the question.
    answered: Mapping[str, Answered] = field(default_factory=dict)
    #: The latest stores, and the keys on which they lag behind this edition.
    stores: Stores | None = None
    stale: KeyCounts = field(default_factory=KeyCounts)

    @property
    def store_paths(self) -> list[Path]:
        return [folder.path for folder in self.stores.folders] if self.stores else []

    @property
    def learned(self) -> tuple[tuple[ParquetTable, KeyCounts], ...]:
        """The tables that verdicts change, each with its counts."""
        confirmed, hierarchy = (self.confirmed, self.confirmed_counts), (self.hierarchy, self.hierarchy_counts)
        return confirmed, hierarchy, (self.open, self.open_counts)


@dataclass(frozen=True)
class State:
    """All that a restart takes over."""

    edition: Edition
    consistency: Consistency
    is_settled: bool
    #: The last edition that got stores of its own.
    built: Edition | None
