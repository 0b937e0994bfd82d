"""Inputs too large to write out as cases."""

import pytest

from support.asking import PATIENCE, ask, has_decided

NAMES = 3000


def test_thousands_of_names_for_one_individual(load):
    aliases = "".join(f":n{n} owl:sameAs :n{n + 1} .\n" for n in range(NAMES - 1))
    engine = load(aliases + f":n0 a :Spy ; :knows :n1 . :n{NAMES - 1} :drinks :tea .")
    for pattern in ("?x a :Spy ; :drinks :tea", "?x owl:sameAs :n7", ":n5 :knows ?x"):
        said = ask(engine, f"SELECT ?x {{ {pattern} }}", PATIENCE)
        assert (set(said.certain), said.head.complete) == ({(f":n{n}",) for n in range(NAMES)}, True)


def test_thousands_of_names_that_only_the_plain_upper_bound_makes_equal(load):
    schema = """
    :Car rdfs:subClassOf [ owl:onProperty :engine ; owl:someValuesFrom owl:Thing ] .
    :engine a owl:InverseFunctionalProperty . :c0 a :Red ; :tows :c1 .
    """
    cars = "".join(f":c{n} a :Car .\n" for n in range(NAMES))
    engine = load(schema + cars, skip_stages=("chase", "choice", "search", "hierarchy"))
    for pattern in (":c0 owl:sameAs ?x", "?x :tows :c1"):
        first = ask(engine, f"SELECT ?x {{ {pattern} }}")
        assert (set(first.certain), len(first.possible), first.head.bounded) == ({(":c0",)}, NAMES - 1, True)
    said = ask(engine, "SELECT ?x { ?x :tows :c1 }", PATIENCE)
    assert (set(said.certain), said.head.complete) == ({(":c0",)}, True)


@pytest.mark.parametrize("skipped", ["", "splitting", "pruning"])
def test_a_proof_from_the_surroundings_in_a_large_fragment(skipped, load):
    schema = """
    :Stop rdfs:subClassOf [ owl:unionOf ( :Bus :Tram ) ] .
    [ owl:intersectionOf ( :Bus :Roofed ) ] rdfs:subClassOf :Dry .
    [ owl:intersectionOf ( :Tram :Roofed ) ] rdfs:subClassOf :Dry .
    [ owl:intersectionOf ( :Bus [ owl:onProperty :next ; owl:someValuesFrom :Tram ] ) ] rdfs:subClassOf :Change .
    [ owl:onProperty :next ; owl:someValuesFrom :Change ] rdfs:subClassOf :Change .
    :Change rdfs:subClassOf :Dry .
    :s0 a :Roofed .
    """
    tree = "".join(f":s{n // 10} :next :s{n} . :s{n} a :Stop .\n" for n in range(1700))
    engine = load(schema + tree, skip_stages=("search", "hierarchy", *filter(None, [skipped])))
    said = ask(engine, "ASK { :s0 a :Dry }", PATIENCE)
    assert (set(said.certain), said.head.complete) == ({()}, True)
    assert has_decided("splitting", said.head.stages) == (skipped != "splitting")
