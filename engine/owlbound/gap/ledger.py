"""The verdicts of one generation, and the editions that publish them."""

import itertools
import threading
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import duckdb

from owlbound.datalog.database import Database
from owlbound.datalog.dialect import constants
from owlbound.errors import Notice
from owlbound.gap import standing
from owlbound.gap.decider import Verdicts
from owlbound.gap.schema import SchemaAnswer
from owlbound.ontology.conjunctive import FACTS, HIERARCHIES, ConjunctiveQuery, IdTuple, SchemaQuestion
from owlbound.store.edition import Answered, Edition, GapRows, KeyCounts, SavedBounds
from owlbound.store.files import FileStore, ParquetTable
from owlbound.store.small_files import layout_of

_edition_numbers = itertools.count(1)


def renumbered(edition: Edition) -> Edition:
    return replace(edition, number=next(_edition_numbers))


def first_edition(database: Database, saved: SavedBounds, inconsistent: bool) -> Edition:
    """With no verdicts."""
    return renumbered(Edition(0, saved, inconsistent, saved.gap, standing.count_table(database, saved, saved.gap)))


def _with_hierarchy(edition: Edition, earlier: Edition) -> Edition:
    answered = {each.key: earlier.answered[each.key] for each in HIERARCHIES if each.key in earlier.answered}
    return replace(edition, hierarchy=earlier.hierarchy, hierarchy_counts=earlier.hierarchy_counts, answered=answered)


def _table_of(edition: Edition, question: ConjunctiveQuery) -> ParquetTable:
    answered = edition.answered.get(question.key)
    return answered.rows if answered else ParquetTable()


@dataclass
class _Unpublished:
    """What the table of a question's verdicts is to gain and to lose."""

    new: dict[IdTuple, bool] = field(default_factory=dict)
    #: The table to start from, if not that of the edition, and the verdicts in it that no longer hold.
    start: ParquetTable | None = None
    overturned: Mapping[IdTuple, bool] = field(default_factory=dict)
    #: For facts: the edition that has `start`, if it is known how the gap has changed since.
    since: standing.Since | None = None


