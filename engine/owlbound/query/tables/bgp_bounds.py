"""The bounds of a whole basic graph pattern, as the join of its parts."""

from collections.abc import Sequence

from owlbound.errors import Notice
from owlbound.ids import END, SEED
from owlbound.ontology import axioms as owl
from owlbound.ontology.conjunctive import UNNAMED, IdSlot, QueryAtom, is_existential
from owlbound.ontology.signature import signature
from owlbound.query.tables.coverage import Coverage, schema_question
from owlbound.query.tables.joins import Joins, Rows
from owlbound.query.tables.parts import Different, Existential, Joined, ModelAtoms, Part, Schema, StoredAtom, connected
from owlbound.query.tables.patterns import ParsedBgp, TextPattern, is_column
from owlbound.query.tables.views import Views
from owlbound.terms import DIFFERENT_FROM, Term

STRANGERS = Notice("unknown-individuals", "The pattern relates individuals that are not in the input.")


class BgpBounds:
    """The lower and upper bound of a basic graph pattern, as tables.

    `lower` and `upper` have a column for each of `columns`. A row counts n times, and once where n is 0.
    """

    #: In SQL, an existential slot. No term has this id.
    UNNAMED = "0"

    def __init__(self, bgp: ParsedBgp, coverage: Coverage, views: Views, joins: Joins, counting: bool = True) -> None:
        self._coverage, self._views, self._joins = coverage, views, joins
        asks = list(bgp.asks)
        self._reasons = [bgp.unbounded, *map(coverage.unbounded, asks)]
        slots = dict.fromkeys(slot for ask in asks for slot in ask if isinstance(slot, str))
        self._slots: dict[Term, IdSlot] = dict(views.ids([slot for slot in slots if not is_column(slot)]))
        for number, column in enumerate(filter(is_column, slots)):
            self._slots[column] = f"{UNNAMED if column in bgp.existential else 'a'}{number}"
        #: The name in SQL of each column of the pattern that is not existential.
        self.columns = {
            slot[1:]: str(self._slots[slot]) for slot in slots if is_column(slot) and slot not in bgp.existential
        }
        groups = connected(asks, bgp.existential.intersection)
        hidden = [group for group in groups if not bgp.existential.isdisjoint(group[0])]
        plain = [ask for group in groups if group not in hidden for ask in group]
        listed = [ask for ask in plain if coverage.is_listed(ask)]
        parts: list[Part] = [
            Joined(joins, [self._single(ask, []) for ask in group], self.columns.values())
            for group in connected(listed, lambda ask: [str(slot) for slot in ask if is_column(slot)])
        ]
        if hidden or len(listed) < len(plain):
            guards = self._guards(parts, [ask for ask in asks if ask not in listed])
            parts += [self._single(ask, guards) for ask in plain if ask not in listed]
            parts += [self._existential(group, guards, counting) for group in hidden]
        self.whole = parts[0] if len(parts) == 1 and listed else Joined(joins, parts, self.columns.values())
        self.lower, self.upper = self.whole.lower, self.whole.upper

    @property
    def unbounded(self) -> Notice | None:
        return next(filter(None, self._reasons), None)

    def sql_of(self, slot: Term | owl.Expression) -> str:
        """The column or the id that stands for a slot of the pattern."""
        found = self._slots[slot] if isinstance(slot, str) else None
        return self.UNNAMED if found is None or is_existential(found) else str(found)

    def _guards(self, parts: Sequence[Part], asks: Sequence[TextPattern]) -> list[Rows]:
        """For each variable of the asks, the values that the listed atoms leave it."""
        wanted = {self._slots[slot] for ask in asks for slot in ask if isinstance(slot, str)}
        return [
            self._joins.join([part.upper], [name]) for part in parts for name in part.upper.columns if name in wanted
        ]

    def _existential(self, asks: Sequence[TextPattern], guards: Sequence[Rows], counting: bool) -> Part:
        atoms = self._atoms(asks)
        answers = {name for atom in atoms for name in atom.variables if not is_existential(name)}
        guards = [guard for guard in guards if guard.columns[0] in answers]
        is_plain = all(map(self._coverage.is_listed, asks)) and self._coverage.has_no_witnesses(
            [ask.key for ask in asks]
        )
        if not is_plain and not counting:
            return ModelAtoms(self._views, self._joins, atoms, guards)
        as_named = {slot: f"h{name}" for slot, name in self._slots.items() if is_existential(name)}
        named = Joined(self._joins, [self._single(ask, guards, as_named) for ask in asks], answers, guards)
        return (
            named if is_plain else Existential(self._joins, ModelAtoms(self._views, self._joins, atoms, guards), named)
        )

    def _single(self, ask: TextPattern, guards: Sequence[Rows], renamed: dict[Term, str] | None = None) -> Part:
        [atom] = self._atoms([ask], renamed)
        if question := schema_question(ask):
            return Schema(self._views, self._joins, atom, question)
        if self._coverage.is_listed(ask):
            return StoredAtom(self._views, self._joins, atom)
        part = (Different if ask.predicate == DIFFERENT_FROM else ModelAtoms)(self._views, self._joins, [atom], guards)
        self._reasons.append(part.unbounded)
        return part

    def _atoms(self, asks: Sequence[TextPattern], renamed: dict[Term, str] | None = None) -> list[QueryAtom]:
        """One individual that the input lacks is like the seed, of which nothing is asserted either."""
        strangers = {iri for ask in asks for iri in self._coverage.strangers(ask)}
        in_expressions = {iri for ask in asks for each in ask.expressions for iri in signature(each).individuals}
        if len(strangers) > 1 or strangers & in_expressions:
            self._reasons.append(STRANGERS)
            strangers = set()
        slots = self._slots | (renamed or {})
        atoms = []
        for ask in asks:
            seeds = dict.fromkeys(strangers.intersection(self._coverage.strangers(ask)), SEED)
            subject, target = (seeds.get(slot) or slots[slot] if isinstance(slot, str) else slot for slot in ask[::2])
            predicate = slots[ask.predicate]
            if schema_question(ask):
                subject, target = (
                    END + ask.expressions.index(slot) if isinstance(slot, owl.Expression) else slot
                    for slot in (subject, target)
                )
            elif self._coverage.has_unspelled_value(ask) and not is_column(ask.predicate):
                predicate = self._views.vocabulary.type
                target = owl.Value(owl.Property(ask.predicate, data=True), str(ask.object))
            elif ask.key[1]:
                target = slots[ask.key[1]]
            assert not isinstance(subject, owl.Expression)
            atoms.append(QueryAtom(subject, predicate, target))
        return atoms
