"""Class expressions to normal statements, by giving each nested expression a name."""

from collections.abc import Callable, Mapping, Sequence
from typing import cast

from owlbound import terms
from owlbound.datatypes.cells import problem
from owlbound.datatypes.ranges import ANY_VALUE, DataOneOf, DataRange
from owlbound.ontology import axioms as owl
from owlbound.ontology import predicates
from owlbound.ontology.builder import Builder
from owlbound.ontology.nnf import BOTTOM, TOP, TOP_DATA_PROPERTY, TOP_OBJECT_PROPERTY, is_positive, nnf
from owlbound.ontology.predicates import ANY, NOTHING, THING, Role
from owlbound.ontology.statements import AtLeast, AtMost, HasLoop, HasValue, LoopImplies, Propagates
from owlbound.terms import Term


class Unsupported(Exception):
    """An axiom has a part that cannot be reasoned with. The message says which."""


class Clauses:
    """The structural transformation of class expressions into normal statements.

    All expressions given to these methods are in negation normal form.
    """

    def __init__(self, builder: Builder, ids: Mapping[Term, int], representative: Callable[[int], int] = int) -> None:
        self.builder = builder
        self.ids = ids
        self.representative = representative
        self.ranges: dict[DataRange, int] = {}
        #: The helpers that are one of several heads or the filler of an existential, with what they stand for.
        self.definable: dict[int, owl.Expression] = {}

    def named_class(self, iri: Term) -> int:
        if iri in (terms.THING, terms.NOTHING):
            return THING if iri == terms.THING else NOTHING
        return predicates.named(self.ids[iri], predicates.CLASS)

    def role(self, of: owl.Property) -> Role:
        if of.iri in (TOP_OBJECT_PROPERTY, TOP_DATA_PROPERTY):
            raise Unsupported("a top property cannot be used in this place")
        kind = predicates.DATA_PROPERTY if of.data else predicates.OBJECT_PROPERTY
        return Role(predicates.named(self.ids[of.iri], kind), of.inverse)

    def data_range(self, values: DataRange) -> int:
        if values == ANY_VALUE:
            return ANY
        if values not in self.ranges:
            if cause := problem(values):
                raise Unsupported(cause)
            self.ranges[values] = self.builder.fresh()
        return self.ranges[values]

    def literal(self, term: Term) -> int:
        if cause := problem(DataOneOf((term,))):
            raise Unsupported(cause)
        return self.ids[term]

    def value(self, of: owl.Property, term: Term) -> int:
        return self.literal(term) if of.data else self.representative(self.ids[term])

    def wherever(self, expression: owl.Expression) -> int:
        """A class that holds wherever the expression does: the name for it in a rule's body."""
        builder = self.builder
        match expression:
            case owl.Class(iri):
                return self.named_class(iri)
            case owl.OneOf(individuals):
                return builder.marker(*(self.representative(self.ids[each]) for each in individuals))
            case owl.Value(of, term):
                return builder.some(self.role(of), builder.marker(self.value(of, term)))
            case owl.Some(of, filler) if of.iri == TOP_OBJECT_PROPERTY:
                hub = builder.hub()
                return builder.some(hub, builder.some(hub.inverted(), self._body_filler(of, filler)))
            case owl.Some(of, filler):
                return builder.some(self.role(of), self._body_filler(of, filler))
            case owl.Self(of):
                looped = self.role(of).predicate
                return builder.shared(("loop", looped), lambda head: builder.add(LoopImplies(looped, head)))
            case owl.And(operands) if is_positive(expression):
                return builder.all_of(map(self.wherever, operands))
        return builder.shared(("wherever", expression), lambda head: self.clause([], nnf(expression, True), [head]))

    def only_where(self, expression: owl.Expression) -> int:
        """A class that holds only where the expression does: the name for it in a rule's head."""
        match expression:
            case owl.Class(iri):
                return self.named_class(iri)
            case owl.OneOf((individual,)):
                return self.builder.only(self.ids[individual])
        return self.builder.shared(("only where", expression), lambda body: self.clause([body], expression))

    def clause(self, body: Sequence[int], expression: owl.Expression, heads: Sequence[int] = ()) -> None:
        """State that where all of the body holds, the expression or one of the heads does."""
        if expression == TOP:
            return
        if isinstance(expression, owl.And):
            for operand in expression.operands:
                self.clause(body, operand, heads)
            return
        conditions = list(body)
        choices: list[owl.Expression] = []
        for disjunct in expression.operands if isinstance(expression, owl.Or) else [expression]:
            complement = nnf(disjunct, True)
            if isinstance(disjunct, owl.OneOf):
                choices += [owl.OneOf((individual,)) for individual in dict.fromkeys(disjunct.individuals)]
            elif not is_positive(complement):
                choices.append(disjunct)
            elif disjunct != BOTTOM:
                conditions.append(self.wherever(complement))
        if len(choices) == 1 and not heads:
            self._require(conditions, choices[0])
            return
        named = list(heads)
        for choice in choices:
            named.append(self.only_where(choice))
            if not isinstance(choice, owl.Class):
                self.definable[named[-1]] = choice
            conditions += self._needed_to_fail(choice)
        self.builder.implies(conditions, named)

    def _needed_to_fail(self, choice: owl.Expression) -> list[int]:
        """A universal or an at-most restriction holds of itself where there is no value, so no choice arises there."""
        match choice:
            case owl.Only(of, filler):
                offending = nnf(cast(owl.Expression, filler), True)
            case owl.Cardinality("max", _, of, filler) if not of.data:
                offending = cast(owl.Expression, filler)
            case owl.Cardinality("max", _, of, filler):
                return [self.wherever(owl.Some(of, filler))]
            case _:
                return []
        parts = offending.operands if isinstance(offending, owl.And) else [offending]
        return [self.wherever(nnf(owl.Some(of, owl.And(tuple(filter(is_positive, parts))))))]

    def _require(self, conditions: Sequence[int], head: owl.Expression) -> None:
        builder = self.builder
        if isinstance(head, owl.Class):
            builder.implies(conditions, [self.named_class(head.iri)])
            return
        body = builder.all_of(conditions)
        match head:
            case owl.And():
                self.clause([body], head)
            case owl.OneOf((individual,)):
                builder.is_individual(body, self.ids[individual])
            case owl.Value(of, term):
                builder.add(HasValue(body, self.role(of), self.value(of, term)))
            case owl.Self(of):
                builder.add(HasLoop(body, self.role(of).predicate))
            case owl.Some(of, filler):
                role = Role(builder.fresh()) if of.iri == TOP_OBJECT_PROPERTY else self.role(of)
                builder.add(AtLeast(body, 1, role, self._head_filler(of, filler)))
            case owl.Cardinality("min", count, of, filler):
                builder.add(AtLeast(body, count, self.role(of), self._head_filler(of, filler)))
            case owl.Cardinality(_, count, of, filler):
                builder.add(AtMost(body, count, self.role(of), self._body_filler(of, filler)))
            case owl.Only(of, filler):
                if of.iri == TOP_OBJECT_PROPERTY:
                    back, body = builder.hub(), builder.some(builder.hub().inverted(), body)
                else:
                    back = self.role(of).inverted()
                builder.add(
                    Propagates(back, ANY if body == THING else body, self.only_where(cast(owl.Expression, filler)))
                )
            case _:
                raise AssertionError(f"not in negation normal form: {head}")

    def _body_filler(self, of: owl.Property, filler: owl.Filler) -> int:
        if of.data:
            return self.data_range(cast(DataRange, filler))
        return ANY if filler == TOP else self.wherever(cast(owl.Expression, filler))

    def _head_filler(self, of: owl.Property, filler: owl.Filler) -> int:
        if of.data:
            return self.data_range(cast(DataRange, filler))
        if filler == TOP:
            return ANY
        name = self.only_where(cast(owl.Expression, filler))
        if not isinstance(filler, owl.Class):
            self.definable[name] = cast(owl.Expression, filler)
        return name

    def subclass(self, sub: owl.Expression, sup: owl.Expression) -> None:
        """State sub ⊑ sup, for any two expressions."""
        sub = nnf(sub)
        for case in sub.operands if isinstance(sub, owl.Or) else [sub]:
            head = nnf(sup)
            if isinstance(case, owl.Some) and isinstance(head, owl.Class) and case.property.iri != TOP_OBJECT_PROPERTY:
                filler = self._body_filler(case.property, case.filler)
                self.builder.add(Propagates(self.role(case.property), filler, self.named_class(head.iri)))
                continue
            for part in head.operands if isinstance(head, owl.And) else [head]:
                self.clause([], nnf(owl.Or((owl.Not(case), part))))
