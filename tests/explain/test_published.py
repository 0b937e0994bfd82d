"""Explanations on the shared suites and on UOBM, each confirmed by an outside HermiT."""

import random

import pytest

from owlbound.explain.explaining import explain
from owlbound.explain.results import Question
from owlbound.terms import OWL, RDFS, SAME_AS
from support.judging import Judge, denial_of
from support.loaded_text import SHARED, needs_shared
from support.small_bases import engine_on, exported, suite, triples, turtle_file

pytestmark = [needs_shared, pytest.mark.long]

UOBM = [SHARED / "data" / "uobm" / name for name in ("univ-bench-dl.owl", "uobm1.nt.gz")]


def derived_facts(engine, count):
    """Some of each class and property, the same on every run."""
    by_key = {}
    derived = sorted(set(triples(exported(engine, "lower"))) - set(triples(exported(engine, "asserted"))))
    for s, p, o in random.Random(0).sample(derived, len(derived)):
        is_trivial = (
            o.startswith(f"<{OWL}") or p.startswith((f"<{RDFS}", f"<{OWL}equivalent")) or (p, s) == (SAME_AS, o)
        )
        if not is_trivial and not s.startswith("_:") and not o.startswith("_:"):
            by_key.setdefault(o if p.endswith("#type>") else p, (s, p, o))
    return random.Random(0).sample(sorted(by_key.values()), min(count, len(by_key)))


def confirm_some(engine, owl_api, count):
    judge, facts = Judge(engine, owl_api), derived_facts(engine, count)
    for fact in facts:
        [claim] = explain(engine, Question(" ".join(fact))).claims
        judge.confirm(claim, denial_of(*fact))
    return len(facts)


@pytest.mark.parametrize(("name", "every"), [("papers", 1), ("random", 5), ("ontologies", 1)])
def test_facts_and_clashes_of_a_suite(pools, owl_api, tmp_path, name, every):
    confirmed = 0
    for case, paths in list(suite(name, tmp_path))[::every]:
        with engine_on(pools, *paths) as engine:
            if case["consistent"]:
                confirmed += confirm_some(engine, owl_api, 3)
            else:
                Judge(engine, owl_api).confirm(explain(engine, Question(wait=120)).claims[0], "")
    # The smallest suite has five derived facts that are not trivial.
    assert confirmed >= 5


def test_facts_of_uobm(pools, owl_api):
    with engine_on(pools, *UOBM) as engine:
        assert confirm_some(engine, owl_api, 25) == 25


def test_a_clash_in_uobm(pools, owl_api, tmp_path):
    ontology = "http://semantics.crl.ibm.com/univ-bench-dl.owl#"
    mistake = turtle_file(
        tmp_path, f"<http://www.Department0.University0.edu/FullProfessor0> a <{ontology}Man>, <{ontology}Woman> ."
    )
    with engine_on(pools, *UOBM, mistake) as engine:
        Judge(engine, owl_api).confirm(explain(engine, Question()).claims[0], "")
