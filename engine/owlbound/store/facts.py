"""From asserted triples to facts, and from facts back to triples."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from owlbound import terms
from owlbound.datalog.database import Database
from owlbound.datalog.dialect import one_of
from owlbound.datalog.rules import EQUAL, Fact
from owlbound.ids import BLANKS, LITERALS
from owlbound.ontology.predicates import (
    CLASS,
    DATA_PROPERTY,
    HELPER,
    KIND_OF_P,
    NOTHING,
    OBJECT_PROPERTY,
    SCRATCH,
    TERM_OF_P,
    THING,
    kind_of,
    term_of,
)
from owlbound.store.dictionary import Dictionary
from owlbound.terms import OWL, RDFS

NAMED_INDIVIDUAL = f"<{OWL}NamedIndividual>"
RESOURCE = f"<{RDFS}Resource>"
#: Answers can hold these terms though the input has not got them.
BUILT_IN = (
    terms.TYPE,
    terms.THING,
    terms.NOTHING,
    terms.SAME_AS,
    NAMED_INDIVIDUAL,
    RESOURCE,
    f"<{RDFS}subClassOf>",
    f"<{RDFS}subPropertyOf>",
    f"<{OWL}equivalentClass>",
    f"<{OWL}equivalentProperty>",
    f"<{RDFS}domain>",
    f"<{RDFS}range>",
    terms.DIFFERENT_FROM,
    f"<{OWL}topObjectProperty>",
    f"<{OWL}topDataProperty>",
    f"<{OWL}bottomObjectProperty>",
    f"<{OWL}bottomDataProperty>",
)

#: Conditions on a fact (p, s, o): that its predicate is one of the user's, and that it is one of the normal form's.
USERS_PREDICATE = f"(p < {SCRATCH} AND {KIND_OF_P} <> {HELPER})"
NORMAL_PREDICATE = f"p < {SCRATCH}"
ASKABLE_PREDICATE = f"({USERS_PREDICATE} OR p = {THING})"


def is_users(predicate: int) -> bool:
    """`USERS_PREDICATE` in Python."""
    return predicate < SCRATCH and kind_of(predicate) != HELPER


@dataclass(frozen=True)
class Vocabulary:
    """The ids of the built-in terms that facts are spelled with."""

    type: int
    thing: int
    nothing: int
    same_as: int
    named_individual: int
    resource: int

    @classmethod
    def of(cls, database: Database) -> "Vocabulary":
        ids = Dictionary(database).known(BUILT_IN[:6])
        return cls(*(ids[term] for term in BUILT_IN[:6]))

    @property
    def class_column(self) -> str:
        """An expression on a triple: its class, or 0 if its predicate is not rdf:type."""
        return f"CASE WHEN p = {self.type} AND o < {BLANKS} THEN o ELSE 0 END"

    def count_rows_by_key(self, rows: Iterable[tuple[int, ...]]) -> Counter[tuple[int, int]]:
        """`count_by_key` in Python, for rows that start with a triple."""
        return Counter((row[1], row[2] if row[1] == self.type and row[2] < BLANKS else 0) for row in rows)

    def count_by_key(self, triples: str) -> str:
        return f"SELECT p, {self.class_column}, count(*) FROM {triples} GROUP BY ALL"

    def asserted_facts(self, assertions: str = "assertions") -> str:
        """A query for a table of assertions as facts, with owl:Thing for each individual in it. Some repeat."""
        return f"{self._as_facts(by_value(assertions))} UNION ALL {self._things(assertions)}"

    def distinct_facts(self, assertions: str) -> str:
        """The same, each once. Only the few that could repeat are compared."""
        may_repeat = f"o IN (SELECT id FROM ({respelled_literals('spellings')}) r)"
        respelled = by_value(f"(SELECT s, p, o FROM {assertions} WHERE {may_repeat})")
        others = f"SELECT s, p, o FROM {assertions} WHERE NOT {may_repeat}"
        triples = f"{others} UNION ALL SELECT DISTINCT s, p, o FROM ({respelled}) r"
        return f"{self._as_facts(triples)} UNION ALL {self._things(assertions)}"

    def _as_facts(self, triples: str) -> str:
        typed = f"p = {self.type}"
        predicate = (
            f"CASE WHEN {typed} AND o = {self.nothing} THEN {NOTHING} WHEN {typed} THEN 4 * o + {CLASS} "
            f"WHEN p = {self.same_as} THEN {EQUAL} "
            f"WHEN o >= {LITERALS} THEN 4 * p + {DATA_PROPERTY} ELSE 4 * p + {OBJECT_PROPERTY} END"
        )
        says_nothing = f"o >= {BLANKS} OR o IN ({self.thing}, {self.named_individual}, {self.resource})"
        return (
            f"SELECT {predicate} AS p, s, CASE WHEN {typed} THEN 0 ELSE o END AS o "
            f"FROM ({triples}) t WHERE NOT ({typed} AND ({says_nothing}))"
        )

    def _things(self, assertions: str) -> str:
        objects = f"SELECT o FROM {assertions} WHERE o < {LITERALS} AND p <> {self.type}"
        return f"SELECT DISTINCT {THING}, s, 0 FROM (SELECT s FROM {assertions} UNION ALL {objects}) t"

    def triples(self, facts: str) -> str:
        """A query for (s, p, o): those facts of a table that the user can ask for, and each individual as itself.

        Classes come apart from properties, so that the facts of a model give long runs of each key.
        """
        return (
            f"SELECT s, {self.type}::BIGINT AS p, CASE WHEN p = {THING} THEN {self.thing} ELSE {TERM_OF_P} END AS o "
            f"FROM {facts} f WHERE o = 0 AND {ASKABLE_PREDICATE} "
            f"UNION ALL SELECT s, CASE WHEN p = {EQUAL} THEN {self.same_as} ELSE {TERM_OF_P} END, o "
            f"FROM {facts} f WHERE o <> 0 AND ({USERS_PREDICATE} OR p = {EQUAL}) "
            f"UNION ALL SELECT s, {self.same_as}, s FROM {facts} f WHERE p = {THING} "
            f"UNION ALL SELECT o, {self.same_as}, s FROM {facts} f WHERE p = {EQUAL}"
        )

    def triples_of(self, facts: Iterable[Fact]) -> Iterator[tuple[int, int, int]]:
        """`triples` in Python, for facts that are no equalities."""
        for predicate, subject, value in facts:
            if predicate == THING:
                yield from ((subject, self.type, self.thing), (subject, self.same_as, subject))
            elif is_users(predicate):
                yield (subject, term_of(predicate), value) if value else (subject, self.type, term_of(predicate))

    def stated(self, others: str, assertions: str) -> str:
        """A query for the triples that no fact stands for, by value: those of a query, and some of the assertions."""
        not_facts = one_of("o", [self.named_individual, self.resource, self.nothing])
        declared = f"FROM {assertions} WHERE p = {self.type} AND ({not_facts} OR o >= {BLANKS})"
        return f"SELECT DISTINCT * FROM ({by_value(f'({others} UNION ALL {declared})')})"

    def key_of(self, predicate: int) -> tuple[int, int]:
        """The predicate and the class, or 0, of the triples for a fact's predicate."""
        if predicate in (EQUAL, THING):
            return (self.same_as, 0) if predicate == EQUAL else (self.type, self.thing)
        return (self.type, term_of(predicate)) if kind_of(predicate) == CLASS else (term_of(predicate), 0)

    def as_triples(self, facts: Iterable[Fact]) -> list[tuple[int, int, int]]:
        keys = ((subject, *self.key_of(predicate), value) for predicate, subject, value in facts)
        return [(subject, predicate, of_class or value) for subject, predicate, of_class, value in keys]

    def under_all_names(self, triples: str, names: str, also: str = "") -> str:
        """Write triples on representatives out for all equal names. `names` has (term, representative) for these."""
        return (
            f"SELECT coalesce(a.term, t.s) AS s, t.p, coalesce(b.term, t.o) AS o {also} FROM ({triples}) t "
            f"LEFT JOIN {names} a ON t.s = a.representative "
            f"LEFT JOIN {names} b ON CASE WHEN t.p <> {self.type} THEN t.o END = b.representative"
        )

    def on_representatives(self, triples: str, names: str) -> str:
        return (
            f"SELECT coalesce(a.representative, t.s) AS s, t.p, coalesce(b.representative, t.o) AS o "
            f"FROM ({triples}) t LEFT JOIN {names} a ON t.s = a.term "
            f"LEFT JOIN {names} b ON CASE WHEN t.p <> {self.type} THEN t.o END = b.term"
        )


