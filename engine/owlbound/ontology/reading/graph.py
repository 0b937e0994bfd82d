"""The schema triples, indexed, with a record of those that have been read."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from owlbound.ontology.reading.vocabulary import FIRST, LIST, MISSPELT_NILS, NIL, REST
from owlbound.terms import TYPE, Term, Triple

_LIST_TYPES = frozenset({LIST})


class UnreadableError(Exception):
    """Some triples spell no axiom. The reason has a `{}` for each term, to be filled in with the user's prefixes."""

    def __init__(self, code: str, reason: str, *terms: Term) -> None:
        super().__init__(code, reason, *terms)
        self.code = code
        self.reason = reason
        self.terms = terms


def malformed(reason: str, *terms: Term) -> UnreadableError:
    return UnreadableError("malformed-axiom", reason, *terms)


def unsupported(reason: str, *terms: Term) -> UnreadableError:
    return UnreadableError("unsupported-axiom", reason, *terms)


class Graph:
    """Only the `take` methods count as reading, so what is never taken can be reported."""

    def __init__(self, triples: Iterable[Triple]) -> None:
        self.triples = sorted(set(triples))
        self.taken: set[Triple] = set()
        self._about: dict[Term, dict[Term, list[Term]]] = {}
        self._pairs: dict[Term, list[tuple[Term, Term]]] = {}
        self._instances: dict[Term, list[Term]] = {}
        for s, p, o in self.triples:
            self._about.setdefault(s, {}).setdefault(p, []).append(o)
            self._pairs.setdefault(p, []).append((s, o))
            if p == TYPE:
                self._instances.setdefault(o, []).append(s)

    def about(self, subject: Term) -> Mapping[Term, Sequence[Term]]:
        """The objects of a subject, by predicate."""
        return self._about.get(subject, {})

    def objects(self, subject: Term, predicate: Term) -> Sequence[Term]:
        return self.about(subject).get(predicate, ())

    def pairs(self, *predicates: Term) -> Iterator[tuple[Term, Term]]:
        """The subjects and objects of the triples with any of these predicates."""
        for predicate in predicates:
            yield from self._pairs.get(predicate, ())

    def instances(self, *types: Term) -> set[Term]:
        return {subject for type_ in types for subject in self._instances.get(type_, ())}

    def cells(self, head: Term) -> Iterator[Term]:
        """The cells of a list, however broken it is."""
        seen = {NIL}
        waiting = [head]
        while waiting:
            cell = waiting.pop()
            if cell not in seen and (FIRST in self.about(cell) or REST in self.about(cell)):
                seen.add(cell)
                yield cell
                waiting.extend(self.objects(cell, REST))

    def members(self, head: Term) -> list[Term]:
        """The members of a list, however broken it is."""
        return [member for cell in self.cells(head) for member in self.objects(cell, FIRST)]

    def take_all(self, subject: Term, predicate: Term) -> Sequence[Term]:
        objects = self.objects(subject, predicate)
        self.taken.update((subject, predicate, o) for o in objects)
        return objects

    def take(self, subject: Term, predicate: Term) -> Term:
        """The one object that there must be."""
        objects = self.take_all(subject, predicate)
        if len(objects) != 1:
            raise malformed("{} is given more than once" if objects else "{} is missing", predicate)
        return objects[0]

    def take_types(self, subject: Term, types: frozenset[Term]) -> list[Term]:
        """Those of the types that the subject has."""
        found = [type_ for type_ in self.objects(subject, TYPE) if type_ in types]
        self.taken.update((subject, TYPE, type_) for type_ in found)
        return found

    def take_list(self, head: Term) -> list[Term]:
        """The members of a well-formed list: https://www.w3.org/TR/owl2-mapping-to-rdf/#Parsing_of_Expressions"""
        members: dict[Term, Term] = {}
        cell = head
        while cell != NIL and cell not in MISSPELT_NILS:
            if cell in members:
                raise malformed("a list runs in a circle")
            if FIRST not in self.about(cell) and REST not in self.about(cell):
                raise malformed("a list does not end in rdf:nil" if members else "a list is missing")
            members[cell] = self.take(cell, FIRST)
            self.take_types(cell, _LIST_TYPES)
            cell = self.take(cell, REST)
        return list(members.values())
