"""Property paths on which literals go by value, which pyoxigraph cannot follow.

As there, a pair of ends comes once, unless the path is one step along any of several predicates.
https://www.w3.org/TR/sparql11-query/#PropertyPathPatterns
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import pyoxigraph as ox

from owlbound.query.algebra.entailment import Entailment
from owlbound.query.algebra.oxigraph import Runner
from owlbound.query.algebra.relation import Relation, Row, identity, too_many_rows
from owlbound.sparql.paths import may_be_empty, path_predicates
from owlbound.sparql.scope import Names, column_of
from owlbound.sparql.syntax import Path, PathPattern, Slot
from owlbound.terms import Term, is_literal

#: From the identity of a term to the predicates and the far ends of its triples.
_Links = dict[Term, list[tuple[Term, Term]]]


class PathWalk:
    """The matches of one path pattern in one store."""

    def __init__(self, store: ox.Store, entailment: Entailment, runner: Runner) -> None:
        self._store, self._entailment, self._runner = store, entailment, runner
        self._loaded: dict[ox.NamedNode | None, tuple[_Links, _Links]] = {}

    def rows(self, pattern: PathPattern, columns: Names, seeds: Relation) -> list[Row]:
        first, path, last = pattern
        starts, forwards = _known(first, seeds), True
        if column_of(first) and (ends := _known(last, seeds)) is not None:
            first, last, starts, forwards = last, first, ends, False
        if starts is None:
            predicates = [None] if may_be_empty(path) else path_predicates(path)
            links = (side for predicate in predicates for side in self._links(predicate))
            starts = [term for side in links for found in side.values() for _, term in found]
        elif may_be_empty(path):
            starts = self._in_store(starts)
        rows: list[Row] = []
        for start in _each_value(starts):
            reached = self._ends(path, [start], forwards)
            for end in reached if path.operator == "!" else _each_value(reached):
                if identity(end) == identity(start if last == first else end if column_of(last) else str(last)):
                    shown = self._as_matched(start, path, end, forwards) if column_of(first) else start
                    bound = {column_of(last): end, column_of(first): shown}
                    rows.append(tuple([bound[name] for name in columns]))
            if len(rows) > self._runner.max_rows:
                raise too_many_rows(self._runner.max_rows)
        return rows

    def _as_matched(self, start: Term, path: Path, end: Term, forwards: bool) -> Term:
        """The way back tells how the triple that the path began with spells its start."""
        if not is_literal(start):
            return start
        return min(term for term in self._ends(path, [end], not forwards) if identity(term) == identity(start))

    def _in_store(self, terms: Sequence[Term]) -> list[Term]:
        """A path of length zero matches only what is in some triple."""
        others = self._entailment.other_spellings(set(filter(is_literal, terms)))
        rows = [(each,) for term in dict.fromkeys(terms) for each in others.get(term, (term,))]
        found = "FILTER EXISTS { { ?term ?p ?o } UNION { ?s ?p ?term } }"
        pattern = f"{self._runner.values(('term',), rows)} {found}"
        return [term for (term,) in self._runner.select(self._store, ("term",), pattern) if term]

    def _ends(self, path: Path | ox.NamedNode, starts: Sequence[Term], forwards: bool) -> list[Term]:
        if isinstance(path, ox.NamedNode):
            return [end for _, end in self._step(path, starts, forwards)]
        match path.operator:
            case "^":
                return self._ends(path.operands[0], starts, not forwards)
            case "|":
                return [end for operand in path.operands for end in self._ends(operand, starts, forwards)]
            case "/":
                for operand in path.operands if forwards else reversed(path.operands):
                    starts = _each_value(self._ends(operand, starts, forwards))
                return list(starts)
            case "!":
                return list(self._along_others(path, starts, forwards))
            case "?":
                return [*starts, *self._ends(path.operands[0], starts, forwards)]
        reached = {identity(term): term for term in starts if path.operator == "*"}
        while starts:
            ends = _each_value(self._ends(path.operands[0], starts, forwards))
            starts = [end for end in ends if identity(end) not in reached]
            reached.update((identity(end), end) for end in starts)
        return list(reached.values())

    def _along_others(self, path: Path, starts: Sequence[Term], forwards: bool) -> Iterator[Term]:
        plain = {str(each) for each in path.operands if isinstance(each, ox.NamedNode)}
        inverse = {str(each.operands[0]) for each in path.operands if isinstance(each, Path)}
        for excluded, direction in ((plain, forwards), (inverse, not forwards)):
            if excluded:
                yield from (end for predicate, end in self._step(None, starts, direction) if predicate not in excluded)

    def _step(self, predicate: ox.NamedNode | None, starts: Sequence[Term], forwards: bool) -> list[tuple[Term, Term]]:
        links = self._links(predicate)[forwards]
        return [link for start in starts for link in links.get(identity(start), ())]

    def _links(self, predicate: ox.NamedNode | None) -> tuple[_Links, _Links]:
        """Backwards and forwards. Triples that differ only in a spelling are one link."""
        if predicate not in self._loaded:
            pattern = f"?s {predicate} ?o BIND({predicate} AS ?p)" if predicate else "?s ?p ?o"
            rows = self._runner.select(self._store, ("s", "p", "o"), pattern)
            triples = sorted(((s, p, o) for s, p, o in rows if s and p and o), reverse=True)
            backwards, forwards = self._loaded[predicate] = defaultdict(list), defaultdict(list)
            for (subject, verb, value), target in {(s, p, identity(o)): o for s, p, o in triples}.items():
                forwards[subject].append((verb, target))
                backwards[value].append((verb, subject))
        return self._loaded[predicate]


def _known(slot: Slot, seeds: Relation) -> list[Term] | None:
    """The terms that an end of the path may be, if not any."""
    if (name := column_of(slot)) is None:
        return [str(slot)]
    return [term for (term,) in map(seeds.picker([name]), seeds.rows) if term] if name in seeds.always_bound else None


def _each_value(terms: Iterable[Term]) -> list[Term]:
    return list({identity(term): term for term in sorted(set(terms), reverse=True)}.values())
