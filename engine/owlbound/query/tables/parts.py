"""The parts of a basic graph pattern. Each has its own bounds, and knows what must be decided to close them."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from typing import Protocol, TypeVar

from owlbound.errors import Notice
from owlbound.ids import END, LITERALS, WITNESSES
from owlbound.ontology import axioms as owl
from owlbound.ontology.conjunctive import (
    FACTS,
    ConjunctiveQuery,
    IdSlot,
    OpenWork,
    QueryAtom,
    SchemaQuestion,
    is_existential,
)
from owlbound.query.tables.filtration import branches
from owlbound.query.tables.joins import Joins, Rows
from owlbound.query.tables.views import Views
from owlbound.store.edition import SavedModel

MAX_PAIRS = 1_000_000
TOO_MANY_PAIRS = Notice("too-many-pairs", f"owl:differentFrom would have to be decided for over {MAX_PAIRS} pairs")

Item = TypeVar("Item")


class Part(Protocol):
    """No row repeats. Its n is the number of its matches on named terms, which may be 0."""

    lower: Rows
    upper: Rows

    def leave(self, wanted: Sequence[Rows], work: OpenWork) -> None:
        """Add what is open about the rows that join with the wanted ones."""


def connected(items: Iterable[Item], links: Callable[[Item], Collection[str]]) -> list[list[Item]]:
    groups: list[tuple[set[str], list[Item]]] = []
    for item in items:
        touching = [group for group in groups if not group[0].isdisjoint(links(item))]
        groups = [group for group in groups if group[0].isdisjoint(links(item))]
        members = [member for _, others in touching for member in others]
        groups.append((set(links(item)).union(*(names for names, _ in touching)), [*members, item]))
    return [members for _, members in groups]


class StoredAtom:
    """An atom whose matches are all among the certain and the open triples."""

    def __init__(self, views: Views, joins: Joins, atom: QueryAtom) -> None:
        self.views, self.joins, self.atom = views, joins, atom
        self.lower = views.certain(atom)
        self.upper = views.possible(atom) if views.key(atom) in views.edition.open_counts else self.lower

    def leave(self, wanted: Sequence[Rows], work: OpenWork) -> None:
        if self.upper is not self.lower:
            columns = ("fact_s", "p", "fact_o")
            facts = self.joins.join([self.views.open_facts(self.atom), *wanted], columns)
            work.add(FACTS, self.joins.read(facts, columns))


class Joined:
    def __init__(self, joins: Joins, parts: Sequence[Part], keep: Collection[str], guards: Sequence[Rows] = ()) -> None:
        self.parts = parts
        self.upper = self.lower = joins.join([*(part.upper for part in parts), *guards], keep, counting=True)
        if self.upper.size and any(part.lower is not part.upper for part in parts):
            self.lower = joins.join([*(part.lower for part in parts), *guards], keep, counting=True)
        self._keeps_all = all(name in keep for part in parts for name in part.upper.columns)

    def leave(self, wanted: Sequence[Rows], work: OpenWork) -> None:
        if self.lower is not self.upper:
            for part in self.parts:
                others = [self.upper] if self._keeps_all else [other.upper for other in self.parts if other is not part]
                part.leave([*wanted, *others], work)


class Schema:
    """An atom about the schema, which a job answers whole."""

    def __init__(self, views: Views, joins: Joins, atom: QueryAtom, question: SchemaQuestion) -> None:
        self.lower = views.certain(atom)
        if answered := views.edition.answered.get(question.key):
            found = views.select(question.in_answer(atom), answered.rows.sql, answered.rows.rows)
            found = _below(END, found, atom.variables)
            self.lower = joins.union(joins.join([self.lower], atom.variables), found)
        self.upper = self.lower

    def leave(self, wanted: Sequence[Rows], work: OpenWork) -> None:
        """The question was noted when the pattern was read."""


class ModelAtoms:
    """Atoms that are matched in the models, and whose open tuples a job decides one by one."""

    def __init__(self, views: Views, joins: Joins, atoms: Sequence[QueryAtom], guards: Sequence[Rows]) -> None:
        self.views, self.joins, self.atoms = views, joins, atoms
        variables = dict.fromkeys(name for atom in atoms for name in atom.variables)
        self.answers = tuple(name for name in variables if not is_existential(name))
        self.guards = [guard for guard in guards if set(guard.columns) <= set(self.answers)]
        renamed: dict[str, IdSlot] = {name: f"{name[0]}{number}" for number, name in enumerate(variables)}
        self.question = ConjunctiveQuery(tuple(atom.replacing(renamed) for atom in atoms))
        self.unbounded: Notice | None = None
        self.lower, self.upper = self._with_verdicts(*self.bounds())

    def bounds(self) -> tuple[Rows, Rows]:
        saved = self.views.saved
        lower = self._in_model(saved.models.sound, upper=False)
        has_expression = any(isinstance(atom.object, owl.Expression) for atom in self.atoms)
        if saved.models.sound in saved.models.uppers and not has_expression:
            return lower, lower
        if saved.models.combined_is_exact and (filtered := self._filtered([])):
            return filtered, filtered
        known: list[Rows] = []
        for model in saved.models.uppers:
            known = [self._in_model(model, upper=True, within=known)]
            if known[0].size == lower.size:
                return lower, lower
        if filtered := self._filtered(known):
            lower = self.joins.union(lower, filtered)
        return lower, known[0]

    def leave(self, wanted: Sequence[Rows], work: OpenWork) -> None:
        if self.lower is not self.upper:
            rows = self.joins.join([self.joins.without(self.upper, self.lower), *wanted], self.answers)
            work.add(self.question, self.joins.read(rows, self.answers))

    def _in_model(self, model: SavedModel, upper: bool, within: Sequence[Rows] = ()) -> Rows:
        matches = [self.views.in_model(atom, model, upper) for atom in self.atoms]
        return self.joins.join([*matches, *self.guards, *within], self.answers)

    def _filtered(self, within: Sequence[Rows]) -> Rows | None:
        combined, same_as = self.views.saved.models.combined, self.views.vocabulary.same_as
        is_plain = all(
            isinstance(predicate, int) and predicate != same_as and not isinstance(target, owl.Expression)
            for _, predicate, target in self.atoms
        )
        if not combined or not is_plain or not (cases := branches(self.atoms, same_as)):
            return None
        found = self.joins.given(self.answers, [])
        for atoms, named in cases:
            matches = [_below(WITNESSES, self.views.in_model(atom, combined, upper=False), named) for atom in atoms]
            found = self.joins.union(found, self.joins.join([*matches, *self.guards, *within], self.answers))
        return found

    def _with_verdicts(self, lower: Rows, upper: Rows) -> tuple[Rows, Rows]:
        answered = self.views.edition.answered.get(self.question.key)
        if answered and lower.size < upper.size:
            columns = "".join(f"c{number} AS {name}, " for number, name in enumerate(self.answers))
            confirmed, refuted = (
                Rows(
                    f"(SELECT {columns} 1 AS n FROM {answered.rows.sql} WHERE holds = {holds})",
                    self.answers,
                    upper.size,
                )
                for holds in (1, 0)
            )
            lower = self.joins.union(lower, self.joins.join([confirmed, upper], self.answers))
            upper = self.joins.union(self.joins.without(upper, refuted), lower)
        return lower, lower if lower.size == upper.size else upper


class Different(ModelAtoms):
    """No model bounds what must be different, so every pair of individuals is open."""

    def bounds(self) -> tuple[Rows, Rows]:
        views, joins, vocabulary = self.views, self.joins, self.views.vocabulary
        subject, predicate, target = atom = self.atoms[0]
        assert not isinstance(target, owl.Expression)
        stated = [
            joins.join([views.certain(each), *self.guards], self.answers)
            for each in (atom, QueryAtom(target, predicate, subject))
        ]
        lower = joins.union(*stated)
        # A literal differs from no individual, and a term without an id has been reported.
        if not all(isinstance(slot, str) or 0 < slot < LITERALS for slot in (subject, target)):
            return lower, lower
        sides = [
            joins.join([views.certain(QueryAtom(name, vocabulary.type, vocabulary.thing)), *self.guards], [name])
            for name in self.answers
        ]
        if len(sides) == 2 and sides[0].size * sides[1].size > MAX_PAIRS:
            self.unbounded = TOO_MANY_PAIRS
            return lower, lower
        upper = joins.without(
            joins.join(sides, self.answers), views.certain(QueryAtom(subject, vocabulary.same_as, target))
        )
        return lower, joins.union(upper, lower)


class Existential:
    """Atoms that existential variables connect. A row appears once if it holds only through something unnamed."""

    def __init__(self, joins: Joins, asked: ModelAtoms, named: Joined) -> None:
        self.asked, self.named = asked, named
        self.upper = self.lower = joins.weighted(joins.union(asked.lower, named.lower), named.lower)
        if asked.lower is not asked.upper or named.lower is not named.upper:
            self.upper = joins.weighted(joins.union(asked.upper, named.lower), named.upper)

    def leave(self, wanted: Sequence[Rows], work: OpenWork) -> None:
        self.asked.leave(wanted, work)
        self.named.leave(wanted, work)


def _below(limit: int, rows: Rows, named: Collection[str]) -> Rows:
    conditions = [f"{name} < {limit}" for name in rows.columns if name in named]
    return replace(rows, sql=f"(FROM {rows.sql} WHERE {' AND '.join(conditions)})") if conditions else rows
