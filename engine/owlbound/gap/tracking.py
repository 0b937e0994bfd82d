"""Finding the fragment for some tuples, by following the rules of the plain upper bound backwards.

    A(x) ∧ R(x, y) → B(y) ∨ C(y)     gives     B'(y) ∧ C'(y) ∧ A(x) ∧ R(x, y) → A'(x) ∧ R'(x, y)

where a prime marks a fact as one that a proof may use. A proof must get rid of every head that it derives, so an
inference counts only once all its heads are marked. ⊥ always is. And a proof need not derive what the lower bound
has, so tracking stops there, unless a term of the fact stands for several individuals.

This is the tracking program Δ of Definition 2, in section 5 of "Pay-as-you-go OWL Query Answering Using a Triple
Store" (Zhou et al., 2014).
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from owlbound.bounds.horn import as_rule
from owlbound.bounds.pipeline import Bounds
from owlbound.bounds.upper import Inference, difference_inferences, inferences
from owlbound.datalog.model import Model
from owlbound.datalog.rules import EQUAL, MARKED, MERGED, SURE, USED, Atom, Program, Rule
from owlbound.gap.fragment import Target
from owlbound.ids import END
from owlbound.ontology.builder import Builder
from owlbound.ontology.predicates import NOTHING
from owlbound.ontology.statements import SafeRule, Statement
from owlbound.store.facts import NORMAL_PREDICATE

#: Of a wider disjunction only this many heads are checked, which marks more than it must and is still right.
MAX_HEADS = 6


@dataclass(frozen=True)
class Tracked:
    statements: list[Statement]
    #: A query for facts of the lower bound, under their own names.
    facts: str
    #: For each key and rule, the condition under which an instance of it is needed.
    instances: dict[SafeRule, Rule]
    marks: Model


def _flagged(flag: int, atom: Atom) -> Atom:
    return atom._replace(predicate=atom.predicate + flag)


def _needed(inference: Inference, head: Atom) -> Rule:
    """A rule that derives the head for each instance of the inference that a proof may use."""
    heads = [atom for atom in inference.heads if atom.predicate != NOTHING][:MAX_HEADS]
    body = (*(_flagged(MARKED, atom) for atom in heads), *inference.body)
    return Rule(head, body, inference.tests, tuple(_flagged(SURE, atom) for atom in heads))


def _backwards(all_inferences: Iterable[Inference]) -> Iterator[Rule]:
    for inference in all_inferences:
        for atom in inference.body:
            yield _needed(inference, _flagged(MARKED, atom))


def _to_equalities(predicates: Iterable[int]) -> Iterator[Rule]:
    """A fact about a merged term may owe itself to the merge."""
    for predicate in predicates:
        for term in "xy":
            yield Rule(Atom(EQUAL + MARKED, term, term), (Atom(predicate + MARKED, "x", "y"), Atom(MERGED, term)))


class Tracker:
    """The plain upper bound with the rules that run backwards over it.

    The marks that ⊥ leads to are found once. Those of each set of tuples are added to a copy.
    """

    def __init__(self, bounds: Bounds, prune: bool) -> None:
        self.bounds = bounds
        self.upper = upper = bounds.plain()
        theory = bounds.theory
        self.inferences = [list(inferences(theory, *numbered)) for numbered in enumerate(theory.statements)]
        self.sure = Model(upper.database)
        if prune:
            merged = f"(SELECT s AS term FROM {upper.table} WHERE p = {MERGED})"
            lower = upper.renamed(f"SELECT p, s, o FROM {bounds.lower.table} WHERE {NORMAL_PREDICATE}")
            self.sure.add_query(
                f"SELECT p + {SURE} AS p, s, o FROM ({lower}) ANTI JOIN {merged} a ON s = a.term "
                f"ANTI JOIN {merged} b ON o = b.term"
            )
        every = [*difference_inferences(), *(each for some in self.inferences for each in some)]
        self.program = Program([*_backwards(every), *_to_equalities(upper.predicates())])
        self.clash_marks = Model(upper.database, under=[upper, self.sure])
        self.clash_marks.saturate(self.program)

    def track(self, goals: Builder, targets: Sequence[Target]) -> Tracked:
        """With no targets this is the fragment of ⊥. The caller drops the marks."""
        marks = self.clash_marks.copy()
        rules = [rule for rule in map(as_rule, (*goals.statements, *goals.queries)) if rule]
        marks.add(goals.facts)
        marks.saturate(Program(rules))
        marks.add([(predicate + MARKED, individual, 0) for individual, predicate in targets])
        backwards = _backwards(Inference((rule.head,), rule.body) for rule in rules)
        markers = {predicate for predicate, _, _ in goals.facts}
        marks.saturate(self.program, Program([*backwards, *_to_equalities(markers)]))
        marks.step(
            _needed(inference, Atom(USED, END + number))
            for number, some in enumerate(self.inferences)
            for inference in some
        )
        used = [number - END for _, number, _ in marks.facts([USED])]
        statements = self.bounds.theory.statements
        instances = {
            statement: _needed(self.inferences[number][0], statement.head)
            for number in used
            if isinstance(statement := statements[number], SafeRule)
        }
        return Tracked([statements[number] for number in used], self._facts(marks), instances, marks)

    def _facts(self, marks: Model) -> str:
        names = self.upper.equalities.sql
        return (
            f"SELECT l.p, l.s, l.o FROM (FROM {self.bounds.lower.table} WHERE {NORMAL_PREDICATE}) l "
            f"LEFT JOIN {names} a ON l.s = a.term LEFT JOIN {names} b ON l.o = b.term SEMI JOIN {marks.table} m "
            f"ON m.p = l.p + {MARKED} AND m.s = coalesce(a.representative, l.s) "
            "AND m.o = coalesce(b.representative, l.o)"
        )

    def drop(self) -> None:
        self.sure.drop()
        self.clash_marks.drop()
