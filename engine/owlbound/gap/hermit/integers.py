"""Data values as integers, the one datatype that HermiT is asked about.

No statement tells two values of one cell apart, except by naming a literal. So each cell can become an interval of
as many integers, with its literals first, and every answer stays the same.
"""

from collections import Counter
from collections.abc import Callable, Collection, Sequence

from owlbound.datatypes.cells import MANY
from owlbound.errors import Notice
from owlbound.gap.fragment import Values
from owlbound.ontology.predicates import ANY
from owlbound.ontology.statements import AtLeast, Statement, reads_and_writes

UNKNOWN_SIZE = Notice("datatype-size", "the patterns of the data ranges overlap too much to count their values")


def integer(number: int) -> str:
    return f'"{number}"^^xsd:integer'


def _integers(low: int, high: int) -> str:
    return f"DatatypeRestriction(xsd:integer xsd:minInclusive {integer(low)} xsd:maxInclusive {integer(high)})"


def _decimals_around(low: int, high: int) -> str:
    """For a range that HermiT may negate. Where an open and a closed end meet, it wrongly keeps the end point."""
    ends = f'xsd:minInclusive "{low - 1}.5"^^xsd:decimal xsd:maxInclusive "{high}.5"^^xsd:decimal'
    return f"DatatypeRestriction(xsd:decimal {ends})"


class Integers:
    def __init__(self, values: Values, statements: Sequence[Statement]) -> None:
        self._values = values
        used = set().union(*(reads_and_writes(each)[0] for each in statements))
        present = set(statements)
        promised = [frozenset(cells) for each, cells in values.candidates.items() if each in present]
        unsure = any(values.least[cell] < values.most[cell] for cells in promised for cell in cells)
        # A cell gets the most values that it can have. More values allow more models, so a proof still holds.
        self.doubt = UNKNOWN_SIZE if unsure else None
        # Cells that these statements do not tell apart become neighbours, and so one interval.
        traits = [
            (sorted(inside & used), [cell in cells for cells in promised]) for cell, inside in enumerate(values.inside)
        ]
        literals = Counter(values.cell_of.values())
        self._spans: dict[int, tuple[int, int]] = {}
        start = 1
        for cell in sorted(range(len(traits)), key=traits.__getitem__):
            size = values.most[cell] + (literals[cell] if values.most[cell] >= MANY else 0)
            self._spans[cell] = (start, start + size - 1)
            start += size
        taken: Counter[int] = Counter()
        self._numbers = {}
        for literal, cell in sorted(values.cell_of.items()):
            self._numbers[literal] = self._spans[cell][0] + taken[cell]
            taken[cell] += 1

    def literal(self, literal: int) -> str:
        return integer(self._numbers[literal])

    def filler(self, predicate: int) -> str:
        if predicate == ANY:
            return "rdfs:Literal"
        if predicate in self._values.value_sets:
            return f"DataOneOf({' '.join(map(self.literal, self._values.value_sets[predicate]))})"
        cells = [cell for cell, inside in enumerate(self._values.inside) if predicate in inside]
        return self._union(cells, _decimals_around)

    def promised(self, statement: AtLeast) -> str:
        """Always within the intervals, so that no value outside them is ever needed."""
        return self._union(self._values.candidates[statement], _integers)

    def _union(self, cells: Collection[int], interval: Callable[[int, int], str]) -> str:
        spans: list[tuple[int, int]] = []
        for low, high in sorted(self._spans[cell] for cell in cells):
            spans.append((spans.pop()[0] if spans and spans[-1][1] + 1 == low else low, high))
        ranges = [interval(low, high) for low, high in spans or [(1, 0)]]
        return ranges[0] if len(ranges) == 1 else f"DataUnionOf({' '.join(ranges)})"
