"""Following a change through the models, in place of making them again.

Each model loses what rested on the facts and rules that go, gains what follows from those that come, and goes on as
it was made. All of that happens in an index, where it costs what it touches. An upper model is surveyed wherever it
has changed, so it counts only if it is a model again. The lower bound is the named part of the chase.

Retraction is DRed, in `datalog.dred`. The papers of docs/method.md do not treat writes.
"""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial

from owlbound.bounds.chase import SPARE_WITNESSES, TIMES_THE_LOWER_BOUND, Chase, budget, run_chase
from owlbound.bounds.choice import MAX_STEPS, Choices, merging_program
from owlbound.bounds.combined import combined_program, is_elho
from owlbound.bounds.gap_change import GapChange, follow_gap
from owlbound.bounds.lower_change import LowerChange, is_lower
from owlbound.bounds.pipeline import Bounds
from owlbound.bounds.repair import BrokenPart, PartSearch, is_thing, linked, with_new_witnesses
from owlbound.bounds.revision import Revision, digest_of, revise
from owlbound.bounds.scratch import Scratch
from owlbound.bounds.searched import Searched
from owlbound.bounds.shifting import shifted_rules
from owlbound.bounds.theory import Theory
from owlbound.bounds.witnesses import FIRST_FRESH_VALUE
from owlbound.datalog.dialect import one_of
from owlbound.datalog.dred import Given, NeedsRebuild, Retraction
from owlbound.datalog.index import FactIndex, Indexes
from owlbound.datalog.indexed_model import IndexedModel
from owlbound.datalog.model import Model
from owlbound.datalog.rules import EQUAL, Fact, Program, Rule
from owlbound.ids import END, LITERALS, WITNESSES
from owlbound.ontology.predicates import CELL, DATA_PROPERTY, KIND_OF_P, NOTHING, SCRATCH, THING
from owlbound.settings import Settings
from owlbound.store.asserted import Asserted
from owlbound.store.dictionary import Dictionary
from owlbound.store.increments import AssertedFacts, FactChange

#: How often a chosen model that clashes takes back the choices around the clash.
SECOND_THOUGHTS = 3
#: A round is a 32-bit number.
MAX_ROUNDS = 1 << 30
#: Equal terms that have more facts than this are a hub.
HUB_FACTS = 200
_WANTING = (Scratch.NEEDS, Scratch.OPEN, Scratch.BROKEN)


@dataclass(frozen=True)
class BoundsChange:
    """What a `FactChange` did to the bounds. It can be read until the transaction ends."""

    before: Bounds
    bounds: Bounds
    revision: Revision
    lower: LowerChange
    #: How each model with witnesses has come about.
    models: Mapping[Model, IndexedModel]
    #: None if the gap has been found anew.
    gap: GapChange | None
    #: Those that have mended a model, for their verdicts.
    searches: Sequence[Searched]
    seconds: float


def index_of(model: Model, indexes: Indexes) -> FactIndex:
    """What the chase was left wanting is not in it. That lies past its limits, and no change takes it up again."""
    purposes = ", ".join(str(each.value) for each in _WANTING)
    return indexes.of_facts(model.table, f"FROM {model.table} WHERE p // {SCRATCH} NOT IN ({purposes})")


def check_followable(bounds: Bounds) -> None:
    if bounds.chasing is None or not (bounds.choosing or bounds.chase in bounds.uppers):
        raise NeedsRebuild("model", "no model is there to go on from")
    if any(model.rounds > MAX_ROUNDS for model in (bounds.chasing.model, *bounds.uppers)):
        raise NeedsRebuild("size", "the rounds of a model are running out of numbers")


