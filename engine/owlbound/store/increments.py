"""Following a change of the asserted triples into the tables of assertions, where it leaves the schema as it is."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from owlbound.datalog.dialect import constants, one_of
from owlbound.datalog.dred import NeedsRebuild
from owlbound.datalog.rules import Fact
from owlbound.datatypes.values import value_of
from owlbound.ids import LITERALS
from owlbound.ontology.axioms import Property
from owlbound.ontology.reading import vocabulary as v
from owlbound.store.asserted import Asserted
from owlbound.store.dictionary import value_key
from owlbound.store.edition import Input
from owlbound.store.files import FileStore
from owlbound.store.manifest import Manifest, Triple, TripleChange
from owlbound.terms import SAME_AS, THING, TYPE, Term, is_iri, is_literal

_LISTS = (v.FIRST, v.REST, v.LIST, v.NIL)


@dataclass(frozen=True)
class FactChange:
    """A `TripleChange` as the reasoning sees it."""

    asserted: Asserted
    #: The facts that are no longer asserted, and those that newly are.
    retracted: Sequence[Fact]
    asserted_facts: Sequence[Fact]
    #: The same for the triples that no fact stands for.
    unstated: Sequence[Triple]
    stated: Sequence[Triple]
    #: The literals of the triples, with their ids.
    literals: dict[int, Term]


def follow(before: Asserted, manifest: Manifest, triple_change: TripleChange, file_store: FileStore) -> FactChange:
    """Change the tables, inside the caller's transaction. Raises NeedsRebuild if the schema could read differently."""
    database, vocabulary = before.database, before.vocabulary
    if triple_change.new_terms:
        table = database.upload(
            "new_terms", {"id": list(triple_change.new_terms)}, {"text": list(triple_change.new_terms.values())}
        )
        database.run(f"INSERT INTO terms FROM {table}; DROP TABLE {table}")
    database.run(f"CREATE OR REPLACE VIEW quads AS FROM {manifest.quads.sql}")
    texts = before.dictionary().texts(
        {term for triple in (*triple_change.removed, *triple_change.added) for term in triple}
    )
    literals = {id_: text for id_, text in texts.items() if id_ >= LITERALS}
    respelled = _add_spellings(before, literals, triple_change.new_terms.keys())
    sorter = _Sorter(before, texts, triple_change)
    removed, added = (
        list(filter(sorter.is_assertion, triples)) for triples in (triple_change.removed, triple_change.added)
    )
    touched = {
        term for s, p, o in (*removed, *added) for term in (s, o)[: 1 if p == vocabulary.type else 2] if term < LITERALS
    }
    is_near = f"{one_of('s', touched)} OR (p <> {vocabulary.type} AND {one_of('o', touched)})"
    near = database.create("near", f"FROM assertions WHERE {is_near}")
    # Of the triples that lead to a touched individual, one is enough to show that it still is an individual.
    witnessing = (
        f"SELECT arg_min(s, [s, p]), arg_min(p, [s, p]), o FROM {near} "
        f"ANTI JOIN ({constants('spo', removed)}) USING (s, p, o) WHERE NOT {one_of('s', touched)} GROUP BY o"
    )
    old: set[Triple] = set(database.rows(f"FROM {near} WHERE {one_of('s', touched)} UNION ALL {witnessing}"))
    database.drop(near)
    if not old.issuperset(removed):
        raise NeedsRebuild("schema", "a removed triple was read as part of the schema")
    if removed:
        database.run(
            f"DELETE FROM assertions a USING ({constants('spo', removed)}) r WHERE (a.s, a.p, a.o) = (r.s, r.p, r.o)"
        )
    sorter.check_usage(removed, added)
    if added:
        database.run(f"INSERT INTO assertions {constants('spo', added)}")
    were, are = (
        set(database.rows(vocabulary.asserted_facts(f"({constants('spo', each)})")))
        for each in (old, old.difference(removed).union(added))
    )
    spellings = before.input.spellings
    if respelled:
        more = f"FROM spellings WHERE {one_of('id', respelled)}"
        spellings = file_store.patch(database, spellings, "spellings", "id", more, None)
    files = [source.name for source in manifest.sources]
    after = replace(before, input=Input(manifest.terms, spellings, manifest.quads), schema=sorter.schema, files=files)
    unstated, stated = (
        list(filter(sorter.is_stated, triples)) for triples in (triple_change.removed, triple_change.added)
    )
    return FactChange(after, sorted(were - are), sorted(are - were), unstated, stated, literals)


