"""The RDF syntaxes to N-Quads as pyoxigraph writes them."""

import contextlib
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import pyoxigraph as ox

from owlbound.sources.problems import Malformed
from owlbound.sources.syntaxes import Syntax
from owlbound.sources.unpacking import Stream

QUADS_PER_TEXT = 30_000
#: pyoxigraph overflows its stack on triple terms that nest much deeper, before we could refuse them.
MAX_TRIPLE_TERM_MARKS = 1000

NO_TRIPLE_TERMS = "RDF 1.2 triple terms have no meaning in OWL 2, and are not supported"
NO_DIRECTIONS = "RDF 1.2 language tags with a direction have no meaning in OWL 2, and are not supported"

_POSITION = re.compile(r"^Parser error (?:at|between) line \d+[^:]*: ")


def parse(blocks: Iterable[bytes], syntax: Syntax, base: str | None) -> ox.QuadParser:
    if syntax not in (Syntax.RDF_XML, Syntax.JSON_LD):
        blocks = _with_few_triple_terms(blocks)
    return ox.parse(Stream(blocks), ox.RdfFormat.from_extension(syntax.value[1:]), base_iri=base)  # type: ignore[arg-type]


def resolved(iri: str, base: str) -> str | None:
    """The IRI made absolute, if it is a valid one."""
    with contextlib.suppress(SyntaxError, ValueError):
        if ">" not in iri:
            return str(next(ox.parse(f"<{iri}> a <a:b> .", ox.RdfFormat.TURTLE, base_iri=base)).subject)[1:-1]
    return None


def _with_few_triple_terms(blocks: Iterable[bytes]) -> Iterator[bytes]:
    marks = 0
    for block in blocks:
        # Looking for one byte first is many times faster.
        marks += block.count(b"<<(") if b"(" in block else 0
        if marks > MAX_TRIPLE_TERM_MARKS:
            raise Malformed(0, NO_TRIPLE_TERMS)
        yield block


def canonical_texts(parser: ox.QuadParser, lines_before: int = 0) -> Iterator[bytes]:
    """Raises Malformed, with line 0 where pyoxigraph knows none."""
    try:
        while text := ox.serialize(islice(parser, QUADS_PER_TEXT), format=ox.RdfFormat.N_QUADS):
            yield text
    except SyntaxError as error:
        raise Malformed(lines_before + error.lineno if error.lineno else 0, _POSITION.sub("", error.msg)) from None
    except MemoryError as error:
        if "buffer" not in str(error):
            raise
        raise Malformed(0, "a term is over 16 MB long, or a string is never closed") from None


def line_of_trouble(blocks: Iterable[bytes], syntax: Syntax, base: str) -> int:
    """The line at which the parser fails or gives an RDF 1.2 term, found by handing it one line at a time."""
    line = 1

    def lines() -> Iterator[bytes]:
        nonlocal line
        for block in blocks:
            for part in io.BytesIO(block):
                yield part
                line += part.endswith(b"\n")

    with contextlib.suppress(SyntaxError, MemoryError, Malformed):
        for quad in parse(lines(), syntax, base):
            value = quad.object
            if isinstance(value, ox.Triple) or (isinstance(value, ox.Literal) and value.direction):
                break
    return line