def patch_bounds(
    old: Bounds,
    asserted: Asserted,
    dictionary: Dictionary,
    change: FactChange,
    settings: Settings,
    search: PartSearch | None,
) -> BoundsChange:
    """Inside a transaction of the indexes. Raises NeedsRebuild for a clash, and for what it cannot follow."""
    began = time.perf_counter()
    check_followable(old)
    assert old.chasing
    index = index_of(old.chasing.model, asserted.indexes)
    revision = revise(asserted, old.theory, dictionary, old.chasing.model, index, change)
    following = _Following(old, revision, change, settings)
    chase, sound = following.chase(old.chasing)
    lower = LowerChange(old.lower, sound)
    combining, combined = following.combined(lower)

    models: dict[Model, IndexedModel] = {}

    def stored(model: IndexedModel, programs: Sequence[Program]) -> Model:
        _tidy(model)
        model.renew(lower.lost)
        models[following_model := model.stored(programs)] = model
        return following_model

    chase.model = stored(sound, chase.programs)
    bounds = Bounds(revision.theory, lower.stored(revision.theory.horn), "consistent", chase.model, chasing=chase)
    bounds.has_hierarchy, bounds.searched = old.has_hierarchy, old.searched and Searched(True)
    bounds.uppers = [chase.model] if old.chase in old.uppers else []
    mend = search and partial(search, revision.dictionary, revision.theory, bounds.lower)
    for before in old.choosing:
        choices, model = following.choices(before, chase, lower, mend)
        choices.model = choices.chase.model = stored(model, choices.chase.programs)
        bounds.choosing.append(choices)
        bounds.uppers.append(choices.model)
    if combining and combined:
        bounds.combining, bounds.combined = combining, stored(combined, [combining])
        is_same = revision.theory is old.theory
        bounds.combined_is_exact = old.combined_is_exact if is_same else all(map(is_elho, revision.theory.statements))
    bounds.gap, gap = follow_gap(old, bounds, lower, [models[each] for each in bounds.uppers], asserted.indexes)
    return BoundsChange(old, bounds, revision, lower, models, gap, following.searches, time.perf_counter() - began)


