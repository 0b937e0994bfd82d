"""Random normal statements, and all their models on a few elements as one SAT problem. None of it is search's."""

from itertools import combinations, product

from pysat.formula import IDPool
from pysat.solvers import Cadical195

from owlbound.datalog.rules import EQUAL, Atom
from owlbound.ontology import statements as normal
from owlbound.ontology.predicates import ANY, CLASS, DIFFERENT, OBJECT_PROPERTY, THING, Role, helper, named

CLASSES = [named(number, CLASS) for number in range(10, 15)]
PROPERTIES = [named(number, OBJECT_PROPERTY) for number in range(20, 23)]
NAMES = [1, 2, 3]


def random_fragment(rng):
    def class_(*or_else):
        return rng.choice([*CLASSES, *or_else])

    def role():
        return Role(rng.choice(PROPERTIES), rng.random() < 0.3)

    def implication():
        body = {class_(), class_()} if rng.random() < 0.4 else {class_(THING)}
        return normal.Implies(tuple(sorted(body)), tuple(rng.sample(CLASSES, rng.choice([0, 1, 2, 2]))))

    def key():
        body = (Atom(of := rng.choice(PROPERTIES), "x", "v"), Atom(of, "y", "v"))
        return normal.SafeRule(body, Atom(EQUAL, "x", "y"), frozenset("xyv"), frozenset(), is_key=True)

    weights = {
        implication: 20,
        lambda: normal.Propagates(role(), class_(ANY, ANY), class_()): 18,
        lambda: normal.AtLeast(class_(THING), rng.choice([1, 1, 2, 3]), role(), class_(ANY, ANY)): 20,
        lambda: normal.AtMost(class_(THING), rng.choice([1, 1, 2]), role(), class_(ANY, ANY)): 15,
        lambda: normal.IsIndividual(class_(), rng.choice(NAMES), helper(30)): 8,
        lambda: normal.HasValue(class_(), role(), rng.choice(NAMES)): 3,
        lambda: normal.HasLoop(class_(), rng.choice(PROPERTIES)): 2,
        lambda: normal.LoopImplies(rng.choice(PROPERTIES), class_()): 2,
        lambda: normal.SubRole(tuple(role() for _ in range(rng.choice([1, 2]))), role()): 8,
        lambda: normal.DisjointRoles(role(), role()): 1,
        key: 3,
    }
    makers = rng.choices(list(weights), list(weights.values()), k=rng.randint(5, 13))
    facts = {(THING, name, 0) for name in NAMES} | {(class_(), rng.choice(NAMES), 0) for _ in range(3)}
    facts |= {(rng.choice(PROPERTIES), *rng.choices(NAMES, k=2)) for _ in range(rng.randint(1, 4))}
    facts |= {(DIFFERENT, 1, 2)} if rng.random() < 0.3 else set()
    return list(dict.fromkeys(make() for make in makers)), sorted(facts)


