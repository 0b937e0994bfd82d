"""A model that loses and gains facts and rules is the one that naive evaluation makes of those that are left."""

import itertools
import random

import pytest

from owlbound.datalog.database import Database
from owlbound.datalog.dred import Retraction
from owlbound.datalog.equality import UnionFind
from owlbound.datalog.index import Indexes
from owlbound.datalog.indexed_model import IndexedModel
from owlbound.datalog.model import Model
from owlbound.datalog.rules import EQUAL, MERGED, Atom, Program, Rule, Squeeze

CLASSES, LINKS, TERMS = (11, 12, 13), (21, 22, 23), range(1, 7)
STEPS = 30


class Given(set):
    def about(self, term):
        return [fact for fact in self if term in fact[1:]]


def random_fact(rng):
    predicate = rng.choice([*CLASSES * 3, *LINKS * 3, EQUAL])
    return predicate, rng.choice(TERMS), 0 if predicate in CLASSES else rng.choice(TERMS)


def random_rule(rng):
    (a, b, c), (r, s, t), term = rng.choices(CLASSES, k=3), rng.choices(LINKS, k=3), rng.choice(TERMS)
    return rng.choice(
        [
            Rule(Atom(a, "x"), (Atom(b, "x"), Atom(c, "x"))),
            Rule(Atom(a, "x"), (Atom(r, "x", "y"), Atom(b, "y"))),
            Rule(Atom(a, "x"), (Atom(r, "x", "x"),)),
            Rule(Atom(r, "y", "x"), (Atom(s, "x", "y"),)),
            Rule(Atom(r, "x", "z"), (Atom(s, "x", "y"), Atom(t, "y", "z"))),
            Rule(Atom(r, "x", "z"), (Atom(r, "x", "y"), Atom(r, "y", "z"))),
            Rule(Atom(r, "x", "y"), (Atom(a, "x"), Atom(b, "y"))),
            Rule(Atom(r, "x", term), (Atom(a, "x"),)),
            Rule(Atom(EQUAL, "x", term), (Atom(a, "x"), Atom(b, "x"))),
            Rule(Atom(EQUAL, "x", "y"), (Atom(r, "x", "y"), Atom(a, "x")), aggregate=Squeeze(1)),
            Rule(Atom(EQUAL, "x", "y"), (Atom(r, "x", "z"), Atom(r, "y", "z"), Atom(a, "z"))),
        ]
    )


def derived(rule, facts):
    matches = [{}]
    for predicate, *arguments in rule.body:
        pairs = [fact[1:] for fact in facts if fact[0] == predicate]
        extended = ((dict(match), pair) for match in matches for pair in pairs)
        matches = [
            match
            for match, pair in extended
            if all(match.setdefault(name, term) == term for name, term in zip(arguments, pair, strict=True))
        ]
    heads = {(rule.head.predicate, *(match.get(each, each) for each in rule.head[1:])) for match in matches}
    if rule.aggregate:
        return {(EQUAL, one[2], other[2]) for one, other in itertools.product(heads, heads) if one[1] == other[1]}
    return heads


def naively(given, rules):
    equal, facts, found = UnionFind(), None, set(given)
    while True:
        equal.join(fact[1:] for fact in found if fact[0] == EQUAL)
        name = equal.representative
        before, facts = facts, {(p, name(s), name(o)) for p, s, o in found if p != EQUAL}
        if facts == before:
            return facts, [name(term) for term in TERMS]
        found = facts.union(*(derived(rule, facts) for rule in rules))


@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 1000), marks=pytest.mark.long)], ids=str)
def test_a_model_follows_its_facts_and_rules(seeds, tmp_path):
    database = Database(tmp_path)
    for seed in seeds:
        rng, indexes = random.Random(seed), Indexes(database, tmp_path)
        model, given, program = Model(database), Given(), Program([])
        for step in range(STEPS):
            fewer = rng.sample(sorted(given), rng.randint(0, len(given) // 4))
            more = [random_fact(rng) for _ in range(rng.randrange(4))]
            gone = [rule for rule in program.rules if rng.random() < 0.08]
            new = [random_rule(rng) for _ in range(rng.random() < 0.5)]
            following = Program([*(rule for rule in program.rules if rule not in gone), *new])
            given = Given(given.difference(fewer).union(more))
            with indexes.transaction():
                indexed = IndexedModel(model, indexes.of_facts(model.table))
                Retraction(indexed, given, [program], [following]).apply(fewer, gone)
                indexed.add(more)
                indexed.step(new)
                indexed.saturate(program := following)
                model = indexed.stored([program])
            facts = database.rows(f"SELECT p, s, o FROM {model.table} WHERE p <> {MERGED}")
            expected, names = naively(given, program.rules)
            assert sorted(facts) == sorted(expected), (seed, step)
            assert [model.equalities.representative(term) for term in TERMS] == names, (seed, step)
        model.drop()
