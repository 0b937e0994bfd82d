"""N-Quads text to columns of numbers, in Arrow, so that Python never sees a single triple."""

from dataclasses import dataclass, replace

import pyarrow as pa
import pyarrow.compute as pc
import pyoxigraph as ox

from owlbound.sources.problems import Malformed
from owlbound.sources.rdf import NO_DIRECTIONS, NO_TRIPLE_TERMS
from owlbound.terms import Term, Triple

_OBJECT_AND_GRAPH = r'^(?P<object><[^ ]*>|_:[^ ]*|".*"[^ ]*)(?: (?P<graph>[^ ]*))?$'
#: Terms that are plainly valid and spelled as pyoxigraph would. All others are shown to its parser.
_PLAIN_TERM = r'^(?:<https?://[\w.-]+(?:/[\w.~/:-]*)?(?:#[\w.~/:-]*)?>|"[ !#-\[\]-~]*")$'
_PARSER_BUFFER_BYTES = 16 << 20


@dataclass(frozen=True)
class Batch:
    """Some quads of one file."""

    terms: pa.Array
    #: Columns s, p, o and g of positions in `terms`; g is null in the default graph.
    quads: pa.RecordBatch

    def in_file(self, source: int) -> "Batch":
        """The same quads with blank nodes that no other file has."""
        blank = pc.starts_with(self.terms, "_:")
        if not blank.true_count:
            return self
        scoped = pc.replace_substring(self.terms, "_:", f"_:{source}_", max_replacements=1)
        return replace(self, terms=pc.if_else(blank, scoped, self.terms))

    def triples_with(self, column: str, term: Term) -> list[Triple]:
        position = pc.index(self.terms, term).as_py()
        if position < 0:
            return []
        found = self.quads.filter(pc.equal(self.quads[column], position))
        return list(zip(*(self.terms.take(found[name]).to_pylist() for name in "spo"), strict=True))


def from_canonical(text: bytes, has_graphs: bool) -> Batch:
    """Encode lines that pyoxigraph wrote."""
    rows = _split(text)
    return _encode_quads(rows) if has_graphs else _encode_triples(rows)


def from_unchecked(text: bytes) -> Batch | None:
    """Encode N-Triples if they are just what pyoxigraph would write back. Each term is checked once, not each use."""
    if not text.endswith(b" .\n") or len(text) >= _PARSER_BUFFER_BYTES:
        return None
    rows = _split(text)
    if len(rows.values) != 3 * len(rows):
        return None
    try:
        batch = _encode_triples(rows)
    except pa.ArrowInvalid:
        return None
    if pc.starts_with(batch.terms, '"').take(batch.quads["s"]).true_count:
        return None
    if pc.starts_with(batch.terms, "<").take(batch.quads["p"]).false_count:
        return None
    return batch if _are_canonical(batch.terms) else None


def refuse_rdf12(batch: Batch) -> None:
    """Raises Malformed for a triple term or a literal with a direction."""
    found = pc.starts_with(batch.terms, "<<")
    for direction in ("--ltr", "--rtl"):
        found = pc.or_(found, pc.and_(pc.ends_with(batch.terms, direction), pc.starts_with(batch.terms, '"')))
    if found.true_count:
        term = batch.terms.filter(found)[0].as_py()
        raise Malformed(0, f"{NO_TRIPLE_TERMS if term.startswith('<<') else NO_DIRECTIONS}: {term}")


def _split(text: bytes) -> pa.ListArray:
    """Each line as subject, predicate and the rest."""
    lines = pc.split_pattern(_single_value(text), " .\n").values[:-1]
    return pc.split_pattern(lines, " ", max_splits=2)


def _single_value(text: bytes) -> pa.Array:
    offsets = pa.array([0, len(text)], pa.int32()).buffers()[1]
    return pa.Array.from_buffers(pa.binary(), 1, [None, offsets, pa.py_buffer(text)])


def _encode_triples(rows: pa.ListArray) -> Batch:
    encoded = rows.values.dictionary_encode()
    positions = pa.ListArray.from_arrays(rows.offsets, encoded.indices)
    columns = [pc.list_element(positions, place) for place in range(3)]
    return _batch(encoded.dictionary, [*columns, pa.nulls(len(rows), pa.int32())])


def _encode_quads(rows: pa.ListArray) -> Batch:
    subjects, predicates, rests = (pc.list_element(rows, place) for place in range(3))
    parts = pc.extract_regex(rests.cast(pa.string()), _OBJECT_AND_GRAPH)
    # Only a triple term does not match. It is kept, to be refused by name.
    objects = pc.coalesce(pc.struct_field(parts, "object").cast(pa.binary()), rests)
    graphs = pc.struct_field(parts, "graph").cast(pa.binary())
    graphs = pc.if_else(pc.equal(graphs, b""), None, graphs)
    encoded = pa.concat_arrays([subjects, predicates, objects, graphs]).dictionary_encode()
    return _batch(encoded.dictionary, [encoded.indices.slice(place * len(rows), len(rows)) for place in range(4)])


def _batch(terms: pa.Array, columns: list[pa.Array]) -> Batch:
    return Batch(terms.cast(pa.string()), pa.record_batch(columns, names=list("spog")))


def _are_canonical(terms: pa.Array) -> bool:
    doubtful = terms.filter(pc.invert(pc.match_substring_regex(terms, _PLAIN_TERM)))
    text = "".join(f"_:s <a:p> {term} .\n" for term in doubtful.to_pylist()).encode()
    if b"<<(" in text:
        return False
    try:
        return ox.serialize(ox.parse(text, ox.RdfFormat.N_TRIPLES), format=ox.RdfFormat.N_TRIPLES) == text
    except SyntaxError:
        return False
