"""Asking the engine about parts of a query, so that an explanation has the very statuses that an answer would."""

import contextlib
import json
import time
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import count
from typing import NamedTuple, Protocol

import pyoxigraph as ox

from owlbound.answers import Consistency, Head, Reply, Request, RowStatus
from owlbound.explain.questions import term_of
from owlbound.explain.results import Question
from owlbound.generation import Generation
from owlbound.settings import Settings
from owlbound.sparql.syntax import Bind, Group, Query, Select, Values
from owlbound.sparql.writer import write_query
from owlbound.store.dictionary import value_key
from owlbound.terms import Term, is_blank, is_literal
from owlbound.workers import KeepGoing

Bindings = Mapping[str, Term]


class Reasoner(Protocol):
    """What an explanation needs of the engine."""

    @property
    def settings(self) -> Settings: ...

    @property
    def prefixes(self) -> Mapping[str, str]: ...

    def query(self, request: Request, keep_going: KeepGoing) -> Reply: ...

    def wait_for_consistency(self, seconds: float) -> Consistency: ...

    def reasoning(self) -> AbstractContextManager[Generation]: ...


class Overtaken(Exception):
    """A write or a verdict has come between two queries of one explanation."""


class Solution(NamedTuple):
    status: RowStatus
    bindings: Bindings


def best(solutions: Sequence[Solution]) -> Solution:
    """The first of solutions that an earlier query has shown to exist."""
    if not solutions:
        raise Overtaken
    return solutions[0]


def same(first: Term | None, second: Term | None) -> bool:
    if first and second and is_literal(first) and is_literal(second):
        return value_key(first) == value_key(second)
    return first == second


class Asker:
    def __init__(self, reasoner: Reasoner, question: Question, base: str | None, keep_going: KeepGoing) -> None:
        self._reasoner = reasoner
        self._question = question
        self._base = base
        self._keep_going = keep_going
        self._wait_until = time.monotonic() + question.wait
        self._numbers = count()
        #: Of each query so far.
        self.heads: list[Head] = []

    def fresh(self) -> ox.Variable:
        return ox.Variable(f"owlbound_explained_{next(self._numbers)}")

    def solutions(
        self, group: Group, given: Bindings, wanted: Sequence[str], computed: Sequence[Bind] = ()
    ) -> list[Solution]:
        """The solutions for the wanted variables that agree with the given terms, certain ones first.

        The group's filters see the given terms. SPARQL cannot name a blank node, so those are compared here.
        """
        made = {each.variable.value for each in computed}
        # A value that the query computes may be spelled in any way, so literals are compared here too.
        named = {name: term for name, term in given.items() if not is_blank(term) and name not in made}
        named = {name: term for name, term in named.items() if not (is_literal(term) and name in wanted)}
        values = Values(tuple(map(ox.Variable, named)), (tuple(named.values()),))
        where = replace(group, elements=(values, Group(group.elements))) if named else group
        select = Select(where, (*map(ox.Variable, wanted), *computed) or (self.fresh(),), "DISTINCT")
        wait = max(0.0, self._wait_until - time.monotonic())
        request = Request(write_query(Query("select", select, base_iri=self._base)), wait=wait)
        reply = self._reasoner.query(replace(request, existential=self._question.existential), self._keep_going)
        with contextlib.closing(reply):
            rows = json.loads(b"".join(reply.body))
        self.heads.append(reply.head)
        found = [
            Solution(row["status"], {name: term_of(value) for name, value in row["bindings"].items()}) for row in rows
        ]
        agreeing = [each for each in found if all(same(term, given.get(n, term)) for n, term in each.bindings.items())]
        return sorted(agreeing, key=lambda each: (each.status != "certain", sorted(each.bindings.items())))
