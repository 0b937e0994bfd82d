"""One document, in whatever syntax, to batches."""

from collections.abc import Callable, Iterator

from owlbound.errors import Notice
from owlbound.settings import Settings
from owlbound.sources import batches, json_ld, pieces, rdf, rdf_xml, xml_text
from owlbound.sources.batches import Batch
from owlbound.sources.decoding import read_utf8
from owlbound.sources.documents import Document
from owlbound.sources.fetching import Fetcher
from owlbound.sources.problems import Malformed
from owlbound.sources.syntaxes import Syntax
from owlbound.sources.unpacking import read_lines

_OWL_SYNTAXES = (Syntax.OWL_XML, Syntax.FUNCTIONAL, Syntax.MANCHESTER, Syntax.OBO)
_WITH_GRAPHS = (Syntax.N_QUADS, Syntax.TRIG, Syntax.JSON_LD)


class Reading:
    """The prefixes and notices are known once the batches have been taken. A span of bytes limits it to some lines."""

    def __init__(
        self, document: Document, syntax: Syntax, fetcher: Fetcher, settings: Settings, span: range | None = None
    ) -> None:
        self._span = span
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
                    raise Malformed(0, f"{rdf.NO_TRIPLE_TERMS if term.startswith('<<') else rdf.NO_DIRECTIONS}: {term}")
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
        path = self._document.path
        if self._span:
            return read_lines(path, self._span)
        blocks = read_utf8(path, self._settings, on_read)
        if self._syntax is Syntax.RDF_XML:
            parser = xml_text.new_parser()
            parser.StartNamespaceDeclHandler = lambda name, iri: iri and self.prefixes.setdefault(name or "", iri)
            blocks = rdf_xml.with_depth_limited(
                xml_text.checked(blocks, parser), lambda: read_utf8(path, self._settings)
            )
            return rdf_xml.repaired(blocks, self._repaired_ids.append)
        if self._syntax is Syntax.JSON_LD:
            return iter([json_ld.with_contexts_inline(b"".join(blocks), self._document.iri, self._fetcher.context)])
        return blocks

    def _batches(self, blocks: Iterator[bytes]) -> Iterator[Batch]:
        if self._syntax is Syntax.N_TRIPLES:
            return pieces.n_triples_batches(blocks)
        if self._syntax is Syntax.TURTLE:
            return self._turtle_batches(blocks)
        texts = self._owl_texts(blocks) if self._syntax in _OWL_SYNTAXES else self._rdf_texts(blocks)
        has_graphs = self._syntax in _WITH_GRAPHS
        return (batches.from_canonical(text, has_graphs) for text in texts)

    def _turtle_batches(self, blocks: Iterator[bytes]) -> Iterator[Batch]:
        context = pieces.Context(self._document.iri)
        yield from pieces.turtle_batches(blocks, context)
        self.prefixes.update(context.prefixes)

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
