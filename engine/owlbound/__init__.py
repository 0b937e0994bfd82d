"""Complete OWL 2 DL answers from a lower and an upper bound. Only the names in `__all__` are public."""

import importlib
from typing import TYPE_CHECKING

from owlbound.errors import InconsistentError, InputError, Notice, OwlboundError, QueryError

if TYPE_CHECKING:
    from owlbound.explain.results import Explanation
    from owlbound.knowledge_base import Answer, KnowledgeBase, Row
    from owlbound.settings import Settings

__all__ = [
    "Answer",
    "Explanation",
    "InconsistentError",
    "InputError",
    "KnowledgeBase",
    "Notice",
    "OwlboundError",
    "QueryError",
    "Row",
    "Settings",
]


def __getattr__(name: str) -> object:
    # Every worker process imports this package, and most need little of it.
    if name in __all__:
        homes = {"Explanation": "explain.results", "Settings": "settings"}
        return getattr(importlib.import_module(f"{__name__}.{homes.get(name, 'knowledge_base')}"), name)
    raise AttributeError(f"module 'owlbound' has no attribute {name!r}")
