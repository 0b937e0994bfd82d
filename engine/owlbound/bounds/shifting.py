"""Shifted rules, which find the one head of a disjunction that is left.

    A → B ∨ C,  B ∧ D → ⊥     give     D → not-B,  A ∧ not-B → C

Each is the contrapositive of a statement, so it is sound. Only negations that can lead to a head are derived.

This is the shifting of disjunctive logic programs. The stage is not in the papers of docs/method.md.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from owlbound.bounds.horn import CLASH, members, too_many
from owlbound.bounds.scratch import Scratch
from owlbound.datalog.rules import Atom, Compare, MoreThan, Rule
from owlbound.ids import END
from owlbound.ontology.predicates import ANY, DIFFERENT, MEMBER, NOTHING, THING
from owlbound.ontology.roles import reachable
from owlbound.ontology.safe_rules import link
from owlbound.ontology.statements import AtLeast, AtMost, Implies, IsIndividual, Propagates, Statement


def negation(predicate: int, variable: str = "x") -> Atom:
    return Atom(Scratch.NOT.of(predicate), variable)


def shifted_rules(statements: Sequence[Statement]) -> Iterator[Rule]:
    derivations: dict[int, list[Rule]] = defaultdict(list)
    shifts: list[Rule] = []
    for number, statement in enumerate(statements):
        for rule in _contrapositives(number, statement):
            derivations[rule.head.predicate].append(rule)
        if isinstance(statement, Implies) and len(statement.heads) > 1:
            shifts += _shifts(number, statement)

    def inputs(rules: Iterable[Rule]) -> list[int]:
        return [atom.predicate for rule in rules for atom in rule.body]

    yield from shifts
    for predicate in sorted(reachable(inputs(shifts), lambda predicate: inputs(derivations[predicate]))):
        yield from derivations[predicate]
    for head in dict.fromkeys(rule.head.predicate for rule in shifts):
        yield Rule(CLASH, (Atom(head, "x"), negation(head)))


def _shifts(number: int, statement: Implies) -> Iterator[Rule]:
    body = members("x", *statement.body)
    if len(statement.heads) == 2:
        for head, other in (statement.heads, reversed(statement.heads)):
            yield Rule(Atom(head, "x"), (negation(other), *body))
        return
    for head in statement.heads:
        yield Rule(Atom(head, "x"), (Atom(Scratch.ONE_LEFT.of(number), "x"), *body), absent=(negation(head),))
    # When none is left, any head brings out the clash.
    yield Rule(Atom(statement.heads[0], "x"), (Atom(Scratch.NONE_LEFT.of(number), "x"), *body))


def _contrapositives(number: int, statement: Statement) -> Iterator[Rule]:
    match statement:
        case Implies(body, heads):
            failed = tuple(map(negation, heads))
            if len(heads) > 2:
                # Counting keeps a wide disjunction from costing the square of its width.
                failed = (Atom(Scratch.NONE_LEFT.of(number), "x"),)
                out = Atom(Scratch.RULED_OUT.of(number), "x", "head")
                for place, head in enumerate(heads):
                    yield Rule(out._replace(object=END + place), (negation(head),))
                yield Rule(Atom(Scratch.ONE_LEFT.of(number), "x"), (out,), aggregate=MoreThan("head", len(heads) - 2))
                yield Rule(failed[0], (out,), aggregate=MoreThan("head", len(heads) - 1))
            for condition in set(body) - {THING}:
                others = members("x", *(set(body) - {condition}))
                yield Rule(negation(condition), (*failed, *others) or (Atom(THING, "x"),))
        case Propagates(role, filler, head) if filler != ANY and not role.data:
            yield Rule(negation(filler, "y"), (link(role, "x", "y"), *([negation(head)] if head != NOTHING else [])))
        case AtMost(body=body):
            yield from too_many(statement, negation(body), ())
        case AtLeast(body, _, _, filler) if filler == NOTHING:
            yield Rule(negation(body), (Atom(THING, "x"),))
        case IsIndividual(body, _, marker):
            it = Atom(marker, "y")
            yield Rule(negation(body), (it, Atom(DIFFERENT, "y", "x")))
            yield Rule(negation(body), (it, Atom(MEMBER, "y", "g"), Atom(MEMBER, "x", "g")), (Compare("x", "<>", "y"),))