class _Following:
    def __init__(self, old: Bounds, revision: Revision, change: FactChange, settings: Settings) -> None:
        self._old = old
        self._revision = revision
        self._theory = revision.theory
        self._indexes = change.asserted.indexes
        self._given = _Stated(change.facts, revision)
        self._settings = settings
        self.searches: list[Searched] = []

    def chase(self, before: Chase) -> tuple[Chase, IndexedModel]:
        model, was_model = self._open(before.model), before.model in self._old.uppers
        if not was_model:
            model.settled = range(WITNESSES, before.next_witness)
        chase = before.on(model) if self._theory is before.theory else self._under_new_theory(before, model)
        self._revise(before, chase, model)
        is_model = run_chase(chase, self._settings.chase_depth)
        if model.size(NOTHING):
            raise NeedsRebuild("consistency", "the change derives ⊥")
        if was_model and not is_model:
            raise NeedsRebuild("model", "the chase is no longer a model, so it is no upper bound")
        return chase, model

    def choices(
        self, before: Choices, sound: Chase, lower: LowerChange, search: Callable[[BrokenPart], Searched] | None
    ) -> tuple[Choices, IndexedModel]:
        """A clash may come of choices that the change has made wrong, so those nearest to it are made again.

        Search is the last resort, but the first for a model that it has found: choices would loosen that.
        """
        vanished = {subject for predicate, subject, _ in lower.lost if predicate == THING}
        vanished.update(term for term in lower.regrouped if (THING, term, 0) not in lower)
        suspects: set[int] = set()
        for attempt in range(SECOND_THOUGHTS + 2):
            is_by_search = attempt == (0 if self._old.searched else SECOND_THOUGHTS + 1)
            choices, model = self._going_on(before, sound)
            doubted = [(p, term, other) for term in suspects for p, other in model.index.forward.about(term)]
            doubted += (fact for term in vanished for fact in model.index.about(term))
            doubted += _splitting(suspects | vanished)
            self._revise_chosen(before, choices, model, doubted, _about_hubs(model))
            if choices.run(self._settings.chase_depth, 1 if is_by_search else MAX_STEPS):
                return choices, model
            stuck = _suspects(model, suspects)
            model.index.roll_back()
            if is_by_search and search and (mended := self._by_search(before, sound, lower, search, stuck | suspects)):
                return mended
            suspects |= set() if is_by_search else stuck
        raise NeedsRebuild("model", "a chosen model clashes")

    def _by_search(
        self,
        before: Choices,
        sound: Chase,
        lower: LowerChange,
        search: Callable[[BrokenPart], Searched],
        stuck: set[int],
    ) -> tuple[Choices, IndexedModel] | None:
        choices, model = self._going_on(before, sound)

        def about(term: int) -> Iterator[Fact]:
            yield from model.index.about(term)
            yield from lower.about(term)
            yield from ((EQUAL, term, each) for each in (*model.equalities.members(term), *lower.members(term)))

        nominals = {each for term in digest_of(self._theory).nominals for each in lower.members(term)}
        changed = (term for fact in (*self._revision.retracted, *self._revision.added) for term in fact[1:])
        if not (terms := linked([*changed, *stuck], about, nominals)):
            return None
        searched = search(BrokenPart(terms, nominals))
        if searched.is_consistent is False:
            raise NeedsRebuild("consistency", "search finds no model")
        if not searched.is_consistent:
            return None

        def is_outside(fact: Fact) -> bool:
            return all(is_thing(term) and term not in terms for term in filter(None, fact[1:]))

        doubted = list(_splitting(terms))
        if nominals or self._theory is not before.theory:
            doubted += (fact for term in terms for fact in model.index.about(term))
        else:
            # No link leaves the part, so no existential outside it loses a value.
            model.forget(terms)
        self._revise_chosen(before, choices, model, doubted, is_outside)
        given = [fact for term in terms for fact in lower.about(term)]
        model.add([*given, *with_new_witnesses(searched.facts, choices.chase)])
        if not choices.run(self._settings.chase_depth):
            model.index.roll_back()
            return None
        self.searches.append(searched)
        return choices, model

    def _going_on(self, before: Choices, sound: Chase) -> tuple[Choices, IndexedModel]:
        chase = before.chase.on(model := self._open(before.chase.model))
        if self._theory is not before.theory:
            chase.programs = [*sound.programs, merging_program(self._theory)]
        chase.theory, chase.views = self._theory, sound.views
        return before.on(chase), model

    def combined(self, lower: LowerChange) -> tuple[Program | None, IndexedModel | None]:
        """All of the lower bound is given to it. It must still add nothing to that."""
        old, revision = self._old, self._revision
        if not (old.combined and old.combining):
            return None, None
        program = old.combining if self._theory is old.theory else combined_program(self._theory)
        if program is None:
            old.combined.drop()
            self._indexes.forget(old.combined.table)
            return None, None
        model = self._open(old.combined)
        fewer, more = _difference([old.combining], [program])
        split = [(EQUAL, term, term) for term in lower.regrouped]
        Retraction(model, lower, [old.combining], [program]).apply(
            [*lower.lost, *split], [*fewer, *revision.void_causes]
        )
        model.add([*lower.gained, *((EQUAL, term, each) for term in lower.regrouped for each in lower.members(term))])
        model.step(more)
        model.saturate(program, stop_at=NOTHING)
        has_merged = any(
            {each for each in model.equalities.members(term) if each < LITERALS} != lower.members(term)
            for term in model.regrouped() | lower.regrouped
            if term < LITERALS
        )
        if model.size(NOTHING) or has_merged or any(is_lower(fact) and fact not in lower for fact in model.waves):
            raise NeedsRebuild("model", "the combined model adds to the lower bound")
        return program, model

    def _open(self, model: Model) -> IndexedModel:
        opened = IndexedModel(model, index_of(model, self._indexes))
        opened.max_facts = budget(self._old.lower) + TIMES_THE_LOWER_BOUND * len(self._revision.added)
        return opened

    def _under_new_theory(self, before: Chase, model: IndexedModel) -> Chase:
        if self._old.has_hierarchy:
            raise NeedsRebuild("schema", "the lower bound rests on a class hierarchy that must be found again")
        theory = self._theory
        shifts = self._settings.runs("shifting") and theory.disjunctions
        chase = Chase(theory, model, [theory.horn, *([Program(shifted_rules(theory.statements))] if shifts else [])])
        chase.next_witness, chase.next_value, chase.vague = before.next_witness, before.next_value, set(before.vague)
        return chase

    def _revise_chosen(
        self,
        before: Choices,
        choices: Choices,
        model: IndexedModel,
        doubted: list[Fact],
        spares: Callable[[Fact], bool],
    ) -> None:
        """An upper model with a fact too many is still one, so it may spare some consequences of facts.

        Only its notes of which existentials are met must be exact.
        """
        is_same_theory = self._theory is self._revision.before

        def may_stay(fact: Fact) -> bool:
            return is_same_theory and fact[0] // SCRATCH != Scratch.HAS and spares(fact)

        if self._theory.domain is not self._revision.before.domain:
            doubted = [*doubted, *_with_stray_literals(model, self._old.lower, self._theory)]
        self._revise(before.chase, choices.chase, model, doubted, may_stay)

    def _revise(
        self,
        before: Chase,
        chase: Chase,
        model: IndexedModel,
        doubted: Sequence[Fact] = (),
        may_stay: Callable[[Fact], bool] = lambda _: False,
    ) -> None:
        """Take out what goes and put in what comes. The caller applies the rules."""
        revision = self._revision
        chase.budget = SPARE_WITNESSES + 4 * len(revision.added)
        fewer, more = _difference(before.programs, chase.programs)
        views = [_difference([old], [new]) for old, new in zip(before.views, chase.views, strict=True)]
        facts = [*revision.retracted, *doubted, *_about_values(model, revision)]
        rules = [*fewer, *views[0][0], *revision.void_causes]
        if facts or rules:
            causes = digest_of(revision.before).causes
            Retraction(model, self._given, [*before.programs, causes], chase.programs, may_stay).apply(facts, rules)
        model.add(revision.added)
        for new_rules in (more, *(new for _, new in views)):
            model.step(new_rules)


