"""The fixpoint in SQL against a naive one in Python, and the aggregates by example."""

import itertools
import operator
import random

import pytest

from owlbound.datalog import sql
from owlbound.datalog.dialect import constants
from owlbound.datalog.model import Model
from owlbound.datalog.rules import EQUAL, Atom, Compare, MoreThan, Program, Rule, Squeeze

UNARY = A, B, C = 1, 2, 3
BINARY = P, Q, R = 4, 5, 6
TERMS = range(11, 17)
OPERATORS = {"<": operator.lt, "<>": operator.ne}


def saturated(database, facts, *rules):
    model = Model(database)
    model.add(facts)
    model.saturate(Program(rules))
    return model


def random_atom(rng, arguments):
    predicate = rng.choice(UNARY + BINARY)
    return Atom(predicate, rng.choice(arguments), rng.choice(arguments) if predicate in BINARY else 0)


def random_rule(rng, with_equality):
    """Constants in a body, and tests, are only for programs that merge nothing."""
    body = (random_atom(rng, "xy"), *(random_atom(rng, "xyz") for _ in range(rng.randint(0, 2))))
    bound = sorted({name for atom in body for name in atom[1:] if name})
    if with_equality and rng.random() < 0.15:
        return Rule(Atom(EQUAL, bound[0], rng.choice([bound[-1], rng.choice(TERMS)])), body)
    head = random_atom(rng, [*bound, *bound, rng.choice(TERMS)])
    if with_equality or rng.random() < 0.6:
        return Rule(head, body)
    if rng.random() < 0.5:
        return Rule(head, (*body, Atom(rng.choice(BINARY), bound[0], rng.choice(TERMS))))
    return Rule(head, body, (Compare(bound[0], rng.choice(list(OPERATORS)), bound[-1]),))


def naive_fixpoint(facts, rules):
    """The facts on the least of each set of equal terms, and that term for each."""
    name = {term: term for term in (0, *TERMS)}
    while True:
        derived = set(facts)
        for rule, terms in itertools.product(rules, itertools.product(TERMS, repeat=3)):
            value = name | dict(zip("xyz", terms, strict=True))
            head, *body = ((predicate, value[s], value[o]) for predicate, s, o in (rule.head, *rule.body))
            if facts.issuperset(body) and all(OPERATORS[op](value[a], value[b]) for a, op, b in rule.tests):
                derived.add(head)
        before = name
        for _, *pair in (fact for fact in derived if fact[0] == EQUAL):
            kept, dropped = sorted(name[term] for term in pair)
            name = {term: kept if old == dropped else old for term, old in name.items()}
        derived = {(predicate, name[s], name[o]) for predicate, s, o in derived if predicate != EQUAL}
        if derived == facts and name == before:
            return facts, name
        facts = derived


