"""Telling the user what could not be read: the triples as Turtle, their file, and the cause."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from owlbound.errors import Notice
from owlbound.ontology.axioms import Omission
from owlbound.ontology.manchester import short_name
from owlbound.ontology.reading import vocabulary as v
from owlbound.ontology.reading.graph import Graph, UnreadableError
from owlbound.terms import DIFFERENT_FROM, SAME_AS, THING, TYPE, Term, Triple, is_blank, is_iri

#: One mistake repeated through a data file must not become a million warnings.
MAX_ALIKE = 20
MAX_QUOTED_CHARACTERS = 400

#: What a node that stands for an axiom, an atom or an expression is made of.
_PIECES = v.EXPRESSION_PIECES | v.AXIOM_PIECES | v.ATOM_PIECES | {v.FIRST, v.REST}
_PIECE_TYPES = v.AXIOM_TYPES | v.ATOM_TYPES | {v.RESTRICTION}


def is_piece(triple: Triple) -> bool:
    """Whether a triple means something only together with others about its subject."""
    s, p, o = triple
    if p == TYPE:
        return o in _PIECE_TYPES
    return p in _PIECES or (is_blank(s) and (p == v.INVERSE_OF or v.is_facet(p) or v.is_unknown(p)))


class Reports:
    def __init__(self, graph: Graph, sources: Mapping[Triple, str], prefixes: Mapping[str, str]) -> None:
        self._graph = graph
        self._sources = sources
        self._prefixes = prefixes
        self._omissions: list[Omission] = []
        self._counts: Counter[tuple[str, str, str]] = Counter()
        self._unquoted_terms: dict[tuple[str, str, str], set[Term]] = {}
        self.notices: list[Notice] = []

    def name(self, term: Term) -> str:
        return "a blank node" if is_blank(term) else _cut(short_name(term, self._prefixes))

    def notice(self, code: str, triple: Triple, remark: str) -> None:
        """Report something about a triple that costs no answer."""
        self.notices.append(Notice(code, f"{self._sources[triple]}: `{self._quote(triple)}` {remark}"))

    def leave_out(self, triple: Triple, error: UnreadableError) -> None:
        """Report the axiom that a triple belongs to, and count all its pieces as dealt with."""
        terms = self._take_whole(triple)
        source = self._sources[triple]
        group = (source, error.code, error.reason)
        self._counts[group] += 1
        if self._counts[group] > MAX_ALIKE:
            self._unquoted_terms.setdefault(group, set()).update(terms)
            return
        reason = error.reason.format(*map(self.name, error.terms))
        message = f"{source}: `{self._quote(triple)}` is left out: {reason}"
        self._omissions.append(_omission(error.code, message, terms))

    def dismiss(self, triple: Triple) -> None:
        """Count an axiom with no logical meaning as dealt with, whatever it is made of."""
        self._take_whole(triple)

    def omissions(self) -> tuple[Omission, ...]:
        summaries = []
        for group, terms in self._unquoted_terms.items():
            source, code, reason = group
            more = self._counts[group] - MAX_ALIKE
            message = f"{source}: {more:,} more left out for the same cause: {reason.replace('{}', '…')}"
            summaries.append(_omission(code, message, terms))
        return (*self._omissions, *summaries)

    def _pieces(self, node: Term) -> Iterator[Triple]:
        triples = ((node, p, o) for p, objects in self._graph.about(node).items() for o in objects)
        return filter(is_piece, triples)

    def _is_spelled_out(self, node: Term) -> bool:
        """A named class has axioms of its own; a named list cell or atom is only a part."""
        about = self._graph.about(node)
        return is_blank(node) or v.FIRST in about or v.REST in about or not v.ATOM_PIECES.isdisjoint(about)

    def _own_triples(self, triple: Triple) -> list[Triple]:
        """The triple, or all that its subject is made of if it is one piece among them."""
        s, p, _ = triple
        if not is_piece(triple) or (is_iri(s) and p in v.BOOLEAN_PIECES):
            return [triple]
        return [piece for piece in self._pieces(s) if is_blank(s) or piece[1] not in v.BOOLEAN_PIECES]

    def _take_whole(self, triple: Triple) -> set[Term]:
        """The classes and properties of an axiom; reserved ones too, since an axiom about rdf:type reaches far."""
        graph = self._graph
        terms = set()
        seen: set[tuple[Term, bool]] = set()
        waiting: list[tuple[Term, bool]] = []

        def follow(piece: Triple, among_individuals: bool) -> None:
            s, p, o = piece
            graph.taken.add(piece)
            if p == v.MEMBERS:
                among_individuals = v.ALL_DIFFERENT in graph.objects(s, TYPE)
            elif p not in (v.FIRST, v.REST):
                among_individuals = p in v.INDIVIDUAL_VALUED
            if not (p == TYPE and is_iri(o)):
                waiting.append((o, among_individuals))

        s, p, o = triple
        if not (p in (SAME_AS, DIFFERENT_FROM) or (p == TYPE and not is_iri(o))):
            waiting.append((s, False))
        for piece in self._own_triples(triple):
            follow(piece, False)
        while waiting:
            node, among_individuals = entry = waiting.pop()
            if entry in seen:
                continue
            seen.add(entry)
            if self._is_spelled_out(node):
                for piece in self._pieces(node):
                    follow(piece, among_individuals)
            if is_iri(node) and not among_individuals and node != v.NIL and not v.is_builtin_datatype(node):
                terms.add(THING if node == v.RESOURCE else node)
        return terms

    def _quote(self, triple: Triple) -> str:
        s = triple[0]
        if is_blank(s) and is_piece(triple):
            words = self._words(s, ())
        else:
            words = chain(self._words(s, ()), self._predicate_words(self._own_triples(triple), ()))
        text = ""
        for word in words:
            text += f" {word}"
            if len(text) > MAX_QUOTED_CHARACTERS:
                break
        return _cut(text[1:])

    def _words(self, node: Term, within: tuple[Term, ...]) -> Iterator[str]:
        """Lazily, so that the limit on a quotation's length also bounds the work and the recursion."""
        if node == v.NIL:
            yield "( )"
        elif not is_blank(node):
            yield short_name(node, self._prefixes)
        elif node in within:
            yield "[ … ]"
        elif v.FIRST in self._graph.about(node):
            yield "("
            for member in self._graph.members(node):
                yield from self._words(member, (*within, node))
            yield ")"
        else:
            yield "["
            yield from self._predicate_words(list(self._pieces(node)), (*within, node))
            yield "]"

    def _predicate_words(self, triples: list[Triple], within: tuple[Term, ...]) -> Iterator[str]:
        in_reading_order = sorted(triples, key=lambda triple: (triple[1] != TYPE, triple[1] != v.ON_PROPERTY))
        for index, (_, p, o) in enumerate(in_reading_order):
            yield ("; " if index else "") + ("a" if p == TYPE else short_name(p, self._prefixes))
            yield from self._words(o, within)


def _cut(text: str) -> str:
    return text if len(text) < MAX_QUOTED_CHARACTERS else text[:MAX_QUOTED_CHARACTERS] + " …"


def _omission(code: str, message: str, terms: Iterable[Term]) -> Omission:
    meaningful = code.startswith("unsupported")
    return Omission(Notice(code, message), frozenset(terms), meaningful, may_clash=meaningful)
