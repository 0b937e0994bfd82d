"""All that is in the input and is not reasoned with."""

from collections.abc import Iterator

from owlbound.bounds.taint import omission_of
from owlbound.bounds.theory import Theory
from owlbound.datalog.dialect import one_of
from owlbound.errors import Notice
from owlbound.ontology.axioms import Omission
from owlbound.ontology.manchester import render, short_name
from owlbound.store.asserted import Asserted
from owlbound.store.facts import by_value


def omissions(asserted: Asserted, theory: Theory) -> list[Omission]:
    found = list(asserted.schema.omissions)
    for stated, cause in theory.normal.omitted:
        message = f"{stated.source}: `{render(stated.axiom, asserted.prefixes)}` is left out: {cause}"
        found.append(omission_of(stated.axiom, Notice("unsupported-axiom", message)))
    return [*found, *_ill_typed(asserted), *_misfits(asserted, theory)]


def _misfits(asserted: Asserted, theory: Theory) -> Iterator[Omission]:
    """The values have a meaning that we do not know, and the ranges cannot be checked on them."""
    misfits = theory.domain.misfits
    uses = f"SELECT p, min(o) FROM ({by_value('assertions')}) WHERE {one_of('o', misfits)} GROUP BY p ORDER BY p"
    rows = asserted.database.rows(uses) if misfits else []
    texts = asserted.dictionary().texts({term for row in rows for term in row})
    for predicate, literal in rows:
        name, value = (short_name(texts[term], asserted.prefixes) for term in (predicate, literal))
        message = (
            f"{_file(asserted, predicate, literal)}: the datatype of the value {value[:200]} of {name} is not "
            "defined, and is not the property's range"
        )
        yield Omission(
            Notice("unknown-datatype", f"{message}; it is matched only as written"), frozenset({texts[predicate]})
        )


def _ill_typed(asserted: Asserted) -> Iterator[Omission]:
    """Such a literal has no value, so no data range and no count can take it in."""
    rows = asserted.database.rows(
        "SELECT p, min(o), count(*) FROM assertions SEMI JOIN (FROM spellings WHERE ill_typed) ON o = id "
        "GROUP BY p ORDER BY p"
    )
    texts = asserted.dictionary().texts({term for *terms, _ in rows for term in terms})
    for predicate, literal, count in rows:
        name, value = (short_name(texts[term], asserted.prefixes) for term in (predicate, literal))
        more = f", and so are {count - 1} more" if count > 1 else ""
        message = (
            f"{_file(asserted, predicate, literal)}: the value {value[:200]} of {name} is not in its datatype{more}; "
            "it is matched only as written"
        )
        yield Omission(Notice("ill-typed-literal", message), frozenset({texts[predicate]}))


def _file(asserted: Asserted, predicate: int, literal: int) -> str:
    return asserted.files[
        asserted.database.number(f"SELECT min(source) FROM quads WHERE p = {predicate} AND o = {literal}")
    ]
