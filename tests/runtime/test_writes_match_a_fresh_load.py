"""After any run of inserts and deletes, the answers are those of a fresh load.

OWLBOUND_TEST_SEEDS=0:500 pytest -m long tests/runtime/test_writes_match_a_fresh_load.py
"""

import os
import random
from collections import Counter

import pyoxigraph as ox
import pytest

from owlbound.answers import Request
from owlbound.runtime.history import ClashError
from owlbound.store.manifest import QuadChange
from owlbound.terms import SAME_AS, TYPE, XSD
from support.asking import PATIENCE, ask, loaded
from support.forms import NAMESPACE, document
from support.random_knowledge import RandomKnowledge

QUICK_SEEDS = range(4)
LONG_SEEDS = range(*map(int, os.environ.get("OWLBOUND_TEST_SEEDS", "4:100").split(":")))
STEPS = 8
LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>"
SUBCLASS = "<http://www.w3.org/2000/01/rdf-schema#subClassOf>"
GRAPH = "<http://example.org/graph>"
FACTS = """SELECT * {{
    {{ ?x a ?y FILTER(STRSTARTS(STR(?y), STR(:)) || ?y = owl:Thing) }} UNION {{ ?x owl:sameAs ?y BIND(0 AS ?p) }}
    UNION {{ ?x rdfs:label ?y }} UNION {links}
}}"""


def iri(name):
    return f"<{NAMESPACE}{name[1:]}>"


class Run:
    def __init__(self, seed, folder, pools):
        self.rng = random.Random(seed)
        self.knowledge = RandomKnowledge(self.rng)
        self.folder, self.pools = folder, pools
        self.tally = Counter()
        self.quads = set()

    def random_quad(self):
        rng, knowledge = self.rng, self.knowledge
        one, other = (iri(rng.choice([*knowledge.names, ":e", ":f", ":g"])) for _ in range(2))
        value = rng.choice([f'"{rng.randint(1, 5)}"^^<{XSD}integer>'] * 6 + ['"x"', f'"2.0"^^<{XSD}decimal>'])
        triple = knowledge.pick(
            (10, lambda: (one, TYPE, iri(knowledge.named_class()))),
            (10, lambda: (one, iri(rng.choice(knowledge.properties)), other)),
            (4 * bool(knowledge.data_properties), lambda: (one, iri(rng.choice(knowledge.data_properties)), value)),
            (1, lambda: (one, LABEL, '"a label"')),
            (0.5, lambda: (one, SAME_AS, other)),
            (0.5, lambda: rng.choice([(one, TYPE, iri(":New")), (one, iri(":new"), other)])),
            (0.3, lambda: (iri(knowledge.named_class()), SUBCLASS, iri(knowledge.named_class()))),
        )
        return (*triple, GRAPH if rng.random() < 0.2 else None)

    def random_change(self):
        rng = self.rng
        plain = sorted((quad for quad in self.quads if not any(term.startswith("_:") for term in quad[:3])), key=str)
        data = [quad for quad in plain if "/2002/07/owl#" not in quad[2] or rng.random() < 0.1]
        more, fewer = rng.choice([(3, 0), (2, 0), (0, 1), (0, 2), (2, 2)])
        return QuadChange(rng.sample(data, min(fewer, len(data))), [self.random_quad() for _ in range(more)])

    def answers(self, engine):
        if (consistency := engine.wait_for_consistency(PATIENCE)) != "consistent":
            return consistency
        knowledge = self.knowledge
        properties = (*knowledge.properties, *knowledge.data_properties, ":new")
        links = " UNION ".join(f"{{ ?x {name} ?y BIND({name} AS ?p) }}" for name in properties)
        queries = [FACTS.format(links=links), "SELECT ?x { ?x :p [ a :A ] }", "SELECT ?x { [] :p [ :p ?x ] }"]
        # A path is answered by the stores, and never by the tables.
        queries.append("SELECT * { ?x (:p|:q|:u|rdfs:label)+ ?y }")
        said = [ask(engine, query, PATIENCE) for query in queries]
        return [each.certain if each.head.complete else None for each in said], engine.status().asserted

    def fresh(self, quads):
        path = self.folder / "fresh.nq"
        path.write_text("".join(f"{s} {p} {o} {g or ''} .\n" for s, p, o, g in quads))
        return loaded(path, self.pools, tuple_seconds=5)

    def run(self):
        start = self.folder / "start.ofn"
        start.write_text(document(self.knowledge.axioms))
        with loaded(start, self.pools) as engine:
            request = Request("CONSTRUCT WHERE { ?s ?p ?o }", "asserted", graph_format="application/n-triples")
            triples = ox.parse(b"".join(engine.query(request).body), ox.RdfFormat.N_TRIPLES)
            self.quads = {(str(each.subject), str(each.predicate), str(each.object), None) for each in triples}
        self.quads.update(self.random_quad() for _ in range(6))
        with self.fresh(sorted(self.quads, key=str)) as engine:
            for step in range(STEPS):
                self.write(engine, self.random_change())
                if self.rng.random() < 0.3 or step == STEPS - 1:
                    self.compare(engine)

    def write(self, engine, change):
        following = self.quads.difference(change.removed).union(change.added)
        print(change)
        try:
            with engine.writing() as commit:
                commit(change)
        except ClashError:
            with self.fresh(following) as fresh:
                assert fresh.wait_for_consistency(PATIENCE) == "inconsistent"
            self.tally["refused"] += 1
        else:
            self.quads = following
            self.tally["followed" if engine.status().stages[0].name == "update" else "rebuilt"] += 1

    def compare(self, engine):
        with self.fresh(self.quads) as fresh:
            found, expected = self.answers(engine), self.answers(fresh)
        if "unknown" in (found, expected):
            return
        if isinstance(found, str) or isinstance(expected, str):
            assert found == expected
            return
        assert found[1] == expected[1]
        for rows, true_rows in zip(found[0], expected[0], strict=True):
            if rows is not None and true_rows is not None:
                assert _by_value(rows) == _by_value(true_rows)
                self.tally["compared"] += 1


def _by_value(rows):
    """Which of two spellings a derived triple shows depends on the order in which they came."""
    return {tuple(term.replace('"2"^^xsd:decimal', '"2"^^xsd:integer') for term in row) for row in rows}


@pytest.mark.parametrize("seed", [*QUICK_SEEDS, *(pytest.param(seed, marks=pytest.mark.long) for seed in LONG_SEEDS)])
def test_answers_after_writes_are_those_of_a_fresh_load(seed, pools, tmp_path):
    run = Run(seed, tmp_path, pools)
    print(document(run.knowledge.statements))
    run.run()
    print(run.tally)
