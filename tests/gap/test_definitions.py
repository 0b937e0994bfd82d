"""Search leaves out the half of a definition only where nothing can set it off."""

import pytest

from owlbound.gap.definitions import without_idle_halves
from owlbound.ontology.builder import Builder
from owlbound.ontology.statements import AtLeast
from support.asking import PATIENCE, ask, loaded
from support.forms import both, document, either, not_, some

NO_MODELS = ("chase", "choice", "combined", "hierarchy")
FAMILY = [
    *(("Declaration", ("Class", each)) for each in (":Uncle", ":Man", ":Parent", ":Kin", ":Elder", ":Other")),
    *(("Declaration", ("ObjectProperty", each)) for each in (":sibling", ":knows")),
    ("EquivalentClasses", ":Uncle", both(":Man", some(":sibling", ":Parent"))),
    ("SubClassOf", some(":sibling", "owl:Thing"), ":Kin"),
    ("ClassAssertion", ":Elder", ":bob"),
]
MAKES_AN_UNCLE = {
    "asserted": [("ClassAssertion", ":Uncle", ":bob")],
    "asserted-in-an-expression": [("ClassAssertion", both(":Uncle", ":Elder"), ":bob")],
    "subclass": [("SubClassOf", ":Elder", ":Uncle")],
    "by-cases": [("SubClassOf", ":Elder", either(":Uncle", ":Kin"))],
    "second-definition": [("EquivalentClasses", ":Uncle", both(":Elder", ":Elder"))],
    "denied-in-a-definition": [
        ("EquivalentClasses", ":Other", not_(":Uncle")),
        ("DisjointClasses", ":Other", ":Elder"),
    ],
    "through-a-definition": [
        ("EquivalentClasses", ":Other", both(":Uncle", ":Elder")),
        ("SubClassOf", ":Elder", ":Other"),
    ],
    "rule": [
        (
            "DLSafeRule",
            ("Body", ("ClassAtom", ":Elder", ("Variable", ":x"))),
            ("Head", ("ClassAtom", ":Uncle", ("Variable", ":x"))),
        )
    ],
}


def existentials_and_kin(axioms, pools, folder):
    path = folder / "kb.ofn"
    path.write_text(document(axioms))
    with loaded(path, pools, skip_stages=NO_MODELS) as engine:
        said = ask(engine, "SELECT ?x { ?x a :Kin }", PATIENCE)
        assert said.head.complete
        with engine.reasoning() as generation:
            prover = generation.models.prover
            kept = without_idle_halves(prover.bounds.theory, Builder(), prover.dictionary, is_for_models=False)
        return sum(isinstance(each, AtLeast) for each in kept), set(said.certain)


def test_a_class_that_only_its_definition_fills_asks_for_no_witness(pools, tmp_path):
    further = [("EquivalentClasses", ":Other", some(":knows", both(":Uncle", some(":knows", ":Man"))))]
    assert existentials_and_kin([*FAMILY, *further], pools, tmp_path) == (0, set())


@pytest.mark.parametrize("way", MAKES_AN_UNCLE)
def test_a_class_that_anything_else_fills_keeps_its_definition(way, pools, tmp_path):
    assert existentials_and_kin([*FAMILY, *MAKES_AN_UNCLE[way]], pools, tmp_path) == (1, {(":bob",)})
