"""From axioms and asserted facts to their bounds."""

from collections.abc import Sequence

from owlbound.bounds.data import describe_literals
from owlbound.bounds.theory import Theory
from owlbound.datalog.model import Model
from owlbound.ontology.axioms import Stated
from owlbound.ontology.normalise import normalise, terms_of
from owlbound.store.dictionary import Dictionary
from owlbound.store.facts import Vocabulary


def prepare(axioms: Sequence[Stated], dictionary: Dictionary, vocabulary: Vocabulary) -> tuple[Theory, Model]:
    """The axioms in normal form, and a model with the facts of the table `assertions`."""
    normal = normalise(axioms, dictionary.ids(terms_of(stated.axiom for stated in axioms)))
    facts = Model(dictionary.database)
    facts.add_query(vocabulary.asserted_facts())
    facts.add(normal.facts)
    return Theory(normal, describe_literals(facts, normal, dictionary)), facts
