"""Following a change of the asserted triples into the schema and the table of assertions."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from owlbound.datalog.dialect import constants, one_of
from owlbound.datalog.dred import NeedsRebuild
from owlbound.datalog.rules import EQUAL, Fact
from owlbound.ids import LITERALS
from owlbound.ontology.predicates import (
    CLASS,
    DATA_PROPERTY,
    NOTHING,
    OBJECT_PROPERTY,
    THING,
    is_data,
    named,
)
from owlbound.ontology.reading import vocabulary as v
from owlbound.store.asserted import Asserted
from owlbound.store.assertions import split_again
from owlbound.store.edition import Input
from owlbound.store.facts import is_users
from owlbound.store.files import FileStore, ParquetTable
from owlbound.store.lookups import as_terms
from owlbound.store.manifest import MAX_TRACED, Manifest, Triple, TripleChange
from owlbound.store.spelling_index import SpellingIndex
from owlbound.terms import SAME_AS, TYPE, Term, is_iri, is_literal
from owlbound.terms import THING as THING_IRI

_LISTS = (v.FIRST, v.REST, v.LIST, v.NIL)


class AssertedFacts:
    """The facts of `Vocabulary.asserted_facts`, looked up in an index. For use in one transaction.

    The index has a fact for each assertion as it is spelled, in which the built-in names are like any other.
    """

    def __init__(self, asserted: Asserted) -> None:
        vocabulary = self._vocabulary = asserted.vocabulary
        self._database = asserted.database
        typed = f"p = {vocabulary.type}"
        kind = f"if(o >= {LITERALS}, {DATA_PROPERTY}, {OBJECT_PROPERTY})"
        spelled = f"SELECT if({typed}, 4 * o + {CLASS}, 4 * p + {kind}) AS p, s, if({typed}, 0, o) AS o FROM assertions"
        self._index = asserted.indexes.of_facts("assertions", spelled)
        self.spellings = SpellingIndex(asserted.indexes)
        self._same_as, self._nothing = named(vocabulary.same_as, OBJECT_PROPERTY), named(vocabulary.nothing, CLASS)
        things = (vocabulary.thing, vocabulary.named_individual, vocabulary.resource)
        self._meanings = {self._same_as: EQUAL, self._nothing: NOTHING} | {named(n, CLASS): THING for n in things}

    def __contains__(self, fact: Fact) -> bool:
        predicate, subject, value = fact
        if predicate == THING:
            return subject < LITERALS and any(self._index.about(subject))
        if predicate in (EQUAL, NOTHING):
            return (self._same_as if predicate == EQUAL else self._nothing, subject, value) in self._index
        others = self.spellings.others(value) if is_data(predicate) else ()
        return is_users(predicate) and any((predicate, subject, each) in self._index for each in (value, *others))

    def about(self, term: int) -> Iterator[Fact]:
        return self._facts(self._index.about(term))

    def has(self, triple: Triple) -> bool:
        return self._spelled(triple) in self._index

    def first_and_last_uses(self, removed: Iterable[Triple], added: Iterable[Triple]) -> set[int]:
        """The user's predicates that would get their first assertion, or lose their last."""
        growth = Counter(self._spelled(triple)[0] for triple in added)
        growth.subtract(self._spelled(triple)[0] for triple in removed)
        sizes = self._index.sizes
        return {each for each, more in growth.items() if more and not sizes[each] * (sizes[each] + more)}.difference(
            self._meanings
        )

    def change(self, removed: Sequence[Triple], added: Sequence[Triple]) -> tuple[list[Fact], list[Fact]]:
        """Change the table. Return the facts that are no longer asserted, and those that newly are."""
        facts = set(self._facts(map(self._spelled, (*removed, *added))))
        were = {fact for fact in facts if fact in self}
        if removed:
            same = f"(a.s, a.p, a.o) = (r.s, r.p, r.o) AND {one_of('a.s', {triple[0] for triple in removed})}"
            self._database.run(f"DELETE FROM assertions a USING ({constants('spo', removed)}) r WHERE {same}")
        if added:
            self._database.run(f"INSERT INTO assertions {constants('spo', added)}")
        for triple in removed:
            self._index.remove(self._spelled(triple))
        for triple in added:
            self._index.add(self._spelled(triple))
        are = {fact for fact in facts if fact in self}
        return sorted(were - are), sorted(are - were)

    def _spelled(self, triple: Triple) -> Fact:
        subject, predicate, target = triple
        if predicate == self._vocabulary.type:
            return named(target, CLASS), subject, 0
        return named(predicate, DATA_PROPERTY if target >= LITERALS else OBJECT_PROPERTY), subject, target

    def _facts(self, spelled: Iterable[Fact]) -> Iterator[Fact]:
        for predicate, subject, value in spelled:
            yield self._meanings.get(predicate, predicate), subject, self.spellings.value(value)
            yield from ((THING, term, 0) for term in (subject, value) if 0 < term < LITERALS)


@dataclass(frozen=True)
class FactChange:
    """A `TripleChange` as the reasoning sees it."""

    #: It has the `Schema` object of before, unless that reads differently now.
    asserted: Asserted
    facts: AssertedFacts
    #: The facts that are no longer asserted, and those that newly are.
    retracted: Sequence[Fact]
    asserted_facts: Sequence[Fact]
    #: The same for the triples that no fact stands for, by value.
    unstated: Sequence[Triple]
    stated: Sequence[Triple]
    #: The literals of the triples, by the ids of their values.
    literals: dict[int, Term]


