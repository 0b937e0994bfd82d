"""Keys and rules as statements about particular individuals, since HermiT's own miss links that chains imply.

R(a, b) ∧ C(b) → D(a)     becomes     {a} ⊓ ∃R.{b} ⊓ ∃to-b.C ⊑ D,  with the fact to-b(a, b)
"""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from owlbound.datalog.dialect import one_of
from owlbound.datalog.model import Model
from owlbound.datalog.rules import EQUAL, Atom, Rule
from owlbound.errors import Notice
from owlbound.ids import BLANKS, LITERALS
from owlbound.ontology.builder import Builder
from owlbound.ontology.predicates import DIFFERENT, Role
from owlbound.ontology.statements import HasValue, IsIndividual, SafeRule, Statement

MAX_INSTANCES = 20_000


class Grounding:
    def __init__(self, builder: Builder, lower: Model, upper: Model) -> None:
        self.builder = builder
        self._lower = lower
        self._upper = upper
        self.local: dict[Statement, int] = {}
        self.doubt: Notice | None = None
        self._left = MAX_INSTANCES

    def ground(self, rule: SafeRule, needed: Rule) -> None:
        """Add the instances of the rule for which `needed` holds in the upper model."""
        variables = sorted({name for atom in rule.body for name in atom[1:] if isinstance(name, str)})
        for terms in self._instances(rule, needed, variables):
            self._add(rule, terms)

    def ground_objects(self, key: SafeRule, needed: Rule) -> None:
        """Turn a key into keys on its data properties alone, one for each choice of the objects that it shares."""
        objects = sorted(key.named - {"x", "y"})
        of_values = tuple(atom for atom in key.body if atom.object in key.values)
        for terms in self._instances(key, needed, objects) if objects else [{}]:
            classes = []
            for predicate, subject, value in key.body:
                if subject == "x" and not value:
                    classes.append(predicate)
                elif "x" in (subject, value) and value not in key.values:
                    role, other = Role(predicate, inverse=value == "x"), subject if value == "x" else value
                    classes.append(self.builder.some(role, self.builder.marker(terms[other])))
            keyed = self.builder.all_of(classes)
            self.builder.add(replace(key, body=(*of_values, Atom(keyed, "x"), Atom(keyed, "y")), named=frozenset("xy")))

    def _instances(self, rule: SafeRule, needed: Rule, variables: Sequence[str]) -> Iterator[dict[str | int, int]]:
        matches = self._upper.matches(needed, variables, MAX_INSTANCES + 1)
        equal = self._equal_to({term for match in matches for term in match})
        for match in matches:
            names = [
                [name for name in equal[term] if name < BLANKS or variable not in rule.named]
                for variable, term in zip(variables, match, strict=True)
            ]
            self._left -= max(1, math.prod(map(len, names)))
            if self._left < 0:
                self.doubt = Notice("too-many-instances", f"keys and rules have more than {MAX_INSTANCES} instances")
                return
            for terms in itertools.product(*names):
                yield dict(zip(variables, terms, strict=True))

    def _equal_to(self, terms: Collection[int]) -> dict[int, list[int]]:
        """Each term, with the representatives of the lower bound that the upper bound merged into it."""
        equal = {term: [term] for term in terms}
        if terms and self._upper.equalities:
            for term, representative in self._upper.database.rows(
                f"SELECT term, representative FROM {self._upper.equalities.sql} WHERE term < {LITERALS} "
                f"AND {one_of('representative', terms)} AND {self._lower.equalities.unmerged('term')} ORDER BY term"
            ):
                equal[representative].append(term)
        return equal

    def _add(self, rule: SafeRule, terms: Mapping[str | int, int]) -> None:
        builder = self.builder
        predicate, anchor, value = rule.head.predicate, terms[rule.head.subject], terms.get(rule.head.object, 0)
        if (predicate == EQUAL and anchor == value) or any(terms[a] == terms[b] for a, b in rule.different):
            return
        # What holds of a literal is the same in every model, and the match has shown it.
        conditions = [
            (terms[subject], builder.some(Role(of), builder.marker(terms[other])) if other else of)
            for of, subject, other in rule.body
            if subject not in rule.values
        ]
        conditions += [(terms[a], self._differs(terms[a], terms[b])) for a, b in rule.different]
        seen_from_anchor = [self._seen_from(anchor, individual, member) for individual, member in conditions]
        body = builder.all_of([builder.marker(anchor), *seen_from_anchor])
        if predicate == EQUAL:
            self._add_local(IsIndividual(body, value, builder.marker(value)), anchor)
        elif predicate == DIFFERENT:
            self._seen_from(anchor, value, builder.marker(value))
            builder.implies([body, builder.marker(value)], [])
        elif value:
            self._add_local(HasValue(body, Role(predicate), value), anchor)
        else:
            builder.implies([body], [predicate])

    def _add_local(self, statement: Statement, anchor: int) -> None:
        self.builder.add(statement)
        self.local[statement] = anchor

    def _seen_from(self, anchor: int, individual: int, member: int) -> int:
        """A class that holds of the anchor if the individual is in the given class."""
        if anchor == individual:
            return member
        to = self.builder.shared(("to", individual), lambda _: None)
        self.builder.add_fact(to, anchor, individual)
        return self.builder.some(Role(to), member)

    def _differs(self, individual: int, other: int) -> int:
        builder = self.builder

        def define(differs: int) -> None:
            same = builder.fresh()
            builder.implies([builder.marker(individual)], [differs, same])
            self._add_local(IsIndividual(same, other, builder.marker(other)), individual)

        return builder.shared(("differs", individual, other), define)
