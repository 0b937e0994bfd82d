"""HermiT on the whole input. It has no SPARQL, so it lists every fact, and pyoxigraph in memory answers on those."""

from collections.abc import Iterator
from pathlib import Path

import pyoxigraph as ox

from benchmarks.cases import Case, Outcome, Rows, as_n_triples, rows_of
from benchmarks.measuring import answer_with, in_own_process
from benchmarks.owl_xml import as_owl_xml, load_with_owlapi
from owlbound.terms import TYPE

HEAP_MB = 12_000


def prepare(case: Case, folder: Path) -> None:
    as_owl_xml(case, folder)
    as_n_triples(case, folder)


def run(case: Case, folder: Path, limit: float) -> Outcome:
    return in_own_process(__name__, case, folder, limit)


def _facts(path: Path) -> Iterator[str]:
    import jpype

    ontology = load_with_owlapi(str(path), HEAP_MB)
    reasoner = jpype.JClass("org.semanticweb.HermiT.Reasoner")(ontology)
    for named in ontology.getClassesInSignature():
        yield from (f"{member} {TYPE} {named} .\n" for member in reasoner.getInstances(named, False).getFlattened())
    for link in ontology.getObjectPropertiesInSignature():
        for entry in reasoner.getObjectPropertyInstances(link).entrySet():
            yield from (f"{entry.getKey()} {link} {value} .\n" for value in entry.getValue())


def _answer(folder: Path, name: str, queries: list[str]) -> list[Rows]:
    store = ox.Store()
    store.bulk_load("".join(_facts(folder / f"{name}.owl.xml")), ox.RdfFormat.N_TRIPLES)
    store.bulk_load(path=folder / f"{name}.nt")
    return [rows_of(store.query(query)) for query in queries]


if __name__ == "__main__":
    answer_with(_answer)
