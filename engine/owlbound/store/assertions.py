"""Splitting the asserted quads into a schema, which is read in Python, and facts, which never leave DuckDB."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from duckdb import DuckDBPyConnection

from owlbound.ontology.axioms import Schema
from owlbound.ontology.reading import Reading, Usage, read_schema
from owlbound.ontology.reading import vocabulary as v
from owlbound.store.ids import BLANKS, LITERALS
from owlbound.terms import SAME_AS, TYPE, Term, Triple

#: Up to this many list cells, fetching them all is quicker than following the schema's lists in SQL.
MAX_CELLS_FETCHED_UNSEEN = 50_000


def split_asserted(
    connection: DuckDBPyConnection, files: Sequence[str], prefixes: Mapping[str, str] | None = None
) -> Schema:
    """Read the schema from `terms` and `quads`, and put the plain facts in a new table `assertions(s, p, o)`."""
    census = _take_census(connection)
    ids = dict(census.ids)
    sources = _fetch_schema_triples(connection, census, files, ids)
    reading = read_schema(sources, census.usage, prefixes or {})
    _create_assertions(connection, census, reading, ids)
    individuals = _drop_undeclared_annotations(connection, census, reading, ids)
    return replace(reading.schema, structural=reading.schema.structural - individuals)


@dataclass(frozen=True)
class _Census:
    """The predicates and the named types in the quads."""

    ids: Mapping[Term, int]
    predicates: frozenset[Term]
    usage: Usage
    list_cells: int
    #: An SQL condition on p and o. It leaves out lists, which are schema or data by what points at them.
    is_schema: str


def _take_census(connection: DuckDBPyConnection) -> _Census:
    rows = connection.execute(
        f"""
        WITH uses AS (
            SELECT p,
                   CASE WHEN o < {BLANKS} AND p = (SELECT min(id) FROM terms WHERE text = '{TYPE}') THEN o END AS type,
                   min(o) < {LITERALS} AS resources, max(o) >= {LITERALS} AS literals, count(*) AS size
            FROM quads GROUP BY ALL
        )
        SELECT id, text, type IS NOT NULL, resources, literals, size FROM uses JOIN terms ON id = coalesce(type, p)
        UNION ALL
        SELECT DISTINCT p, '{TYPE}', false, false, false, 0 FROM uses WHERE type IS NOT NULL
        """
    ).fetchall()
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
    connection: DuckDBPyConnection, census: _Census, files: Sequence[str], ids: dict[Term, int]
) -> dict[Triple, str]:
    """Each schema triple with the first file that has it. Adds their terms to `ids`."""
    is_cell = _among("p", (v.FIRST, v.REST), ids)
    if census.list_cells > MAX_CELLS_FETCHED_UNSEEN:
        is_cell += f""" AND s IN (
            WITH RECURSIVE links AS MATERIALIZED (SELECT s, o FROM quads WHERE {_among("p", [v.REST], ids)}),
            cells(id) AS (SELECT o FROM quads WHERE {census.is_schema} UNION SELECT o FROM cells JOIN links ON s = id)
            SELECT id FROM cells
        )"""
    rows = connection.execute(
        f"SELECT s, p, o, min(source) FROM quads WHERE {census.is_schema} OR ({is_cell}) GROUP BY ALL"
    ).fetchall()
    texts = {id_: text for text, id_ in ids.items()}
    if unnamed := {id_ for s, _, o, _ in rows for id_ in (s, o)} - texts.keys():
        texts.update(connection.execute(f"SELECT id, text FROM terms WHERE {_in('id', unnamed)}").fetchall())
        ids.update((text, id_) for id_, text in texts.items())
    return {(texts[s], texts[p], texts[o]): files[source] for s, p, o, source in rows}


def _create_assertions(
    connection: DuckDBPyConnection, census: _Census, reading: Reading, ids: Mapping[Term, int]
) -> None:
    spells_list = f"""
        ({_among("p", (v.FIRST, v.REST), ids)} OR ({_among("p", [TYPE], ids)} AND {_among("o", [v.LIST], ids)}))
        AND {_among("s", reading.list_cells | {v.NIL}, ids)}
    """
    is_annotation = _among("p", reading.schema.annotation_properties & census.predicates, ids)
    connection.execute(
        f"""
        CREATE OR REPLACE TABLE assertions AS
        SELECT DISTINCT s, p, o FROM quads WHERE NOT ({census.is_schema} OR {is_annotation} OR ({spells_list}))
        """
    )


def _drop_undeclared_annotations(
    connection: DuckDBPyConnection, census: _Census, reading: Reading, ids: Mapping[Term, int]
) -> frozenset[Term]:
    """Delete what unknown properties say of the schema's own terms, but for those that are individuals too.

    Returns those individuals. No axiom names such a property, so all that is lost is a needless individual.
    """
    schema = reading.schema
    properties = schema.object_properties | schema.data_properties
    known = properties.union((TYPE, SAME_AS), v.BUILTIN_PROPERTIES, *(each.terms for each in schema.left_out))
    unknown = census.predicates - known
    schema_terms = schema.classes | schema.structural | schema.annotation_properties | properties | census.predicates
    names = {ids[term]: term for term in schema_terms | set(filter(v.is_reserved, ids)) if term in ids}
    # A row has null in place of a term that is not the schema's.
    links = connection.execute(
        f"""
        SELECT DISTINCT CASE WHEN {_in("s", names)} THEN s END AS subject,
                        CASE WHEN NOT {_among("p", [TYPE], ids)} AND {_in("o", names)} THEN o END AS object,
                        {_among("p", unknown, ids)}
        FROM assertions WHERE subject IS NOT NULL OR object IS NOT NULL
        """
    ).fetchall()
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
        connection.execute(f"DELETE FROM assertions WHERE {_in('s', annotated)} AND {_among('p', unknown, ids)}")
    return frozenset(names[id_] for id_ in individuals if id_ in names)


def _among(column: str, terms: Iterable[Term], ids: Mapping[Term, int]) -> str:
    return _in(column, [ids[term] for term in terms if term in ids])


def _in(column: str, ids: Iterable[int]) -> str:
    """An SQL condition. A long list goes as one string, since the planner spends microseconds on each constant."""
    texts = [str(id_) for id_ in sorted(ids)]
    if not texts:
        return "false"
    if len(texts) <= 64:
        return f"({column} IN ({','.join(texts)}))"
    return f"({column} IN (SELECT unnest(string_split('{','.join(texts)}', ','))::BIGINT))"
