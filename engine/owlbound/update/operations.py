"""What a request can do to the asserted graphs. https://www.w3.org/TR/sparql11-update/#updateLanguage"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import pyoxigraph as ox

from owlbound.sparql.syntax import Query, Slot
from owlbound.store.manifest import Quad
from owlbound.terms import Term

#: None is the default graph.
Graph: TypeAlias = Term | None
QuadPattern: TypeAlias = tuple[Slot, Slot, Slot, ox.NamedNode | ox.Variable | None]


@dataclass(frozen=True)
class Data:
    """INSERT DATA or DELETE DATA."""

    removed: tuple[Quad, ...] = ()
    added: tuple[Quad, ...] = ()


@dataclass(frozen=True)
class Modify:
    removed: tuple[QuadPattern, ...]
    added: tuple[QuadPattern, ...]
    #: The pattern, with the graphs of USING.
    where: Query
    #: The graph of WITH. The templates name it already.
    within: ox.NamedNode | None = None


@dataclass(frozen=True)
class Clear:
    """CLEAR or DROP, which are the same where an empty graph is not recorded."""

    graphs: tuple[Graph] | Literal["NAMED", "ALL"]


@dataclass(frozen=True)
class Create:
    graph: Term
    silent: bool


@dataclass(frozen=True)
class Transfer:
    keyword: str
    source: Graph
    target: Graph
    silent: bool


@dataclass(frozen=True)
class Load:
    url: str
    graph: Graph
    silent: bool


Operation: TypeAlias = Data | Modify | Clear | Create | Transfer | Load
