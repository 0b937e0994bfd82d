"""Finding an ontology among the files beside the one that imports it, as Protégé does where there is no catalog."""

import contextlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import PurePosixPath
from urllib.parse import unquote, urlsplit

from owlbound.settings import Settings
from owlbound.sources.batches import Batch
from owlbound.sources.decoding import read_head
from owlbound.sources.documents import Document
from owlbound.sources.fetching import Fetcher
from owlbound.sources.header import Header, key_of
from owlbound.sources.problems import Malformed
from owlbound.sources.reading import Reading
from owlbound.sources.syntaxes import detect


def find_beside(
    iri: str, candidates: Sequence[Document], own_names: Collection[str], fetcher: Fetcher, settings: Settings
) -> Document | None:
    """The candidate that says that it is this ontology. Raises OSError if several do.

    Failing that, the file of that name, if the IRI is a sibling of one of the importer's `own_names`.
    """
    folder, _, name = key_of(iri).rpartition("/")
    name = unquote(name)
    word = PurePosixPath(name.rpartition(":")[2]).stem
    claiming = [each for each in candidates if key_of(iri) in _names(each, word, fetcher, settings)]
    claiming = [each for each in claiming if each.path.name == name] or claiming
    if claiming[1:]:
        raise OSError(f"both {claiming[0].name} and {claiming[1].name} are that ontology; name one")
    if not claiming and urlsplit(folder).netloc and any(own.rpartition("/")[0] == folder for own in own_names):
        claiming = [each for each in candidates if each.path.name == name]
    return claiming[0] if claiming else None


def _names(document: Document, word: str, fetcher: Fetcher, settings: Settings) -> set[str]:
    """Only a file whose start has the word is parsed, and then only its start."""

    def first(batches: Iterator[Batch]) -> set[str]:
        header = Header()
        for batch in islice(batches, 2):
            header.note(batch)
        return header.own_names

    with contextlib.suppress(Malformed, OSError):
        if (syntax := detect(replace(document, found=True), settings)) and word in read_head(document.path, settings):
            return Reading(document, syntax, fetcher, settings).read(first, lambda _: None)
    return set()
