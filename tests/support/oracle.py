"""What a knowledge base entails, by refutation on the whole of it. It shares no reasoning with the engine."""

import contextlib
import itertools
import operator
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from owlbound.errors import WorkerError
from owlbound.workers import Pool
from support.forms import NAMESPACE, both, document, either, integer, just, leaves, not_, some
from support.random_knowledge import BLANK
from support.random_questions import Excluded, Member

SECONDS = 2
_NAMED_BLANK = {BLANK: ":blank"}
_COMPARISONS = {
    "lessThan": operator.lt,
    "greaterThanOrEqual": operator.ge,
    "equal": operator.eq,
    "notEqual": operator.ne,
}
_NUMBERS = {integer(number): number for number in range(10)}
_MARGINS = {"xsd:minInclusive": -0.25, "xsd:minExclusive": 0.25, "xsd:maxInclusive": 0.25, "xsd:maxExclusive": -0.25}


class NoAnswer(Exception):
    """The oracle ran out of time, or failed."""


def oracle_pool():
    return Pool("support.oracle_worker:handle", 1)


class Oracle:
    def __init__(self, pool, knowledge):
        self.pool = pool
        self.knowledge = knowledge

    @property
    def axioms(self):
        return [_for_hermit(each) for each in _grounded(self.knowledge)]

    def is_consistent(self):
        return self._satisfiable(self.axioms, [None])[0]

    def entailed(self, claims):
        """Those of the claims that follow. The memberships share one reasoner, with a class to deny each."""
        members = [claim for claim in dict.fromkeys(claims) if isinstance(claim, Member)]
        probes = {each: f":probe{n}" for n, each in enumerate(dict.fromkeys(claim.expression for claim in members))}
        denials = [("SubClassOf", probe, not_(_for_hermit(each))) for each, probe in probes.items()]
        tests = [(_iri(probes[expression]), individual and _iri(individual)) for individual, expression in members]
        found = dict(zip(members, self._satisfiable([*self.axioms, *denials], tests) if tests else [], strict=True))
        for claim in set(claims) - set(members):
            found[claim] = self._satisfiable([*self.axioms, claim.axiom], [None])[0]
        return {claim for claim, satisfiable in found.items() if not satisfiable}

    def second_opinion(self, claim):
        """Whether Konclude finds that the claim follows or, with none, a clash. None if it cannot tell."""
        if not shutil.which("Konclude"):
            return None
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "kb.ofn")
            path.write_text(document([*self.axioms, *_denial(claim)]))
            command = ["Konclude", "consistency", "-w", "2", "-i", str(path)]
            # On a busy machine it sometimes gives no verdict on an input that it decides at the next try.
            for _ in range(3):
                with contextlib.suppress(subprocess.TimeoutExpired):
                    said = subprocess.run(command, capture_output=True, text=True, timeout=10 * SECONDS).stdout
                    if verdict := re.search(r"is (in)?consistent", said):
                        return bool(verdict[1])
        return None

    def _satisfiable(self, axioms, tests):
        try:
            with self.pool.lend(time.monotonic() + 60) as worker:
                [answers] = worker.call((document(axioms), tests, SECONDS), time.monotonic() + 60)
        except (TimeoutError, WorkerError) as error:
            raise NoAnswer(str(error)[:200]) from None
        return answers


def _for_hermit(form):
    """The same with a name for the blank node, and with no facet on an integer: HermiT mistakes `> 3` for `≥ 3`."""
    if not isinstance(form, tuple):
        return _NAMED_BLANK.get(form, form)
    if form[0] != "DatatypeRestriction":
        return tuple(map(_for_hermit, form))
    facets = []
    for facet, bound in zip(form[2::2], form[3::2], strict=True):
        facets += [facet[:7] + "Inclusive", f'"{_NUMBERS[bound] + _MARGINS[facet]}"^^xsd:decimal']
    return ("DataIntersectionOf", "xsd:integer", ("DatatypeRestriction", "xsd:decimal", *facets))


def _iri(name):
    return NAMESPACE + _NAMED_BLANK.get(name, name)[1:]


def _denial(claim):
    if claim is None or isinstance(claim, Excluded):
        return [claim.axiom] if claim else []
    individual, expression = map(_for_hermit, claim)
    if individual is None:
        return [("Declaration", ("ObjectProperty", ":to")), ("ClassAssertion", some(":to", not_(expression)), ":a")]
    return [("ClassAssertion", not_(expression), individual)]


def _grounded(knowledge):
    """HermiT's rules and keys miss what chains imply, so each instance becomes a disjunction of memberships."""
    names = knowledge.names
    yield ("Declaration", ("Class", ":Named"))
    for name in names:
        yield ("Declaration", ("ObjectProperty", f":to-{name[1:]}"))
        yield ("ObjectPropertyAssertion", f":to-{name[1:]}", names[0], name)
        yield ("ClassAssertion", ":Named", name)
    for axiom in knowledge.axioms:
        if axiom[0] == "DLSafeRule":
            yield from _rule_instances(axiom, names, knowledge.literals)
        elif axiom[0] == "HasKey" and len(axiom[3]) > 1:
            # It also misses a key on a class that has no name.
            yield ("SubClassOf", both(":Named", axiom[1]), ":Keyed")
            yield ("HasKey", ":Keyed", *axiom[2:])
        elif axiom[0] == "HasKey":
            for (x, y), value in itertools.product(itertools.combinations(names, 2), names):
                keyed = both(axiom[1], some(axiom[2][1], just(value)))
                yield _clause([Member(x, keyed), Member(y, keyed)], Member(x, just(y)))
        else:
            yield axiom


def _clause(body, head):
    cases = [*(Member(individual, not_(expression)) for individual, expression in body), head]
    return ("ClassAssertion", either(*(("ObjectAllValuesFrom", f":to-{x[1:]}", each) for x, each in cases)), ":a")


def _rule_instances(rule, names, literals):
    _, (_, *body), (_, head) = rule
    variables = [name for name in (":x", ":y", ":z", ":number") if name in set(leaves(rule))]
    for terms in itertools.product(*(literals if name == ":number" else names for name in variables)):
        values = {("Variable", name): term for name, term in zip(variables, terms, strict=True)}
        *atoms, conclusion = ([values.get(part, part) for part in atom] for atom in (*body, head))
        if all(_compares(*atom[1:]) for atom in atoms if atom[0] == "BuiltInAtom"):
            yield _clause([_as_member(*atom) for atom in atoms if atom[0] != "BuiltInAtom"], _as_member(*conclusion))


def _compares(name, left, right):
    if left not in _NUMBERS:
        return name == "swrlb:notEqual"
    return _COMPARISONS[name.removeprefix("swrlb:")](_NUMBERS[left], _NUMBERS[right])


def _as_member(kind, first, second, third=None):
    return {
        "ClassAtom": Member(second, first),
        "ObjectPropertyAtom": Member(second, some(first, just(third))),
        "DataPropertyAtom": Member(second, ("DataHasValue", first, third)),
        "SameIndividualAtom": Member(first, just(second)),
        "DifferentIndividualsAtom": Member(first, not_(just(second))),
    }[kind]
