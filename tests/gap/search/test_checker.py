"""The checker refuses what is no model, whatever the encoding may think."""

import pytest

from owlbound.datalog.rules import EQUAL, Atom
from owlbound.gap.fragment import Fragment, Values
from owlbound.gap.search.checker import Checker
from owlbound.gap.search.messages import FiniteModel
from owlbound.ids import DATA_WITNESSES, END, LITERALS, SPARE_VALUES, WITNESSES
from owlbound.ontology import statements as normal
from owlbound.ontology.predicates import ANY, DIFFERENT, NOTHING, PLACE, Role, helper

A, B, C = 40, 44, 48
R, S, AGE = Role(81), Role(85), Role(90)
SMALL = helper(20)
W, FIVE, LISTED = WITNESSES + 1, LITERALS + 1, DATA_WITNESSES + 1
#: The cell 0 has two values, and the cell 1 has plenty.
VALUES = Values([frozenset({SMALL}), frozenset()], [2, 10**6], [2, 10**6], {}, {FIVE: 0}, {}, {0: [LISTED, FIVE]})
KEY = normal.SafeRule((Atom(81, "x", "v"), Atom(81, "y", "v")), Atom(EQUAL, "x", "y"), frozenset("xyv"), frozenset())
TRANSITIVE = normal.SubRole((R, R), R)


def model(*facts, names=(), cells=()):
    return FiniteModel(facts, dict(names), dict(cells))


def value(term, cell):
    return model((AGE.predicate, 1, term), cells={term: cell})


#: Statements, given facts, a model, and something that is none.
CASES = {
    "disjunction": ([normal.Implies((A,), (B, C))], [(A, 1, 0)], model((C, 1, 0)), model((C, 2, 0))),
    "clash": ([], [], model(), model((NOTHING, 1, 0))),
    "universal": ([normal.Propagates(R.inverted(), A, B)], [(A, 1, 0), (81, 1, 2)], model((B, 2, 0)), model((B, 1, 0))),
    "at least": ([normal.AtLeast(A, 2, R, ANY)], [(A, 1, 0), (81, 1, 2)], model((81, 1, W)), model((81, W, 1))),
    "at most": ([normal.AtMost(A, 1, R, ANY)], [(A, 1, 0), (81, 1, 2), (81, 1, 3)], model(names={3: 2}), model()),
    "nominal": ([normal.IsIndividual(A, 2, C)], [(A, 1, 0)], model(names={2: 1}), model()),
    "different": ([], [(DIFFERENT, 1, 2)], model(), model(names={2: 1})),
    "group": ([], [(PLACE, 1, END + 1), (PLACE, 2, END + 2)], model(), model(names={2: 1})),
    "sub-role": ([normal.SubRole((R,), S)], [(81, 1, 2)], model((85, 1, 2)), model((85, 2, 1))),
    "path": (
        [TRANSITIVE, normal.Propagates(R, A, B)],
        [(81, 1, 2), (81, 2, 3), (A, 3, 0)],
        model((B, 1, 0), (B, 2, 0)),
        model((B, 2, 0)),
    ),
    "counted path": (
        [TRANSITIVE, normal.AtMost(A, 2, R, ANY)],
        [(81, 1, 2), (81, 2, 3), (A, 1, 0)],
        model((81, 1, 3)),
        model(),
    ),
    "key": ([KEY], [(81, 1, 4), (81, 3, 4)], model(names={3: 1}), model(names={3: 2, 2: 1})),
    "range": ([normal.AtLeast(A, 1, AGE, SMALL)], [(A, 1, 0)], value(FIVE, 0), value(SPARE_VALUES + 9, 1)),
    "a value too many": ([normal.AtLeast(A, 1, AGE, SMALL)], [(A, 1, 0)], value(LISTED, 0), value(LISTED + 1, 0)),
}


@pytest.mark.parametrize("name", CASES)
def test_a_model_is_accepted_and_a_near_miss_is_not(name):
    statements, facts, right, wrong = CASES[name]
    checker, groups = Checker(Fragment(statements, facts, VALUES)), {END + 1: END, END + 2: END}
    accepted = [checker.completed(checker.given(facts, [1, 2], each.names), groups, each) for each in (right, wrong)]
    assert [each is not None for each in accepted] == [True, False]
