"""The one mistake in RDF/XML that is forgiven, because ontology editors made it and its meaning is plain."""

import re
from collections.abc import Callable, Iterator

from owlbound.sources.unpacking import cut_after

_NUMERIC_ID = re.compile(rb"""rdf:ID=["'][0-9]""")
_ENTITY = re.compile(rb"""<!\[CDATA\[.*?(?:]]>|\Z)|(<owl:\w+\s+)rdf:ID=(["'])([0-9][\w.-]*)\2""", re.DOTALL)


def with_numeric_ids_repaired(blocks: Iterator[bytes], on_repair: Callable[[str], None]) -> Iterator[bytes]:
    """`<owl:Class rdf:ID="1.0">` as `<owl:Class rdf:about="#1.0">`. An rdf:ID may not start with a digit."""

    def repair(match: re.Match[bytes]) -> bytes:
        if match[1] is None:
            return match[0]
        on_repair(match[3].decode())
        return b'%srdf:about="#%s"' % (match[1], match[3])

    for block in cut_after(b">", blocks):
        yield _ENTITY.sub(repair, block) if _NUMERIC_ID.search(block) else block
