"""Following a change of the data through the models, in place of making them again.

Each model loses what rested on the retracted facts, gains the new ones, and goes on as it was made. An upper model
is then surveyed as a whole, so it counts only if it is a model again. The lower bound copies the chase's change.

Retraction is DRed, in `datalog.dred`. The papers of docs/method.md do not treat writes.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from owlbound.bounds.chase import SPARE_WITNESSES, TIMES_THE_LOWER_BOUND, Chase, run_chase
from owlbound.bounds.data import find_misfits
from owlbound.bounds.gap import find_gap, no_gap
from owlbound.bounds.pipeline import Bounds
from owlbound.bounds.theory import Theory
from owlbound.bounds.witnesses import witness_atom
from owlbound.datalog.dialect import constants, one_of
from owlbound.datalog.dred import Dred, NeedsRebuild, mark_as_given
from owlbound.datalog.model import Model
from owlbound.datalog.rules import EQUAL, Atom, Fact, Program, Rule
from owlbound.datatypes.values import has_unknown_datatype, value_of
from owlbound.ids import LITERALS, WITNESSES
from owlbound.ontology.predicates import CELL, NOTHING
from owlbound.ontology.safe_rules import link
from owlbound.ontology.statements import SafeRule
from owlbound.store.facts import NORMAL_PREDICATE
from owlbound.store.increments import FactChange

#: Past this many changed facts, a rebuild is about as quick.
MAX_FACTS = 200_000
_NAMED = f"{NORMAL_PREDICATE} AND s < {LITERALS} AND o < {WITNESSES}"

_retractions: WeakKeyDictionary[Program, Dred] = WeakKeyDictionary()


@dataclass(frozen=True)
class BoundsChange:
    """What a `FactChange` did to the bounds."""

    bounds: Bounds
    #: The facts that the lower bound has lost and gained. They say it all unless individuals were merged.
    lost: Sequence[Fact]
    gained: Sequence[Fact]
    has_merged: bool
    seconds: float


def patch_bounds(old: Bounds, fact_change: FactChange, depth: int) -> BoundsChange:
    """Inside the caller's transaction. Raises NeedsRebuild for a clash, and for what it cannot follow."""
    theory, began = old.theory, time.perf_counter()
    if old.chasing is None or not (old.choosing or old.chase in old.uppers):
        raise NeedsRebuild("model", "no model is there to go on from")
    retracted = list(set(fact_change.retracted).difference(theory.normal.facts))
    described = list(_described(theory, fact_change))
    added = [*fact_change.asserted_facts, *described]

    chase = old.chasing.on(old.chasing.model.successor())
    if not (was_model := old.chase in old.uppers):
        chase.first_served = chase.next_witness
    start = chase.model.rounds
    gone = _change(chase, retracted, added)
    is_model = run_chase(chase, depth)
    if chase.model.size(NOTHING):
        raise NeedsRebuild("consistency", "the change derives ⊥")
    if was_model and not is_model:
        raise NeedsRebuild("model", "the chase is no longer a model, so it is no upper bound")
    came = _facts(chase.model, f"{chase.model.table} WHERE round >= {start} AND {_NAMED}")
    mark_as_given(chase.model, added)
    lower = old.lower.successor()
    lost = list(gone.difference(came))
    merges = len(lower.equalities)
    gained = _copy_change(lower, chase.model, lost, list(came - gone), described)

    bounds = Bounds(theory, lower, "consistent", chase.model, chasing=chase, uppers=[chase.model] if was_model else [])
    for before in old.choosing:
        choices = before.on(before.chase.model.successor())
        _change(choices.chase, retracted, added)
        if choices.run(depth) is None:
            raise NeedsRebuild("model", "a chosen model clashes")
        mark_as_given(choices.chase.model, added)
        bounds.choosing.append(choices)
        bounds.uppers.append(choices.chase.model)
    if old.combined and old.combining:
        bounds.combining, bounds.combined_is_exact = old.combining, old.combined_is_exact
        bounds.combined = _patch_combined(old.combined.successor(), old.combining, lower, lost, [*gained, *described])
    lower.database.drop(old.gap.table)
    bounds.gap = no_gap(lower) if was_model or bounds.combined_is_exact else find_gap(lower, bounds.uppers)
    return BoundsChange(bounds, lost, gained, len(lower.equalities) > merges, time.perf_counter() - began)


def _facts(model: Model, source: str) -> set[Fact]:
    facts = model.database.rows(f"SELECT p, s, o FROM {source} LIMIT {MAX_FACTS}")
    if len(facts) == MAX_FACTS:
        raise NeedsRebuild("size", "too many facts change")
    return set(facts)