@pytest.mark.parametrize("with_equality", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_the_fixpoint_is_that_of_a_naive_evaluator(seed, with_equality, database, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(sql, "FEW_FACTS", 0)
    rng = random.Random(seed)
    rules = [random_rule(rng, with_equality) for _ in range(rng.randint(3, 9))]
    facts = [tuple(random_atom(rng, TERMS)) for _ in range(12)]
    expected, names = naive_fixpoint(set(facts), rules)
    # Facts that come late, to a copy, take the path that reads only what has changed.
    programs = Program(rules[::2]), Program(rules[1::2])
    model = Model(database)
    for some in (facts[:8], facts[8:]):
        model = model.copy()
        model.add(some)
        model.saturate(*programs)
    assert model.facts(UNARY + BINARY) == sorted(expected)
    assert {term: model.equalities.representative(term) for term in names} == names
    assert {each for each in UNARY + BINARY if model.size(each)} == {fact[0] for fact in expected}


def test_of_each_group_the_first_rule_that_applies_is_chosen(database):
    model = saturated(database, [(P, 11, 12), (P, 12, 13), (Q, 12, 11)])
    unless_q, otherwise = (Rule(Atom(head, "x"), (Atom(P, "x", "y"),)) for head in (B, A))
    groups = [[unless_q._replace(absent=(Atom(Q, "x", "z"),)), otherwise], [Rule(Atom(C, "x"), otherwise.body)]]
    assert model.choose(groups) == 4
    assert model.facts(UNARY) == [(A, 12, 0), (B, 11, 0), (C, 11, 0), (C, 12, 0)]


def test_one_merge_leads_to_the_next(database):
    chains = [(P, start + step, start + step + 1) for start in (10, 20) for step in range(3)]
    functional = Rule(Atom(EQUAL, "x", "y"), (Atom(P, "x", "y"),), aggregate=Squeeze(1))
    model = saturated(database, [*chains, (A, 23, 0), (EQUAL, 10, 20)], functional)
    assert sorted(model.equalities.pairs()) == [(20, 10), (21, 11), (22, 12), (23, 13)]
    assert model.facts([A]) == [(A, 13, 0)]


def test_a_copy_merges_alone(database):
    model = saturated(database, [(A, 12, 0)])
    twin = model.copy()
    twin.add([(EQUAL, 11, 12)])
    assert (model.facts([A]), twin.facts([A])) == ([(A, 12, 0)], [(A, 11, 0)])
    assert model.equalities.representative(12) == 12


def test_squeezing_merges_the_greatest_values_down_to_the_limit(database):
    facts = [*((P, 1, value) for value in (11, 12, 13, 14)), (P, 2, 21), (P, 2, 22)]
    model = saturated(database, facts, Rule(Atom(EQUAL, "x", "y"), (Atom(P, "x", "y"),), aggregate=Squeeze(2)))
    assert sorted(model.equalities.pairs()) == [(13, 12), (14, 12)]


def test_counting_takes_in_derived_values_and_each_value_once(database):
    counting = Rule(Atom(A, "x"), (Atom(P, "x", "y"), Atom(R, "y", "z")), aggregate=MoreThan("y", 1))
    facts = [(P, 1, 11), (Q, 1, 12), (P, 2, 11), (R, 11, 21), (R, 11, 22), (R, 12, 21)]
    model = saturated(database, facts, counting, Rule(Atom(P, "x", "y"), (Atom(Q, "x", "y"),)))
    assert model.facts([A]) == [(A, 1, 0)]


def test_counting_by_group_never_adds_up_two_groups(database):
    counting = Rule(Atom(A, "x"), (Atom(P, "x", "y"), Atom(Q, "y", "g")), aggregate=MoreThan("y", 1, ("g",)))
    facts = [(P, 1, 11), (P, 1, 12), (P, 2, 11), (P, 2, 13), (Q, 11, 21), (Q, 12, 21), (Q, 13, 22)]
    assert saturated(database, facts, counting).facts([A]) == [(A, 1, 0)]


def test_an_unbound_variable_of_an_absent_atom_matches_anything(database):
    childless = Rule(Atom(B, "x"), (Atom(A, "x"),), absent=(Atom(P, "x", "anyone"),))
    assert saturated(database, [(A, 1, 0), (A, 2, 0), (P, 1, 3)], childless).facts([B]) == [(B, 2, 0)]


def test_closing_ends_on_a_cycle(database):
    transitive = Rule(Atom(P, "x", "z"), (Atom(P, "x", "y"), Atom(P, "y", "z")))
    model = saturated(database, [(P, 1, 2), (P, 2, 3), (P, 3, 1)], transitive)
    assert model.facts([P]) == [(P, *pair) for pair in itertools.product((1, 2, 3), repeat=2)]


def test_deleting_from_a_copy_leaves_the_original(database):
    model = saturated(database, [(A, 1, 0), (A, 2, 0), (B, 1, 0), (P, 1, 2)])
    twin = model.copy()
    twin.delete(f"SELECT p, s, o FROM {twin.table} WHERE s = 1", [A, B])
    assert (twin.facts([A, B, P]), twin.size(A), twin.size(B)) == ([(A, 2, 0), (P, 1, 2)], 1, 0)
    assert len(model.facts([A, B, P])) == 4


def test_a_join_by_name_keeps_the_order_of_columns_and_a_text_stays_text(database):
    text = "') ${java:user.home} \\ --"
    table = database.upload("texts", {"id": [1, 2]}, {"text": [text, "other"]})
    wanted = "SELECT unnest(string_split($1, chr(10))) AS text"
    assert database.rows(f"FROM {table} SEMI JOIN ({wanted}) USING (text)", text) == [(1, text)]


def test_a_view_is_made_anew_after_each_kind_of_change_and_only_then(database):
    lacking = Rule(Atom(C, "x"), (Atom(A, "x"),), absent=(Atom(B, "x"),))
    view, model = Program([lacking]), saturated(database, [(A, term, 0) for term in (11, 12, 13)])

    def shown():
        model.refresh(view)
        return [subject for _, subject, _ in model.facts([C])]

    assert shown() == [11, 12, 13]
    model = model.copy()
    model.add([(P, 11, 12)])
    rounds = model.rounds
    assert (shown(), model.rounds) == ([11, 12, 13], rounds)
    model.add([(B, 11, 0), (B, 12, 0)])
    assert shown() == [13]
    model.delete(constants("pso", [(B, 11, 0)]), [B])
    assert shown() == [11, 13]
    # The merge adds no fact that the view reads.
    model.add([(EQUAL, 12, 13)])
    assert shown() == [11]
    model.remove([B])
    assert shown() == [11, 12]
    model.remove([C])
    assert shown() == [11, 12]
