"""The data domain, cut into the cells that some data ranges tell apart."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

from owlbound.datatypes.datatype_map import space_named
from owlbound.datatypes.ranges import ANY_VALUE, DataAnd, DataNot, DataOneOf, DataOr, DataRange, Datatype
from owlbound.datatypes.restrictions import constraints_of, datum_of, facets_of, leaves
from owlbound.datatypes.spaces import HUGE, Datum, Region, TangledError, UnsupportedError
from owlbound.datatypes.strings import tag_patterns
from owlbound.datatypes.values import Value
from owlbound.errors import OwlboundError

MANY = 1_000_000
MAX_LISTED = 64


@dataclass(frozen=True)
class Cell:
    """The values that lie in the ranges numbered `inside` and in no other. A size of MANY means that many or more."""

    inside: frozenset[int]
    least: int
    most: int
    values: tuple[Value, ...] | None


class TooManyCellsError(OwlboundError):
    """The patterns of the ranges with these indexes overlap in too many ways. Leave them out and try again."""

    def __init__(self, indexes: frozenset[int]) -> None:
        super().__init__(indexes)
        self.indexes = indexes

    def __str__(self) -> str:
        return f"the patterns of {len(self.indexes)} data ranges overlap in too many ways"


def problem(range: DataRange) -> str | None:
    """Why a range cannot be reasoned with, if it cannot."""
    for leaf in leaves(range):
        try:
            if isinstance(leaf, Datatype):
                constraints_of(leaf)
            else:
                for literal in leaf.literals:
                    datum_of(literal)
        except UnsupportedError as error:
            return f"{leaf.iri if isinstance(leaf, Datatype) else 'an enumeration'} cannot be used: {error}"
    return None


class Partition:
    """The cells of some ranges, none of which has a `problem`. Raises TooManyCellsError."""

    def __init__(self, ranges: Sequence[DataRange]) -> None:
        try:
            pieces = _Pieces(ranges)
        except TangledError as error:
            tangled = (index for index, each in enumerate(ranges) if _patterns(each) & error.patterns)
            raise TooManyCellsError(frozenset(tangled)) from None
        groups: dict[frozenset[int], list[int]] = {}
        for piece, inside in enumerate(pieces.insides(ranges)):
            if pieces.all[piece].most:
                groups.setdefault(inside, []).append(piece)
        self.cells = tuple(_cell(inside, [pieces.all[piece] for piece in group]) for inside, group in groups.items())
        self._cell_of_piece = {piece: cell for cell, group in enumerate(groups.values()) for piece in group}
        self._finder = pieces.finder

    def cell_of(self, value: Value) -> int:
        """The index in `cells` of the cell that holds the value."""
        return self._cell_of_piece[self._finder.piece_of(cast(Datum, value))]


@dataclass
class _Piece:
    """A region, less the enumerated values in it; or one enumerated value."""

    space: str
    region: Region
    taken: set[Any] = field(default_factory=set)

    @property
    def least(self) -> int:
        return max(self.region.least - len(self.taken), 0)

    @property
    def most(self) -> int:
        return self.region.most - len(self.taken)


@dataclass
class _Finder:
    """Piece 0 is all the spaces that no datatype mentions."""

    enumerated: dict[Datum, int] = field(default_factory=dict)
    spaces: dict[str, tuple[int, Callable[[Any], int]]] = field(default_factory=dict)

    def piece_of(self, datum: Datum) -> int:
        if (piece := self.enumerated.get(datum)) is not None:
            return piece
        if (space := self.spaces.get(datum[0])) is None:
            return 0
        first, locate = space
        return first + locate(datum[1])


class _Extent(NamedTuple):
    """Some pieces, or all but those: a complement then costs nothing."""

    pieces: set[int]
    negated: bool = False

    def __invert__(self) -> "_Extent":
        return _Extent(self.pieces, not self.negated)


class _Pieces:
    """Sets of values that no leaf of the ranges splits."""

    def __init__(self, ranges: Sequence[DataRange]) -> None:
        found = dict.fromkeys(leaf for each in ranges for leaf in leaves(each) if leaf != ANY_VALUE)
        datatypes = [leaf for leaf in found if isinstance(leaf, Datatype)]
        self.all = [_Piece("", Region(frozenset(), HUGE, HUGE, None))]
        self.finder = _Finder()
        self._divide_spaces(datatypes)
        self._of_leaf: dict[DataRange, set[int]] = {
            leaf: {self._single_out(datum_of(literal)) for literal in leaf.literals}
            for leaf in found
            if isinstance(leaf, DataOneOf)
        }
        of_datatype: list[set[int]] = [set() for _ in datatypes]
        for index, piece in enumerate(self.all):
            for number in piece.region.meets if piece.most else ():
                of_datatype[number].add(index)
        self._of_leaf.update(zip(datatypes, of_datatype, strict=True))

    def _divide_spaces(self, datatypes: Sequence[Datatype]) -> None:
        constraints: dict[str, dict[int, Any]] = {}
        for number, datatype in enumerate(datatypes):
            for space, constraint in constraints_of(datatype).items():
                constraints.setdefault(space, {})[number] = constraint
        for space, numbered in constraints.items():
            regions, locate = space_named(space).divide(numbered)
            self.finder.spaces[space] = len(self.all), locate
            self.all += [_Piece(space, region) for region in regions]

    def _single_out(self, datum: Datum) -> int:
        if datum not in self.finder.enumerated:
            space, member = datum
            source = self.all[self.finder.piece_of(datum)]
            source.taken.add(member)
            self.finder.enumerated[datum] = len(self.all)
            self.all.append(_Piece(space, Region(source.region.meets, 1, 1, lambda: iter([member]))))
        return self.finder.enumerated[datum]

    def _extent(self, data_range: DataRange) -> _Extent:
        match data_range:
            case DataNot(operand):
                return ~self._extent(operand)
            case DataAnd(operands):
                return _intersection([self._extent(operand) for operand in operands])
            case DataOr(operands):
                return ~_intersection([~self._extent(operand) for operand in operands])
        return ~_Extent(set()) if data_range == ANY_VALUE else _Extent(self._of_leaf[data_range])

    def insides(self, ranges: Sequence[DataRange]) -> Iterable[frozenset[int]]:
        """For each piece, the indexes of the ranges that hold it."""
        extents = [self._extent(each) for each in ranges]
        negated = frozenset(index for index, extent in enumerate(extents) if extent.negated)
        exceptions: list[list[int]] = [[] for _ in self.all]
        for index, extent in enumerate(extents):
            for piece in extent.pieces:
                exceptions[piece].append(index)
        return map(negated.symmetric_difference, exceptions)


def _intersection(extents: Sequence[_Extent]) -> _Extent:
    required = sorted((extent.pieces for extent in extents if not extent.negated), key=len)
    excluded = [extent.pieces for extent in extents if extent.negated]
    if not required:
        return ~_Extent(set().union(*excluded))
    return _Extent(required[0].intersection(*required[1:]).difference(*excluded))


def _cell(inside: frozenset[int], pieces: Sequence[_Piece]) -> Cell:
    least, most = min(sum(piece.least for piece in pieces), MANY), min(sum(piece.most for piece in pieces), MANY)
    return Cell(inside, least, most, _listed(pieces) if least == most <= MAX_LISTED else None)


def _listed(pieces: Sequence[_Piece]) -> tuple[Value, ...] | None:
    values: list[Value] = []
    for piece in pieces:
        if piece.region.members is None:
            return None
        values += [(piece.space, member) for member in piece.region.members() if member not in piece.taken]
    return tuple(values)


def _patterns(data_range: DataRange) -> frozenset[str]:
    facets = [facet for leaf in leaves(data_range) if isinstance(leaf, Datatype) for facet in facets_of(leaf)]
    return tag_patterns(facets).union(member for name, (_, member) in facets if name == "pattern")