def by_value(triples: str, spellings: str = "spellings") -> str:
    """A query for the triples of a table, with each literal as the id of its value."""
    respelled = f"SELECT id, canonical FROM {spellings} WHERE id <> canonical"
    return f"SELECT s, p, coalesce(canonical, o) AS o FROM {triples} LEFT JOIN ({respelled}) ON o = id"


def respelled_literals(spellings: str) -> str:
    """A query for (id, canonical) of each literal that shares its value with another."""
    twice = f"SELECT canonical FROM {spellings} WHERE id <> canonical"
    return f"SELECT id, canonical FROM {spellings} WHERE canonical IN ({twice})"


def as_spelled(triples: str, quads: str, spellings: str, columns: str = "s, p, spelled AS o, 0 AS g") -> str:
    """The way back from `by_value`, with the literal in the column `spelled`.

    A triple that is not asserted gets the spelling that its subject was given, or else its property, or else any.
    """
    uses = f"(SELECT s, p, canonical AS o, id FROM {quads} JOIN ({respelled_literals(spellings)}) ON o = id)"
    joined = " ".join(
        f"LEFT JOIN (SELECT {key}, min(id) AS {name} FROM {uses} GROUP BY ALL) USING ({key})"
        for name, key in (("own", "s, p, o"), ("of_subject", "s, o"), ("of_property", "p, o"))
    )
    spelled = "coalesce(own, of_subject, of_property, o) AS spelled"
    return f"SELECT {columns} FROM (SELECT t.*, {spelled} FROM ({triples}) t {joined})"
