"""An answer as a pandas frame."""

import contextlib
from collections.abc import Callable
from typing import TYPE_CHECKING

from owlbound.terms import XSD
from owlbound_app.web.models import Bounds, Term

if TYPE_CHECKING:
    import pandas

_INTEGERS = "integer long int short byte nonNegativeInteger positiveInteger nonPositiveInteger negativeInteger"
_UNSIGNED = "unsignedLong unsignedInt unsignedShort unsignedByte"
_READERS: dict[str | None, Callable[[str], object]] = {
    **{XSD + name: int for name in f"{_INTEGERS} {_UNSIGNED}".split()},
    **{XSD + name: float for name in ("decimal", "double", "float")},
    XSD + "boolean": {"true": True, "1": True, "false": False, "0": False}.__getitem__,
}


def to_frame(answer: Bounds) -> "pandas.DataFrame":
    """A `_status` column and one for each variable. `attrs` has `complete`, `bounded` and `generation`."""
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas: pip install pandas") from error
    # Made by pandas.array, a column of integers with a hole in it does not turn into floats.
    columns = {name: pandas.array([_value(row.bindings.get(name)) for row in answer.rows]) for name in answer.variables}
    frame = pandas.DataFrame(columns, index=range(len(answer.rows)))
    frame.insert(0, "_status", [row.status for row in answer.rows], allow_duplicates=True)
    frame.attrs = {"complete": answer.complete, "bounded": answer.bounded, "generation": answer.generation}
    return frame


def _value(term: Term | None) -> object:
    if term is None:
        return None
    # An ill-typed literal stays text.
    with contextlib.suppress(KeyError, ValueError):
        return _READERS[term.datatype](term.value)
    return f"_:{term.value}" if term.type == "bnode" else term.value
