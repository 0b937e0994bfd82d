"""After each of a run of writes, to facts and axioms alike, the answers are those of a fresh load.

OWLBOUND_TEST_SEEDS=0:1000 pytest -m long tests/runtime/test_writes_match_a_fresh_load.py
"""

import contextlib
import os
import random
import shutil
from collections import Counter

import pyoxigraph as ox
import pytest

from owlbound.bounds import incremental
from owlbound.gap import extraction, standing
from owlbound.runtime.engine import Engine
from owlbound.runtime.history import ClashError
from owlbound.settings import Settings
from owlbound.sources.owl import functional, mapping
from owlbound.sources.repairs import Repairs
from owlbound.store import files
from owlbound.store.dictionary import value_key
from owlbound.store.manifest import QuadChange
from owlbound.store.set_aside import clashes_of, facts_of, whole_of
from owlbound.terms import OWL, RDFS, SAME_AS, TYPE, XSD, is_blank, is_literal
from support.asking import PATIENCE, ask
from support.auditing import audit
from support.forms import NAMESPACE, document
from support.random_knowledge import RandomKnowledge

QUICK_SEEDS = range(2)
LONG_SEEDS = range(*map(int, os.environ.get("OWLBOUND_TEST_SEEDS", "2:100").split(":")))
STEPS = 4
SETTINGS = {"settle": True, "tuple_seconds": 5, "settle_seconds": 5, "chase_depth": 2, "timeout": PATIENCE}
LABEL, SUBCLASS = f"<{RDFS}label>", f"<{RDFS}subClassOf>"
GRAPH = "<http://example.org/graph>"
#: Another spelling, another datatype for one value, no value, and a datatype that is not known.
ODD_LITERALS = (
    *(f'"{text}"^^<{XSD}{kind}>' for text, kind in [("2.0", "decimal"), ("01", "int"), ("x", "token"), ("?", "int")]),
    *(f'"{text}"^^<{XSD}boolean>' for text in ("true", "false")),
    '"x"',
    f'"1"^^<{NAMESPACE}unit>',
)
UNNAMED = "SELECT * { { ?x :p [ a :A ] } UNION { [] :p [ :p ?y ] } }"
#: A path is answered by the stores once they have caught up.
PATH = "SELECT * { ?x (:p|:q|:u|rdfs:label)+ ?y FILTER(!isBlank(?x) && !isBlank(?y)) }"


def iri(name):
    return f"<{NAMESPACE}{name[1:]}>"


def quads_of(axioms):
    repairs = Repairs()
    text = b"".join(mapping.Mapper(functional.parse(document(axioms), "urn:a", repairs), (), repairs).canonical_texts())
    quads = ((*map(str, each.triple), None) for each in ox.parse(text, ox.RdfFormat.N_TRIPLES))
    return [quad for quad in quads if quad[2] != f"<{OWL}Ontology>"]


def without_labels(quads):
    return Counter(tuple("_" if term and is_blank(term) else term for term in quad) for quad in quads)


class State:
    """What an engine has, once it has decided all that it can."""

    def __init__(self, engine):
        self.consistency = engine.wait_for_consistency(PATIENCE)
        with engine.reasoning() as generation:
            assert generation.scheduler.join() is None
            self.is_followed = [stage.name for stage in generation.saved.stages] == ["update"]
            edition, rows = generation.ledger.publish(), engine._history._materialiser.database.rows
        saved, self.number = edition.saved, generation.number
        texts = dict(rows(f"FROM {saved.input.terms.sql}"))
        quads = rows(f"SELECT s, p, o, g FROM {whole_of(saved.input).quads.sql}")
        self.quads = {tuple(map(texts.get, quad)) for quad in quads}
        self.size, self.set_aside = saved.size, without_labels(facts_of(clashes_of(saved.input)))
        self.is_tainted = bool(saved.taint.anything)

        def by_value(table):
            """Which of two spellings stands for a value depends on the order in which they came."""
            triples = (map(texts.get, each) for each in rows(f"SELECT s, p, o FROM {table.sql}"))
            return without_labels((s, p, value_key(o) if is_literal(o) else o) for s, p, o in triples)

        self.stated = by_value(saved.stated)
        self.certain, self.open = by_value(saved.certain) + by_value(edition.confirmed), by_value(edition.open)
        self.is_listed = not saved.special.unlisted


