"""Collects normal statements, and makes the helper classes that join them."""

from collections.abc import Callable, Hashable, Iterable, Mapping

from owlbound.datalog.rules import Fact
from owlbound.ids import LITERALS, SEED
from owlbound.ontology.axioms import Stated
from owlbound.ontology.predicates import ANY, FIRST_FREE_HELPER, NOTHING, THING, Role, helper
from owlbound.ontology.statements import HasValue, Implies, IsIndividual, Propagates, SafeRule, Statement


class Builder:
    """A growing set of normal statements and facts.

    Every helper is a new name for something, so adding them entails nothing new about the user's names.
    """

    def __init__(self, next_helper: int = FIRST_FREE_HELPER, earlier: Mapping[Hashable, int] | None = None) -> None:
        """With the `helpers` of an earlier builder, what both have in common comes out the same."""
        self.next_helper = next_helper
        #: Each statement with the axiom that first needed it.
        self.statements: dict[Statement, Stated | None] = {}
        self.facts: dict[Fact, None] = {}
        #: Helpers that stand for a set of literals.
        self.value_sets: dict[int, tuple[int, ...]] = {}
        #: Rules that recognise the matches of cyclic queries.
        self.queries: list[SafeRule] = []
        self.origin: Stated | None = None
        #: Each by what it stands for.
        self.helpers: dict[Hashable, int] = {}
        self._earlier = earlier or {}
        self._unnamed: tuple[Stated | None, Hashable] = (None, None)

    def fresh(self) -> int:
        """It is known by the axiom, or by the helper that was last made for that in this way."""
        origin, last = self._unnamed
        key = ("after", last) if origin is self.origin else ("for", self.origin and self.origin.axiom)
        while key in self.helpers:
            key = ("after", self.helpers[key])
        self.helpers[key] = predicate = self._numbered(key)
        self._unnamed = self.origin, predicate
        return predicate

    def shared(self, key: Hashable, define: Callable[[int], object]) -> int:
        """The helper for a key, defined on first use."""
        if key not in self.helpers:
            predicate = self._numbered(key)
            define(predicate)
            self.helpers[key] = predicate
        return self.helpers[key]

    def _numbered(self, key: Hashable) -> int:
        if key in self._earlier:
            return self._earlier[key]
        self.next_helper += 1
        return helper(self.next_helper - 1)

    def add(self, statement: Statement) -> None:
        self.statements.setdefault(statement, self.origin)

    def add_fact(self, predicate: int, subject: int, value: int = 0) -> None:
        self.facts[predicate, subject, value] = None

    def implies(self, body: Iterable[int], heads: Iterable[int]) -> None:
        conditions = sorted(set(body) - {THING, ANY}) or [THING]
        choices = tuple(head for head in dict.fromkeys(heads) if head != NOTHING)
        if NOTHING not in conditions and set(choices).isdisjoint([THING, *conditions]):
            if len(conditions) > 2:
                conditions = [self.all_of(conditions[:-1]), conditions[-1]]
            self.add(Implies(tuple(conditions), choices))

    def all_of(self, classes: Iterable[int]) -> int:
        """A class that holds wherever all of these do."""
        first, *others = sorted(set(classes) - {THING, ANY}) or [THING]
        for other in others:
            pair = (first, other)
            first = self.shared(("and", pair), lambda both, pair=pair: self.implies(pair, [both]))  # type: ignore[misc]
        return first

    def any_of(self, classes: tuple[int, ...]) -> int:
        """A class that holds wherever one of these does."""

        def define(union: int) -> None:
            for each in classes:
                self.implies([each], [union])

        return self.shared(("or", classes), define)

    def some(self, role: Role, filler: int) -> int:
        """A class that holds of whatever has a value of the role in the filler."""
        filler = ANY if filler == THING else filler
        return self.shared(("some", role, filler), lambda head: self.add(Propagates(role, filler, head)))

    def marker(self, *terms: int) -> int:
        """A class that holds of these individuals, or of these literals. It keeps constants out of rule bodies."""

        def define(predicate: int) -> None:
            for term in terms:
                self.add_fact(predicate, term)
            if terms and terms[0] >= LITERALS:
                self.value_sets[predicate] = terms

        return self.shared(("marker", terms), define)

    def only(self, individual: int) -> int:
        """A class that can hold of this individual alone."""
        return self.shared(("only", individual), lambda body: self.is_individual(body, individual))

    def is_individual(self, body: int, individual: int) -> None:
        self.add(IsIndividual(body, individual, self.marker(individual)))

    def hub(self) -> Role:
        """A role from everything to one individual. There and back again is the universal role, at linear cost."""
        return Role(self.shared("hub", lambda predicate: self.add(HasValue(THING, Role(predicate), SEED))))
