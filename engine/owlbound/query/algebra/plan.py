"""What reasoning means for each basic graph pattern of a query: where the tables are, and where the gaps."""

from dataclasses import dataclass

import pyoxigraph as ox

from owlbound.answers import ExistentialMode
from owlbound.errors import Notice
from owlbound.query.algebra.entailment import Entailment, Reach, Resolved, Table
from owlbound.query.algebra.ill_typed import guarded
from owlbound.query.algebra.literals import columns_by_value, has_respelled_values
from owlbound.sparql import syntax
from owlbound.sparql.paths import may_be_empty, may_turn, path_predicates
from owlbound.sparql.prepared import Prepared, with_named_joints
from owlbound.sparql.scope import column_of, mentioned
from owlbound.terms import RDF

_TYPE = ox.NamedNode(RDF + "type")
_ANY: syntax.Pattern = (ox.Variable("subject"), ox.Variable("predicate"), ox.Variable("object"))


@dataclass(frozen=True)
class Step:
    """A triple or path pattern that the stores answer."""

    pattern: syntax.Pattern | syntax.PathPattern
    gap: bool = False
    unbounded: tuple[Notice, ...] = ()
    #: A path that must take literals of one value for the same.
    by_value: bool = False


@dataclass(frozen=True)
class BgpPlan:
    steps: tuple[Step, ...]
    tables: tuple[Table, ...] = ()

    @property
    def settled(self) -> bool:
        """The lower store alone has the true answer."""
        return not self.tables and not any(step.gap or step.unbounded or step.by_value for step in self.steps)


class Plan:
    """A query, as one edition of the stores stands to it."""

    def __init__(self, prepared: Prepared, entailment: Entailment, mode: ExistentialMode) -> None:
        self.prepared = prepared
        self.entailment = entailment
        self._reaches: dict[tuple[ox.NamedNode | None, syntax.Slot | None, syntax.Slot | None], Reach] = {}
        self._settled: dict[syntax.Syntax, bool] = {}
        #: The columns in which a value may meet another spelling of itself.
        self.by_value = columns_by_value(prepared.query.select, entailment)
        self.blocks = {block: self._block(block, prepared.existential(block, mode)) for block in prepared.blocks}
        #: How DESCRIBE finds the triples about a resource.
        self.description = BgpPlan((self._describing(),) if prepared.query.form == "describe" else ())
        is_settled = all(block.settled for block in (self.description, *self.blocks.values()))
        is_provided = not (self.description.steps and entailment.is_excerpt)
        self.fast = is_settled and is_provided and not prepared.leaking and not self.by_value

    def settled(self, node: syntax.Syntax) -> bool:
        """Whether pyoxigraph can answer this part as written, on the lower store."""
        if isinstance(node, syntax.GraphOrService):
            return True
        if node not in self._settled:
            own = self.blocks[node].settled if isinstance(node, syntax.Bgp) else node not in self.prepared.leaking
            self._settled[node] = own and not self._compares(node) and all(map(self.settled, syntax.children(node)))
        return self._settled[node]

    def _compares(self, node: syntax.Syntax) -> bool:
        return bool(self.by_value) and not self.by_value.isdisjoint(mentioned(node))

    def monotone(self, select: syntax.Select) -> bool:
        """Whether every row that pyoxigraph finds on the lower store, before OFFSET and LIMIT, is true."""
        if self._compares(select):
            return False
        for node in syntax.walk(select, elsewhere=False):
            match node:
                case syntax.Bgp() if self.blocks[node].tables or any(step.by_value for step in self.blocks[node].steps):
                    return False
                case syntax.Exists() | syntax.Nested() if not self.settled(node):
                    return False
                case syntax.Select() if (node.grouped or (node.sliced and node is not select)) and not self.settled(
                    node
                ):
                    return False
        return True

    def _block(self, block: syntax.Bgp, existential: frozenset[syntax.Slot]) -> BgpPlan:
        patterns = with_named_joints(block)
        resolved = self.entailment.resolve(patterns, existential, self.by_value) if patterns else Resolved(())
        self.entailment.provide([*resolved.plain, *block.paths])
        paths = (self._path_step(pattern, resolved.plain) for pattern in block.paths)
        return BgpPlan((*map(self._step, resolved.plain), *paths), resolved.tables)

    def _step(self, pattern: syntax.Pattern) -> Step:
        subject, verb, target = pattern
        predicate = verb if isinstance(verb, ox.NamedNode) else None
        if predicate is None and isinstance(subject, ox.NamedNode):
            reach = self._reaches[None, None, subject] = self.entailment.reach(None, None, subject)
        else:
            reach = self._reach(predicate, target if predicate == _TYPE and isinstance(target, ox.NamedNode) else None)
        return Step(pattern, reach.gap, (reach.unbounded,) if reach.unbounded else ())

    def _describing(self) -> Step:
        """What is named, and is no class or property, is described without working out the hierarchies."""
        described = self.prepared.query.described
        if not described or any(isinstance(each, ox.Variable) for each in described):
            return self._step(_ANY)
        steps = [self._step((each, *_ANY[1:])) for each in described]
        return Step(_ANY, steps[0].gap, tuple({notice for step in steps for notice in step.unbounded}))

    def _path_step(self, pattern: syntax.PathPattern, siblings: tuple[syntax.Pattern, ...]) -> Step:
        subject, path, target = pattern
        predicates = set(path_predicates(path))
        # A path of length zero matches any term that some triple has, unless an end is known to be one.
        if may_be_empty(path) and not any(self._is_in_a_triple(end, siblings) for end in (subject, target)):
            predicates.add(None)
        reaches = [self._reach(predicate, None) for predicate in predicates]
        unbounded = tuple(reach.unbounded for reach in reaches if reach.unbounded)
        return Step(pattern, any(reach.gap for reach in reaches), unbounded, self._goes_by_value(pattern))

    def _goes_by_value(self, pattern: syntax.PathPattern) -> bool:
        subject, path, target = pattern
        literals = {str(end) for end in (subject, target) if isinstance(end, ox.Literal)}
        if literals and self.entailment.other_spellings(literals):
            return True
        if may_turn(path) and any(map(self.entailment.is_respelled, path_predicates(path))):
            return True
        is_compared = any(column_of(end) in self.by_value for end in (subject, target))
        return is_compared and has_respelled_values(path, self.entailment)

    def _is_in_a_triple(self, slot: syntax.Slot, siblings: tuple[syntax.Pattern, ...]) -> bool:
        if column := column_of(slot):
            return any(column in (column_of(subject), column_of(target)) for subject, _, target in siblings)
        return bool(self.entailment.lower.query(guarded(f"ASK {{ {{ {slot} ?p ?o }} UNION {{ ?s ?p {slot} }} }}")))

    def _reach(self, predicate: ox.NamedNode | None, target: ox.NamedNode | None) -> Reach:
        if (predicate, target, None) not in self._reaches:
            self._reaches[predicate, target, None] = self.entailment.reach(predicate, target)
        return self._reaches[predicate, target, None]