def follow(
    before: Asserted, stated: ParquetTable, manifest: Manifest, change: TripleChange, file_store: FileStore
) -> FactChange:
    """Change the tables, inside the caller's transaction of the indexes. `stated` is that of the saved bounds."""
    database, facts, spellings = before.database, AssertedFacts(before), before.input.spellings
    if change.new_terms:
        database.run(f"INSERT INTO terms {as_terms(change.new_terms)}")
    database.run(f"CREATE OR REPLACE VIEW quads AS FROM {manifest.quads.sql}")
    if rows := facts.spellings.add({id_: text for id_, text in change.new_terms.items() if id_ >= LITERALS}):
        spellings = file_store.patch(database, spellings, "spellings", "id", f"FROM {rows}", None)
        database.drop(rows)
    after = replace(
        before,
        input=Input(manifest.terms, spellings, manifest.quads),
        files=[source.name for source in manifest.sources],
        removals=before.removals + len(change.removed),
    )
    texts = _texts(after, change.texts, (*change.removed, *change.added))
    if (triples := _Sorter(before, facts, texts, change).sorted()) is None:
        after, triples = _read_again(after, stated, change)
        texts = _texts(after, texts, itertools.chain(*triples))
    removed, added, unstated, newly_stated = triples
    literals = {facts.spellings.value(id_): text for id_, text in texts.items() if id_ >= LITERALS}
    return FactChange(after, facts, *facts.change(removed, added), unstated, newly_stated, literals)


def _texts(asserted: Asserted, known: Mapping[int, Term], triples: Iterable[Triple]) -> dict[int, Term]:
    ids = {term for triple in triples for term in triple}
    return {id_: known[id_] for id_ in ids & known.keys()} | asserted.dictionary().texts(ids - known.keys())


def _read_again(asserted: Asserted, stated: ParquetTable, change: TripleChange) -> tuple[Asserted, list[list[Triple]]]:
    """The assertions that go and come, and the stated triples that do, after a change that may bear on the schema."""
    database, subjects = asserted.database, {subject for subject, _, _ in (*change.removed, *change.added)}
    split, part = split_again(database, asserted.files, asserted.prefixes, asserted.split, subjects)
    others = f"FROM {part.triples} ANTI JOIN {part.assertions} USING (s, p, o)"
    newly_stated = f"({asserted.vocabulary.stated(others, part.assertions)})"
    triples = []
    for old, new in (("assertions", part.assertions), (stated.sql, newly_stated)):
        sides = f"SELECT s, p, o, -1 AS side FROM {old} WHERE {part.condition} UNION ALL SELECT *, 1 FROM {new}"
        rows = database.rows(
            f"SELECT s, p, o, sum(side) AS net FROM ({sides}) GROUP BY ALL HAVING net <> 0 LIMIT {2 * MAX_TRACED}"
        )
        if len(rows) == 2 * MAX_TRACED:
            raise NeedsRebuild("size", "many triples are read in another way")
        triples += [sorted(row[:3] for row in rows if row[3] == side) for side in (-1, 1)]
    database.drop(part.triples, part.assertions)
    return replace(asserted, split=split), triples


class _Sorter:
    """Tells what the triples of a change are, as `split_asserted` would, where that needs no new look at the schema."""

    def __init__(self, asserted: Asserted, facts: AssertedFacts, texts: dict[int, Term], change: TripleChange) -> None:
        self._split = asserted.split
        self._facts = facts
        self._texts = texts
        self._change = change
        self._used = {texts[o if texts[p] == TYPE else p] for _, p, o in change.added}

    def sorted(self) -> list[list[Triple]] | None:
        """As `_read_again`."""
        sides, spellings = (self._change.removed, self._change.added), self._facts.spellings
        removed, added = ([each for each in side if not self._is_annotation(self._texts[each[1]])] for side in sides)
        unstated, stated = (list(filter(self._is_stated, side)) for side in sides)
        if not all(map(self._is_plain, (*removed, *added))) or not all(map(self._facts.has, removed)):
            return None
        # The kinds of undeclared names follow from their use.
        if not self._split.declared.issuperset(self._facts.first_and_last_uses(removed, added)):
            return None
        # Another triple may have the same value.
        if any(spellings.value(value) != value or spellings.others(value) for _, _, value in (*unstated, *stated)):
            return None
        return [removed, added, unstated, stated]

    def _is_annotation(self, name: Term) -> bool:
        return name in self._split.schema.annotation_properties or name in v.BUILTIN_ANNOTATION_PROPERTIES

    def _is_stated(self, triple: Triple) -> bool:
        predicate, target = self._texts[triple[1]], self._texts[triple[2]]
        return self._is_annotation(predicate) or (predicate == TYPE and target == v.NAMED_INDIVIDUAL)

    def _is_plain(self, triple: Triple) -> bool:
        predicate, target = self._texts[triple[1]], self._texts[triple[2]]
        if predicate == TYPE:
            is_plain = target in (THING_IRI, v.NAMED_INDIVIDUAL) or (is_iri(target) and not _is_special(target))
        else:
            is_plain = not is_literal(target) if predicate == SAME_AS else not _is_special(predicate)
            is_plain = is_plain and not self._is_of_the_schema(triple[2])
        return is_plain and not self._is_of_the_schema(triple[0])

    def _is_of_the_schema(self, id_: int) -> bool:
        term, schema = self._texts[id_], self._split.schema
        names = (schema.classes, schema.structural, schema.property_readings, self._used)
        is_named = id_ in self._split.terms or any(term in each for each in names)
        return is_named or self._is_annotation(term) or _is_special(term)


def _is_special(term: Term) -> bool:
    return v.is_reserved(term) or v.is_misspelt(term) or term in _LISTS
