"""An axiom or a literal outside OWL 2 DL is read for what it plainly says, and spoils only what it can reach."""

import pytest

from owlbound.runtime.write import write
from owlbound.update.messages import Update
from support.asking import PATIENCE, ask, loaded
from support.small_bases import SPARQL_PREFIXES, turtle_file

TYPES = "SELECT ?x ?c { ?x a ?c }"
LENGTH = ':length a owl:DatatypeProperty ; rdfs:domain :Span ; rdfs:range xsd:decimal . :s :length "2"^^:Count . '
ONE_LENGTH = """:s a [ owl:unionOf ( :Single :Vague ) ] .
:Single rdfs:subClassOf [ owl:onProperty :length ; owl:cardinality 1 ] . """


def test_an_axiom_may_put_things_in_a_reserved_class(tmp_path, pools):
    turtle = ":tag a owl:ObjectProperty ; rdfs:domain owl:Class . :Pump a owl:Class ; :tag :water . :Fan :tag :air ."
    with loaded(turtle_file(tmp_path, turtle), pools) as engine:
        assert [notice.code for notice in engine.status().warnings] == ["reserved-vocabulary"]
        for _ in ("tables", "stores"):
            said = ask(engine, "SELECT ?x { ?x a owl:Class }")
            assert said.head.complete and sorted(said.certain.elements()) == [(":Fan",), (":Pump",)]
            assert ask(engine, TYPES).head.complete
            engine.edition(with_stores=True)


@pytest.mark.parametrize(
    ("turtle", "reasons"),
    [
        ("owl:Class rdfs:subClassOf :Concept .", {"reserved-vocabulary"}),
        (":A rdfs:subClassOf [ owl:complementOf owl:Class ] .", {"reserved-vocabulary"}),
        (":p a owl:ObjectProperty, owl:Transitive . :a :p :b ; a :A .", set()),
        (LENGTH, set()),
        (LENGTH.replace('"2"^^:Count', '"two"^^xsd:decimal'), set()),
        (LENGTH + "[ owl:onProperty :length ; owl:hasValue 2 ] rdfs:subClassOf :Short .", {"unknown-datatype"}),
        (LENGTH + ":Span owl:hasKey ( :length ) . :t :length 2 ; a :Short .", {"unknown-datatype"}),
        (LENGTH + ONE_LENGTH + ":s :length 3 .", {"unknown-datatype"}),
    ],
)
def test_whether_the_classes_of_everything_are_complete(turtle, reasons, tmp_path, pools):
    with loaded(turtle_file(tmp_path, turtle), pools) as engine:
        said = ask(engine, TYPES, PATIENCE)
    assert (said.reasons, said.head.complete) == (reasons, not reasons)


def test_a_second_value_makes_an_odd_one_count(tmp_path, pools):
    with loaded(turtle_file(tmp_path, LENGTH + ONE_LENGTH), pools) as engine:
        said = ask(engine, TYPES, PATIENCE)
        assert said.head.complete and (":s", ":Span") in said.certain
        assert ask(engine, "SELECT ?x { ?x :length 2 }").reasons == {"unknown-datatype"}
        assert ask(engine, "SELECT ?c { ?c rdfs:subClassOf :Span }", PATIENCE).head.complete
        write(engine, Update(SPARQL_PREFIXES + "INSERT DATA { :s :length 3 }"), None)
        assert ask(engine, TYPES, PATIENCE).reasons == {"unknown-datatype"}


def test_in_a_rule_nan_is_equal_to_nothing(tmp_path, pools):
    def rule(name, builtin, other):
        values = "DataPropertyAtom(:v Variable(:x) Variable(:n)) DataPropertyAtom(:w Variable(:x) Variable(:m))"
        test = f"BuiltInAtom(swrlb:{builtin} Variable(:n) {other})"
        return f"DLSafeRule(Body({values} {test}) Head(ClassAtom(:{name} Variable(:x))))"

    nan, one = '"NaN"^^xsd:double', '"1"^^xsd:double'
    lines = [
        "Prefix(:=<http://example.org/>) Prefix(xsd:=<http://www.w3.org/2001/XMLSchema#>)",
        "Prefix(swrlb:=<http://www.w3.org/2003/11/swrlb#>) Ontology(",
        *(rule(builtin, builtin, "Variable(:m)") for builtin in ("equal", "notEqual", "lessThanOrEqual")),
        *(rule(f"{builtin}NaN", builtin, nan) for builtin in ("equal", "notEqual")),
        *(
            f"DataPropertyAssertion(:v :{name} {first}) DataPropertyAssertion(:w :{name} {second})"
            for name, first, second in (("nans", nan, nan), ("ones", one, one), ("mixed", one, nan))
        ),
        ")",
    ]
    (tmp_path / "kb.ofn").write_text("\n".join(lines))
    with loaded(tmp_path / "kb.ofn", pools) as engine:
        said = ask(engine, "SELECT ?x ?c { ?x a ?c FILTER(STRSTARTS(STR(?c), STR(:))) }", PATIENCE)
    assert said.head.complete
    assert set(said.certain) == {
        *((":ones", name) for name in (":equal", ":lessThanOrEqual", ":notEqualNaN")),
        *((each, name) for each in (":nans", ":mixed") for name in (":notEqual", ":notEqualNaN")),
    }
