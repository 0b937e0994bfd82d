"""Helpers that HermiT gets in place of their names mean what the names did."""

import pytest

from owlbound.gap.fragment import Fragment, Target, Values
from owlbound.gap.hermit.client import HermitClient
from owlbound.gap.hermit.syntax import Document
from owlbound.gap.messages import Decided, Effort
from owlbound.ids import IRIS
from owlbound.ontology.predicates import (
    ANY,
    CLASS,
    DATA_PROPERTY,
    FIRST_FREE_HELPER,
    OBJECT_PROPERTY,
    Role,
    helper,
    named,
)
from owlbound.ontology.statements import AtMost, Implies, Propagates
from owlbound.settings import Settings
from support.asking import PATIENCE, ask

A, B, C = (named(number, CLASS) for number in (101, 102, 103))
LINK = Role(named(104, OBJECT_PROPERTY))
NAME, ONE = helper(FIRST_FREE_HELPER), IRIS + 105
NO_VALUES = Values([], [], [], {}, {}, {}, {})


def test_a_limit_among_the_heads_is_no_choice_of_its_own():
    fragment = Fragment([Implies((A,), (B, NAME)), AtMost(NAME, 2, LINK, ANY)], [], NO_VALUES)
    [choice] = (line for line in Document(fragment, (), ()).text.splitlines() if "ObjectUnionOf" in line)
    assert "ObjectMaxCardinality(2" in choice and f"c{NAME}>" not in choice


def test_a_helper_that_is_asked_about_keeps_its_members(pools):
    statements = [Implies((A,), (B, NAME)), Implies((B,), ()), Propagates(LINK, NAME, C)]
    fragment, target = Fragment(statements, [(A, ONE, 0)], NO_VALUES), Target(ONE, NAME)
    replies = HermitClient(pools.hermit, Settings()).test_fragment(fragment, [target], Effort(PATIENCE))
    assert [each for reply in replies if isinstance(reply, Decided) for each in reply.confirmed] == [target]


@pytest.mark.long
@pytest.mark.parametrize("age", [":age 70", "a [ owl:onProperty :age ; owl:someValuesFrom xsd:byte ]"])
def test_a_test_of_a_value_decides_a_choice(load, age):
    engine = load(
        f""":age a owl:DatatypeProperty . :ann {age} ; a [ owl:unionOf ( :Ageless :Left :Right ) ] .
        :bob a [ owl:unionOf ( :Ageless :Left :Right ) ] .
        :Left rdfs:subClassOf :Sided . :Right rdfs:subClassOf :Sided .
        :Ageless rdfs:subClassOf [ owl:onProperty :age ; owl:allValuesFrom xsd:string ] ."""
    )
    said = ask(engine, "SELECT ?x { ?x a :Sided }", PATIENCE)
    assert said.head.complete and list(said.certain) == [(":ann",)]


def test_many_tests_of_values_do_not_multiply_their_implication():
    tests = [Propagates(Role(named(200 + n, DATA_PROPERTY)), ANY, helper(FIRST_FREE_HELPER + n)) for n in range(20)]
    fragment = Fragment([*tests, Implies(tuple(each.head for each in tests), (A,))], [], NO_VALUES)
    assert Document(fragment, (), ()).text.count("SubClassOf") == len(tests) + 1