class Ledger:
    """The verdicts on one generation's gap tuples.

    Any thread may use it. `_lock` guards the verdicts and `_publishing` the edition; take `_publishing` first.
    """

    def __init__(self, database: Database, file_store: FileStore, start: Edition) -> None:
        self._database = database
        self._saved = start.saved
        self._file_store = file_store
        self._verdicts: dict[ConjunctiveQuery, dict[IdTuple, bool]] = {}
        #: Why a tuple was left open, and how long a test was allowed.
        self._given_up: dict[ConjunctiveQuery, dict[IdTuple, tuple[Notice, float]]] = {}
        self._unpublished: dict[ConjunctiveQuery, _Unpublished] = {}
        self._lock = threading.Lock()
        self._publishing = threading.Lock()
        self._is_closed = False
        self._edition = start

    def close(self) -> None:
        """Take no more verdicts: the models that they come from are about to change."""
        with self._publishing, self._lock:
            self._is_closed = True

    def following(
        self,
        saved: SavedBounds,
        gap_rows: GapRows | None,
        keeps_hierarchy: bool,
        overturned: Callable[[ConjunctiveQuery, Mapping[IdTuple, bool]], Collection[IdTuple]],
    ) -> "Ledger":
        """That of the next generation, which is consistent. It has those of the verdicts that still hold."""
        self._known(FACTS)
        with self._publishing, self._lock:
            found = {question: dict(verdicts) for question, verdicts in self._verdicts.items() if verdicts}
            changes = {question: replace(each, new=dict(each.new)) for question, each in self._unpublished.items()}
            edition = self._edition
        # After a restart, a write starts from a gap that has been saved anew.
        gap_rows = gap_rows if gap_rows and gap_rows.before == self._saved.gap else None
        counts = self._counts_after(saved, gap_rows)
        first = renumbered(Edition(0, saved, False, saved.gap, counts))
        ledger = Ledger(self._database, self._file_store, _with_hierarchy(first, edition) if keeps_hierarchy else first)
        ledger._gap_counts = counts
        for question, verdicts in found.items():
            change, since = changes.get(question, _Unpublished()), None
            if question == FACTS and gap_rows and not change.start:
                since = standing.since(edition, gap_rows, verdicts, unpublished=change.new)
            lost = {each: verdicts.pop(each) for each in overturned(question, verdicts)}
            if verdicts:
                ledger._verdicts[question] = verdicts
                ledger._unpublished[question] = _Unpublished(
                    {each: holds for each, holds in change.new.items() if each not in lost},
                    change.start or _table_of(edition, question),
                    {**change.overturned, **{each: holds for each, holds in lost.items() if each not in change.new}},
                    since,
                )
        return ledger

    @cached_property
    def _gap_counts(self) -> KeyCounts:
        return self._counts(self._saved.gap)

    def _counts_after(self, saved: SavedBounds, change: GapRows | None) -> KeyCounts:
        if change is None:
            return standing.count_table(self._database, saved, saved.gap)
        return self._gap_counts.changed(*(standing.count_rows(saved, each) for each in (change.gained, change.lost)))

    def merge(self, theirs: Edition) -> None:
        """Add the verdicts of another process on the same generation. None of ours is lost."""
        with self._publishing:
            ours = self._edition
            answered = {**ours.answered, **theirs.answered}
            merged = replace(theirs, inconsistent=ours.inconsistent or theirs.inconsistent)
            hierarchies = {each.key for each in HIERARCHIES}
            if not hierarchies & ours.answered.keys() < hierarchies & theirs.answered.keys():
                answered = {key: each for key, each in answered.items() if key not in hierarchies}
                answered |= {key: each for key, each in ours.answered.items() if key in hierarchies}
                merged = replace(merged, hierarchy=ours.hierarchy, hierarchy_counts=ours.hierarchy_counts)
            self._install(replace(merged, answered=answered))
            with self._lock:
                questions = list(self._verdicts)
            for question in questions:
                found = self._verdicts_in(theirs, question)
                with self._lock:
                    self._verdicts[question] |= found
                    self._unpublished.pop(question, None)
                    if own := {each: holds for each, holds in self._verdicts[question].items() if each not in found}:
                        self._unpublished[question] = _Unpublished(own, _table_of(theirs, question))

    def record(self, question: ConjunctiveQuery, verdicts: Verdicts, seconds: float) -> None:
        known = self._known(question)
        with self._lock:
            if self._is_closed:
                return
            found = dict.fromkeys(verdicts.refuted, False) | dict.fromkeys(verdicts.confirmed, True)
            if new := {each: holds for each, holds in found.items() if each not in known}:
                known |= new
                self._unpublished.setdefault(question, _Unpublished()).new |= new
            if verdicts.reason:
                self._given_up.setdefault(question, {}).update(
                    dict.fromkeys(verdicts.undecided, (verdicts.reason, seconds))
                )

    def look_up(self, question: ConjunctiveQuery, solution: IdTuple, seconds: float) -> bool | Notice | None:
        """The verdict; or why there is none, if it has had at least this long."""
        verdict = self._known(question).get(solution)
        reason, allowed = self._given_up.get(question, {}).get(solution, (None, 0.0))
        return reason if verdict is None and allowed >= seconds else verdict

    def untried(self, question: ConjunctiveQuery, solutions: Collection[IdTuple], seconds: float) -> list[IdTuple]:
        return [solution for solution in solutions if self.look_up(question, solution, seconds) is None]

    def open_facts(self) -> list[IdTuple]:
        table = self.publish().open
        query = f"SELECT DISTINCT fact_s, p, fact_o FROM {table.sql} ORDER BY p, 3, 1"
        return self._database.rows(query) if table.rows else []

    def schema_answer(self, question: SchemaQuestion) -> Answered | None:
        return self._edition.answered.get(question.key)

    def record_schema(self, question: SchemaQuestion, answer: SchemaAnswer) -> None:
        rows = self._file_store.save(self._database, "schema", constants("spo", answer.triples))
        with self._publishing:
            edition = self._edition
            if question.key in edition.answered or self._is_closed:
                return
            if question in HIERARCHIES:
                further = f"FROM {rows.sql} ANTI JOIN {self._saved.stated.sql} USING (s, p, o)"
                hierarchy = edition.hierarchy + self._file_store.save(self._database, "hierarchy", further)
                edition = replace(edition, hierarchy=hierarchy, hierarchy_counts=self._counts(hierarchy))
            self._install(replace(edition, answered={**edition.answered, question.key: Answered(rows, answer.reason)}))

    def record_inconsistency(self) -> None:
        with self._publishing:
            if not self._is_closed:
                self._install(replace(self._edition, inconsistent=True))

    def publish(self) -> Edition:
        """Write any new verdicts, and return the edition that has them."""
        with self._publishing:
            if self._unpublished:
                with self._lock:
                    changes, self._unpublished = self._unpublished, {}
                edition = self._edition
                try:
                    for question, change in changes.items():
                        edition = self._with_verdicts(edition, question, change)
                    self._install(edition)
                except BaseException as error:
                    with self._lock:
                        for question, change in changes.items():
                            change.new |= self._unpublished.get(question, _Unpublished()).new
                        self._unpublished |= changes
                    # On a full disk the tuples stay open, until a later call finds room.
                    if not isinstance(error, OSError | duckdb.IOException):
                        raise
            return self._edition

    def _known(self, question: ConjunctiveQuery) -> dict[IdTuple, bool]:
        """After a restart, the verdicts are first in their file alone."""
        while question not in self._verdicts:
            found = self._verdicts_in(edition := self._edition, question)
            with self._lock:
                if edition is self._edition:
                    self._verdicts.setdefault(question, found)
        return self._verdicts[question]

    def _verdicts_in(self, edition: Edition, question: ConjunctiveQuery) -> dict[IdTuple, bool]:
        table = _table_of(edition, question)
        rows = self._database.rows(f"FROM {table.sql}") if table.rows else []
        return {tuple(solution): bool(holds) for *solution, holds in rows}

    def _install(self, edition: Edition) -> None:
        self._edition = renumbered(edition)

    def _with_verdicts(self, edition: Edition, question: ConjunctiveQuery, change: _Unpublished) -> Edition:
        database, file_store = self._database, self._file_store
        again = {each for each, holds in change.overturned.items() if change.new.get(each) == holds}
        new, lost = (
            {each: holds for each, holds in some.items() if each not in again}
            for some in (change.new, change.overturned)
        )
        more, fewer = ([(*solution, int(holds)) for solution, holds in some.items()] for some in (new, lost))
        layout = layout_of([*(f"c{number}" for number in range(len(question.answers))), "holds"])
        table = change.start or _table_of(edition, question)
        table = file_store.patch_rows(database, table, "verdicts", layout, more, fewer)
        edition = replace(edition, answered={**edition.answered, question.key: Answered(table)})
        if question != FACTS:
            return edition
        since = change.since if change.start else standing.Since(edition, {}, {})
        followed = since and standing.followed(database, file_store, edition, since, lost, new)
        return followed or standing.made_anew(database, file_store, edition, table)

    def _counts(self, triples: ParquetTable) -> KeyCounts:
        return standing.count_table(self._database, self._saved, triples)
