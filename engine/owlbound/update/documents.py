"""The quads of an uploaded or downloaded document, in any syntax that a file may have."""

import email.parser
import email.policy
import errno
import secrets
from collections.abc import Iterator
from dataclasses import replace
from email.message import Message
from pathlib import Path
from urllib.parse import urlsplit

from owlbound.errors import InputError, Notice
from owlbound.settings import Settings
from owlbound.sources.decoding import check_encoding_setting
from owlbound.sources.documents import Document, find_documents
from owlbound.sources.fetching import ONTOLOGY_TYPES
from owlbound.sources.problems import blaming
from owlbound.sources.syntaxes import Syntax, detect
from owlbound.store.manifest import Quad
from owlbound.terms import OWL, Term, is_blank
from owlbound.update.downloads import Downloads
from owlbound.update.media_types import MULTIPART, SYNTAXES
from owlbound.update.messages import Upload
from owlbound.update.operations import Graph

_IMPORTS = f"<{OWL}imports>"
_OWL_SYNTAXES = (Syntax.OWL_XML, Syntax.FUNCTIONAL, Syntax.MANCHESTER, Syntax.OBO)


class Documents:
    """Raises InputError for what cannot be read. `warnings` grows as the quads are taken."""

    def __init__(self, scratch: Path, settings: Settings, properties: frozenset[Term] = frozenset()) -> None:
        """`properties` are the object and data properties of the knowledge base."""
        self._properties = properties
        self._scratch = scratch
        # A write is taken whole or not at all.
        self._settings = replace(settings, skip_bad_lines=False)
        self._downloads = Downloads(scratch, settings)
        self.warnings: list[Notice] = []
        #: Only then has it made use of `properties`.
        self.has_read_owl = False

    def uploaded(self, upload: Upload) -> Iterator[Quad]:
        self._scratch.mkdir(exist_ok=True)
        for name, header, content in _parts(upload):
            file = self._scratch / secrets.token_hex(8)
            file.write_bytes(content)
            for quad in self._read(Document(file, name, upload.base_iri), header, upload.graph):
                if upload.replaces and quad[3] != upload.graph:
                    raise InputError(f"{name}: holds the graph {quad[3]}, so it cannot take the place of another")
                yield quad

    def downloaded(self, url: str, graph: Graph) -> Iterator[Quad]:
        self._scratch.mkdir(exist_ok=True)
        try:
            file, content_type, last_url = self._downloads.download(url, ONTOLOGY_TYPES)
        except OSError as error:
            if error.errno == errno.ENOSPC:
                raise
            raise InputError(f"LOAD <{url[:200]}>: {error}") from None
        document = Document(file, Path(urlsplit(last_url).path).name or url, last_url)
        return self._read(document, _header(content_type), graph)

    def _read(self, given: Document, header: Message, graph: Graph) -> Iterator[Quad]:
        settings = self._settings
        if (charset := header.get_content_charset("utf-8")) not in ("utf-8", "utf8", "us-ascii"):
            check_encoding_setting(settings := replace(settings, encoding=charset))
        skipped: list[str] = []
        try:
            documents = find_documents([given.path], self._scratch, settings, skipped)
        except InputError as error:
            raise InputError(str(error).replace(str(given.path), given.name)) from None
        for found in documents:
            name = found.name.replace(str(given.path), given.name)
            document = replace(found, name=name, iri=given.iri, is_trusted=False, logical_elsewhere=self._properties)
            with blaming(name):
                declared = None if found.found else SYNTAXES.get(header.get_content_type())
                # OWL/XML is often served under the type of RDF/XML.
                is_certain = declared not in (None, Syntax.RDF_XML)
                if syntax := declared if is_certain else detect(document, settings):
                    yield from self._quads(document, syntax, settings, graph)
                else:
                    skipped.append(name)
        names = (name.replace(str(given.path), given.name) for name in skipped)
        self.warnings += (Notice("skipped-files", f"not an ontology or data: {name}") for name in names)

    def _quads(self, document: Document, syntax: Syntax, settings: Settings, graph: Graph) -> Iterator[Quad]:
        # This brings in Arrow, which no other write needs.
        from owlbound.sources.reading import Reading

        self.has_read_owl |= syntax in _OWL_SYNTAXES
        reading = Reading(document, syntax, self._downloads, settings)
        unused_label = f"_:{secrets.token_hex(12)}n"
        for batch in reading.read(list, lambda _: None):
            terms = [unused_label + term[2:] if is_blank(term) else term for term in batch.terms.to_pylist()]
            for s, p, o, g in zip(*(batch.quads[column].to_pylist() for column in "spog"), strict=True):
                if g is not None and graph not in (None, terms[g]):
                    raise InputError(f"{document.name}: holds the graph {terms[g]}, so it cannot go into {graph}")
                if terms[p] == _IMPORTS:
                    message = f"{document.name}: a write does not follow imports; add {terms[o]} if it is not there"
                    self.warnings.append(Notice("import-not-followed", message))
                yield terms[s], terms[p], terms[o], graph if g is None else terms[g]
        self.warnings += reading.notices


def _header(content_type: str) -> Message:
    header = Message()
    header["Content-Type"] = content_type
    return header


def _parts(upload: Upload) -> Iterator[tuple[str, Message, bytes]]:
    """The name, the header and the content of each document in a body."""
    header = _header(upload.content_type)
    if header.get_content_type() != MULTIPART:
        yield "the body", header, upload.content
        return
    head = f"Content-Type: {upload.content_type}\r\n\r\n".encode()
    form = email.parser.BytesParser(policy=email.policy.HTTP).parsebytes(head + upload.content)
    if form.defects or not form.is_multipart():
        raise InputError(f"the body is not well-formed {MULTIPART}")
    for number, part in enumerate(form.iter_parts(), 1):
        content = part.get_payload(decode=True)
        if not isinstance(content, bytes):
            raise InputError(f"part {number} of the body has parts of its own")
        yield part.get_filename() or f"part {number}", part, content
