"""The process that searches. It can be killed at any moment."""

import gc
from collections.abc import Callable, Iterator
from dataclasses import replace

from owlbound.datalog.union_find import UnionFind
from owlbound.gap.fragment import is_individual
from owlbound.gap.search.backbone import Backbone
from owlbound.gap.search.checker import Checker
from owlbound.gap.search.countermodel import telling_part
from owlbound.gap.search.messages import Combine, FiniteModel, Outcome, Part, Search
from owlbound.gap.search.rules import Rules
from owlbound.ontology.roles import RoleHierarchy
from owlbound.ontology.statements import AtLeast, SubRole


def handle(task: Search | Combine, send: Callable[[object], None]) -> None:
    # Atoms form no cycles, and looking for some among them would take a third of the time.
    gc.disable()
    for outcome in _search(task) if isinstance(task, Search) else [_combine(task)]:
        send(outcome)
    gc.collect()


def _search(task: Search) -> Iterator[Outcome]:
    rules, checker = Rules(task.outline, task.linking, has_targets=task.goal == "targets"), Checker(task.outline)
    for part in task.parts:
        search = Backbone(task.outline, rules, checker, part, task.seconds)
        outcome = search.run(task.spare_seconds if task.goal == "model" else None, needs_model=task.is_tentative)
        if search.has_dear_chains and not task.is_tentative:
            yield _without_chains(task, part)
        elif task.is_tentative:
            yield outcome._replace(models=search.models)
        elif task.goal == "countermodel" and search.first:
            yield outcome._replace(models=[telling_part(task.outline, search.models[0], search.first, part.targets)])
        else:
            yield outcome._replace(models=search.models[:1] if task.goal == "model" else ())


def _without_chains(task: Search, part: Part) -> Outcome:
    """A model of the other statements. It refutes nothing, but with its chains closed it is often a model of all."""
    roles = RoleHierarchy(task.outline.statements)
    kept = [each for each in task.outline.statements if not (isinstance(each, SubRole) and len(each.chain) > 1)]
    # Where the lower bound asks for such a value, it mostly has the path that gives one.
    waived = {each for each in kept if isinstance(each, AtLeast) and not roles.is_simple(each.role)}
    outline = replace(task.outline, statements=kept)
    checker = Checker(replace(outline, statements=[each for each in kept if each not in waived]))
    search = Backbone(outline, Rules(outline, task.linking, waived), checker, part, task.seconds)
    return search.run(None, needs_model=True)._replace(models=search.models)


def _combine(task: Combine) -> Outcome:
    """The nth models of all parts are checked as one. A part that has no more takes its first again."""
    checker, fragment = Checker(task.fragment), task.fragment
    individuals = {term for fact in (*fragment.facts, *task.targets) for term in fact[1:] if is_individual(term)}
    given, first = None, None
    left = list(task.targets)
    for number in range(max(map(len, task.models))):
        models = [each[number] if number < len(each) else each[0] for each in task.models]
        model = FiniteModel(
            [fact for each in models for fact in each.facts],
            dict(UnionFind().join(pair for each in models for pair in each.names.items())),
            {value: cell for each in models for value, cell in each.cells.items()},
        )
        if given is None or given.names != model.names:
            given = checker.given(fragment.facts, individuals, model.names)
        if structure := checker.completed(given, fragment.groups, model):
            first = first or model
            left = [target for target in left if structure.holds(target)]
    refuted = list(set(task.targets).difference(left))
    return Outcome(True, refuted=refuted, models=[first] * task.wants_model) if first else Outcome(None)
