"""One document, in whatever syntax, to batches."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from owlbound.errors import Notice
from owlbound.settings import Settings
from owlbound.sources import batches, json_ld, rdf, rdf_xml, xml_text
from owlbound.sources.batches import Batch
from owlbound.sources.decoding import read_utf8
from owlbound.sources.documents import Document
from owlbound.sources.fetching import Fetcher
from owlbound.sources.problems import Malformed
from owlbound.sources.syntaxes import Syntax
from owlbound.sources.unpacking import cut_after

THREADS = min(4, os.cpu_count() or 1)

_OWL_SYNTAXES = (Syntax.OWL_XML, Syntax.FUNCTIONAL, Syntax.MANCHESTER, Syntax.OBO)
_WITH_GRAPHS = (Syntax.N_QUADS, Syntax.TRIG, Syntax.JSON_LD)

_Result = TypeVar("_Result")


class Reading:
    """The prefixes and notices are known once the batches have been taken."""

    def __init__(self, document: Document, syntax: Syntax, fetcher: Fetcher, settings: Settings) -> None:
        self._document = document
        self._syntax = syntax
        self._fetcher = fetcher
        self._settings = settings
        self._repaired_ids: list[str] = []
        self.prefixes: dict[str, str] = {}
        self.notices: list[Notice] = []

    def batches(self, on_read: Callable[[int], None]) -> Iterator[Batch]:
        is_empty = True
        try:
            for batch in self._batches(self._blocks(on_read)):
                if term := batches.rdf12_term(batch):
                    kind = "triple terms" if term.startswith("<<") else "language tags with a direction"
                    raise Malformed(0, f"RDF 1.2 {kind} have no meaning in OWL 2, and are not supported: {term}")
                is_empty = False
                yield batch
        except Malformed as error:
            if error.line:
                raise
            raise Malformed(
                rdf.line_of_trouble(self._blocks(), self._syntax, self._document.iri), error.cause
            ) from None
        if ids := self._repaired_ids:
            message = f'an rdf:ID may not start with a digit; "{ids[0]}" was read as rdf:about="#{ids[0]}"'
            self.notices.append(Notice("repaired-id", f"{self._document.name}: {message} ({len(ids)} in all)"))
        if is_empty:
            self.notices.append(Notice("empty-file", f"{self._document.name} holds no triples"))

    def _blocks(self, on_read: Callable[[int], None] | None = None) -> Iterator[bytes]:
        blocks = read_utf8(self._document.path, self._settings, on_read)
        if self._syntax is Syntax.RDF_XML:
            parser = xml_text.new_parser()
            parser.StartNamespaceDeclHandler = lambda name, iri: iri and self.prefixes.setdefault(name or "", iri)
            return rdf_xml.with_numeric_ids_repaired(xml_text.checked(blocks, parser), self._repaired_ids.append)
        if self._syntax is Syntax.JSON_LD:
            return iter([json_ld.with_contexts_inline(b"".join(blocks), self._document.iri, self._fetcher.context)])
        return blocks

    def _batches(self, blocks: Iterator[bytes]) -> Iterator[Batch]:
        if self._syntax is Syntax.N_TRIPLES:
            return _n_triples_batches(blocks)
        texts = self._owl_texts(blocks) if self._syntax in _OWL_SYNTAXES else self._rdf_texts(blocks)
        has_graphs = self._syntax in _WITH_GRAPHS
        return (batches.from_canonical(text, has_graphs) for text in texts)

    def _rdf_texts(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        parser = rdf.parse(blocks, self._syntax, self._document.iri)
        yield from rdf.canonical_texts(parser)
        self.prefixes.update(parser.prefixes)

    def _owl_texts(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        from owlbound.sources.owl import functional, manchester, mapping, obo, owl_xml

        if self._syntax is Syntax.OWL_XML:
            ontology = owl_xml.parse(blocks, self._document.iri)
        else:
            parsers = {Syntax.FUNCTIONAL: functional.parse, Syntax.MANCHESTER: manchester.parse, Syntax.OBO: obo.parse}
            ontology = parsers[self._syntax](b"".join(blocks).decode(), self._document.iri)
        self.prefixes.update(ontology.prefixes)
        self.notices += (Notice(note.code, f"{self._document.name}:{note.message}") for note in ontology.notices)
        yield from mapping.canonical_texts(ontology)


def _n_triples_batches(blocks: Iterator[bytes]) -> Iterator[Batch]:
    """Most files are already spelled as pyoxigraph would spell them, and only the other pieces need its parser."""
    lines_before = 0
    for text, batch in _ahead(batches.from_unchecked, cut_after(b"\n", blocks)):
        if batch is not None:
            lines_before += len(batch.quads)
            yield batch
            continue
        try:
            for canonical in rdf.canonical_texts(rdf.parse([text], Syntax.N_TRIPLES, None)):
                yield batches.from_canonical(canonical, has_graphs=False)
        except Malformed as error:
            raise Malformed(lines_before + error.line, error.cause) from None
        lines_before += text.count(b"\n")


def _ahead(work: Callable[[bytes], _Result], texts: Iterable[bytes]) -> Iterator[tuple[bytes, _Result]]:
    """Each text with its result, in order, working on a few at once."""
    with ThreadPoolExecutor(THREADS) as threads:
        running: deque[tuple[bytes, Future[_Result]]] = deque()
        for text in texts:
            running.append((text, threads.submit(work, text)))
            if len(running) > THREADS:
                text, future = running.popleft()
                yield text, future.result()
        for text, future in running:
            yield text, future.result()
