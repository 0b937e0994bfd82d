"""Data values in the models. The data ranges cut the domain into cells, whose values no axiom tells apart."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache

from owlbound.bounds.literal_cells import NO_CELL, LiteralCells
from owlbound.datalog.dialect import constants, one_of
from owlbound.datalog.model import Model
from owlbound.datalog.rules import Fact
from owlbound.datatypes.cells import MANY, Partition
from owlbound.datatypes.order import keys_suffice, order_key
from owlbound.datatypes.values import Value, value_of
from owlbound.ids import DATA_WITNESSES, END, LITERALS, SPARE_VALUES
from owlbound.ontology.normalise import Normal
from owlbound.ontology.predicates import ANY, CELL, FAMILY, ILL_TYPED, NOTHING, RANK, Role, is_data
from owlbound.ontology.roles import RoleHierarchy, reachable
from owlbound.ontology.statements import AtLeast, AtMost, HasValue, Propagates, SafeRule, SubRole
from owlbound.store.dictionary import Dictionary


class NoTotalOrder(Exception):
    """The values that rules compare cannot be put in one order, such as times with and without a zone."""


@dataclass(frozen=True)
class DataDomain:
    #: For each cell: the predicates of the ranges that hold it, and bounds on its size.
    inside: tuple[frozenset[int], ...]
    least: tuple[int, ...]
    most: tuple[int, ...]
    #: The cells from which each data existential can take its values, given the ranges of its property.
    candidates: Mapping[AtLeast, tuple[int, ...]]
    #: The literals of the input in each of those cells that has few values.
    literals: Mapping[int, tuple[int, ...]]
    partition: Partition
    #: Literals of a datatype that we do not know, under a property whose range is another.
    misfits: frozenset[int] = frozenset()

    def is_ample(self, cell: int) -> bool:
        return self.least[cell] >= MANY

    def shared_witness(self, cell: int) -> int:
        return SPARE_VALUES + cell if self.is_ample(cell) else DATA_WITNESSES + cell * 2 * MANY

    def some_values(self, cell: int, wanted: int) -> list[int]:
        """Up to that many different values that a small cell surely has, those without a literal first."""
        named = self.literals.get(cell, ())
        first = self.shared_witness(cell) + 1
        return [*range(first, first + min(wanted, self.least[cell] - len(named))), *named][:wanted]

    def ranges_of(self, value: int, cell: int) -> list[Fact]:
        return [(predicate, value, 0) for predicate in sorted(self.inside[cell])]


def describe_literals(model: Model, normal: Normal, dictionary: Dictionary) -> DataDomain:
    """Add to the model what the statements need to know of its literals, and return the cells."""
    partition = Partition(list(normal.ranges.values()))
    predicates = list(normal.ranges)
    inside = tuple(frozenset(predicates[index] for index in cell.inside) for cell in partition.cells)
    candidates = dict(_candidates(normal, inside))
    small = {cell for cells in candidates.values() for cell in cells if partition.cells[cell].least < MANY}
    least, most = tuple(cell.least for cell in partition.cells), tuple(cell.most for cell in partition.cells)
    domain = DataDomain(inside, least, most, candidates, {}, partition)
    if not (wanted := _literals(model, normal, None if small else _properties_that_matter(normal))):
        return domain
    with contextlib.closing(LiteralCells(dictionary, partition, wanted)) as cells:
        misfits = cells.unknown_values(model, _is_out_of_range(normal, domain))
        domain = replace(domain, literals=cells.members(small, misfits), misfits=misfits)
        ranks = list(_ranks(model, normal, domain, cells))
        # What a cell says of each of its literals.
        facts = [(cell, predicate, 0) for cell, ranges in enumerate(inside) for predicate in ranges]
        facts += [(cell, CELL, domain.shared_witness(cell)) for cell in range(len(inside)) if candidates]
        by_cell = constants(["cell", "p", "o"], [*facts, (NO_CELL, ILL_TYPED, 0)])
        described = f"SELECT p, id AS s, o FROM ({cells.without(misfits)}) l JOIN ({by_cell}) c USING (cell)"
        model.add_query(f"{described} UNION ALL {constants('pso', ranks)}")
    return domain


def _ranks(model: Model, normal: Normal, domain: DataDomain, cells: LiteralCells) -> Iterable[Fact]:
    if not any(isinstance(each, SafeRule) and each.comparisons for each in normal.statements):
        return ()
    compared = compared_properties(normal)
    # In a small cell, a promised value may have to be a literal that the property was never given.
    promised = (c for each, some in domain.candidates.items() if each.role.predicate in compared for c in some)
    also = one_of("id", {literal for cell in promised for literal in domain.literals.get(cell, ())})
    return _order(cells.values(f"{_literals(model, normal, compared) or 'false'} OR {also}", domain.misfits))


def find_misfits(
    normal: Normal, domain: DataDomain, unknown: Mapping[int, str], facts: Iterable[Fact]
) -> frozenset[int]:
    """Nothing in the input says that the two datatypes share no value, so such a literal must not make a clash."""
    is_out_of_range = _is_out_of_range(normal, domain)
    cells = {literal: domain.partition.cell_of(value_of(text)) for literal, text in unknown.items()}
    return frozenset(value for of, _, value in facts if value in cells and is_out_of_range(of, cells[value]))


def _is_out_of_range(normal: Normal, domain: DataDomain) -> Callable[[int, int], bool]:
    """Takes a property and a cell."""
    banned = _banned(normal)
    return lambda of, cell: not banned(Role(of)).isdisjoint(domain.inside[cell])


def compared_properties(normal: Normal) -> set[int]:
    """Those whose values a rule may compare."""
    comparing = [each for each in normal.statements if isinstance(each, SafeRule) and each.comparisons]
    return _feeding(normal, {each for rule in comparing for each in _compared(rule)}) if comparing else set()


def _compared(rule: SafeRule) -> Iterator[int]:
    variables = {name for left, _, right in rule.comparisons for name in (left, right)}
    return (atom.predicate for atom in rule.body if atom.object in variables)


def _banned(normal: Normal) -> Callable[[Role], set[int]]:
    """For each data property, the ranges that none of its values is in."""
    roles = RoleHierarchy(normal.statements)
    outside: dict[Role, set[int]] = defaultdict(set)
    for each in normal.statements:
        if isinstance(each, Propagates) and each.role.data and each.head == NOTHING:
            outside[each.role].add(each.filler)
    return cache(lambda role: set().union(*(outside[above] for above in roles.above(role))))


def _candidates(normal: Normal, inside: tuple[frozenset[int], ...]) -> Iterator[tuple[AtLeast, tuple[int, ...]]]:
    banned = _banned(normal)
    for each in normal.statements:
        if isinstance(each, AtLeast) and each.role.data:
            fitting = [cell for cell, ranges in enumerate(inside) if each.filler == ANY or each.filler in ranges]
            yield each, tuple(cell for cell in fitting if banned(each.role).isdisjoint(inside[cell] | {ANY}))


def _properties_that_matter(normal: Normal) -> set[int]:
    """The data properties whose values some statement looks at."""
    looked_at: set[int] = set()
    for each in normal.statements:
        match each:
            case Propagates(role, filler, _) if filler != ANY:
                looked_at.add(role.predicate)
            case AtLeast(role=role) | AtMost(role=role):
                looked_at.add(role.predicate)
            case SafeRule(body=body):
                looked_at.update(atom.predicate for atom in body)
    return _feeding(normal, looked_at)


def _feeding(normal: Normal, properties: Collection[int]) -> set[int]:
    """The data properties among these, and those whose values can become theirs."""
    feeds: dict[int, list[int]] = defaultdict(list)
    roles = RoleHierarchy(normal.statements)
    limited = {each.role for each in normal.statements if isinstance(each, AtMost)}
    for each in normal.statements:
        match each:
            case AtLeast(role=role) if role.data:
                # Under a limit, a promised value may have to be one that is there already.
                feeds[role.predicate] += [sup.predicate for sup in roles.above(role) & limited]
            case SubRole((sub,), sup):
                feeds[sup.predicate].append(sub.predicate)
            case SafeRule(body=body, head=head):
                feeds[head.predicate] += [atom.predicate for atom in body]
    return set(filter(is_data, reachable(properties, feeds.__getitem__)))


def _literals(model: Model, normal: Normal, properties: Collection[int] | None) -> str | None:
    """A condition on `id` for the properties' values and the literals in statements, or else for all literals."""
    stated = {each.value for each in normal.statements if isinstance(each, HasValue) and each.role.data}
    stated.update(literal for literals in normal.value_sets.values() for literal in literals)
    if properties is None:
        return f"id >= {LITERALS} AND id NOT IN (SELECT id FROM spellings WHERE id <> canonical)"
    if stated or any(map(model.size, properties)):
        return f"id IN (SELECT o FROM {model.table} WHERE {one_of('p', properties)}) OR {one_of('id', stated)}"
    return None


def _order(values: Mapping[int, Value]) -> Iterator[Fact]:
    """Number the literals so that two compare as their ranks do, within one family."""
    if not keys_suffice(list(values.values())):
        raise NoTotalOrder
    keys = {literal: order_key(value) for literal, value in values.items()}
    ranks = {key: END + rank for rank, key in enumerate(sorted({key for key in keys.values() if key is not None}))}
    families = {family: END + number for number, family in enumerate(sorted({family for family, _ in ranks}))}
    for literal, key in keys.items():
        yield RANK, literal, END + literal if key is None else ranks[key]
        if key is not None:
            yield FAMILY, literal, families[key[0]]
