"""Which properties are object, data or annotation properties, by declaration and by use.

OWL 2 DL wants each declared as one kind: https://www.w3.org/TR/owl2-syntax/#Typing_Constraints_of_OWL_2_DL
Here a name that is used as both is two properties. A kind is the `data` flag of a `Property`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Set
from dataclasses import dataclass

from owlbound.ontology.axioms import Property
from owlbound.ontology.reading import vocabulary as v
from owlbound.ontology.reading.graph import Graph
from owlbound.terms import TYPE, Term, is_blank, is_iri, is_literal

OBJECT, DATA = False, True


@dataclass(frozen=True)
class Usage:
    """How the data uses names: as classes, and as predicates with each kind of object."""

    classes: frozenset[Term] = frozenset()
    with_resources: frozenset[Term] = frozenset()
    with_literals: frozenset[Term] = frozenset()


class PropertyKinds:
    """The kinds of every property that the schema triples declare or use."""

    def __init__(self, graph: Graph, usage: Usage, is_data_range: Callable[[Term], bool | None]) -> None:
        self._graph = graph
        self._usage = usage
        self._is_data_range = is_data_range
        self.declared: dict[Term, set[bool]] = {}
        for type_, kind in ((v.OBJECT_PROPERTY, OBJECT), (v.DATA_PROPERTY, DATA)):
            for name in filter(_is_own, graph.instances(type_)):
                self.declared.setdefault(name, set()).add(kind)
        annotations = set(filter(_is_own, graph.instances(*v.ANNOTATION_PROPERTY_TYPES)))
        #: Declared as annotation properties and as logical ones, which counts for more.
        self.also_annotations = annotations & set(self.declared)
        self.annotations = v.BUILTIN_ANNOTATION_PROPERTIES | (annotations - self.also_annotations)

        self.kinds = {name: set(kinds) for name, kinds in self.declared.items()}
        self._above: defaultdict[Term, set[Term]] = defaultdict(set)
        self._alike: defaultdict[Term, set[Term]] = defaultdict(set)
        #: Object properties unless something tells otherwise.
        self._presumed: set[Term] = set()
        self._note_axioms()
        self._note_restrictions()
        self._note_assertions()
        self._spread()

    def names(self, kind: bool) -> frozenset[Term]:
        return frozenset(name for name, kinds in self.kinds.items() if kind in kinds)

    def readings(self) -> dict[Term, tuple[Property, ...]]:
        """What each name stands for where nothing beside it tells: what it is declared as, else all it is used as."""
        used = filter(_is_own, (self._usage.with_resources | self._usage.with_literals) - self.annotations)
        kinds = {**{name: self._in_data(name) for name in used}, **self.kinds, **self.declared}
        return {name: tuple(Property(name, data=kind) for kind in sorted(kinds[name])) for name in sorted(kinds)}

    def _note_axioms(self) -> None:
        graph = self._graph
        for node in graph.instances(*v.UNTYPED_PROPERTY_TYPES):
            self._note(node)
        for type_, trait in v.TRAITS.items():
            for node in graph.instances(type_):
                if trait == "InverseFunctional":
                    self._presume(node)
                else:
                    self._note(node, None if trait == "Functional" else OBJECT)
        for s, o in graph.pairs(v.INVERSE_OF):
            self._note(s, OBJECT)
            self._note(o, OBJECT)
        for s, o in graph.pairs(v.SUBPROPERTY_OF):
            if s not in self.annotations and o not in self.annotations:
                self._link(s, o)
        for s, o in graph.pairs(v.EQUIVALENT_PROPERTY):
            self._link(s, o)
            self._link(o, s)
        for pair in graph.pairs(v.PROPERTY_DISJOINT_WITH):
            self._liken(pair)
        for node in graph.instances(v.ALL_DISJOINT_PROPERTIES):
            for head in graph.objects(node, v.MEMBERS):
                self._liken(graph.members(head))
        for s, head in graph.pairs(v.PROPERTY_CHAIN):
            links = graph.members(head)
            self._presume(s)
            for link in links[:-1]:
                self._note(link, OBJECT)
            for last in links[-1:]:
                self._link(last, s)
                self._presume(last)
        for s, _ in graph.pairs(v.DOMAIN):
            self._note(s)
        for s, o in graph.pairs(v.RANGE):
            self._note_filler(s, o)
        for _, head in graph.pairs(v.HAS_KEY):
            for member in graph.members(head):
                self._presume(member)

    def _note_restrictions(self) -> None:
        graph = self._graph
        for _, head in graph.pairs(v.ON_PROPERTIES):
            for member in graph.members(head):
                self._note(member, DATA)
        for node, on in graph.pairs(v.ON_PROPERTY):
            self._presume(on)
            for predicate in (v.SOME_VALUES_FROM, v.ALL_VALUES_FROM, v.ON_CLASS, v.ON_DATA_RANGE):
                for filler in graph.objects(node, predicate):
                    self._note_filler(on, filler)
            for value in graph.objects(node, v.HAS_VALUE):
                self._note(on, is_literal(value))
            if v.HAS_SELF in graph.about(node):
                self._note(on, OBJECT)

    def _note_assertions(self) -> None:
        graph = self._graph
        for node, name in graph.pairs(v.ASSERTION_PROPERTY):
            for target in (*graph.objects(node, v.TARGET_INDIVIDUAL), *graph.objects(node, v.TARGET_VALUE)):
                self._note(name, is_literal(target))
        for atom, name in graph.pairs(v.PROPERTY_PREDICATE):
            self._note(name, v.DATA_PROPERTY_ATOM in graph.objects(atom, TYPE))
        for name in self.kinds:
            for kind in self._in_data(name):
                self._note(name, kind)

    def _in_data(self, name: Term) -> set[bool]:
        uses = ((OBJECT, self._usage.with_resources), (DATA, self._usage.with_literals))
        return {kind for kind, names in uses if name in names}

    def _is_logical(self, node: Term) -> bool:
        return (_is_own(node) or node in v.BUILTIN_PROPERTIES) and node not in self.annotations

    def _note(self, node: Term, kind: bool | None = None) -> None:
        if self._is_logical(node):
            kinds = self.kinds.setdefault(node, set())
            kind = v.BUILTIN_PROPERTIES.get(node, kind)
            if kind is not None:
                kinds.add(kind)

    def _presume(self, node: Term) -> None:
        self._note(node)
        self._presumed.add(node)

    def _note_filler(self, node: Term, filler: Term) -> None:
        self._note(node, self._is_data_range(filler))
        if filler != v.RESOURCE:
            self._presume(node)

    def _link(self, sub: Term, sup: Term) -> None:
        self._liken((sub, sup))
        if self._is_logical(sub) and self._is_logical(sup) and sup not in v.BUILTIN_PROPERTIES:
            self._above[sub].add(sup)

    def _liken(self, nodes: Iterable[Term]) -> None:
        nodes = tuple(nodes)
        beside_inverse = any(map(is_blank, nodes))
        for node in nodes:
            self._note(node, OBJECT if beside_inverse else None)
        names = [node for node in nodes if node in self.kinds]
        for name in names[1:]:
            self._alike[name].add(names[0])
            self._alike[names[0]].add(name)

    def _spread(self) -> None:
        self._spread_from({name for name, kinds in self.kinds.items() if kinds})
        for guess, names in (({OBJECT}, self._presumed), ({OBJECT, DATA}, set(self.kinds))):
            untold = {name for name in names if name in self.kinds and not self.kinds[name]}
            for name in untold:
                self.kinds[name] |= guess
            self._spread_from(untold)

    def _spread_from(self, told: Set[Term]) -> None:
        """A super-property has every kind of its sub-properties. A property of no kind takes its neighbours'."""
        while told:
            changed = set(told)
            waiting = list(told)
            while waiting:
                sub = waiting.pop()
                for sup in self._above[sub]:
                    if not self.kinds[sub] <= self.kinds[sup]:
                        self.kinds[sup] |= self.kinds[sub]
                        changed.add(sup)
                        waiting.append(sup)
            untold = {other for name in changed for other in self._alike[name] if not self.kinds[other]}
            # All at once, so that the order of a set cannot matter.
            self.kinds.update(
                {name: {kind for other in self._alike[name] for kind in self.kinds[other]} for name in untold}
            )
            told = untold


def _is_own(node: Term) -> bool:
    return is_iri(node) and not v.is_reserved(node)
