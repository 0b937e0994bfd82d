"""The verdicts of one generation, and the editions that publish them."""

import itertools
import threading
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import duckdb

from owlbound.datalog.database import Database
from owlbound.datalog.dialect import constants
from owlbound.errors import Notice
from owlbound.gap.decider import Verdicts
from owlbound.gap.schema import SchemaAnswer
from owlbound.ontology.conjunctive import FACTS, HIERARCHIES, ConjunctiveQuery, IdTuple, SchemaQuestion
from owlbound.store.edition import Answered, Edition, KeyCounts, SavedBounds
from owlbound.store.files import FileStore, ParquetTable

_edition_numbers = itertools.count(1)


def renumbered(edition: Edition) -> Edition:
    return replace(edition, number=next(_edition_numbers))


def first_edition(
    database: Database, saved: SavedBounds, inconsistent: bool, schema_from: Edition | None = None
) -> Edition:
    """With no verdicts, but with what an earlier edition knows of the hierarchies, if that still holds."""
    edition = Edition(0, saved, inconsistent, saved.gap, _counts(database, saved, saved.gap))
    if schema_from:
        answered = {
            each.key: schema_from.answered[each.key] for each in HIERARCHIES if each.key in schema_from.answered
        }
        edition = replace(
            edition, hierarchy=schema_from.hierarchy, hierarchy_counts=schema_from.hierarchy_counts, answered=answered
        )
    return renumbered(edition)


def _counts(database: Database, saved: SavedBounds, triples: ParquetTable) -> KeyCounts:
    counts = KeyCounts()
    if triples.rows:
        texts = {id_: term for term, id_ in saved.ids.items()}
        for predicate, target, number in database.rows(saved.vocabulary.count_by_key(triples.sql)):
            counts.count((texts[predicate], texts.get(target)), number)
    return counts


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
        self._unpublished: set[ConjunctiveQuery] = set()
        self._lock = threading.Lock()
        self._publishing = threading.Lock()
        self._is_closed = False
        self._edition = start

    def close(self) -> None:
        """Take no more verdicts: the models that they come from are about to change."""
        with self._publishing, self._lock:
            self._is_closed = True

    def take_over(
        self, before: "Ledger", outliving: Callable[[ConjunctiveQuery, Mapping[IdTuple, bool]], Mapping[IdTuple, bool]]
    ) -> None:
        """Keep those verdicts of the generation before that still hold."""
        before._known(FACTS)
        with before._lock:
            found = {question: dict(verdicts) for question, verdicts in before._verdicts.items() if verdicts}
        for question, verdicts in found.items():
            if kept := outliving(question, verdicts):
                with self._lock:
                    self._verdicts.setdefault(question, {}).update(kept)
                    self._unpublished.add(question)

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
                    if len(self._verdicts[question]) > len(found):
                        self._unpublished.add(question)

    def record(self, question: ConjunctiveQuery, verdicts: Verdicts, seconds: float) -> None:
        known = self._known(question)
        with self._lock:
            if self._is_closed:
                return
            known |= dict.fromkeys(verdicts.refuted, False) | dict.fromkeys(verdicts.confirmed, True)
            if verdicts.confirmed or verdicts.refuted:
                self._unpublished.add(question)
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
        return self._database.rows(f"SELECT DISTINCT fact_s, p, fact_o FROM {self.publish().open.sql} ORDER BY p, 3, 1")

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
                    changed = {question: list(self._verdicts[question].items()) for question in self._unpublished}
                    self._unpublished.clear()
                edition = self._edition
                try:
                    for question, verdicts in changed.items():
                        edition = self._with_verdicts(edition, question, verdicts)
                    self._install(edition)
                except (OSError, duckdb.IOException):
                    # On a full disk the tuples stay open, until a later call finds room.
                    with self._lock:
                        self._unpublished.update(changed)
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
        answered = edition.answered.get(question.key)
        rows = self._database.rows(f"FROM {answered.rows.sql}") if answered else []
        return {tuple(solution): bool(holds) for *solution, holds in rows}

    def _install(self, edition: Edition) -> None:
        self._edition = renumbered(edition)

    def _with_verdicts(
        self, edition: Edition, question: ConjunctiveQuery, verdicts: list[tuple[IdTuple, bool]]
    ) -> Edition:
        columns = [*(f"c{number}" for number in range(len(question.answers))), "holds"]
        table = constants(columns, [(*solution, int(holds)) for solution, holds in verdicts])
        rows = self._file_store.save(self._database, "verdicts", table)
        edition = replace(edition, answered={**edition.answered, question.key: Answered(rows)})
        if question != FACTS:
            return edition
        gap, same = self._saved.gap.sql, "fact_s = c0 AND p = c1 AND fact_o = c2"
        holding = f"SELECT s, p, o FROM {gap} SEMI JOIN (FROM {rows.sql} WHERE holds = 1) ON {same}"
        confirmed = self._file_store.save(self._database, "confirmed", holding)
        left = self._file_store.save(self._database, "open", f"FROM {gap} ANTI JOIN {rows.sql} ON {same}")
        return replace(
            edition,
            confirmed=confirmed,
            confirmed_counts=self._counts(confirmed),
            open=left,
            open_counts=self._counts(left),
        )

    def _counts(self, triples: ParquetTable) -> KeyCounts:
        return _counts(self._database, self._saved, triples)
