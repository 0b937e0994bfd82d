"""On random normal statements, no proof has a small countermodel, and every model that refutes is one."""

import random
from collections import Counter

import pytest

from owlbound.gap.chains import Unfolding
from owlbound.gap.fragment import Fragment, Values
from owlbound.gap.relevance import module
from owlbound.gap.search.backbone import Backbone
from owlbound.gap.search.checker import Checker
from owlbound.gap.search.messages import Part
from owlbound.gap.search.rules import Rules
from owlbound.gap.search.witnesses import Witnesses
from owlbound.ontology.predicates import ANY, CLASS, OBJECT_PROPERTY, Role, helper, named
from owlbound.ontology.statements import AtLeast, AtMost, Implies, IsIndividual, Propagates, SubRole
from support.finite_worlds import CLASSES, NAMES, Worlds, broken_statement, random_fragment

ASKED = CLASSES[:3]
TARGETS = [(predicate, name, 0) for predicate in ASKED for name in NAMES]


def has_irregular_chains(statements):
    roles = [role for each in statements if isinstance(each, SubRole) for role in (each.sup, each.sup.inverted())]
    return not Unfolding([*statements, *(Propagates(role, *CLASSES[:2]) for role in roles)]).is_whole


@pytest.mark.parametrize("seeds", [range(300), pytest.param(range(300, 20_000), marks=pytest.mark.long)], ids=len)
def test_verdicts_against_all_small_models(seeds):
    tally = Counter()
    for seed in seeds:
        statements, facts = random_fragment(random.Random(seed))
        fragment = Fragment(module(statements, ASKED)[0] if seed % 2 else statements, facts, Values())
        search = Backbone(fragment, Rules(fragment, ()), Checker(fragment), Part(0, facts, TARGETS), 0.1)
        outcome = search.run(None, needs_model=False)
        # Outside OWL 2 DL the checker may turn a true model down.
        assert not outcome.is_faulty or has_irregular_chains(fragment.statements), seed
        for model in (each for each in search.models if len(each.facts) < 100):
            assert broken_statement(fragment.statements, facts, model) is None, seed
        proved = [target for target in outcome.confirmed if target not in facts]
        for size in (1, 2, 3, 4) if proved or outcome.is_consistent is False else ():
            if (worlds := Worlds(statements, facts, size)).exist():
                assert outcome.is_consistent is not False, seed
                assert not any(worlds.have_one_without(*target[:2]) for target in proved), seed
        decided = len(TARGETS) if outcome.is_consistent is False else len(outcome.confirmed) + len(outcome.refuted)
        tally.update(proved=len(proved), refuted=len(outcome.refuted), open=len(TARGETS) - decided)
        tally.update(turned_down=outcome.is_faulty)
    print(dict(tally))
    assert tally["proved"] and tally["open"] < tally["refuted"] / 4


def test_a_neighbour_that_comes_after_a_guess_is_tried_before_skolem_terms(monkeypatch):
    """Only `foal` can be the foal of `sire`, and by then it has had its one parent guessed."""
    monkeypatch.setattr(Witnesses, "withdraw", lambda *_: False)
    horse, stud, idle, listed, breeder = (named(number, CLASS) for number in range(101, 106))
    father, parent = (Role(named(number, OBJECT_PROPERTY)) for number in (106, 107))
    sire, foal = NAMES[:2]
    statements = [
        *(AtLeast(horse, 1, father, ANY), SubRole((father,), parent), AtMost(horse, 1, parent, ANY)),
        *(
            Implies((stud,), (idle, breeder)),
            AtLeast(breeder, 1, parent.inverted(), listed),
            IsIndividual(listed, foal, helper(60)),
        ),
    ]
    facts, target = [(horse, foal, 0), (stud, sire, 0)], (idle, sire, 0)
    fragment = Fragment(statements, facts, Values())
    search = Backbone(fragment, Rules(fragment, ()), Checker(fragment), Part(0, facts, [target]), 10)
    assert search.run(None, needs_model=False).refuted == [target]
