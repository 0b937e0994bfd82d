"""`reasonable`, an OWL 2 RL reasoner. It has no SPARQL, so pyoxigraph in memory answers on what it derives."""

from pathlib import Path

import pyoxigraph as ox

from benchmarks.cases import Case, Outcome, Rows, as_n_triples, rows_of
from benchmarks.measuring import answer_with, in_own_process


def prepare(case: Case, folder: Path) -> None:
    if not (turtle := folder / f"{case.name}.ttl").exists():
        turtle.symlink_to(as_n_triples(case, folder))


def run(case: Case, folder: Path, limit: float) -> Outcome:
    return in_own_process(__name__, case, folder, limit)


def _answer(folder: Path, name: str, queries: list[str]) -> list[Rows]:
    import reasonable

    reasoner = reasonable.PyReasoner()
    reasoner.load_file(str(folder / f"{name}.ttl"))
    lines = (f"{s.n3()} {p.n3()} {o.n3()} .\n" for s, p, o in reasoner.reason() if not s.n3().startswith('"'))
    store = ox.Store()
    store.bulk_load("".join(lines), ox.RdfFormat.TURTLE, lenient=True)
    return [rows_of(store.query(query)) for query in queries]


if __name__ == "__main__":
    answer_with(_answer)
