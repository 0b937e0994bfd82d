"""A table of the cell that each literal is in. The database computes it, so the literals stay where they are."""

from collections import defaultdict
from collections.abc import Callable, Collection
from functools import partial

from owlbound.datalog.database import Columns
from owlbound.datalog.dialect import constants, one_of
from owlbound.datalog.model import Model
from owlbound.datatypes.cells import Partition
from owlbound.datatypes.values import Value, has_unknown_datatype, value_of
from owlbound.store.dictionary import Dictionary
from owlbound.terms import Term

#: The cell of a literal that has no value.
NO_CELL = -1


class LiteralCells:
    """Of the terms that meet a condition on `id`, and of the literals that the dictionary has made up."""

    def __init__(self, dictionary: Dictionary, partition: Partition, wanted: str) -> None:
        self._database = database = dictionary.database
        self._added = dictionary.upload_added_literals()
        self._table = database.compute("cells", self._texts(wanted), partial(_cells, partition))

    def close(self) -> None:
        self._database.drop(self._added, self._table)

    def without(self, unusable: Collection[int]) -> str:
        """A query for (id, cell), in which these literals have no value."""
        return f"SELECT id, CASE WHEN {one_of('id', unusable)} THEN {NO_CELL} ELSE cell END AS cell FROM {self._table}"

    def unknown_values(self, model: Model, is_wanted: Callable[[int, int], bool]) -> frozenset[int]:
        """The literals of unknown datatypes that are values of a property, if that and their cell are wanted."""
        database = self._database
        uses = f"FROM {model.table} m JOIN (SELECT id, cell FROM {self._table} WHERE unknown = 1) l ON o = id"
        pairs = [pair for pair in database.rows(f"SELECT DISTINCT p, cell {uses}") if is_wanted(*pair)]
        chosen = f"SELECT DISTINCT id {uses} JOIN ({constants(['p', 'cell'], pairs)}) w USING (p, cell)"
        return frozenset(id_ for (id_,) in database.rows(chosen)) if pairs else frozenset()

    def members(self, cells: Collection[int], unusable: Collection[int]) -> dict[int, tuple[int, ...]]:
        query = f"SELECT cell, id FROM ({self.without(unusable)}) WHERE {one_of('cell', cells)} ORDER BY id"
        members: dict[int, list[int]] = defaultdict(list)
        for cell, literal in self._database.rows(query) if cells else ():
            members[cell].append(literal)
        return {cell: tuple(literals) for cell, literals in members.items()}

    def values(self, wanted: str, unusable: Collection[int]) -> dict[int, Value]:
        usable = f"SELECT id FROM ({self.without(unusable)}) WHERE cell <> {NO_CELL}"
        rows = self._database.rows(f"SELECT id, text FROM ({self._texts(wanted)}) WHERE id IN ({usable})")
        return {literal: value_of(text) for literal, text in rows}

    def _texts(self, wanted: str) -> str:
        return f"SELECT id, text FROM terms WHERE {wanted} UNION ALL SELECT id, text FROM {self._added}"


def _cells(partition: Partition, literals: list[tuple[int, Term]]) -> Columns:
    values = (value_of(text) for _, text in literals)
    cells = [NO_CELL if value is None else partition.cell_of(value) for value in values]
    unknown = [int(has_unknown_datatype(text)) for _, text in literals]
    return {"id": [id_ for id_, _ in literals], "cell": cells, "unknown": unknown}, {}
