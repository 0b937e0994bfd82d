"""Models with witnesses stay near the size of the lower bound."""

import pytest

from owlbound.bounds import chase
from support.asking import PATIENCE, ask
from support.small_bases import engine_on, restriction, turtle_file

ANIMALS = 40
HERD = f"""
:kin a owl:SymmetricProperty, owl:TransitiveProperty ; rdfs:range :Bred .
:sire rdfs:subPropertyOf :kin . :dam rdfs:subPropertyOf :kin . :loner a :Animal .
:Animal rdfs:subClassOf {restriction(":sire", "someValuesFrom", ":Animal")},
  {restriction(":dam", "someValuesFrom", ":Animal")} .
""" + "".join(f":a{n} a :Animal ; :kin :a{n // 2} .\n" for n in range(ANIMALS))


@pytest.mark.parametrize("spare_facts", [chase.SPARE_FACTS, 0])
def test_kin_among_witnesses_is_closed_by_classes_or_stopped(spare_facts, pools, tmp_path, monkeypatch):
    monkeypatch.setattr(chase, "SPARE_FACTS", spare_facts)
    with engine_on(pools, turtle_file(tmp_path, HERD)) as engine:
        with engine.reasoning() as generation:
            bounds = generation.models.bounds
            assert bounds.chase.total() <= 2 * chase.budget(bounds.lower)
        for query, rows in {"SELECT ?x { ?x a :Bred }": ANIMALS + 1, "SELECT * { ?x :kin ?y }": ANIMALS**2 + 1}.items():
            said = ask(engine, query, PATIENCE)
            assert (len(said.certain), said.head.complete) == (rows, True)


def test_a_chase_whose_levels_grow_is_stopped_before_it_swells(pools, tmp_path, monkeypatch):
    monkeypatch.setattr(chase, "FEW_FACTS_IN_A_LEVEL", 0)
    parents = ", ".join(restriction(f":parent{n}", "someValuesFrom", ":Animal") for n in range(3))
    with engine_on(pools, turtle_file(tmp_path, f":Animal rdfs:subClassOf {parents} . :a a :Animal .")) as engine:
        with engine.reasoning() as generation:
            assert generation.models.bounds.chasing.is_swelling
        said = ask(engine, "SELECT ?x { ?x :parent0 [ :parent1 [ :parent2 [ :parent0 [ a :Animal ] ] ] ] }", PATIENCE)
        assert (set(said.certain), said.head.complete) == ({(":a",)}, True)