def _change(chase: Chase, retracted: Sequence[Fact], added: Sequence[Fact]) -> set[Fact]:
    """Returns the facts about named individuals that were taken out, at least for a while."""
    chase.forget_survey()
    chase.model.max_facts += TIMES_THE_LOWER_BOUND * len(added)
    chase.budget = SPARE_WITNESSES + 4 * len(added)
    gone = _retract(chase.model, chase.programs, list(_causes(chase.theory)), retracted)
    chase.model.add(added)
    return gone


def _retract(model: Model, programs: Sequence[Program], causes: Sequence[Rule], facts: Sequence[Fact]) -> set[Fact]:
    if not facts:
        return set()
    if programs[-1] not in _retractions:
        _retractions[programs[-1]] = Dred([rule for each in programs for rule in each.rules], causes)
    table = _retractions[programs[-1]].apply(model, facts)
    gone = _facts(model, f"{table} WHERE {_NAMED}")
    model.database.drop(table)
    return gone


def _causes(theory: Theory) -> Iterator[Rule]:
    """A witness, a value and a chosen head are each there because of the body of a statement."""
    for number, statement in theory.existentials.items():
        yield Rule(witness_atom(number), (Atom(statement.body, "x"), witness_atom(number)))
    for statement in theory.data_existentials.values():
        value = link(statement.role, "x", "y")
        yield Rule(value, (Atom(statement.body, "x"), value))
    for disjunction in theory.disjunctions.values():
        yield from (
            Rule(Atom(head, "x"), tuple(Atom(each, "x") for each in disjunction.body)) for head in disjunction.heads
        )


def _copy_change(lower: Model, chase: Model, lost: list[Fact], came: list[Fact], described: list[Fact]) -> list[Fact]:
    if lost:
        lower.delete(constants("pso", lost), {predicate for predicate, _, _ in lost})
    name = lower.equalities.representative
    equal = [
        (EQUAL, *pair) for pair in chase.equalities.pairs() if pair[0] < LITERALS and name(pair[0]) != name(pair[1])
    ]
    start = lower.rounds
    lower.add([*came, *described, *equal])
    return list(_facts(lower, f"{lower.table} WHERE round >= {start} AND {_NAMED}"))


def _patch_combined(
    model: Model, program: Program, lower: Model, lost: Sequence[Fact], gained: Sequence[Fact]
) -> Model:
    """All of the lower bound is given to it. It must still add nothing to that."""
    start, merges = model.rounds, len(model.equalities)
    _retract(model, [program], [], lost)
    model.add(gained)
    model.saturate(program, stop_at=NOTHING)
    further = _facts(model, f"{model.table} WHERE round >= {start} AND {_NAMED}").difference(gained)
    known = (
        f"(FROM {lower.table} WHERE {one_of('p', {fact[0] for fact in further})}) "
        f"SEMI JOIN ({constants('pso', further)}) USING (p, s, o)"
    )
    named_merges = sum(term < LITERALS for term, _ in model.equalities.pairs())
    has_merged = len(model.equalities) > merges or len(lower.equalities) > named_merges
    if model.size(NOTHING) or has_merged or (further and len(_facts(lower, known)) < len(further)):
        raise NeedsRebuild("model", "the combined model adds to the lower bound")
    mark_as_given(model, gained)
    return model


def _described(theory: Theory, fact_change: FactChange) -> Iterator[Fact]:
    """What the statements need to know of the literals. One that a rule compares or a count may use needs more."""
    domain = theory.domain
    if fact_change.literals and any(isinstance(each, SafeRule) and each.comparisons for each in theory.statements):
        raise NeedsRebuild("literals", "a rule compares literals")
    unknown = {literal: text for literal, text in fact_change.literals.items() if has_unknown_datatype(text)}
    if unknown and (
        unknown.keys() & domain.misfits or find_misfits(theory.normal, domain, unknown, fact_change.asserted_facts)
    ):
        raise NeedsRebuild("literals", "a literal of an unknown datatype is outside a range")
    small = {cell for cells in domain.candidates.values() for cell in cells if not domain.is_ample(cell)}
    for literal, text in fact_change.literals.items():
        if (value := value_of(text)) is None or (cell := domain.partition.cell_of(value)) in small:
            raise NeedsRebuild("literals", "a literal is ill-typed, or is one of a few values that may be counted")
        yield from domain.ranges_of(literal, cell)
        if domain.candidates:
            yield CELL, literal, domain.shared_witness(cell)
