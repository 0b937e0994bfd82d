"""Why not: the small part of a model that keeps a target from holding."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence

from owlbound.datalog.rules import Fact
from owlbound.gap.fragment import Fragment
from owlbound.gap.search.checker import Structure
from owlbound.gap.search.messages import FiniteModel
from owlbound.ontology.predicates import HELPER, Role, kind_of
from owlbound.ontology.statements import Implies, Propagates, SafeRule, Statement, reads_and_writes

MAX_FACTS = 20
MAX_STEPS = 2000


def telling_part(fragment: Fragment, model: FiniteModel, structure: Structure, targets: Sequence[Fact]) -> FiniteModel:
    """What the model has chosen where a derivation of a target would break off, the nearest first."""
    deriving: dict[int, list[Statement]] = defaultdict(list)
    for statement in (*fragment.statements, *fragment.queries):
        for head in reads_and_writes(statement)[1]:
            deriving[head].append(statement)
    waiting = deque((predicate, model.names.get(term, term)) for predicate, term, _ in targets)
    visited = dict.fromkeys(waiting)
    while waiting and len(visited) < MAX_STEPS:
        predicate, term = waiting.popleft()
        for statement in deriving[predicate]:
            for step in _conditions(statement, term, structure):
                if step not in visited:
                    visited[step] = None
                    waiting += [] if step[1] in structure.of(step[0]) else [step]
    nearness = {term: place for place, term in enumerate(dict.fromkeys(term for _, term in visited))}
    passed = (each for predicate, _ in visited for each in deriving[predicate])
    telling = {each for statement in passed for side in reads_and_writes(statement) for each in side}
    facts = [fact for fact in model.facts if fact[1] in nearness and fact[0] in telling and kind_of(fact[0]) != HELPER]
    facts.sort(key=lambda fact: (nearness[fact[1]], fact))
    names = {term: other for term, other in model.names.items() if other in nearness}
    return FiniteModel(facts[:MAX_FACTS], names, model.cells)


def _conditions(statement: Statement, term: int, structure: Structure) -> Iterator[tuple[int, int]]:
    """The classes and terms on which it depends whether the statement puts the term into its head."""
    match statement:
        case Implies(body, _):
            yield from ((each, term) for each in body)
        case Propagates(role, filler, _) if not role.data:
            yield from ((filler, other) for other in sorted(structure.values(role).get(term, ())))
        case SafeRule(body=atoms):
            for role in (Role(atom.predicate, way) for atom in atoms if atom.object for way in (False, True)):
                for other in sorted(structure.values(role).get(term, ())):
                    yield from ((atom.predicate, other) for atom in atoms)
