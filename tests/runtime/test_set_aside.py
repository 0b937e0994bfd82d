import contextlib
import io

import pytest

from owlbound.errors import InconsistentError, InputError
from owlbound.export.exporting import export
from owlbound.runtime.engine import Engine
from owlbound.runtime.history import ClashError
from owlbound.runtime.progress import no_progress
from owlbound.runtime.write import write
from owlbound.settings import Settings
from owlbound.update.messages import Update
from support.asking import PATIENCE, ask, loaded, until
from support.forms import PREFIXES, SPARQL_PREFIXES

HEADER = "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in PREFIXES.items())
PETS = ":Cat owl:disjointWith :Dog ; rdfs:subClassOf :Pet . :Dog rdfs:subClassOf :Pet . :tom a :Cat ."
#: Each of three pigeons is in one of two holes, and no two share one. No rule finds that.
PIGEONS = """
:Pigeon rdfs:subClassOf [ owl:unionOf (:Left :Right) ] . :near a owl:SymmetricProperty .
:Left rdfs:subClassOf [ owl:onProperty :near ; owl:allValuesFrom [ owl:complementOf :Left ] ] .
:Right rdfs:subClassOf [ owl:onProperty :near ; owl:allValuesFrom [ owl:complementOf :Right ] ] .
:a a :Pigeon ; :near :b . :b a :Pigeon ; :near :c . :c a :Pigeon ; :near :a . :d a :Pigeon .
"""
FACTS = "SELECT ?x ?c { ?x a ?c FILTER (?c IN (:Cat, :Dog, :Pet)) }"


def saved(folder, text, name="kb.ttl"):
    (folder / name).write_text(HEADER + text)
    return folder / name


def facts(engine):
    return sorted(sorted(fact.text.replace(":", "") for fact in clash.facts) for clash in engine.status().clashes)


def exported(engine, what):
    with contextlib.closing(export(engine, what)) as result:
        return set(io.BytesIO(b"".join(result.body)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "[] a owl:AllDisjointClasses ; owl:members (:A :B :C) . :x a :A, :B, :C .",
            [["x Type A", "x Type B"], ["x Type A", "x Type C"], ["x Type B", "x Type C"]],
        ),
        (":p rdfs:domain :Cat . :q rdfs:subPropertyOf :p . :x :q :y ; a :Dog, :Pet .", [["x Type Dog", "x q y"]]),
        (
            ":age a owl:FunctionalProperty . :x :age 1, 2, 3 . :y :age 1, 01 .",
            [["x age 1", "x age 2"], ["x age 1", "x age 3"]],
        ),
        (":age rdfs:range xsd:nonNegativeInteger . :x :age -1, 4 .", [["x age -1"]]),
        (":x a owl:Nothing, :Cat .", [["x Type owlNothing"]]),
        (
            ":p a owl:FunctionalProperty . :x :p :y, :z ; :q :y . :y owl:differentFrom :z .",
            [["x p y", "x p z", "y DifferentFrom z"]],
        ),
        (":x a :Cat ; owl:sameAs :y . :y a :Dog .", [["x SameAs y", "x Type Cat", "y Type Dog"]]),
        (":x a :Cat, [ owl:complementOf :Pet ] .", [["x Type Cat", "x Type not Pet"]]),
        (
            ":x :p :y . [] a owl:NegativePropertyAssertion ; owl:sourceIndividual :x ; owl:assertionProperty :p ;"
            "owl:targetIndividual :y .",
            [["not (x p y)", "x p y"]],
        ),
        (
            ":A rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom :Cat ] . :x a :A, :B ."
            ":B rdfs:subClassOf [ owl:onProperty :p ; owl:allValuesFrom :Dog ] .",
            [["x Type A", "x Type B"]],
        ),
        (
            ":A rdfs:subClassOf [ owl:unionOf (:Cat :Dog) ] . :Pet owl:disjointWith :B . :x a :A, :B .",
            [["x Type A", "x Type B"]],
        ),
        (
            ":x a :Cat ; owl:differentFrom :x . [] a owl:Axiom ; owl:annotatedSource :x ; rdfs:comment 'why' ;"
            "owl:annotatedProperty owl:differentFrom ; owl:annotatedTarget :x .",
            [["x DifferentFrom x"]],
        ),
    ],
    ids=[
        "disjoint",
        "domain",
        "values",
        "range",
        "nothing",
        "merge",
        "same",
        "complement",
        "negative",
        "witness",
        "cases",
        "reified",
    ],
)
def test_each_kind_of_clash_is_found_with_just_its_facts(tmp_path, pools, text, expected):
    with loaded(saved(tmp_path, PETS + text), pools, on_clash="set-aside") as engine:
        assert facts(engine) == expected
        assert engine.wait_for_consistency(PATIENCE) == "consistent"


