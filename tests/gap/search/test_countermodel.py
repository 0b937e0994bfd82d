"""A refuted target comes with the model that lacks it."""

from owlbound.gap.fragment import Fragment, Values
from owlbound.gap.search import backbone, worker
from owlbound.gap.search.messages import Part, Search
from owlbound.ontology.predicates import CLASS, named
from owlbound.ontology.statements import Implies

PET, CAT, DOG = (named(number, CLASS) for number in (10, 11, 12))
TOM = 1


def test_a_search_that_has_grown_large_still_shows_its_model(monkeypatch):
    monkeypatch.setattr(backbone, "FEW_ATOMS", -1000)
    facts, target = [(PET, TOM, 0)], (CAT, TOM, 0)
    fragment = Fragment([Implies((PET,), (CAT, DOG))], facts, Values())
    [outcome] = worker._search(Search(fragment, [Part(0, facts, [target])], 60, "countermodel"))
    assert (list(outcome.refuted), len(outcome.models)) == ([target], 1)
