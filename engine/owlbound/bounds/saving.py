"""From models in DuckDB to the tables of a generation."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

from owlbound.bounds.gap import MAX_EXPANSION
from owlbound.bounds.pipeline import Bounds
from owlbound.datalog.dialect import constants, one_of
from owlbound.datalog.model import Model
from owlbound.ontology.predicates import NOTHING
from owlbound.ontology.taint import Taint
from owlbound.store.asserted import Asserted
from owlbound.store.facts import BUILT_IN, by_value
from owlbound.store.files import Sheet, Shelf
from owlbound.store.ids import BLANKS, LITERALS, SEED, WITNESSES
from owlbound.store.layout import Blame, Census, Layout, SavedModel, SavedStage


def save_bounds(generation: int, asserted: Asserted, bounds: Bounds, taint: Taint, shelf: Shelf) -> Layout:
    return _Saving(asserted, bounds, shelf).layout(generation, taint)


class _Saving:
    def __init__(self, asserted: Asserted, bounds: Bounds, shelf: Shelf) -> None:
        self.asserted = asserted
        self.database = asserted.database
        self.vocabulary = asserted.vocabulary
        self.bounds = bounds
        self.shelf = shelf
        self.saved: dict[Model, SavedModel] = {}
        self.texts: dict[int, str] = {}

    def layout(self, generation: int, taint: Taint) -> Layout:
        asserted, bounds = self.asserted, self.bounds
        names = self.names(bounds.lower)
        named = self.vocabulary.triples(f"(FROM {bounds.lower.table} WHERE s < {SEED} AND o <> {SEED})")
        open_triples = self.vocabulary.triples(bounds.gap.table)
        folded = self.too_many_names(named, names)
        unlisted = self.too_many_names(open_triples, names) | set(map(self.vocabulary.key_of, bounds.gap.unlisted))
        certain = self.sorted("certain", self.written_out(named, names, folded))
        stated = self.sorted("stated", self.unreasoned())
        listed = f"FROM ({open_triples}) WHERE NOT {self.among(unlisted)}"
        turned = f"t.p = {self.vocabulary.same_as} AND t.s > t.o"
        fact = f", if({turned}, t.o, t.s) AS fact_s, if({turned}, t.s, t.o) AS fact_o"
        gap = f"SELECT * {fact} FROM ({listed}) t"
        if names:
            gap = self.vocabulary.under_all_names(listed, _input_terms(names), fact)
        uppers = tuple(map(self.model, bounds.uppers))
        twice = "SELECT canonical FROM spellings WHERE id <> canonical"
        layout = Layout(
            generation=generation,
            input=asserted.input,
            vocabulary=self.vocabulary,
            schema=replace(asserted.schema, axioms=(), structural=frozenset(), left_out=(), notices=()),
            ids={},
            certain=certain,
            census=asserted.census(certain.sql),
            stated=stated,
            stated_census=asserted.census(stated.sql),
            gap=(gap_sheet := self.sorted("gap", gap)),
            names=names,
            folded=self.census(dict.fromkeys(folded, 1)),
            unlisted=self.census(dict.fromkeys(unlisted, 1)),
            respelled=asserted.census(
                f"((FROM {(certain + stated).sql} UNION ALL SELECT s, p, o FROM {gap_sheet.sql}) "
                f"SEMI JOIN ({twice}) ON o = canonical)"
            ),
            has_typed_literals=bool(self.database.rows("FROM spellings LIMIT 1")),
            universal=self.universal(),
            promised=self.promised(),
            sound=self.model(bounds.chase or bounds.lower),
            combined=self.model(bounds.combined) if bounds.combined else None,
            combined_is_exact=bounds.combined_is_exact,
            uppers=uppers,
            blame=self.blame(taint),
            stages=tuple(
                SavedStage(each.name, each.seconds, self.by_predicate(each.certain), None)
                if each.gap is None
                else SavedStage(each.name, each.seconds, self.by_predicate(each.certain), self.by_predicate(each.gap))
                for each in bounds.stages
            ),
        )
        keys = layout.census.keys() | layout.stated_census.keys() | asserted.census(gap_sheet.sql).keys() | layout.unlisted.keys()
        keys = keys.union(*(model.census for model in self.saved.values()))
        schema = asserted.schema
        terms = {term for key in keys for term in key if term}
        terms.update(BUILT_IN, schema.classes, schema.object_properties, schema.data_properties)
        return replace(layout, ids=asserted.dictionary().known(terms))

    def sorted(self, stem: str, triples: str) -> Sheet:
        """In this order a scan for one key skips the rest of the file."""
        return self.shelf.save(self.database, stem, f"FROM ({triples}) ORDER BY p, {self.vocabulary.class_column}")

    def among(self, keys: Collection[tuple[int, int]]) -> str:
        classes = {target for _, target in keys if target}
        properties = {predicate for predicate, target in keys if not target}
        return f"({one_of('p', properties)} OR (p = {self.vocabulary.type} AND {one_of('o', classes)}))"

    def names(self, model: Model) -> Sheet | None:
        pairs = [pair for pair in model.equalities.pairs() if pair[0] < LITERALS]
        pairs += [(representative, representative) for representative in {name for _, name in pairs}]
        return self.shelf.save(self.database, "names", constants(["term", "representative"], pairs)) if pairs else None

    def too_many_names(self, triples: str, names: Sheet | None) -> set[tuple[int, int]]:
        """The properties whose triples would multiply too much under all names. Classes only ever add up."""
        if not names:
            return set()
        sizes = f"(SELECT representative, count(*) AS n FROM {names.sql} GROUP BY ALL)"
        return set(
            self.database.rows(
                f"SELECT p, 0 FROM ({triples}) LEFT JOIN {sizes} a ON s = a.representative "
                f"LEFT JOIN {sizes} b ON o = b.representative WHERE p <> {self.vocabulary.type} "
                f"GROUP BY p HAVING sum(coalesce(a.n, 1) * coalesce(b.n, 1) - 1) > {MAX_EXPANSION}"
            )
        )

    def written_out(self, triples: str, names: Sheet | None, folded: Collection[tuple[int, int]]) -> str:
        if not names:
            return triples
        is_folded = self.among(folded)
        listed = self.vocabulary.under_all_names(f"FROM ({triples}) WHERE NOT {is_folded}", _input_terms(names))
        return (
            f"{listed} UNION ALL (FROM ({triples}) WHERE {is_folded} "
            f"UNION FROM ({by_value('assertions')}) WHERE {is_folded})"
        )

    def unreasoned(self) -> str:
        """The asserted triples that no fact stands for: the schema, annotations and declarations."""
        vocabulary = self.vocabulary
        declared = f"p = {vocabulary.type} AND (o IN ({vocabulary.named_individual}, {vocabulary.resource}, {vocabulary.nothing}) OR o >= {BLANKS})"
        others = f"(SELECT s, p, o FROM quads ANTI JOIN assertions USING (s, p, o) UNION ALL FROM assertions WHERE {declared})"
        return f"SELECT DISTINCT * FROM ({by_value(others)})"

    def model(self, model: Model) -> SavedModel:
        if model not in self.saved:
            lower = self.bounds.lower
            facts = f"SELECT p, s, o FROM {model.table} WHERE s = {SEED} OR o = {SEED}"
            if model is not lower:
                own = f"SELECT p, s, o FROM {model.table} WHERE round >= {model.inherited} AND s <> {SEED} AND o <> {SEED}"
                named = f"FROM ({own}) WHERE s < {SEED} AND o < {WITNESSES}"
                known = f"FROM {lower.table} SEMI JOIN ({named}) USING (p, s, o)"
                facts += f" UNION ALL FROM ({own}) ANTI JOIN ({known}) USING (p, s, o)"
            table = self.database.create("extra", facts)
            extra = self.sorted("model", self.vocabulary.triples(table))
            self.database.drop(table)
            name = lower.equalities.representative
            merges_more = any(a < SEED and name(a) != name(b) for a, b in model.equalities.pairs())
            self.saved[model] = SavedModel(extra, self.asserted.census(extra.sql), self.names(model), merges_more)
        return self.saved[model]

    def universal(self) -> Census:
        if not self.bounds.uppers:
            return Census()
        model = self.bounds.uppers[0]
        seed = model.equalities.representative(SEED)
        about_seed = f"(FROM {model.table} WHERE s = {seed} OR o = {seed})"
        return self.asserted.census(f"({self.vocabulary.triples(about_seed)})")

    def promised(self) -> frozenset[str]:
        theory = self.bounds.theory
        forced = [each for each, cells in theory.domain.candidates.items() if not all(map(theory.domain.is_ample, cells))]
        ids = {role.predicate // 4 for each in forced for role in theory.roles.above(each.role)}
        return frozenset(self.asserted.dictionary().texts(ids).values())

    def blame(self, taint: Taint) -> Blame:
        texts = self.asserted.dictionary().texts(taint.by_term.keys())
        return Blame({text: taint.by_term[id_] for id_, text in texts.items()}, taint.everything, taint.anything)

    def by_predicate(self, counts: Counter[int]) -> Census:
        by_key: Counter[tuple[int, int]] = Counter()
        for predicate, number in counts.items():
            if predicate != NOTHING:
                by_key[self.vocabulary.key_of(predicate)] += number
        return self.census(by_key)

    def census(self, counts: Mapping[tuple[int, int], int]) -> Census:
        self.texts |= self.asserted.dictionary().texts({term for key in counts for term in key if term} - self.texts.keys())
        census = Census()
        for (predicate, target), number in counts.items():
            census.count((self.texts[predicate], self.texts.get(target)), number)
        return census


def _input_terms(names: Sheet) -> str:
    return f"(FROM {names.sql} WHERE term < {SEED})"