def test_the_bounds_are_those_of_the_rest_and_the_facts_stay_asserted(tmp_path, pools):
    rest = saved(tmp_path, PETS, "rest.ttl")
    with loaded(saved(tmp_path, PETS + ":rex a :Cat, :Dog ."), pools, on_clash="set-aside") as engine:
        with loaded(rest, pools) as without:
            assert exported(engine, "lower") == exported(without, "lower")
            assert engine.status().asserted == without.status().asserted + 2 == len(exported(engine, "asserted"))
        for _ in ("tables", "stores"):
            said = ask(engine, FACTS)
            assert set(said.certain) == {(":tom", ":Cat"), (":tom", ":Pet")}
            assert (said.head.complete, said.head.set_aside, said.reasons) == (True, 2, {"set-aside"})
            engine.edition(with_stores=True)
        assert set(ask(engine, "SELECT ?x { ?x a/rdfs:subClassOf* :Pet }", PATIENCE).certain) == {(":tom",)}
        assert set(ask(engine, "SELECT ?c { :rex a ?c }", answers="asserted").certain) == {(":Cat",), (":Dog",)}


def test_one_wrong_fact_takes_few_right_ones_with_it(tmp_path, pools):
    dogs = "".join(f":home :keeps :dog{n} . :dog{n} a :Dog ." for n in range(200))
    text = (
        PETS + dogs + ":Cattery rdfs:subClassOf [ owl:onProperty :keeps ; owl:allValuesFrom :Cat ] .:home a :Cattery ."
    )
    with loaded(saved(tmp_path, text), pools, on_clash="set-aside") as engine:
        assert all("home Type Cattery" in clash for clash in facts(engine))
        assert 150 < len(ask(engine, "SELECT ?x { ?x a :Dog }").certain) < 200


def test_many_such_facts_do_not_each_cost_a_search(tmp_path, pools):
    homes = "".join(f":home{n} a :Cattery ." for n in range(8))
    dogs = "".join(f":home{n // 60} :keeps :dog{n:03} . :dog{n:03} a :Dog ." for n in range(480))
    schema = ":Cattery rdfs:subClassOf [ owl:onProperty :keeps ; owl:allValuesFrom :Cat ] ."
    told = []
    with contextlib.closing(Engine(Settings(settle=False, on_clash="set-aside"), pools)) as engine:
        engine.load([saved(tmp_path, PETS + homes + dogs + schema)], lambda doing, share: told.append(doing))
        assert not ask(engine, "SELECT ?x { ?x a :Cattery }").certain
    assert told.count("making the bounds: datalog") == 2


def test_a_build_saves_the_rest_of_a_clash_that_only_hermit_finds(tmp_path, pools):
    settings = Settings(on_clash="set-aside", data_dir=tmp_path / "data", skip_stages=("search",))
    with contextlib.closing(Engine(settings, pools)) as engine:
        engine.build([saved(tmp_path, PIGEONS)], no_progress, with_stores=False)
    with contextlib.closing(Engine(settings, pools)) as engine:
        engine.load([])
        assert (engine.status().consistency, engine.status().set_aside) == ("consistent", 6)


