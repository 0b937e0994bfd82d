"""Random queries, each with a claim for every row that it could have."""

import itertools
from dataclasses import dataclass, field
from typing import NamedTuple

from support.forms import both, either, inverse, just, not_, some, turtle
from support.random_knowledge import LITERALS


class Member(NamedTuple):
    """The claim that an individual is in a class or, with no individual, that everything is."""

    individual: str | None
    expression: object


class Excluded(NamedTuple):
    """The claim that no model satisfies an axiom."""

    axiom: tuple


@dataclass
class Question:
    variables: tuple
    pattern: str
    #: A row is true only if its claim holds and, unless it is among `sufficient`, also whenever it does.
    claims: dict
    sufficient: dict = field(default_factory=dict)
    is_cyclic: bool = False

    @property
    def text(self):
        head = "SELECT " + " ".join(f"?{name}" for name in self.variables) if self.variables else "ASK"
        return f"{head} {{ {self.pattern} }}"


class RandomQuestions:
    def __init__(self, knowledge):
        self.kb = knowledge
        self.rng = knowledge.rng

    def any(self):
        return self.kb.pick(
            (3, self.types),
            (3, self.links),
            (3 * self.kb.has("data"), self.values),
            (2, lambda: self._pairs("?x owl:sameAs ?y", just)),
            (0.7, self.differences),
            (4, self.tree),
            (2, self.boolean),
            (2, self.fork),
            (1, self.loop),
            (1, self.cycle),
            (1, self.parallel_edges),
            (2, self.expression),
            (1, self.subclasses),
            (0.7, self.superclasses_of_expression),
            (0.7, self.subproperties),
            (0.7, self.domains),
            (1, self.types_of_unnamed),
            (1.5, self.stranger),
            (1, self.predicates_to_unnamed),
            (1, self.unnamed_equal_to_named),
            (1, self.expression_of_unnamed),
            (2 * self.kb.has("data"), self.values_of_unnamed),
        )

    def types(self):
        rows = itertools.product(self.kb.individuals, self.kb.classes)
        pattern = f"?x a ?c {_among('?c', self.kb.classes)}"
        return Question(("x", "c"), pattern, {row: Member(*row) for row in rows})

    def links(self):
        of = self.rng.choice(self.kb.properties)
        return self._pairs(f"?x {of} ?y", lambda y: some(of, just(y)))

    def values(self):
        of = self.rng.choice(self.kb.data_properties)
        if self.rng.random() < 0.4:
            value = self.kb.literal()
            return self._members(f"?x {of} {value}", lambda _: ("DataHasValue", of, value))
        rows = itertools.product(self.kb.individuals, self.kb.literals)
        pattern = f"?x {of} ?y {_among('?y', LITERALS)}"
        return Question(("x", "y"), pattern, {(x, value): Member(x, ("DataHasValue", of, value)) for x, value in rows})

    def differences(self):
        return self._pairs("?x owl:differentFrom ?y", lambda y: not_(just(y)))

    def tree(self):
        triples, expression = self._branch("?x", itertools.count(), 2)
        return self._members(triples, lambda _: expression)

    def boolean(self):
        triples, expression = self._branch("_:root", itertools.count(), 2)
        return Question((), triples, {(): Excluded(("SubClassOf", expression, "owl:Nothing"))})

    def fork(self):
        first, second = self._role(), self._role()
        pattern = f"{_edge('?x', first, '_:z')} . {_edge('?y', second, '_:z')}"
        return self._pairs(pattern, lambda y: some(first, some(inverse(second), just(y))))

    def loop(self):
        of, looped = self._role(), self.rng.choice(self.kb.simple)
        pattern = f"{_edge('?x', of, '_:y')} . _:y {looped} _:y"
        return self._members(pattern, lambda _: some(of, ("ObjectHasSelf", looped)))

    def cycle(self):
        """It follows from a cycle through a named individual, and implies the path that it unrolls into."""
        start, there, back = self._role(), self._role(), self._role()
        pattern = f"{_edge('?x', start, '_:y')} . {_edge('_:y', there, '_:z')} . {_edge('_:z', back, '_:y')}"
        unrolled = some(start, some(there, some(back, some(there, "owl:Thing"))))
        named = either(*(some(start, both(just(y), some(there, some(back, just(y))))) for y in self.kb.names))
        claims, sufficient = (self._members(pattern, lambda _, each=each: each).claims for each in (unrolled, named))
        return Question(("x",), pattern, claims, sufficient, is_cyclic=True)

    def parallel_edges(self):
        first, second = self.kb.simple[0], inverse(self.kb.simple[-1])
        if len(self.kb.simple) > 1 and self.rng.random() < 0.5:
            second = inverse(second)
        pattern = f"{_edge('_:y', first, '_:z')} . {_edge('_:y', second, '_:z')}"
        return Question((), pattern, {(): Excluded(("DisjointObjectProperties", first, second))}, is_cyclic=True)

    def expression(self):
        expression = self.kb.expression() if self.rng.random() < 0.7 else not_(self.kb.expression(1))
        return self._members(f"?x a {turtle(expression)}", lambda _: expression)

    def subclasses(self):
        classes = self.kb.classes
        pattern = f"?c rdfs:subClassOf ?d {_among('?c', classes)} {_among('?d', classes)}"
        rows = itertools.product(classes, classes)
        return Question(("c", "d"), pattern, {(c, d): Member(None, either(not_(c), d)) for c, d in rows})

    def superclasses_of_expression(self):
        expression, classes = self.kb.expression(1), self.kb.classes
        pattern = f"{turtle(expression)} rdfs:subClassOf ?c {_among('?c', classes)}"
        return Question(("c",), pattern, {(c,): Member(None, either(not_(expression), c)) for c in classes})

    def subproperties(self):
        names = self.kb.properties
        pattern = f"?p rdfs:subPropertyOf ?q {_among('?p', names)} {_among('?q', names)}"
        rows = itertools.product(names, names)
        claims = {(p, q): Member(None, either(not_(some(p, ":Mark")), some(q, ":Mark"))) for p, q in rows}
        return Question(("p", "q"), pattern, claims)

    def domains(self):
        of, classes = self._role(), self.kb.classes
        start = f"{of[1]} rdfs:range" if isinstance(of, tuple) else f"{of} rdfs:domain"
        claims = {(c,): Member(None, either(not_(some(of, "owl:Thing")), c)) for c in classes}
        return Question(("c",), f"{start} ?c {_among('?c', classes)}", claims)

    def stranger(self):
        """What is entailed of an individual that the input lacks is what holds of everything."""
        of, name = self._role(), self.kb.named_class()
        if self.rng.random() < 0.5:
            pattern, expression = self.rng.choice(
                [(f":nobody a {name}", name), self._branch(":nobody", itertools.count(), 1)]
            )
            return Question((), pattern, {(): Member(None, expression)})
        claims = {(y,): Member(None, some(of, just(y))) for y in self.kb.individuals}
        return Question(("y",), _edge(":nobody", of, "?y"), claims)

    def types_of_unnamed(self):
        of, classes = self._role(), self.kb.classes
        pattern = f"{_edge('?x', of, '_:y')} . _:y a ?c {_among('?c', classes)}"
        rows = itertools.product(self.kb.individuals, classes)
        return Question(("x", "c"), pattern, {(x, c): Member(x, some(of, c)) for x, c in rows})

    def predicates_to_unnamed(self):
        name, properties = self.kb.named_class(), self.kb.properties
        rows = itertools.product(self.kb.individuals, properties)
        pattern = f"?x ?p [ a {name} ] {_among('?p', properties)}"
        return Question(("x", "p"), pattern, {(x, p): Member(x, some(p, name)) for x, p in rows})

    def unnamed_equal_to_named(self):
        of, name = self._role(), self.kb.named_class()
        pattern = f"{_edge('?x', of, '_:z')} . _:z owl:sameAs _:same . _:same a {name} ; owl:sameAs ?y"
        return self._pairs(pattern, lambda y: some(of, both(name, just(y))))

    def expression_of_unnamed(self):
        of, expression = self._role(), self.kb.expression(1)
        return self._members(f"{_edge('?x', of, '_:y')} . _:y a {turtle(expression)}", lambda _: some(of, expression))

    def values_of_unnamed(self):
        of = self.rng.choice(self.kb.data_properties)
        claims = {(y,): Excluded(("SubClassOf", ("DataHasValue", of, y), "owl:Nothing")) for y in self.kb.literals}
        return Question(("y",), f"[] {of} ?y {_among('?y', LITERALS)}", claims)

    def _members(self, pattern, expression):
        return Question(("x",), pattern, {(x,): Member(x, expression(x)) for x in self.kb.individuals})

    def _pairs(self, pattern, expression):
        rows = itertools.product(self.kb.individuals, repeat=2)
        return Question(("x", "y"), pattern, {(x, y): Member(x, expression(y)) for x, y in rows})

    def _role(self):
        of = self.rng.choice(self.kb.properties)
        return inverse(of) if self.rng.random() < 0.25 else of

    def _branch(self, node, numbers, depth):
        """Triples that hang from a node, and the class that they roll up into."""
        rng, kb = self.rng, self.kb
        if kb.data_properties and rng.random() < 0.25:
            of = rng.choice(kb.data_properties)
            return f"{node} {of} []", ("DataSomeValuesFrom", of, "rdfs:Literal")
        of, child = self._role(), f"_:b{next(numbers)}"
        if rng.random() < 0.1:
            name = rng.choice(kb.names)
            return _edge(node, of, name), some(of, just(name))
        parts = [(_edge(node, of, child), "owl:Thing")]
        if rng.random() < 0.6:
            name = kb.named_class()
            parts.append((f"{child} a {name}", name))
        parts += [self._branch(child, numbers, depth - 1) for _ in range(rng.choice([0, 0, 1, 2]) * (depth > 1))]
        triples, classes = zip(*parts, strict=True)
        return " . ".join(triples), some(of, both(*classes[1:] or classes))


def _among(variable, terms):
    return f"FILTER ({variable} IN ({', '.join(terms)}))"


def _edge(subject, of, target):
    return f"{target} {of[1]} {subject}" if isinstance(of, tuple) else f"{subject} {of} {target}"
