"""Following owl:imports: among the loaded files, then by catalog, then, if that is turned on, over the network."""

import os
from collections import deque
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import unquote, urlsplit

from owlbound.errors import InputError, Notice
from owlbound.settings import Settings
from owlbound.sources.batches import Batch
from owlbound.sources.catalog import Catalog, read_catalog
from owlbound.sources.documents import CATALOG, Document, local_document
from owlbound.sources.fetching import ONTOLOGY_TYPES, Fetcher
from owlbound.sources.problems import Malformed, blaming
from owlbound.sources.syntaxes import detect
from owlbound.terms import OWL, RDF, RDFS, SWRL, SWRLB, TYPE, XSD, is_iri


def _key(iri: str) -> str:
    return iri.rstrip("#/")


@dataclass
class Header:
    """The ontologies that a document says it is, and those that it imports."""

    names: set[str] = field(default_factory=set)
    imported: list[str] = field(default_factory=list)

    def note(self, batch: Batch) -> None:
        self.names.update(s for s, p, _ in batch.triples_with("o", f"<{OWL}Ontology>") if p == TYPE)
        self.names.update(o for _, _, o in batch.triples_with("p", f"<{OWL}versionIRI>"))
        self.imported += (o for s, _, o in batch.triples_with("p", f"<{OWL}imports>") if s != o)


class Imports:
    """Learns what each document is and what it imports, and finds the documents that are still wanted."""

    def __init__(self, fetcher: Fetcher, settings: Settings) -> None:
        self._fetcher = fetcher
        self._settings = settings
        self._present = {_key(vocabulary) for vocabulary in (OWL, RDF, RDFS, XSD, SWRL, SWRLB)}
        self._paths: set[Path] = set()
        self._wanted: deque[tuple[str, Document]] = deque()
        self._failed: dict[str, Notice] = {}
        self._catalogs: dict[Path, tuple[Catalog, Document]] = {}
        self._catalog_notices: list[Notice] = []

    def add(self, document: Document, header: Header) -> None:
        names, imported = header.names, header.imported
        # In OWL 1 a file also says of each import that it is an ontology.
        self._present.update(_key(name[1:-1]) for name in names.difference(imported) if is_iri(name))
        self._present.add(_key(document.iri))
        self._paths.add(document.path.resolve())
        self._wanted.extend((target[1:-1] if is_iri(target) else target, document) for target in imported)

    def next_document(self) -> Document | None:
        while self._wanted:
            iri, importer = self._wanted.popleft()
            if _key(iri) in self._present or iri in self._failed:
                continue
            try:
                document = self._find(iri, importer)
            except OSError as error:
                message = f"{importer.name} imports {iri}, which is not among the files ({error})"
                self._failed[iri] = Notice("missing-import", f"{message}; answers are about what was loaded")
                continue
            self._present.add(_key(iri))
            if document.path.resolve() not in self._paths:
                return document
        return None

    def notices(self) -> list[Notice]:
        return self._catalog_notices + [note for iri, note in self._failed.items() if _key(iri) not in self._present]

    def _find(self, iri: str, importer: Document) -> Document:
        self._read_catalog_beside(importer)
        # The importer's own catalog first; those of the files that led to it hold for indirect imports.
        own = importer.path.parent / CATALOG
        for _, (catalog, neighbour) in sorted(self._catalogs.items(), key=lambda entry: entry[0] != own):
            if location := catalog.locate(iri):
                return _catalogued(location, neighbour) if location.startswith("file:") else self._fetched(location)
        return self._fetched(iri)

    def _read_catalog_beside(self, document: Document) -> None:
        path = document.path.parent / CATALOG
        if path not in self._catalogs and path.is_file():
            self._catalogs[path] = (Catalog(), document)
            try:
                with blaming(str(Path(document.name).with_name(CATALOG))):
                    self._catalogs[path] = (read_catalog(path, self._settings), document)
            except InputError as error:
                self._catalog_notices.append(Notice("bad-catalog", str(error)))

    def _fetched(self, url: str) -> Document:
        document = Document(self._fetcher.fetch(url, ONTOLOGY_TYPES), url, url)
        try:
            detect(document, self._settings)
        except Malformed as error:
            document.path.unlink()
            raise OSError(f"what was fetched cannot be read: {error.cause}") from None
        return document


def _catalogued(url: str, neighbour: Document) -> Document:
    path = Path(unquote(urlsplit(url).path)).resolve()
    relative = os.path.relpath(path, neighbour.path.parent.resolve())
    name = os.path.normpath(Path(neighbour.name).parent / relative)
    if neighbour.confined_to and not path.is_relative_to(neighbour.confined_to):
        raise OSError("the catalog points out of its archive")
    if not path.is_file():
        raise OSError(f"the catalog points to {name}, which is not a file")
    return replace(local_document(path), name=name, confined_to=neighbour.confined_to)
