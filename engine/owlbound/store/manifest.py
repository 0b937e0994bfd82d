"""The asserted quads of one generation, which are the source of truth, and changes to them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from owlbound.datalog.database import Database
from owlbound.datalog.dialect import constants, one_of
from owlbound.errors import Notice
from owlbound.ids import BLANKS, IRIS, LITERALS
from owlbound.store.facts import BUILT_IN
from owlbound.store.files import FileStore, ParquetTable
from owlbound.terms import Term

#: The graph is None for the default graph.
Quad: TypeAlias = tuple[Term, Term, Term, Term | None]
Triple: TypeAlias = tuple[int, int, int]

_KINDS = (0, BLANKS, LITERALS)
QUAD = "s, p, o, g, source"
#: Past this many triples, a change is not worth following through the models.
MAX_TRACED = 20_000


@dataclass(frozen=True)
class Source:
    """A document that brought quads. Two with one digest are the same."""

    name: str
    iri: str
    digest: str


WRITES = Source("a write", "", "")


@dataclass(frozen=True)
class Manifest:
    """The asserted quads of one generation: the source of truth, from which all else is derived.

    `terms` has (id, text). `quads` has (s, p, o, g, source), where g is 0 in the default graph. Rows may repeat.
    """

    generation: int
    terms: ParquetTable
    quads: ParquetTable
    #: The greatest id of an IRI, a blank node and a literal so far. No id is given twice.
    last_ids: tuple[int, ...]
    sources: tuple[Source, ...]
    prefixes: Mapping[str, str]
    notices: tuple[Notice, ...]
    #: By path, for each file that has been read: its size, the time of its last change, and its digest.
    files: Mapping[str, tuple[int, int, str]] = field(default_factory=dict)


@dataclass(frozen=True)
class QuadChange:
    """Graphs are cleared first, then quads removed, then quads added. Terms are spelled as pyoxigraph writes them.

    A blank node is the one that has its label now. Any other label makes a new one, which gets a label of ours.
    """

    removed: Collection[Quad] = ()
    added: Collection[Quad] = ()
    cleared: Collection[Term | None] = ()

    @property
    def size(self) -> int:
        return len(self.removed) + len(self.added) + len(self.cleared)


@dataclass(frozen=True)
class TripleChange:
    """What a change did to the union of the graphs."""

    removed: Sequence[Triple]
    added: Sequence[Triple]
    #: The terms that it brought.
    new_terms: Mapping[int, Term]


class Editor:
    """Makes a new manifest from an old one. It uses tables of its own, so one runs at a time on a database."""

    def __init__(self, database: Database, file_store: FileStore) -> None:
        self._database = database
        self._file_store = file_store

    def with_built_ins(self, manifest: Manifest) -> Manifest:
        self._upload("incoming", {"text": BUILT_IN})
        return self._with_terms(manifest, "incoming")

    def changed(self, manifest: Manifest, change: QuadChange) -> tuple[Manifest, TripleChange | None] | None:
        """None if nothing changes. A large change has no `TripleChange`."""
        database, quads = self._database, manifest.quads.sql
        self._upload("incoming", {"text": list({term for quad in change.added for term in quad if term})})
        new = self._with_terms(manifest, "incoming")
        if WRITES not in new.sources:
            new = replace(new, sources=(*new.sources, WRITES))
        ids = dict(database.rows("SELECT text, id FROM known UNION ALL SELECT given, id FROM fresh"))
        if change.removed or change.cleared:
            unwanted = {*filter(None, change.cleared), *(term for quad in change.removed for term in quad if term)}
            self._upload("incoming", {"text": list(unwanted)})
            ids |= database.rows(f"SELECT text, id FROM {manifest.terms.sql} SEMI JOIN incoming USING (text)")
        numbers: dict[Term | None, int] = {None: 0, **ids}
        for name, listed in (("wanted", change.added), ("unwanted", change.removed)):
            rows = {tuple(numbers.get(term, -1) for term in quad) for quad in listed}
            database.run(f"CREATE OR REPLACE TABLE {name} AS {constants('spog', rows)}")
        is_cleared = one_of("g", {numbers.get(graph, -1) for graph in change.cleared})
        named = "SELECT s, p, o FROM wanted UNION SELECT s, p, o FROM unwanted"
        if change.cleared:
            named += f" UNION SELECT s, p, o FROM {quads} WHERE {is_cleared}"
        else:
            # With this filter the scan skips each part of a file whose range of subjects has none of them.
            subjects = {numbers.get(quad[0], -1) for quad in (*change.added, *change.removed)}
            quads = f"(FROM {quads} WHERE {one_of('s', subjects)})"
        source = new.sources.index(WRITES)
        database.run(
            f"CREATE OR REPLACE TABLE present AS FROM {quads} SEMI JOIN ({named}) USING (s, p, o); "
            f"CREATE OR REPLACE TABLE lost AS FROM (FROM present WHERE {is_cleared} UNION ALL FROM (FROM present WHERE "
            f"NOT {is_cleared}) SEMI JOIN unwanted USING (s, p, o, g)) ANTI JOIN wanted USING (s, p, o, g); "
            # What a file has brought too is still recorded as written, so that it outlasts a change to the file.
            f"CREATE OR REPLACE TABLE gained AS SELECT *, {source}::INTEGER AS source FROM wanted "
            f"ANTI JOIN (FROM present WHERE source = {source}) USING (s, p, o, g)"
        )
        [(lost, gained)] = database.rows("SELECT (SELECT count(*) FROM lost), (SELECT count(*) FROM gained)")
        if not (lost or gained):
            return None
        fewer = "FROM lost" if lost else None
        sheet = self._file_store.patch(database, manifest.quads, "quads", QUAD, "FROM gained", fewer)
        new = replace(new, generation=manifest.generation + 1, quads=sheet)
        if lost + gained > MAX_TRACED:
            return new, None
        kept = "SELECT s, p, o FROM present ANTI JOIN lost USING (s, p, o, g) UNION ALL SELECT s, p, o FROM gained"
        removed = database.rows(f"SELECT DISTINCT s, p, o FROM lost ANTI JOIN ({kept}) USING (s, p, o)")
        added = database.rows("SELECT DISTINCT s, p, o FROM gained ANTI JOIN present USING (s, p, o)")
        return new, TripleChange(removed, added, dict(database.rows("SELECT id, text FROM fresh")))

    def merged(self, manifest: Manifest, loaded: Manifest) -> Manifest:
        """Take in the documents of a load that are new, each in place of what its earlier version brought."""
        database, sources = self._database, list(manifest.sources)
        places: list[tuple[int, int]] = []
        unchanged = {source.digest for source in loaded.sources} & {source.digest for source in sources}
        for number, source in enumerate(loaded.sources):
            same = [place for place, each in enumerate(sources) if each.iri == source.iri]
            moved = [place for place, each in enumerate(manifest.sources) if each.digest == source.digest]
            if same and sources[same[0]].digest == source.digest:
                continue
            if (
                not same
                and source.digest in unchanged
                and not {sources[n].iri for n in moved} & {each.iri for each in loaded.sources}
            ):
                sources[moved[0]] = source
                continue
            place = same[0] if same else len(sources)
            sources[place : place + 1] = [source]
            places.append((number, place))
        new = replace(
            manifest,
            sources=tuple(sources),
            prefixes={**manifest.prefixes, **loaded.prefixes},
            notices=loaded.notices,
            files={**manifest.files, **loaded.files},
        )
        if not places:
            return new
        taken = (
            f"SELECT s, p, o, g, place FROM {loaded.quads.sql} "
            f"JOIN ({constants(['source', 'place'], places)}) USING (source)"
        )
        # No label of ours has a dash, so every blank node of the load is a new one.
        database.run(
            "CREATE OR REPLACE TABLE incoming AS SELECT id AS theirs, if(starts_with(text, '_'), text || '-', text) "
            "AS text "
            f"FROM {loaded.terms.sql} SEMI JOIN (SELECT DISTINCT unnest([s, p, o, g]) AS id FROM ({taken})) USING (id)"
        )
        new = self._with_terms(new, "incoming")
        database.run(
            "CREATE OR REPLACE TABLE known AS SELECT theirs, id FROM incoming "
            "JOIN (SELECT text, id FROM known UNION ALL SELECT given, id FROM fresh) USING (text)"
        )
        joins = " ".join(f"LEFT JOIN known {name}_ ON {name} = {name}_.theirs" for name in "spog")
        renumbered = f"SELECT s_.id, p_.id, o_.id, coalesce(g_.id, 0), place::INTEGER FROM ({taken}) {joins}"
        kept = f"FROM {manifest.quads.sql} WHERE NOT {one_of('source', {place for _, place in places})}"
        quads = self._file_store.save(database, "quads", f"{kept} UNION ALL {renumbered}")
        database.drop("incoming", "known", "fresh")
        return replace(new, generation=manifest.generation + 1, quads=quads)

    def tidied(self, manifest: Manifest) -> Manifest:
        """Without the terms that no quad has any more."""
        self._upload("incoming", {"text": BUILT_IN})
        used = f"SELECT DISTINCT unnest([s, p, o, g]) AS id FROM {manifest.quads.sql}"
        self._database.run(
            f"CREATE OR REPLACE TABLE lost AS FROM {manifest.terms.sql} ANTI JOIN ({used}) USING (id) "
            "ANTI JOIN incoming USING (text)"
        )
        if not self._database.rows("FROM lost LIMIT 1"):
            return manifest
        terms = self._file_store.patch(
            self._database, manifest.terms, "terms", "id", "FROM lost LIMIT 0", "FROM lost", "id"
        )
        return replace(manifest, terms=terms)

    def _upload(self, name: str, texts: Mapping[str, Sequence[str]]) -> None:
        uploaded = self._database.upload(name, {}, texts)
        self._database.run(f"DROP TABLE IF EXISTS {name}; ALTER TABLE {uploaded} RENAME TO {name}")

    def _with_terms(self, manifest: Manifest, incoming: str) -> Manifest:
        """Leaves the tables `known(id, text)` and `fresh(id, text, given)`."""
        database, terms = self._database, manifest.terms.sql
        kind = f"CASE text[1] WHEN '<' THEN 0 WHEN '_' THEN {BLANKS} ELSE {LITERALS} END"
        last = constants(["kind", "last"], list(zip(_KINDS, manifest.last_ids, strict=True)))
        number = "row_number() OVER (PARTITION BY kind ORDER BY text)"
        label = f"'_:g{manifest.generation + 1}n' || {number}"
        database.run(f"CREATE OR REPLACE TABLE known AS FROM {terms} SEMI JOIN {incoming} USING (text)")
        count = database.number(
            f"CREATE OR REPLACE TABLE fresh AS SELECT last + {number} AS id, "
            f"if(kind = {BLANKS}, {label}, text) AS text, text AS given FROM (SELECT text, {kind} AS kind "
            f"FROM {incoming} "
            f"ANTI JOIN known USING (text)) LEFT JOIN ({last}) USING (kind)"
        )
        if not count:
            return manifest
        added = "SELECT id, text FROM fresh"
        sheet = self._file_store.patch(database, manifest.terms, "terms", "id", added, None, "id")
        return replace(manifest, terms=sheet, last_ids=last_ids(database, "fresh", manifest.last_ids))


def last_ids(
    database: Database, terms: str, least: Sequence[int] = (IRIS - 1, BLANKS - 1, LITERALS - 1)
) -> tuple[int, ...]:
    found = dict(database.rows(f"SELECT id - id % {BLANKS}, max(id) FROM {terms} GROUP BY ALL"))
    return tuple(max(found.get(kind, 0), before) for kind, before in zip(_KINDS, least, strict=True))
