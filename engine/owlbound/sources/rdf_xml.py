"""What RDF/XML needs before pyoxigraph reads it: a limit on nesting, and no CDATA."""

import re
from collections.abc import Callable, Iterator

from owlbound.sources import xml_text
from owlbound.sources.problems import Malformed
from owlbound.sources.unpacking import cut_after

#: A list can be written as nested elements, so this is generous. pyoxigraph's time grows with the square of it.
MAX_ELEMENT_DEPTH = 5000

_STRIDE = 1 << 13
_CDATA = re.compile(rb"<!--.*?(?:-->|\Z)|<!\[CDATA\[(?:(?P<text>.*?)]]>|.*)", re.DOTALL)
_XML_LITERAL = re.compile(rb"""parseType\s*=\s*["'](?!(?:Resource|Collection)["'])""")


def with_depth_limited(blocks: Iterator[bytes], read_again: Callable[[], Iterator[bytes]]) -> Iterator[bytes]:
    """Counting brackets is cheap and nearly right. Only a file that looks too deep is measured."""
    estimate = 0
    for block in blocks:
        for start in range(0, len(block), _STRIDE):
            tags, closing, empty, other = (
                block.count(mark, start, start + _STRIDE) for mark in (b"<", b"</", b"/>", b"<!")
            )
            estimate += tags - 2 * closing - empty - other
            if estimate > MAX_ELEMENT_DEPTH:
                _check_depth(read_again())
                yield block
                yield from blocks
                return
        yield block


def _check_depth(blocks: Iterator[bytes]) -> None:
    parser = xml_text.new_parser()
    open_elements: list[str] = []

    def start(name: str, attributes: object) -> None:
        open_elements.append(name)
        if len(open_elements) > MAX_ELEMENT_DEPTH:
            raise Malformed(parser.CurrentLineNumber, f"elements nest over {MAX_ELEMENT_DEPTH} deep")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    xml_text.parse(blocks, parser)


def plain(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """CDATA becomes plain text, since pyoxigraph drops or refuses the text beside it.

    It also gets XML literals wrong. They raise Malformed, and so have the file rewritten.
    """

    def escape(match: re.Match[bytes]) -> bytes:
        if match["text"] is None:
            return match[0]
        return match["text"].replace(b"&", b"&amp;").replace(b"<", b"&lt;").replace(b">", b"&gt;")

    for block in cut_after(b">", blocks):
        if b"parseType" in block and _XML_LITERAL.search(block):
            raise Malformed(1, "an XML literal needs the file to be rewritten")
        yield _CDATA.sub(escape, block) if b"<![CDATA[" in block else block
