"""The profiles of a knowledge base, its unsatisfiable classes, and the axioms that make its bounds differ."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from owlbound.check.profiles import DATATYPES, GRAMMARS, in_dl
from owlbound.errors import Notice
from owlbound.explain.budget import OutOfTime
from owlbound.explain.goals import goal_of
from owlbound.explain.justification import Justifier
from owlbound.explain.results import CauseKind
from owlbound.gap.messages import Effort
from owlbound.generation import Generation
from owlbound.ids import BLANKS, LITERALS
from owlbound.ontology.conjunctive import SchemaQuestion
from owlbound.ontology.manchester import render, short_name
from owlbound.ontology.reading.vocabulary import SUBCLASS_OF
from owlbound.ontology.restrictions import violations
from owlbound.query.tables.patterns import TextPattern
from owlbound.store.asserted import Asserted
from owlbound.terms import NOTHING, TYPE, Term

#: The open facts of each class and property that are traced to their axioms.
SAMPLES = 3


@dataclass(frozen=True)
class Divergence:
    """An axiom that the upper bound takes for more than it says."""

    kind: CauseKind
    text: str
    source: str
    #: The classes and properties with open facts that were traced to it.
    affects: tuple[str, ...]


@dataclass(frozen=True)
class Report:
    #: For DL, EL, QL and RL: all that is outside the profile.
    outside: Mapping[str, tuple[str, ...]]
    #: These two are empty for an inconsistent knowledge base.
    unsatisfiable: tuple[str, ...] = ()
    divergences: tuple[Divergence, ...] = ()
    #: Why either may be incomplete.
    reasons: tuple[Notice, ...] = ()


def report(generation: Generation) -> Report:
    outside = _outside_profiles(generation.models.asserted)
    if generation.scheduler.consistency == "inconsistent":
        return Report(outside)
    reasons: list[Notice] = []
    unsatisfiable = _unsatisfiable(generation, reasons)
    return Report(outside, unsatisfiable, tuple(_divergences(generation, reasons)), tuple(reasons))


def _outside_profiles(asserted: Asserted) -> dict[str, tuple[str, ...]]:
    schema, prefixes = asserted.schema, asserted.prefixes
    unread = [each.notice.message for each in schema.omissions]
    unread += [
        f"{short_name(iri, prefixes)} is both an object and a data property"
        for iri in sorted(schema.object_properties & schema.data_properties)
    ]
    restricted = {each.stated for each in violations(schema, prefixes)}
    not_dl = restricted.union(each for each in schema.axioms if not in_dl(each.axiom))
    datatypes = asserted.database.rows(
        "SELECT DISTINCT regexp_extract(text, '<[^<]*>$') FROM terms SEMI JOIN assertions ON id = o "
        f"WHERE id >= {LITERALS} AND ends_with(text, '>') ORDER BY 1"
    )

    def has(condition: str) -> bool:
        return bool(asserted.database.rows(f"FROM assertions WHERE {condition} LIMIT 1"))

    blanks = ["a blank node in the data"] * has(
        " OR ".join(f"{end} BETWEEN {BLANKS} AND {LITERALS - 1}" for end in "so")
    )
    equalities = ["owl:sameAs in the data"] * has(f"p = {asserted.vocabulary.same_as}")
    in_data = {"EL": blanks, "QL": blanks + equalities}
    return {
        profile: (
            *unread,
            *(render(each.axiom, prefixes) for each in schema.axioms if each in not_dl or not fits(each.axiom)),
            *(f"values of {short_name(iri, prefixes)}" for (iri,) in datatypes if iri not in DATATYPES[profile]),
            *in_data.get(profile, ()),
        )
        for profile, fits in GRAMMARS.items()
    }


def _unsatisfiable(generation: Generation, reasons: list[Notice]) -> tuple[str, ...]:
    asserted, question = generation.models.asserted, SchemaQuestion("classes")
    effort = Effort(generation.settings.explain_seconds, generation.shared.is_open)
    if reason := generation.scheduler.answer_schema(question, effort) or generation.saved.taint.anything:
        reasons.append(Notice(reason.code, f"More classes may be unsatisfiable: {reason.message}"))
    answered = generation.ledger.schema_answer(question)
    assert answered
    ids = asserted.dictionary().known([SUBCLASS_OF, NOTHING])
    rows = asserted.database.rows(
        f"SELECT s FROM {answered.rows.sql} WHERE p = {ids[SUBCLASS_OF]} AND o = {ids[NOTHING]} AND s <> o"
    )
    names = asserted.dictionary().texts({term for (term,) in rows}).values()
    return tuple(sorted(short_name(name, asserted.prefixes) for name in names))


def _divergences(generation: Generation, reasons: list[Notice]) -> Iterator[Divergence]:
    asserted, justifier = generation.models.asserted, Justifier(generation)
    samples = asserted.database.rows(
        f"SELECT s, p, o, row_number() OVER (PARTITION BY p, {asserted.vocabulary.class_column} ORDER BY s, o) "
        f"AS place FROM {generation.saved.gap.sql} QUALIFY place <= {SAMPLES} ORDER BY place, p, o, s"
    )
    texts = asserted.dictionary().texts({term for *terms, _ in samples for term in terms})
    affected: dict[tuple[CauseKind, str, str], set[Term]] = defaultdict(set)
    try:
        for *terms, _ in samples:
            subject, predicate, target = (texts[term] for term in terms)
            goal = goal_of([TextPattern(subject, predicate, target)], asserted.schema, asserted.prefixes)
            for cause in justifier.causes(goal):
                affected[cause.kind, cause.text, cause.source].add(target if predicate == TYPE else predicate)
    except OutOfTime:
        reasons.append(
            Notice("time-limit", f"More axioms may make the bounds differ. {justifier.budget.notice.message}")
        )
    for axiom, names in sorted(affected.items(), key=lambda item: (-len(item[1]), item[0])):
        yield Divergence(*axiom, tuple(sorted(short_name(name, asserted.prefixes) for name in names)))
