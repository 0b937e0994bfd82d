"""Splitting the asserted quads into a schema, which is read in Python, and facts, which never leave the database."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from owlbound.datalog.database import Database
from owlbound.datalog.dialect import one_of
from owlbound.ids import BLANKS, LITERALS
from owlbound.ontology.axioms import Schema
from owlbound.ontology.predicates import CLASS, DATA_PROPERTY, OBJECT_PROPERTY, named
from owlbound.ontology.reading import Reading, Usage, read_schema
from owlbound.ontology.reading import vocabulary as v
from owlbound.terms import SAME_AS, TYPE, Term, Triple

#: Up to this many list cells, fetching them all is quicker than following the schema's lists in SQL.
MAX_CELLS_FETCHED_UNSEEN = 50_000
_KINDS = dict.fromkeys(v.CLASS_TYPES, CLASS) | {v.OBJECT_PROPERTY: OBJECT_PROPERTY, v.DATA_PROPERTY: DATA_PROPERTY}


@dataclass(frozen=True)
class Split:
    """The schema, and what tells its triples from the others."""

    schema: Schema
    #: The ids of its names and nodes. What a triple of any other subject is depends on its predicate and object alone.
    terms: frozenset[int]
    #: The classes and properties that are declared, as predicates.
    declared: frozenset[int]


class Part(NamedTuple):
    """The triples that meet a condition, and the assertions among them, each in a table that the caller drops."""

    condition: str
    triples: str
    assertions: str


def split_asserted(database: Database, files: Sequence[str], prefixes: Mapping[str, str] | None = None) -> Split:
    """Read the schema from `terms` and `quads`, and put the plain facts in a new table `assertions(s, p, o)`."""
    return _Splitting(database, files, prefixes or {}).split("quads", "assertions")


def split_again(
    database: Database, files: Sequence[str], prefixes: Mapping[str, str], before: Split, subjects: Collection[int]
) -> tuple[Split, Part]:
    """After a change to the triples of these subjects. Outside the part, the assertions are as they were."""
    splitting = _Splitting(database, files, prefixes)
    ids, terms = splitting.ids, splitting.terms
    annotations = before.schema.annotation_properties ^ splitting.reading.schema.annotation_properties
    condition = (
        f"({one_of('s', terms.union(before.terms, subjects))} OR {_among('p', annotations, ids)} "
        f"OR (NOT {_among('p', [TYPE], ids)} AND {one_of('o', terms)}))"
    )
    triples = database.create("part", f"SELECT DISTINCT s, p, o FROM quads WHERE {condition}")
    split = splitting.split(triples, assertions := database.new_name("assertions"))
    is_same = split.schema == before.schema
    return replace(split, schema=before.schema) if is_same else split, Part(condition, triples, assertions)


class _Splitting:
    def __init__(self, database: Database, files: Sequence[str], prefixes: Mapping[str, str]) -> None:
        self._database = database
        self._census = census = _take_counts(database)
        self.ids = ids = dict(census.ids)
        sources = _fetch_schema_triples(database, census, files, ids)
        self.reading = read_schema(sources, census.usage, prefixes)
        schema = self.reading.schema
        names = schema.classes.union(
            schema.structural, schema.annotation_properties, schema.object_properties, schema.data_properties
        )
        names |= census.predicates.union(filter(v.is_reserved, ids))
        self._names = {ids[term]: term for term in names if term in ids}
        cells = (ids[term] for term in (*self.reading.list_cells, v.NIL) if term in ids)
        self.terms = frozenset([*self._names, *cells])
        self._declared = frozenset(named(ids[s], _KINDS[o]) for s, p, o in sources if p == TYPE and o in _KINDS)

    def split(self, triples: str, assertions: str) -> Split:
        database, census, reading, ids = self._database, self._census, self.reading, self.ids
        _create_assertions(database, census, reading, ids, triples, assertions)
        individuals = _drop_undeclared_annotations(database, census, reading, ids, self._names, assertions)
        schema = replace(reading.schema, structural=reading.schema.structural - individuals)
        return Split(schema, self.terms, self._declared)


@dataclass(frozen=True)
class _Census:
    """The predicates and the named types in the quads."""

    ids: Mapping[Term, int]
    predicates: frozenset[Term]
    usage: Usage
    list_cells: int
    #: An SQL condition on p and o. It leaves out lists, which are schema or data by what points at them.
    is_schema: str


def _take_counts(database: Database) -> _Census:
    type_id = database.number(f"SELECT min(id) FROM terms WHERE text = '{TYPE}'")
    rows = database.rows(
        f"""
        WITH uses AS (
            SELECT p, CASE WHEN o < {BLANKS} AND p = {type_id} THEN o END AS type,
                   min(o) < {LITERALS} AS resources, max(o) >= {LITERALS} AS literals, count(*) AS size
            FROM quads GROUP BY ALL
        )
        SELECT id, text, type IS NOT NULL, resources, literals, size FROM terms JOIN uses ON id = coalesce(type, p)
        UNION ALL
        SELECT DISTINCT p, '{TYPE}', false, false, false, 0 FROM uses WHERE type IS NOT NULL
        """
    )
    ids = {text: id_ for id_, text, *_ in rows}
    types = frozenset(text for _, text, is_type, *_ in rows if is_type)
    uses = [(text, resources, literals, size) for _, text, is_type, resources, literals, size in rows if not is_type]
    predicates = frozenset(text for text, *_ in uses)
    usage = Usage(
        classes=frozenset(type_ for type_ in types if not v.is_schema_type(type_)),
        with_resources=frozenset(text for text, resources, _, _ in uses if resources),
        with_literals=frozenset(text for text, _, literals, _ in uses if literals),
    )
    is_schema = f"""(
        {_among("p", filter(v.is_schema_predicate, predicates), ids)}
        OR ({_among("p", [TYPE], ids)} AND (o >= {BLANKS} OR {_among("o", types - usage.classes, ids)}))
        OR ({_among("p", [SAME_AS], ids)} AND o >= {LITERALS})
    )"""
    list_cells = max((size for text, _, _, size in uses if text in (v.FIRST, v.REST)), default=0)
    return _Census(ids, predicates, usage, list_cells, is_schema)


def _fetch_schema_triples(
    database: Database, census: _Census, files: Sequence[str], ids: dict[Term, int]
) -> dict[Triple, str]:
    """Each schema triple with the first file that has it. Adds their terms to `ids`."""
    is_cell = _among("p", (v.FIRST, v.REST), ids)
    if census.list_cells > MAX_CELLS_FETCHED_UNSEEN:
        is_cell += f""" AND s IN (
            WITH RECURSIVE links AS MATERIALIZED (SELECT s, o FROM quads WHERE {_among("p", [v.REST], ids)}),
            cells(id) AS (SELECT o FROM quads WHERE {census.is_schema} UNION SELECT o FROM cells JOIN links ON s = id)
            SELECT id FROM cells
        )"""
    rows = database.rows(f"SELECT s, p, o, min(source) FROM quads WHERE {census.is_schema} OR ({is_cell}) GROUP BY ALL")
    texts = {id_: text for text, id_ in ids.items()}
    if unnamed := {id_ for s, _, o, _ in rows for id_ in (s, o)} - texts.keys():
        texts.update(database.rows(f"SELECT id, text FROM terms WHERE {one_of('id', unnamed)}"))
        ids.update((text, id_) for id_, text in texts.items())
    return {(texts[s], texts[p], texts[o]): files[source] for s, p, o, source in rows}


def _create_assertions(
    database: Database, census: _Census, reading: Reading, ids: Mapping[Term, int], triples: str, assertions: str
) -> None:
    spells_list = f"""
        ({_among("p", (v.FIRST, v.REST), ids)} OR ({_among("p", [TYPE], ids)} AND {_among("o", [v.LIST], ids)}))
        AND {_among("s", reading.list_cells | {v.NIL}, ids)}
    """
    is_annotation = _among("p", reading.schema.annotation_properties & census.predicates, ids)
    database.run(
        f"""
        CREATE OR REPLACE TABLE {assertions} AS
        SELECT DISTINCT s, p, o FROM {triples} WHERE NOT ({census.is_schema} OR {is_annotation} OR ({spells_list}))
        """
    )


def _drop_undeclared_annotations(
    database: Database,
    census: _Census,
    reading: Reading,
    ids: Mapping[Term, int],
    names: Mapping[int, Term],
    assertions: str,
) -> frozenset[Term]:
    """Delete what unknown properties say of the schema's own terms, but for those that are individuals too.

    Returns those individuals. No axiom names such a property, so all that is lost is a needless individual.
    """
    schema = reading.schema
    properties = schema.object_properties | schema.data_properties
    known = properties.union((TYPE, SAME_AS), v.BUILTIN_PROPERTIES, *(each.terms for each in schema.omissions))
    unknown = census.predicates - known
    is_subject, is_object = one_of("s", names), f"(NOT {_among('p', [TYPE], ids)} AND {one_of('o', names)})"
    # A row has null in place of a term that is not the schema's.
    links = database.rows(
        f"""
        SELECT DISTINCT CASE WHEN {is_subject} THEN s END, CASE WHEN {is_object} THEN o END, {_among("p", unknown, ids)}
        FROM {assertions} WHERE {is_subject} OR {is_object}
        """
    )
    individuals = {ids[term] for term in reading.individuals}
    annotated: dict[int, list[int]] = {}
    for subject, object_, is_unknown in links:
        if subject is not None and is_unknown:
            annotated.setdefault(subject, []).append(object_)
        else:
            individuals.update((subject, object_))
    # What is said of an individual is a fact, which makes its object an individual too.
    waiting = list(individuals)
    while waiting:
        objects = annotated.pop(waiting.pop(), [])
        individuals.update(objects)
        waiting.extend(objects)
    if annotated:
        database.run(f"DELETE FROM {assertions} WHERE {one_of('s', annotated)} AND {_among('p', unknown, ids)}")
    return frozenset(names[id_] for id_ in individuals if id_ in names)


def _among(column: str, terms: Iterable[Term], ids: Mapping[Term, int]) -> str:
    return one_of(column, {ids[term] for term in terms if term in ids})
