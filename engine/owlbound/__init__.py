"""Complete OWL 2 DL answers from a lower and an upper bound. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING

from owlbound.errors import InconsistentError, InputError, Notice, OwlboundError, QueryError
from owlbound.explain.results import Explanation
from owlbound.settings import Settings

if TYPE_CHECKING:
    from owlbound.knowledge_base import Answer, KnowledgeBase, Row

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
    if name in ("Answer", "KnowledgeBase", "Row"):
        from owlbound import knowledge_base

        return getattr(knowledge_base, name)
    raise AttributeError(f"module 'owlbound' has no attribute {name!r}")
