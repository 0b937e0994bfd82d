"""From a literal as pyoxigraph respells it back to the spellings that were asserted."""

from collections import defaultdict
from collections.abc import Collection, Iterable

import pyoxigraph as ox

from owlbound.query.algebra.ill_typed import guarded
from owlbound.store.manifest import Quad
from owlbound.terms import XSD, Term, is_literal

_PLACE = "urn:place:"


def may_be_respelled(term: Term) -> bool:
    return is_literal(term) and term.endswith(">") and term.rpartition('"^^<')[2].startswith(XSD)


class Spellings:
    """The typed values of some subjects, looked up by any spelling of those in `asked`."""

    def __init__(self, quads: Iterable[Quad], asked: Collection[Term]) -> None:
        typed = [quad for quad in quads if may_be_respelled(quad[2])]
        self._stored = _as_stored(list({*asked, *(quad[2] for quad in typed)}))
        self._quads: defaultdict[tuple[Term, Term], list[Quad]] = defaultdict(list)
        for quad in typed:
            self._quads[quad[0], self._stored[quad[2]]].append(quad)

    def quads(self, subject: Term, value: Term) -> list[Quad]:
        return self._quads.get((subject, self._stored[value]), [])


def _as_stored(literals: list[Term]) -> dict[Term, Term]:
    store = ox.Store()
    lines = (f"<{_PLACE}{place}> <{_PLACE}> {literal} .\n" for place, literal in enumerate(literals))
    store.load(guarded("".join(lines)), ox.RdfFormat.N_TRIPLES, lenient=True)
    return {literals[int(str(quad.subject)[len(_PLACE) + 1 : -1])]: str(quad.object) for quad in store}
