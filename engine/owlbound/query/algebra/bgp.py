"""The leaves of a query as relations: patterns matched in the two stores, and tables."""

from collections import Counter
from collections.abc import Sequence

from owlbound.query.algebra.entailment import Entailment, Table
from owlbound.query.algebra.oxigraph import Runner
from owlbound.query.algebra.paths import PathWalk
from owlbound.query.algebra.plan import Step
from owlbound.query.algebra.provenance import UpperMatch, UpperSolution
from owlbound.query.algebra.relation import CERTAIN, Entry, Relation, Row, certain, identities, limited
from owlbound.sparql.scope import Names, column_of
from owlbound.sparql.syntax import Expression, Path
from owlbound.sparql.writer import write, write_verb
from owlbound.terms import Term, is_literal


def step_columns(steps: Sequence[Step]) -> Names:
    return tuple(dict.fromkeys(name for step in steps for slot in step.pattern if (name := column_of(slot))))


def table_columns(table: Table) -> Names:
    return tuple(name for variable in table.variables if (name := column_of(variable)))


def seeded(pattern: str, columns: Names, seeds: Relation, runner: Runner) -> str:
    """A conjunctive pattern, cut down to the rows that can join with the seeds."""
    shared = tuple(name for name in columns if name in seeds.columns and name in seeds.always_bound)
    if not shared:
        return pattern
    keys = list(dict.fromkeys(map(seeds.picker(shared), seeds.rows)))
    # As a plain join, pyoxigraph may scan VALUES once per match: 19 s for 20,000 rows.
    return f"{runner.values(shared, keys)} LATERAL {{ {pattern} }}"


def match(
    steps: Sequence[Step], filters: Sequence[Expression], seeds: Relation, entailment: Entailment, runner: Runner
) -> Relation:
    """The matches in lower are certain, and the further ones in upper possible."""
    columns = step_columns(steps)
    conditions = (f"FILTER({write(condition)})" for condition in filters)
    pattern = seeded(" ".join([*map(_written, steps), *conditions]), columns, seeds, runner)
    lower = runner.select(entailment.lower, columns, pattern)
    entries: list[Entry] = [(row, CERTAIN) for row in lower]
    if with_gap := tuple(step for step in steps if step.gap):
        further = _beyond(lower, runner.select(entailment.upper, columns, pattern))
        entries += [(row, (UpperMatch(with_gap, columns, row),)) for row in further]
    return Relation(columns, entries, frozenset(notice for step in steps for notice in step.unbounded))


def match_by_value(step: Step, seeds: Relation, entailment: Entailment, runner: Runner) -> Relation:
    """As `match`, for one path."""
    (subject, path, target), columns = step.pattern, step_columns([step])
    assert isinstance(path, Path)
    lower = PathWalk(entailment.lower, entailment, runner).rows((subject, path, target), columns, seeds)
    entries: list[Entry] = [(row, CERTAIN) for row in lower]
    if step.gap:
        upper = PathWalk(entailment.upper, entailment, runner).rows((subject, path, target), columns, seeds)
        spelled = {identities(row): row for row in upper}
        further = _beyond(list(map(identities, lower)), list(map(identities, upper)))
        entries += [(spelled[row], (UpperMatch((step,), columns, spelled[row]),)) for row in further]
    return Relation(columns, entries, frozenset(step.unbounded))


def as_in_input(seeds: Relation, columns: Names, entailment: Entailment) -> Relation:
    """Seeds for patterns whose values have one spelling each, with the literals in these columns spelled so."""
    others = entailment.other_spellings(seeds.literals(columns)) if columns else {}
    if not others:
        return seeds
    spelling: dict[Term | None, Term] = {literal: spellings[0] for literal, spellings in others.items()}
    return certain(seeds.columns, (tuple([spelling.get(term, term) for term in row]) for row in seeds.rows))


def table_relation(table: Table, entailment: Entailment, runner: Runner) -> Relation:
    entries: list[Entry] = [(solution, CERTAIN) for solution in table.lower]
    for row in _beyond(table.lower, table.upper):
        entries.append((row, (UpperSolution(table.question, tuple(filter(None, row))),)))
    # The stores respell literals, "01"^^xsd:int as 1. A table must do the same to join with them.
    if literals := [(term,) for term in {term for row, _ in entries for term in row} if term and is_literal(term)]:
        respelled = runner.select(entailment.lower, ("term",), runner.values(("term",), literals))
        spelling: dict[Term | None, Term | None] = {
            old: new for (old,), (new,) in zip(literals, respelled, strict=True)
        }
        entries = [(tuple([spelling.get(term, term) for term in row]), doubt) for row, doubt in entries]
    unbounded = frozenset([table.unbounded] if table.unbounded else [])
    return Relation(table_columns(table), limited(entries, runner.max_rows), unbounded)


def _beyond(lower: Sequence[Row], upper: Sequence[Row]) -> list[Row]:
    """The difference of two bags, of which the first is part of the second."""
    if upper == lower:
        return []
    known = set(lower)
    further = [row for row in upper if row not in known]
    return further if len(further) == len(upper) - len(lower) else list((Counter(upper) - Counter(lower)).elements())


def _written(step: Step) -> str:
    return " ".join(f"?{name}" if (name := column_of(slot)) else write_verb(slot) for slot in step.pattern) + " ."
