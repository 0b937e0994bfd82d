"""One seed: a random knowledge base, random settings and random queries, held against the oracle."""

import random
from collections import Counter

from owlbound.settings import OPTIONAL_STAGES
from support.asking import PATIENCE, ask, loaded, until
from support.forms import document
from support.oracle import Oracle
from support.random_knowledge import RandomKnowledge
from support.random_questions import RandomQuestions

QUESTIONS = 4
#: Why a tuple may stay open though the input is OWL 2 DL.
EXCUSES = {"time-limit", "memory"}


class Trial:
    """`run` raises AssertionError at a fault, and NoAnswer if the oracle has none."""

    def __init__(self, seed, oracle_pool, always_search=False):
        rng = random.Random(seed)
        self.knowledge = RandomKnowledge(rng)
        share_off = rng.choice([0, 0.3, 0.6, 1])
        skipped = tuple(stage for stage in OPTIONAL_STAGES if rng.random() < share_off)
        skipped = tuple(stage for stage in skipped if not (always_search and stage == "search"))
        self.settings = {"skip_stages": skipped, "settle": rng.random() < 0.25, "chase_depth": rng.choice([1, 2, 4])}
        self.oracle = Oracle(oracle_pool, self.knowledge)
        self.may_clash = rng.random() < 0.3
        #: What happened, for whoever runs many seeds.
        self.tally = Counter()

    def __str__(self):
        return f"{self.settings}\n{document(self.knowledge.axioms)}"

    def run(self, folder, pools):
        # What is only just consistent has the most surprising consequences.
        while not (consistent := self.oracle.is_consistent()) and not self.may_clash:
            self.knowledge.drop_an_axiom()
        path = folder / "kb.ofn"
        path.write_text(document(self.knowledge.axioms))
        limits = dict.fromkeys(("tuple_seconds", "settle_seconds", "hierarchy_seconds"), 5)
        with loaded(path, pools, **self.settings, **limits) as engine:
            assert not engine.status().warnings, engine.status().warnings
            said = engine.wait_for_consistency(PATIENCE)
            self.tally[said] += 1
            if said == "unknown":
                assert any("HermiT did not decide" in each.message for each in engine.status().warnings), (
                    engine.status()
                )
            elif (said == "consistent") != consistent:
                assert self.oracle.second_opinion(None) == consistent, f"wrongly said {said}"
                self.tally["oracle overruled"] += 1
            elif consistent:
                questions = [RandomQuestions(self.knowledge).any() for _ in range(QUESTIONS)]
                claims = [claim for each in questions for claim in (*each.claims.values(), *each.sufficient.values())]
                entailed = self.oracle.entailed(claims)
                for question in questions:
                    self._check(engine, question, entailed)
                if self.settings["settle"]:
                    until(lambda: engine.status().settling == "done")
                    self._check(engine, questions[0], entailed)

    def _check(self, engine, question, entailed):
        for outcome, wait in (("by the bounds", 0), ("by a job", PATIENCE)):
            said = ask(engine, question.text, wait)
            context = f"{question.text}\nwait={wait}: {said}"
            assert said.certain.keys() | said.possible.keys() <= question.claims.keys(), context
            assert not said.head.complete or (said.head.bounded and not said.possible), context
            for row, claim in question.claims.items():
                if row in said.certain:
                    self._expect(claim, True, entailed, f"{row} is certain but false in {context}")
                elif said.head.bounded and row not in said.possible:
                    enough = question.sufficient.get(row, claim)
                    self._expect(enough, False, entailed, f"{row} is true but in neither bound in {context}")
            if said.head.complete:
                self.tally[outcome] += 1
                return
        assert said.reasons, context
        assert said.reasons <= EXCUSES | ({"cyclic-query"} if question.is_cyclic else set()), context
        self.tally.update(said.reasons)

    def _expect(self, claim, holds, entailed, message):
        if (claim in entailed) != holds:
            assert self.oracle.second_opinion(claim) == holds, message
            self.tally["oracle overruled"] += 1
