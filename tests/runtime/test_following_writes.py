"""Which writes are followed through the models, and that verdicts and stores keep up."""

import pytest

from owlbound.datalog import model
from owlbound.runtime.history import ClashError
from owlbound.store import files
from owlbound.store.manifest import QuadChange
from owlbound.terms import SAME_AS, TYPE, XSD
from support.asking import PATIENCE, ask, loaded

KNOWLEDGE = """@prefix : <http://example.org/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:in a owl:ObjectProperty , owl:TransitiveProperty . :size a owl:DatatypeProperty .
:Cat a owl:Class . :Dog a owl:Class . :Pet a owl:Class . :Cat owl:disjointWith :Dog .
:Pet rdfs:subClassOf [ owl:onProperty :in ; owl:someValuesFrom :Home ] , [ owl:unionOf ( :Cat :Dog ) ] .
:Cat rdfs:subClassOf :Mammal . :Dog rdfs:subClassOf :Mammal .
:tom a :Pet . :box :in :room . :room :in :house .
"""


def quad(subject, predicate, target):
    terms = (each if each[0] in '<"' else f"<http://example.org/{each}>" for each in (subject, predicate, target))
    return (*terms, None)


def write(engine, **change):
    """Tells whether it was followed."""
    with engine.writing() as commit:
        commit(QuadChange(**change))
    return [stage.name for stage in engine.status().stages] == ["update"]


def names(engine, query, wait=0):
    said = ask(engine, query, wait)
    assert said.head.complete
    return sorted(name for (name,) in said.certain.elements())


@pytest.fixture
def engine(tmp_path, pools):
    (path := tmp_path / "kb.ttl").write_text(KNOWLEDGE)
    with loaded(path, pools, skip_stages=("shifting", "hierarchy")) as engine:
        yield engine


def test_inserts_and_deletes_of_data_are_followed(engine):
    assert write(engine, added=[quad("tom", "in", "box"), quad("rex", TYPE, "Pet")])
    assert names(engine, "SELECT ?x { ?x :in :house }") == [":box", ":room", ":tom"]
    assert names(engine, "SELECT ?x { ?x :in [ a :Home ] }") == [":rex", ":tom"]
    assert write(engine, removed=[quad("box", "in", "room"), quad("rex", TYPE, "Pet")])
    assert names(engine, "SELECT ?x { ?x :in :house }") == [":room"]
    assert names(engine, "SELECT ?x { ?x :in+ :house }") == [":room"]
    assert names(engine, "SELECT ?x { ?x :in [ a :Home ] }") == [":tom"]
    assert names(engine, "SELECT ?x { ?x a owl:Thing }") == [":box", ":house", ":room", ":tom"]


def test_a_new_name_for_an_individual_is_followed_and_losing_it_rebuilds(engine):
    assert write(engine, added=[quad("crate", SAME_AS, "box")])
    assert names(engine, "SELECT ?x { ?x :in :room }") == [":box", ":crate"]
    assert not write(engine, removed=[quad("crate", SAME_AS, "box")])
    assert names(engine, "SELECT ?x { ?x :in :room }") == [":box"]


def test_a_verdict_outlives_only_the_changes_that_cannot_overturn_it(engine):
    assert names(engine, "SELECT ?x { ?x a :Mammal }", PATIENCE) == [":tom"]
    assert write(engine, added=[quad("cup", "in", "box")])
    assert names(engine, "SELECT ?x { ?x a :Mammal }") == [":tom"]
    assert write(engine, removed=[quad("tom", TYPE, "Pet")], added=[quad("tom", "in", "box")])
    assert names(engine, "SELECT ?x { ?x a :Mammal }", PATIENCE) == []


def test_a_clash_is_refused_and_changes_nothing(engine):
    write(engine, added=[quad("kit", TYPE, "Cat")])
    before = engine.status()
    with pytest.raises(ClashError):
        write(engine, added=[quad("kit", TYPE, "Dog"), quad("kit", "in", "box")])
    assert engine.status() == before
    assert write(engine, added=[quad("rex", TYPE, "Dog")])
    assert names(engine, "SELECT ?x { ?x a :Dog }", PATIENCE) == [":rex"]
    assert names(engine, "SELECT ?x { ?x :in :box }") == []


def test_the_stores_keep_a_value_while_one_spelling_of_it_is_left(engine):
    spellings = [quad("box", "size", f'"{digits}"^^<{XSD}integer>') for digits in ("1", "01")]
    write(engine, added=spellings)
    assert names(engine, "SELECT ?x { ?x :size+ 1 }") == [":box"]
    write(engine, removed=spellings[:1])
    assert names(engine, "SELECT ?x { ?x :size+ 1 }") == [":box"]
    write(engine, removed=spellings[1:])
    assert names(engine, "SELECT ?x { ?x :size+ 1 }") == []


def test_tables_and_files_are_written_anew_as_changes_pile_up(engine, monkeypatch):
    monkeypatch.setattr(files, "MAX_PATCH_ROWS", 5)
    monkeypatch.setattr(model, "MAX_ROUNDS", 12)
    monkeypatch.setattr(model, "RECENT_ROUNDS", 6)
    for number in range(6):
        fewer = [quad(f"pet{number - 2}", TYPE, "Pet"), quad(f"pet{number - 2}", "in", "box")]
        assert write(
            engine, added=[quad(f"pet{number}", TYPE, "Pet"), quad(f"pet{number}", "in", "box")], removed=fewer
        )
    assert names(engine, "SELECT ?x { ?x :in :house , [ a :Home ] }") == [":pet4", ":pet5"]
    assert names(engine, "SELECT ?x { ?x :in+ :box }") == [":pet4", ":pet5"]


def test_a_rebuild_says_why(engine, caplog):
    with caplog.at_level("INFO", "owlbound"):
        assert write(engine, added=[quad("rex", TYPE, "Pet")])
        assert not write(engine, added=[quad("Cat", "<http://www.w3.org/2000/01/rdf-schema#subClassOf>", "Pet")])
    assert caplog.messages == ["The bounds are made anew for a write: a triple is about the schema."]
    assert engine.rebuilds == {"schema": 1}
