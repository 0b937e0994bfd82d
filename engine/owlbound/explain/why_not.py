"""Why something does not follow: the small part of a model in which it fails."""

from collections.abc import Iterator, Mapping, Sequence

from owlbound.datalog.rules import EQUAL
from owlbound.explain.budget import Budget
from owlbound.explain.goals import rolled_up, spell
from owlbound.gap.extraction import Module
from owlbound.gap.models import Models
from owlbound.gap.search.messages import FiniteModel
from owlbound.ids import DATA_WITNESSES, SEED, WITNESSES
from owlbound.query.tables.parts import connected
from owlbound.query.tables.patterns import TextPattern, is_column, is_logical, read_patterns
from owlbound.sparql import syntax
from owlbound.sparql.prepared import Prepared
from owlbound.store.asserted import Asserted
from owlbound.terms import DIFFERENT_FROM, Term
from owlbound.workers import Interrupted

#: An explanation takes no more facts than this out of the database.
MAX_FACTS = 500_000


def counterexample(models: Models, prepared: Prepared, row: Mapping[str, Term], budget: Budget) -> tuple[str, ...]:
    """For the first pattern that the row needs and that some model lacks. It is empty if that model chooses nothing."""
    asserted = models.asserted
    for asks in _needed(prepared, row, asserted):
        builder, target = rolled_up(asks, models.bounds, asserted.dictionary(), asserted.vocabulary)
        module = target and Module(
            models.bounds, asserted.dictionary(), builder, [target.predicate], is_for_models=True
        )
        if not target or not module or module.size > MAX_FACTS:
            continue
        search = models.search.plan(module.fragment(), [target], "countermodel", budget.seconds)
        try:
            [outcome] = models.search.outcomes(search, budget.lasts)
        except Interrupted:
            return ()
        if outcome.refuted:
            return tuple(_spelled(outcome.models[0], asserted))
    return ()


def _needed(prepared: Prepared, row: Mapping[str, Term], asserted: Asserted) -> Iterator[Sequence[TextPattern]]:
    """The outermost patterns about individuals, with the row's terms in them, in sets that other variables connect."""
    for element in prepared.query.select.where.elements:
        if isinstance(element, syntax.Bgp):
            asks = [
                TextPattern._make(
                    row.get(slot[1:], slot) if isinstance(slot, str) and is_column(slot) else slot for slot in ask
                )
                for ask in read_patterns(element.patterns, frozenset(), asserted.schema).asks
            ]
            asks = [
                ask for ask in asks if ask.key[0] not in (None, DIFFERENT_FROM) and is_logical(ask.key, asserted.schema)
            ]
            yield from connected(asks, lambda ask: [str(slot) for slot in ask if is_column(slot)])


def _spelled(model: FiniteModel, asserted: Asserted) -> Iterator[str]:
    triples = asserted.vocabulary.as_triples([*model.facts, *((EQUAL, *pair) for pair in model.names.items())])
    texts = asserted.dictionary().texts({term for triple in triples for term in triple})
    unnamed = dict.fromkeys(term for triple in triples for term in triple if term >= WITNESSES or term == SEED)
    texts |= {term: f"_:{'value' if term >= DATA_WITNESSES else 'something'}{n}" for n, term in enumerate(unnamed, 1)}
    for triple in triples:
        yield spell(TextPattern._make(texts[term] for term in triple), asserted.prefixes)
