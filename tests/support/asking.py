"""Engines on shared workers, and their answers as short text, for the tests of the reasoning."""

import contextlib
import json
import time
from collections import Counter
from dataclasses import dataclass

from owlbound.answers import Head, Request
from owlbound.runtime.engine import Engine
from owlbound.settings import Settings
from support.forms import PREFIXES, SPARQL_PREFIXES

#: Long enough for the slowest machine. A test that passes never waits it out.
PATIENCE = 120


@dataclass
class Said:
    head: Head
    certain: Counter
    possible: Counter

    @property
    def reasons(self):
        return {reason.code for reason in self.head.reasons}


@contextlib.contextmanager
def loaded(path, pools, **settings):
    engine = Engine(Settings(**{"settle": False, **settings}), pools)
    try:
        engine.load([path])
        yield engine
    finally:
        engine.close()


def ask(engine, query, wait=0, **options):
    reply = engine.query(Request(SPARQL_PREFIXES + query, wait=wait, **options))
    rows = {"certain": Counter(), "possible": Counter(), "provisional": Counter()}
    for row in json.loads(b"".join(reply.body)):
        rows[row["status"]][tuple(_short(row["bindings"].get(name)) for name in reply.head.variables)] += 1
    return Said(reply.head, rows["certain"], rows["possible"])


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def has_decided(name, stages):
    """Whether the stage confirmed or refuted something, or made an upper bound that leaves no gap."""
    own = [stage for stage in stages if stage.name == name]
    if name in ("choice", "lazy-witnesses"):
        return any(not stage.possible for stage in own)
    return any(stage.certain or stage.refuted for stage in own)


def _short(term):
    """Every blank node is `_:n`, since labels are not kept."""
    if term is None or term["type"] == "bnode":
        return "_:n" if term else "UNDEF"
    if term["type"] == "uri":
        return _prefixed(term["value"])
    if "xml:lang" in term:
        return f'"{term["value"]}"@{term["xml:lang"]}'
    return f'"{term["value"]}"^^{_prefixed(term.get("datatype", PREFIXES["xsd"] + "string"))}'


def _prefixed(iri):
    names = (f"{name}:{iri.removeprefix(start)}" for name, start in PREFIXES.items() if iri.startswith(start))
    return next(names, f"<{iri}>")