class _Stated(Given):
    """The asserted facts, and those that come from axioms."""

    def __init__(self, facts: AssertedFacts, revision: Revision) -> None:
        self._facts = facts
        self._digest = digest_of(revision.theory)

    def __contains__(self, fact: Fact) -> bool:
        return fact in self._facts or fact in self._digest.facts

    def about(self, term: int) -> Iterable[Fact]:
        return [*self._facts.about(term), *self._digest.facts_about.get(term, ())]


def _difference(before: Sequence[Program], after: Sequence[Program]) -> tuple[list[Rule], list[Rule]]:
    """The rules that go, and those that come."""
    if before == after:
        return [], []
    were, are = (dict.fromkeys(rule for each in programs for rule in each.rules) for programs in (before, after))
    return [rule for rule in were if rule not in are], [rule for rule in are if rule not in were]


def _about_values(model: IndexedModel, revision: Revision) -> Iterator[Fact]:
    """The facts about data values that are no longer what they were taken for."""
    yield from ((p, other, term) for term in revision.reread for p, other in model.index.backward.about(term))
    if void := revision.void_values:
        is_void = " OR ".join(f"({column} >= {void.start} AND {column} < {void.stop})" for column in "so")
        yield from model.database.rows(f"SELECT p, s, o FROM {model.table} WHERE p <> {CELL} AND ({is_void})")


def _with_stray_literals(upper: IndexedModel, lower: Model, theory: Theory) -> list[Fact]:
    """Links to literals that an upper model has kept without a cause. Reading the literals again does not see those."""
    listed = {literal for some in theory.domain.literals.values() for literal in some}
    valued = f"p < {SCRATCH} AND {KIND_OF_P} = {DATA_PROPERTY} AND o >= {LITERALS} AND o < {WITNESSES}"
    return upper.database.rows(
        f"FROM (SELECT p, s, o FROM {upper.table} WHERE {valued} AND NOT {one_of('o', listed)}) "
        f"ANTI JOIN (FROM {lower.table} WHERE {valued}) USING (p, s, o)"
    )


def _about_hubs(model: IndexedModel) -> Callable[[Fact], bool]:
    """Choices can merge much into one term, and to doubt that is to doubt most of the model."""

    @cache
    def is_hub(term: int) -> bool:
        is_merged = is_thing(term) and model.equalities.has_equals(term)
        return is_merged and any(itertools.islice(model.index.about(term), HUB_FACTS, None))

    return lambda fact: all(map(is_hub, filter(None, fact[1:])))


def _splitting(terms: Iterable[int]) -> Iterator[Fact]:
    """Doubting these parts each term from its equals."""
    return ((EQUAL, term, term) for term in terms)


def _suspects(model: IndexedModel, known: set[int]) -> set[int]:
    """The individuals at which the model has got stuck, with the neighbours of witnesses and of those known already.

    If none of them is new, all that the change has reached. A data value is never one: it would lose its ranges.
    """
    stuck = [each for each, size in model.index.sizes.items() if size and (each == NOTHING or _is_wanting(each))]
    found = {subject for predicate in stuck for subject, _ in model.pairs(predicate)}
    for term in list(found):
        if term in known or term >= WITNESSES:
            found.update(each for fact in model.index.about(term) for each in fact[1:])
        found.update(model.equalities.members(term))
    return set(filter(is_thing, found)) - known or {fact[1] for fact in model.waves if is_thing(fact[1])}


def _is_wanting(predicate: int) -> bool:
    return predicate // SCRATCH in _WANTING


def _tidy(model: IndexedModel) -> None:
    """Drop the survey, and the fresh values that nothing has any more."""
    model.remove(list({predicate for predicate, _, _ in model.waves if _is_wanting(predicate)}))
    for value in {value for _, _, value in model.removed if FIRST_FRESH_VALUE <= value < END}:
        if not any(model.index.backward.about(value)):
            model.discard(list(model.index.about(value)))
