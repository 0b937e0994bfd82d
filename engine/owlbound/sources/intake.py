"""Reading the documents of one load, and numbering their terms."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from owlbound.errors import Notice
from owlbound.settings import Settings
from owlbound.sources.batches import Batch
from owlbound.sources.documents import Document
from owlbound.sources.fetching import Fetcher
from owlbound.sources.header import Header
from owlbound.sources.numbering import Numbering
from owlbound.sources.reading import Reading
from owlbound.sources.syntaxes import Syntax
from owlbound.terms import Term


@dataclass(frozen=True)
class Read:
    """What a document has besides its quads."""

    header: Header
    prefixes: Mapping[str, str]
    notices: Sequence[Notice]
    contexts: Sequence[Path] = ()
    annotation_properties: Collection[Term] = ()

    @classmethod
    def of(cls, reading: Reading, header: Header) -> "Read":
        return cls(header, reading.prefixes, reading.notices, reading.contexts, reading.annotation_properties)


class Intake(Protocol):
    def expect(self, documents: Sequence[Document]) -> None:
        """These will be read first, in this order."""

    def read(self, document: Document, syntax: Syntax, source: int, on_read: Callable[[int], None]) -> Read:
        """Take in the quads, in place of any that the source had. Raises Malformed or OSError."""

    def write(self, terms_file: Path, quads_file: Path) -> None:
        """As `loading.Loaded` describes them."""


class LocalIntake:
    def __init__(self, scratch: Path, fetcher: Fetcher, settings: Settings) -> None:
        self._numbering = Numbering(scratch)
        self._fetcher = fetcher
        self._settings = settings

    def expect(self, documents: Sequence[Document]) -> None:
        """Each is read when its turn comes."""

    def read(self, document: Document, syntax: Syntax, source: int, on_read: Callable[[int], None]) -> Read:
        def take(batches: Iterator[Batch]) -> Header:
            header = Header()
            self._numbering.forget(source)
            for batch in batches:
                header.note(batch)
                self._numbering.add(batch.in_file(source), source)
            return header

        reading = Reading(document, syntax, self._fetcher, self._settings)
        return Read.of(reading, reading.read(take, on_read))

    def write(self, terms_file: Path, quads_file: Path) -> None:
        self._numbering.write(terms_file, quads_file)
