"""From one manifest to the next: by a write, by files that are given again, and by tidying."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from owlbound.datalog.database import Database
from owlbound.datalog.dialect import constants, one_of
from owlbound.ids import BLANKS, LITERALS
from owlbound.store.facts import BUILT_IN
from owlbound.store.files import FileStore, forget_files_read
from owlbound.store.lookups import Lookups, as_terms
from owlbound.store.manifest import (
    KINDS,
    MAX_TRACED,
    QUAD,
    QUAD_ROW,
    WRITES,
    Manifest,
    QuadChange,
    TripleChange,
    last_ids,
)
from owlbound.store.small_files import Row
from owlbound.terms import KEPT_BLANK, Term, is_blank, is_literal

#: With more quads than this, a change is worked out in SQL.
MAX_LOOKED_UP = 100_000


class Editor:
    """Makes a new manifest from an old one. It uses tables of its own, so one runs at a time on a database."""

    def __init__(self, database: Database, file_store: FileStore, scratch: Path) -> None:
        self._database = forget_files_read(database)
        self._file_store = file_store
        self._lookups = Lookups(database, scratch)

    def with_built_ins(self, manifest: Manifest) -> Manifest:
        self._upload("incoming", {"text": BUILT_IN})
        return self._with_terms(manifest, "incoming")

    def changed(self, manifest: Manifest, change: QuadChange) -> tuple[Manifest, TripleChange | None] | None:
        """None if nothing changes. A large change has no `TripleChange`."""
        if WRITES not in manifest.sources:
            manifest = replace(manifest, sources=(*manifest.sources, WRITES))
        if change.size <= MAX_LOOKED_UP and len(cleared := self._cleared(manifest, change)) <= MAX_LOOKED_UP:
            return self._looked_up(manifest, change, cleared)
        following = self._in_bulk(manifest, change)
        return None if following is None else (following, None)

    def warm_up(self, manifest: Manifest) -> None:
        self._lookups.ids.of(manifest.terms)
        self._lookups.places.of(manifest.quads)

    def _cleared(self, manifest: Manifest, change: QuadChange) -> list[Row]:
        if not change.cleared:
            return []
        ids = self._lookups.ids.of(manifest.terms)
        graphs = one_of("g", {0 if graph is None else ids[graph] or -1 for graph in change.cleared})
        return self._database.rows(
            f"SELECT s, p, o, g FROM {manifest.quads.sql} WHERE {graphs} LIMIT {MAX_LOOKED_UP + 1}"
        )

    def _looked_up(
        self, manifest: Manifest, change: QuadChange, cleared: list[Row]
    ) -> tuple[Manifest, TripleChange | None] | None:
        database, lookups, number = self._database, self._lookups, manifest.generation + 1
        ids = lookups.ids.of(manifest.terms)
        found = {
            term: ids[term] for term in {term for quad in (*change.added, *change.removed) for term in quad if term}
        }
        numbers: dict[Term | None, int] = {None: 0, **{term: id_ for term, id_ in found.items() if id_}}
        texts = {id_: term for term, id_ in found.items() if id_}
        unwanted = [*cleared, *(tuple(numbers.get(term, -1) for term in quad) for quad in change.removed)]
        last, fresh = list(manifest.last_ids), {}
        for term in sorted({term for quad in change.added for term in quad if term and term not in numbers}):
            kind = 2 if is_literal(term) else int(is_blank(term))
            numbers[term] = last[kind] = last[kind] + 1
            is_relabelled = is_blank(term) and not term.startswith(KEPT_BLANK)
            text = f"_:g{number}n{last[kind] - manifest.last_ids[kind]}" if is_relabelled else term
            fresh[last[kind]], ids[text] = text, last[kind]
        wanted = [tuple(map(numbers.__getitem__, quad)) for quad in change.added]
        edit = lookups.edit(manifest.quads, unwanted, wanted, manifest.sources.index(WRITES))
        if not (edit.lost or edit.gained):
            return None
        terms = manifest.terms
        if fresh:
            terms = self._file_store.patch(database, terms, "terms", "id", as_terms(fresh), None, "id")
        quads = self._file_store.patch_rows(database, manifest.quads, "quads", QUAD_ROW, edit.gained, edit.lost)
        lookups.ids.becomes(terms)
        lookups.places.becomes(quads)
        following = replace(manifest, generation=number, terms=terms, quads=quads, last_ids=tuple(last))
        if len(edit.lost) + len(edit.gained) > MAX_TRACED:
            return following, None
        return following, TripleChange(edit.removed, edit.added, fresh, texts | fresh)

    def _in_bulk(self, manifest: Manifest, change: QuadChange) -> Manifest | None:
        database, quads = self._database, manifest.quads.sql
        self._upload("incoming", {"text": list({term for quad in change.added for term in quad if term})})
        new = self._with_terms(manifest, "incoming")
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
        database.drop("incoming", "known", "fresh", "wanted", "unwanted", "present", "lost", "gained")
        return replace(new, generation=manifest.generation + 1, quads=sheet)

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
        last = constants(["kind", "last"], list(zip(KINDS, manifest.last_ids, strict=True)))
        number = "row_number() OVER (PARTITION BY kind ORDER BY text)"
        label = f"'_:g{manifest.generation + 1}n' || {number}"
        database.run(f"CREATE OR REPLACE TABLE known AS FROM {terms} SEMI JOIN {incoming} USING (text)")
        count = database.number(
            f"CREATE OR REPLACE TABLE fresh AS SELECT last + {number} AS id, "
            f"if(kind = {BLANKS} AND NOT starts_with(text, '{KEPT_BLANK}'), {label}, text) AS text, text AS given "
            f"FROM (SELECT text, {kind} AS kind FROM {incoming} "
            f"ANTI JOIN known USING (text)) LEFT JOIN ({last}) USING (kind)"
        )
        if not count:
            return manifest
        added = "SELECT id, text FROM fresh"
        sheet = self._file_store.patch(database, manifest.terms, "terms", "id", added, None, "id")
        return replace(manifest, terms=sheet, last_ids=last_ids(database, "fresh", manifest.last_ids))