class Run:
    def __init__(self, seed, folder, pools):
        self.rng = rng = random.Random(seed)
        self.knowledge = RandomKnowledge(rng)
        self.folder, self.pools = folder, pools
        self.settings = SETTINGS | ({"on_clash": "set-aside"} if seed % 10 == 9 else {})
        if seed % 3 == 1:
            self.settings["skip_stages"] = ("choice",)
        self.restart_at = rng.randrange(4 * STEPS)
        self.has_stores = seed % 5 == 0
        self.tally = Counter()
        self.quads = set()

    def random_quad(self):
        rng, knowledge = self.rng, self.knowledge
        one, other = (iri(rng.choice([*knowledge.names, ":e", ":f"])) for _ in range(2))
        value = rng.choice(ODD_LITERALS) if rng.random() < 0.3 else f'"{rng.randint(1, 5)}"^^<{XSD}integer>'
        named = iri(knowledge.named_class())
        triple = knowledge.pick(
            (10, lambda: (one, TYPE, named)),
            (10, lambda: (one, iri(rng.choice(knowledge.properties)), other)),
            (8 * bool(knowledge.data_properties), lambda: (one, iri(rng.choice(knowledge.data_properties)), value)),
            (1, lambda: (one, LABEL, value)),
            (3, lambda: (one, SAME_AS, other)),
            (1, lambda: (one, rng.choice([(TYPE, iri(":New")), (iri(":new"), other), (iri(":new"), value)]))),
            (0.5, lambda: (named, rng.choice([iri(":new"), iri(":p")]), other)),
            (0.2, lambda: (iri(":new"), TYPE, f"<{OWL}AnnotationProperty>")),
            (1, lambda: (named, SUBCLASS, iri(knowledge.named_class()))),
        )
        triple = (triple[0], *triple[1]) if len(triple) == 2 else triple
        return (*triple, GRAPH if rng.random() < 0.2 else None)

    def random_axiom(self):
        knowledge = self.knowledge
        axiom = knowledge.pick(
            (5, knowledge.class_axiom),
            (3, knowledge.property_axiom),
            (2, knowledge.assertion),
            (knowledge.has("chain"), knowledge.chain),
            (knowledge.has("key"), knowledge.key),
            (knowledge.has("rule"), knowledge.rule),
        )
        return [quad for quad in quads_of([axiom]) if quad not in self.quads]

    def some_statement(self, of_the_schema):
        """A triple that no other leads to, with all that hangs from it."""
        quads = sorted(self.quads, key=str)
        inner = {quad[2] for quad in quads if is_blank(quad[2])}
        roots = [quad for quad in quads if quad[0] not in inner and (quad[1] != TYPE or OWL not in quad[2])]
        is_fact = lambda quad: quad[1] in (TYPE, SAME_AS, LABEL) or NAMESPACE in quad[1]  # noqa: E731
        found = self.rng.sample(some, 1) if (some := [each for each in roots if is_fact(each) != of_the_schema]) else []
        for quad in found if of_the_schema else ():
            found += [each for each in quads if is_blank(each[0]) and each[0] in quad[::2] and each not in found]
        return found

    def random_change(self):
        facts, axioms, fewer_facts, fewer_axioms = self.rng.choice(
            [(3, 0, 0, 0), (1, 0, 0, 0), (0, 0, 1, 0), (0, 0, 3, 0), (2, 0, 2, 0), (0, 1, 0, 0), (0, 0, 0, 1), (1,) * 4]
        )
        removed = {quad for kind in [False] * fewer_facts + [True] * fewer_axioms for quad in self.some_statement(kind)}
        added = [*(self.random_quad() for _ in range(facts)), *(self.random_axiom() if axioms else ())]
        return QuadChange(sorted(removed, key=str), added, [GRAPH] if self.rng.random() < 0.03 else [])

    def file_of(self, quads):
        path = self.folder / "fresh.nq"
        path.write_text("".join(f"{s} {p} {o} {g or ''} .\n" for s, p, o, g in sorted(quads, key=str)))
        return path

    def open(self, *paths, data_dir=None):
        engine = Engine(Settings(data_dir=data_dir, **self.settings), self.pools)
        engine._history.publisher.is_eager = False
        engine.load(paths)
        return contextlib.closing(engine)

    def start(self, stack, data_dir):
        """From a consistent knowledge base, since one that is not follows no write."""
        while True:
            quads = {*quads_of(self.knowledge.axioms), *(self.random_quad() for _ in range(2))}
            engine = stack.enter_context(self.open(self.file_of(quads), data_dir=data_dir))
            if engine.wait_for_consistency(PATIENCE) != "inconsistent":
                return engine
            stack.close()
            shutil.rmtree(self.folder / "kept", ignore_errors=True)
            self.knowledge = RandomKnowledge(self.rng)

    def run(self):
        data_dir = self.folder / "kept" if self.restart_at < STEPS else None
        with contextlib.ExitStack() as stack:
            engine = self.start(stack, data_dir)
            print(document(self.knowledge.statements))
            self.quads = State(engine).quads
            for step in range(STEPS):
                if step == self.restart_at:
                    stack.close()
                    engine = stack.enter_context(self.open(data_dir=data_dir))
                queries = [UNNAMED, *[PATH] * self.has_stores] if step == STEPS - 1 else [UNNAMED]
                if step == 0 and self.has_stores:
                    engine.edition(with_stores=True)
                self.write(engine, self.random_change(), queries)

    def write(self, engine, change, queries):
        print(change)
        kept = {quad for quad in self.quads if quad[3] not in change.cleared}
        following, rebuilds = kept.difference(change.removed).union(change.added), Counter(engine.rebuilds)
        number = engine.edition().saved.generation
        with self.open(self.file_of(following)) as fresh:
            try:
                with engine.writing() as commit:
                    commit(change)
            except ClashError:
                assert fresh.wait_for_consistency(PATIENCE) == "inconsistent"
                self.tally["refused"] += 1
                return
            found = State(engine)
            assert without_labels(found.quads) == without_labels(following)
            self.quads = found.quads
            self.tally.update(Counter(engine.rebuilds) - rebuilds or ["followed"])
            # After a restart and a write of nothing, the models are those of a load.
            if found.is_followed and found.number != number:
                with engine.reasoning() as generation:
                    audit(generation, self.folder / "audit")
            self.compare(found, State(fresh))
            if PATH in queries:
                engine.edition(with_stores=True)
            for query in queries if found.consistency == "consistent" else ():
                self.compare_answers(*(ask(each, query, PATIENCE) for each in (engine, fresh)))

    def compare(self, found, expected):
        assert {found.consistency, expected.consistency} != {"consistent", "inconsistent"}
        if "inconsistent" in (found.consistency, expected.consistency):
            return
        assert (found.size, found.set_aside, found.stated) == (expected.size, expected.set_aside, expected.stated)
        assert found.is_tainted == expected.is_tainted
        for one, other in ((found, expected), (expected, found)):
            if other.is_listed and not other.is_tainted:
                assert not one.certain - other.certain - other.open
        self.tally["all decided"] += not (found.open or expected.open)

    def compare_answers(self, found, expected):
        if found.head.complete and expected.head.complete:
            assert _by_value(found.certain) == _by_value(expected.certain)
            self.tally["answers compared"] += 1


def _by_value(rows):
    same = {'"2"^^xsd:decimal': '"2"^^xsd:integer', '"x"^^xsd:token': '"x"^^xsd:string'}
    return {tuple(same.get(term, term) for term in row) for row in rows}


@pytest.mark.parametrize("seed", [*QUICK_SEEDS, *(pytest.param(seed, marks=pytest.mark.long) for seed in LONG_SEEDS)])
def test_answers_after_writes_are_those_of_a_fresh_load(seed, pools, tmp_path, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(incremental, "HUB_FACTS", 1)
        monkeypatch.setattr(extraction, "MIN_FACTS_TO_WALK", 0)
        monkeypatch.setattr(extraction, "FACTS_PER_INDIVIDUAL", 1)
    if seed % 7 == 3:
        monkeypatch.setattr(standing, "MAX_ROWS_READ", 3)
        monkeypatch.setattr(files, "MAX_NEWEST_ROWS", 3)
    run = Run(seed, tmp_path, pools)
    run.run()
    print(run.tally)
