"""The process that searches. It can be killed at any moment."""

import gc
from collections.abc import Callable

from owlbound.gap.search.backbone import Backbone
from owlbound.gap.search.checker import Checker
from owlbound.gap.search.countermodel import telling_part
from owlbound.gap.search.messages import Search
from owlbound.gap.search.rules import Rules


def handle(task: Search, send: Callable[[object], None]) -> None:
    # Atoms form no cycles, and looking for some among them would take a third of the time.
    gc.disable()
    rules, checker = Rules(task.outline, task.linking), Checker(task.outline)
    for part in task.parts:
        search = Backbone(task.outline, rules, checker, part, task.seconds)
        outcome = search.run(task.spare_seconds if task.goal == "model" else None)
        if search.first and task.goal == "model":
            outcome = outcome._replace(model=search.first[0])
        elif search.first and task.goal == "countermodel" and outcome.refuted:
            outcome = outcome._replace(model=telling_part(task.outline, *search.first, part.targets))
        send(outcome)
    gc.collect()
