"""One bound as an OWL 2 RL ontology: its axioms as text, and its facts as a table."""

from pathlib import Path

from owlbound.bounds.pipeline import Bounds
from owlbound.bounds.theory import Theory
from owlbound.datalog.dialect import constants, one_of
from owlbound.datalog.model import Model
from owlbound.datalog.rules import DERIVED, EQUAL
from owlbound.export.rl import NAMESPACE, Translation, form, is_exported
from owlbound.ids import DATA_WITNESSES, LITERALS, WITNESSES
from owlbound.ontology import axioms as owl
from owlbound.ontology.predicates import HELPER, KIND_OF_P, TERM_OF_P, THING, kind_of, term_of
from owlbound.ontology.statements import HasValue, IsIndividual, reads_and_writes
from owlbound.sources.owl.mapping import Mapper
from owlbound.sources.owl.tree import Ontology
from owlbound.sources.repairs import Repairs
from owlbound.store.asserted import Asserted
from owlbound.terms import RDFS, SAME_AS, TYPE

_FOR_THIS_DATA = (
    "Some axioms go beyond OWL 2 RL. Their results are given as facts, so this holds for its own data only."
)
#: Keeps the results of a rule apart from the model that it reads.


def write_rl(asserted: Asserted, bounds: Bounds, is_upper: bool, facts_file: Path) -> bytes:
    """Save the facts (p, s, o) in a Parquet file, and return the rest as N-Triples."""
    database, theory = asserted.database, bounds.theory
    given = f"{asserted.vocabulary.asserted_facts()} UNION ALL {constants('pso', theory.normal.facts)}"
    in_data = {predicate for (predicate,) in database.rows(f"SELECT DISTINCT p FROM ({given})")}
    texts = asserted.dictionary().texts(
        _terms_in(theory) | {term_of(each) for each in in_data if kind_of(each) != HELPER}
    )
    translation = Translation(theory, is_upper, texts)
    is_open_to_data = not (translation.rules or translation.merges)
    model = bounds.plain() if is_upper and not is_open_to_data else bounds.lower
    results = Model(database, under=[model])
    try:
        results.step(
            rule._replace(head=rule.head._replace(predicate=rule.head.predicate + DERIVED))
            for rule in translation.rules
        )
        merged = [(EQUAL, *pair) for pair in model.equalities.pairs()] if translation.merges else []
        facts = (
            f"{given} UNION ALL SELECT p - {DERIVED}, s, o FROM {results.table} UNION ALL {constants('pso', merged)}"
        )
        shapes = database.rows(f"SELECT DISTINCT p, o = 0 FROM ({facts}) WHERE {_IS_ABOUT_INDIVIDUAL} ORDER BY ALL")
        kept = {EQUAL, THING} if translation.needs_everything else {EQUAL}
        for predicate, is_class in shapes:
            if is_exported(predicate):
                translation.declare(predicate, is_class)
                kept.add(predicate)
        database.save(
            f"SELECT DISTINCT p, s, o FROM ({facts}) WHERE {_IS_ABOUT_INDIVIDUAL} AND {one_of('p', kept)}", facts_file
        )
    finally:
        results.drop()
    forms = [*(form("Declaration", form(kind, name)) for kind, name in translation.declared), *translation.axioms]
    if not is_upper:
        stated = (each.axiom for each in asserted.schema.axioms)
        forms += (
            form("DifferentIndividuals", *each.individuals)
            for each in stated
            if isinstance(each, owl.DifferentIndividuals)
        )
    if translation.needs_everything or not is_open_to_data:
        forms.insert(0, form("Annotation", f"<{RDFS}comment>", f'"{_FOR_THIS_DATA}"'))
    name = f"<{NAMESPACE}rl-{'upper' if is_upper else 'lower'}>"
    return b"".join(Mapper(Ontology([name], forms), (), Repairs()).canonical_texts())


_IS_ABOUT_INDIVIDUAL = f"(s < {LITERALS} OR s BETWEEN {WITNESSES} AND {DATA_WITNESSES - 1})"


def fact_lines(facts: str, terms: str) -> str:
    """A query for the lines of the facts that `write_rl` saved, with the names that `Translation` gives."""

    def term(column: str, text: str) -> str:
        witness = f"{NAMESPACE}witness:' || {column} || '"
        return f"coalesce({text}, if({column} >= {DATA_WITNESSES}, '\"{witness}\"', '<{witness}>'))"

    predicate = (
        f"if(p = {EQUAL}, '{SAME_AS}', if({KIND_OF_P} = {HELPER}, '<{NAMESPACE}helper:' || {TERM_OF_P} || '>', b.text))"
    )
    rest = f"if(o = 0, '{TYPE} ' || {predicate}, {predicate} || ' ' || {term('o', 'c.text')})"
    return (
        f"SELECT concat({term('s', 'a.text')}, ' ', {rest}, ' .') FROM {facts} LEFT JOIN {terms} a ON s = a.id "
        f"LEFT JOIN {terms} b ON {TERM_OF_P} = b.id LEFT JOIN {terms} c ON o = c.id"
    )


def _terms_in(theory: Theory) -> set[int]:
    found = {value for values in theory.normal.value_sets.values() for value in values}
    for statement in theory.statements:
        found.update(term_of(each) for side in reads_and_writes(statement) for each in side if kind_of(each) != HELPER)
        if isinstance(statement, HasValue | IsIndividual):
            found.add(statement.value if isinstance(statement, HasValue) else statement.individual)
    return found