def _add_spellings(asserted: Asserted, literals: dict[int, Term], new: Collection[int]) -> list[int]:
    """Each literal must be the one spelling of a value. Return the ids that got a row in `spellings`."""
    if not literals:
        return []
    database = asserted.database
    if any(not text.endswith('"') and value_of(text) is None for text in literals.values()):
        raise NeedsRebuild("literals", "a literal is ill-typed")
    keys = {id_: value_key(text) for id_, text in literals.items()}
    table = database.upload("keys", {"own": list(keys)}, {"key": list(keys.values())})
    others = f"SELECT id, own FROM spellings JOIN {table} USING (key)"
    if any(key.endswith('"') and key != literals[id_] for id_, key in keys.items()):
        others += f" UNION ALL SELECT id, own FROM terms JOIN {table} ON text = key"
    if len(set(keys.values())) < len(keys) or database.rows(f"FROM ({others}) WHERE id <> own LIMIT 1"):
        raise NeedsRebuild("literals", "a value has another spelling")
    typed = [id_ for id_, text in literals.items() if id_ in new and not text.endswith('"')]
    database.run(
        f"INSERT INTO spellings SELECT own, own, key, false FROM {table} "
        f"WHERE {one_of('own', typed)}; DROP TABLE {table}"
    )
    return typed


class _Sorter:
    """Tells what a triple is, as `split_asserted` would."""

    def __init__(self, asserted: Asserted, texts: dict[int, Term], triple_change: TripleChange) -> None:
        self._asserted = asserted
        self.schema = schema = asserted.schema
        self._texts = texts
        self._new = triple_change.new_terms
        self._annotations = schema.annotation_properties | v.BUILTIN_ANNOTATION_PROPERTIES
        self._used = {texts[o if texts[p] == TYPE else p] for _, p, o in triple_change.added}

    def is_stated(self, triple: Triple) -> bool:
        predicate, target = self._texts[triple[1]], self._texts[triple[2]]
        return predicate in self._annotations or (predicate == TYPE and target == v.NAMED_INDIVIDUAL)

    def is_assertion(self, triple: Triple) -> bool:
        subject, predicate, target = (self._texts[term] for term in triple)
        if predicate in self._annotations:
            return False
        if predicate == TYPE:
            is_plain = target in (THING, v.NAMED_INDIVIDUAL) or (is_iri(target) and not _is_special(target))
        else:
            is_plain = not is_literal(target) if predicate == SAME_AS else not _is_special(predicate)
            is_plain = is_plain and not self._is_of_the_schema(target)
        if not is_plain or self._is_of_the_schema(subject):
            raise NeedsRebuild("schema", "a triple is about the schema")
        return True

    def check_usage(self, removed: Sequence[Triple], added: Sequence[Triple]) -> None:
        """The kinds of undeclared names follow from their use, so the first and the last use of one may matter.

        Call it when the table has lost the removed and has not yet got the added.
        """
        vocabulary = self._asserted.vocabulary

        def use(triple: Triple) -> tuple[int, int]:
            return triple[1], triple[2] if triple[1] == vocabulary.type else triple[2] >= LITERALS

        gained, lost = (
            {each for each in map(use, triples) if each not in self._asserted.declared and not self._is_built_in(*each)}
            for triples in (added, removed)
        )
        if not (one_sided := gained ^ lost):
            return
        uses = f"SELECT p, if(p = {vocabulary.type}, o, (o >= {LITERALS})::BIGINT) AS o FROM assertions"
        wanted = constants("po", [(p, int(o)) for p, o in one_sided])
        unused = one_sided.difference(
            self._asserted.database.rows(f"SELECT DISTINCT p, o FROM ({uses}) SEMI JOIN ({wanted}) USING (p, o)")
        )
        if unused & lost:
            raise NeedsRebuild("schema", "the last use of an undeclared name goes")
        for predicate, target in sorted(unused):
            self._check_first_use(predicate, target)

    def _check_first_use(self, predicate: int, target: int) -> None:
        is_class = predicate == self._asserted.vocabulary.type
        name, schema = self._texts[target if is_class else predicate], self.schema
        if name in (schema.classes if is_class else schema.data_properties if target else schema.object_properties):
            return
        if (target if is_class else predicate) not in self._new:
            raise NeedsRebuild("schema", "a known name gets a new kind of use")
        if is_class:
            self.schema = replace(schema, classes=schema.classes | {name})
        else:
            kinds = sorted((*schema.property_readings.get(name, ()), Property(name, data=bool(target))))
            self.schema = replace(schema, property_readings={**schema.property_readings, name: tuple(kinds)})

    def _is_built_in(self, predicate: int, target: int) -> bool:
        vocabulary = self._asserted.vocabulary
        is_type = predicate == vocabulary.type
        return predicate == vocabulary.same_as or (
            is_type and target in (vocabulary.thing, vocabulary.named_individual)
        )

    def _is_of_the_schema(self, term: Term) -> bool:
        schema = self.schema
        names = (schema.classes, schema.structural, schema.property_readings, self._annotations, self._used)
        return any(term in each for each in names) or _is_special(term)


def _is_special(term: Term) -> bool:
    return v.is_reserved(term) or v.is_misspelt(term) or term in _LISTS
