"""Input as people have it, from the file to the answers."""

import zipfile

import pytest

from support.asking import ask
from support.loaded_text import SAMPLES, write
from support.small_bases import engine_on, restriction, turtle_file

CAFE = "http://example.org/cafe#"
SERVES_A_DRINK = f"SELECT ?x {{ ?x <{CAFE}serves> [ a <{CAFE}Drink> ] }}"
TURTLE, XML = ((SAMPLES / name).read_text("utf-8") for name in ("cafe.ttl", "cafe.rdf"))
SAVED = {
    "turtle, UTF-16 with CRLF": TURTLE.replace("\n", "\r\n").encode("utf-16"),
    "RDF/XML, Latin-1": XML.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    "functional": f"""Prefix(:=<{CAFE}>) Ontology(ClassAssertion(:Café :zoë)
        SubClassOf(:Café ObjectSomeValuesFrom(:serves :Drink)))""".encode("utf-8-sig"),
    "Manchester": f"""Prefix: : <{CAFE}>\nOntology:\nObjectProperty: serves\nClass: Drink
        Class: Café SubClassOf: serves some Drink\nIndividual: zoë Types: Café""".encode(),
    "OWL/XML": f"""<Ontology xmlns="http://www.w3.org/2002/07/owl#" xml:base="{CAFE[:-1]}">
        <SubClassOf><Class IRI="#Café"/>
          <ObjectSomeValuesFrom><ObjectProperty IRI="#serves"/><Class IRI="#Drink"/></ObjectSomeValuesFrom></SubClassOf>
        <ClassAssertion><Class IRI="#Café"/><NamedIndividual IRI="#zoë"/></ClassAssertion></Ontology>""".encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_each_syntax_gives_the_same_answer_from_an_archive(pools, tmp_path, way):
    with zipfile.ZipFile(tmp_path / "saved.ZIP", "w") as archive:
        archive.writestr("deep/CAFE.OWL", SAVED[way])
    with engine_on(pools, write(tmp_path / "notes.md", "# Notes").parent) as engine:
        said = ask(engine, SERVES_A_DRINK)
        codes = [each.code for each in engine.status().warnings]
    assert (list(said.certain), said.head.complete, codes) == ([(":cafe#zoë",)], True, ["skipped-files"])


def test_a_broken_restriction_costs_only_the_queries_that_it_bears_on(pools, tmp_path):
    knowledge = """:Cat rdfs:subClassOf :Pet . :tom a :Cat . :ann :owns :tom . :owns rdfs:domain :Person .
        [ a owl:Restriction ; owl:onProperty :drives ] rdfs:subClassOf :Driver . :ann :drives :van ."""
    with engine_on(pools, turtle_file(tmp_path, knowledge)) as engine:
        [warning] = engine.status().warnings
        pets, drivers = (ask(engine, f"SELECT ?x {{ ?x a :{name} }}") for name in ("Pet", "Driver"))
    assert "kb.ttl" in warning.message and ":Driver" in warning.message
    assert (list(pets.certain), pets.head.complete, drivers.head.complete) == ([(":tom",)], True, False)


def test_a_counted_transitive_property_is_named_and_still_reasoned_with(pools, tmp_path):
    knowledge = f""":in a owl:TransitiveProperty . :Room rdfs:subClassOf {restriction(":in", "maxCardinality", 3)} .
        :a :in :b . :b :in :c ."""
    with engine_on(pools, turtle_file(tmp_path, knowledge)) as engine:
        [warning] = engine.status().warnings
        said = ask(engine, "SELECT ?x { :a :in ?x }")
    assert "kb.ttl" in warning.message and ":in max 3" in warning.message
    assert set(said.certain) == {(":b",), (":c",)}