def test_a_clash_in_the_schema_alone_is_refused(tmp_path, pools):
    schema = "owl:Thing rdfs:subClassOf :Cat, :Dog ."
    with loaded(saved(tmp_path, PETS + schema), pools, on_clash="set-aside") as engine:
        assert (engine.status().consistency, facts(engine)) == ("inconsistent", [])
        with pytest.raises(InconsistentError):
            ask(engine, FACTS)
    with loaded(saved(tmp_path, PETS), pools, on_clash="set-aside") as engine, pytest.raises(ClashError):
        write(engine, Update(f"{SPARQL_PREFIXES} INSERT DATA {{ {schema} }}"))
    with pytest.raises(InputError, match="refuse or set-aside"):
        Settings(on_clash="ignore")


def test_writes_set_aside_what_a_fresh_load_would_and_bring_facts_back(tmp_path, pools):
    schema = PETS + ":chases rdfs:domain :Cat . :rex :chases :z ."
    more = ":rex :chases :b ; a :Dog ."
    with loaded(saved(tmp_path, schema + more, "all.ttl"), pools, on_clash="set-aside") as fresh:
        expected = facts(fresh)
    with loaded(saved(tmp_path, schema), pools, on_clash="set-aside") as engine:
        written = write(engine, Update(f"{SPARQL_PREFIXES} INSERT DATA {{ {more} }}"))
        assert [each.code for each in written.warnings] == ["set-aside"]
        assert facts(engine) == expected == [["rex Type Dog", "rex chases b"]]
        write(engine, Update(f"{SPARQL_PREFIXES} DELETE WHERE {{ ?x a :Dog }}"))
        said = ask(engine, "SELECT ?y { :rex :chases ?y }")
        assert (set(said.certain), said.head.set_aside, facts(engine)) == ({(":b",), (":z",)}, 0, [])


def test_a_restart_and_a_replica_have_the_same_rest_and_the_setting_decides(tmp_path, pools):
    file, folder = saved(tmp_path, PETS + ":rex a :Cat, :Dog ."), tmp_path / "data"
    for on_clash in ("refuse", "set-aside", "set-aside", "refuse"):
        with loaded(file, pools, on_clash=on_clash, data_dir=folder) as engine:
            assert engine.status().consistency == ("inconsistent" if on_clash == "refuse" else "consistent")
            assert engine.status().set_aside == (0 if on_clash == "refuse" else 2)
    with (
        loaded(file, pools, on_clash="set-aside", data_dir=folder) as writer,
        contextlib.closing(Engine(Settings(data_dir=folder, read_only=True), pools)) as replica,
    ):
        replica.load([])
        until(lambda: replica.status().clashes == writer.status().clashes)
        assert ask(replica, FACTS).certain == ask(writer, FACTS).certain
        assert exported(replica, "asserted") == exported(writer, "asserted")


def test_a_clash_that_search_finds_is_set_aside_in_the_load(tmp_path, pools):
    with loaded(saved(tmp_path, PIGEONS), pools, on_clash="set-aside") as engine:
        status = engine.status()
        assert (status.generation, status.consistency, status.set_aside) == (1, "consistent", 6)


def test_a_clash_that_only_hermit_finds_is_set_aside_in_a_new_generation(tmp_path, pools):
    file = saved(tmp_path, PIGEONS)
    for _ in ("load", "restart"):
        with loaded(file, pools, on_clash="set-aside", data_dir=tmp_path / "data", skip_stages=("search",)) as engine:
            said = ask(engine, "SELECT ?x { ?x a :Pigeon }", PATIENCE)
            assert (set(said.certain), said.head.complete, said.head.set_aside) == ({(":d",)}, True, 6)
            assert (said.head.generation, len(facts(engine))) == (2, 1)


def test_a_load_tells_its_stages(tmp_path, pools):
    told = []
    with contextlib.closing(Engine(Settings(settle=False), pools)) as engine:
        engine.load([saved(tmp_path, PETS)], lambda doing, share: told.append(doing))
        assert told.index("making the bounds: datalog") < told.index("making the bounds: chase")
        assert engine.loading.stage == "saving the bounds"
