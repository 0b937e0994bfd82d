"""The triples that a property path steps along. https://www.w3.org/TR/sparql11-query/#PropertyPathPatterns"""

from collections import defaultdict, deque

import pyoxigraph as ox

from owlbound.explain.asking import Asker, Overtaken, Solution, best
from owlbound.sparql.syntax import Bgp, Group, Path
from owlbound.terms import Term, Triple

Verb = Path | ox.NamedNode
_FROM, _TO, _START, _END, _VERB = map(ox.Variable, ("from", "to", "start", "end", "verb"))


def route(asker: Asker, start: Term, path: Verb, end: Term) -> list[Triple]:
    """One way from start to end, which the path is known to join. It is certain if any is."""
    if isinstance(path, ox.NamedNode):
        return [(start, str(path), end)]
    first, *others = path.operands
    match path.operator:
        case "^":
            return route(asker, end, first, start)
        case "*" | "?" if start == end:
            return []
        case "?":
            return route(asker, start, first, end)
        case "|":
            ways = [(each, _ask(asker, start, end, (_START, each, _END))) for each in path.operands]
            chosen, _ = min(ways, key=lambda way: (not way[1], all(each.status != "certain" for each in way[1])))
            return route(asker, start, chosen, end)
        case "/":
            rest = Path("/", tuple(others)) if len(others) > 1 else others[0]
            middle = best(_ask(asker, start, end, (_START, first, _TO), (_TO, rest, _END))).bindings["to"]
            return [*route(asker, start, first, middle), *route(asker, middle, rest, end)]
        case "!":
            return _by_other_property(asker, start, path, end)
    links = _ask(asker, start, None, (_START, Path("*", (first,)), _FROM), (_FROM, first, _TO))
    stops = _shortest([each for each in links if each.status == "certain"], start, end) or _shortest(links, start, end)
    return [triple for here, there in stops for triple in route(asker, here, first, there)]


def _ask(
    asker: Asker, start: Term, end: Term | None, *steps: tuple[ox.Variable, Verb | ox.Variable, ox.Variable]
) -> list[Solution]:
    patterns = tuple((s, verb, o) for s, verb, o in steps if not isinstance(verb, Path))
    paths = tuple((s, verb, o) for s, verb, o in steps if isinstance(verb, Path))
    wanted = dict.fromkeys(slot.value for step in steps for slot in step if isinstance(slot, ox.Variable))
    given = {"start": start} | ({"end": end} if end else {})
    return asker.solutions(Group((Bgp(patterns, paths),)), given, list(wanted))


def _by_other_property(asker: Asker, start: Term, path: Path, end: Term) -> list[Triple]:
    forwards = {str(each) for each in path.operands if not isinstance(each, Path)}
    backwards = {str(each.operands[0]) for each in path.operands if isinstance(each, Path)}
    ways = [(start, end, forwards)] * bool(forwards or not backwards) + [(end, start, backwards)] * bool(backwards)
    found = [
        (each.status != "certain", (subject, each.bindings["verb"], target))
        for subject, target, excluded in ways
        for each in _ask(asker, subject, target, (_START, _VERB, _END))
        if each.bindings["verb"] not in excluded
    ]
    if not found:
        raise Overtaken
    return [min(found)[1]]


def _shortest(links: list[Solution], start: Term, end: Term) -> list[tuple[Term, Term]]:
    following = defaultdict(list)
    for link in links:
        following[link.bindings["from"]].append(link.bindings["to"])
    before: dict[Term, Term] = {}
    waiting = deque([start])
    while waiting and end not in before:
        here = waiting.popleft()
        fresh = [there for there in following[here] if there not in before]
        before |= dict.fromkeys(fresh, here)
        waiting += fresh
    stops: list[tuple[Term, Term]] = []
    while end in before and (not stops or end != start):
        stops.append((before[end], end))
        end = before[end]
    return stops[::-1]