class Worlds:
    """The models with this many elements. A name may denote any of them."""

    def __init__(self, statements, facts, size):
        self._ids, self._elements = IDPool(), range(size)
        clauses = [
            [self._ids.id("true")],
            *self._of_names(),
            *(each for fact in facts for each in self._of_fact(*fact)),
        ]
        clauses += [
            each for statement in statements for x in self._elements for each in self._of_statement(statement, x)
        ]
        self._solver = Cadical195(bootstrap_with=clauses)

    def exist(self):
        return self._solver.solve()

    def have_one_without(self, predicate, name):
        return self._solver.solve([self._denotes(name, 0), -self._member(predicate, 0)])

    def _denotes(self, name, element):
        return self._ids.id(("denotes", name, element))

    def _member(self, predicate, element):
        return self._ids.id("true" if predicate in (THING, ANY) else (predicate, element))

    def _link(self, role, owner, value):
        return self._ids.id((role.predicate, value, owner) if role.inverse else (role.predicate, owner, value))

    def _of_names(self):
        for name in NAMES:
            places = [self._denotes(name, each) for each in self._elements]
            yield places
            yield from ([-one, -other] for one, other in combinations(places, 2))

    def _of_fact(self, predicate, subject, value):
        for x in self._elements:
            unless = -self._denotes(subject, x)
            if predicate == DIFFERENT:
                yield [unless, -self._denotes(value, x)]
            elif value:
                yield from (
                    [unless, -self._denotes(value, y), self._link(Role(predicate), x, y)] for y in self._elements
                )
            else:
                yield [unless, self._member(predicate, x)]

    def _of_statement(self, statement, x):
        member, link, denotes, elements = self._member, self._link, self._denotes, self._elements
        match statement:
            case normal.Implies(body, heads):
                yield [*(-member(each, x) for each in body), *(member(each, x) for each in heads)]
            case normal.Propagates(role, filler, head):
                yield from ([-link(role, x, y), -member(filler, y), member(head, x)] for y in elements)
            case normal.AtLeast(body, count, role, filler):
                ways = {self._ids.id((statement, x, some)): some for some in combinations(elements, count)}
                yield [-member(body, x), *ways]
                for way, some in ways.items():
                    yield from ([-way, each] for y in some for each in (link(role, x, y), member(filler, y)))
            case normal.AtMost(body, count, role, filler):
                for some in combinations(elements, count + 1):
                    yield [-member(body, x), *(-each for y in some for each in (link(role, x, y), member(filler, y)))]
            case normal.IsIndividual(body, name):
                yield [-member(body, x), denotes(name, x)]
            case normal.HasValue(body, role, name):
                yield from ([-member(body, x), -denotes(name, y), link(role, x, y)] for y in elements)
            case normal.HasLoop(body, predicate):
                yield [-member(body, x), link(Role(predicate), x, x)]
            case normal.LoopImplies(predicate, head):
                yield [-link(Role(predicate), x, x), member(head, x)]
            case normal.SubRole(chain, sup):
                for path in product([x], *[elements] * len(chain)):
                    yield [*(-link(role, *path[n : n + 2]) for n, role in enumerate(chain)), link(sup, x, path[-1])]
            case normal.DisjointRoles(first, second):
                yield from ([-link(first, x, y), -link(second, x, y)] for y in elements)
            case normal.SafeRule(body=(Atom(predicate, _, _), _)):
                for y, v, *names in product(set(elements) - {x}, elements, NAMES, NAMES, NAMES):
                    named_so = (-denotes(name, each) for name, each in zip(names, (x, y, v), strict=True))
                    yield [*named_so, -link(Role(predicate), x, v), -link(Role(predicate), y, v)]


def broken_statement(statements, facts, model):
    """The first that the model breaks, with its chains closed by brute force."""
    facts = {(p, model.names.get(s, s), model.names.get(o, o)) for p, s, o in (*facts, *model.facts)}
    domain = {term for fact in facts for term in fact[1:] if term}

    def links(role):
        return {(o, s) if role.inverse else (s, o) for p, s, o in facts if p == role.predicate}

    def members(predicate):
        return domain if predicate in (THING, ANY) else {s for p, s, _ in facts if p == predicate}

    size = 0
    while size < (size := len(facts)):
        for each in (each for each in statements if isinstance(each, normal.SubRole)):
            paths = links(each.chain[0])
            for steps in map(links, each.chain[1:]):
                paths = {(first, last) for first, one in paths for other, last in steps if one == other}
            facts |= {(each.sup.predicate, *(path[::-1] if each.sup.inverse else path)) for path in paths}

    def holds(statement):
        match statement:
            case normal.Implies(body, heads):
                return not (members(body[0]) & members(body[-1])).difference(*map(members, heads))
            case normal.Propagates(role, filler, head):
                return {x for x, y in links(role) if y in members(filler)} <= members(head)
            case normal.AtLeast(body, count, role, filler) | normal.AtMost(body, count, role, filler):
                owners = [x for x, y in links(role) if y in members(filler)]
                sign = 1 if isinstance(statement, normal.AtLeast) else -1
                return all(sign * owners.count(x) >= sign * count for x in members(body))
            case normal.IsIndividual(body, name):
                return members(body) <= {model.names.get(name, name)}
            case normal.HasValue(body, role, name):
                return {(x, model.names.get(name, name)) for x in members(body)} <= links(role)
            case normal.HasLoop(body, predicate):
                return {(x, x) for x in members(body)} <= links(Role(predicate))
            case normal.LoopImplies(predicate, head):
                return {x for x, y in links(Role(predicate)) if x == y} <= members(head)
            case normal.DisjointRoles(first, second):
                return links(first).isdisjoint(links(second))
            case normal.SafeRule(body=(Atom(predicate, _, _), _)):
                values = [y for x, y in links(Role(predicate)) if x in NAMES and y in NAMES]
                return len(set(values)) == len(values)
        return True

    return next((each for each in statements if not holds(each)), None)
