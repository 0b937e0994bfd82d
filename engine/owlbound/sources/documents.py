"""The paths that the user gave, to the documents in them: files, folders and zip archives."""

import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from urllib.parse import quote

from owlbound.errors import InputError
from owlbound.settings import Settings
from owlbound.sources import unpacking
from owlbound.sources.problems import blaming

CATALOG = "catalog-v001.xml"
_NEVER_INPUT = {CATALOG, "__MACOSX"}


@dataclass(frozen=True)
class Document:
    """One file to read, perhaps compressed."""

    path: Path
    #: What messages call it.
    name: str
    #: What its relative IRIs are resolved against.
    iri: str
    #: It was only found in a folder or an archive, so it may be something else than input.
    found: bool = False
    #: The folder that its catalog may not lead out of, if it came in an archive.
    confined_to: Path | None = None

    @property
    def is_compressed(self) -> bool:
        """By its name. Its first bytes have the last word."""
        return self.name.lower().endswith(unpacking.EXTENSIONS)

    @property
    def extension(self) -> str:
        """In lower case, and without that of the compression."""
        name = PurePath(self.name.lower())
        return (name.with_suffix("") if name.suffix in unpacking.EXTENSIONS else name).suffix


def local_document(path: Path) -> Document:
    return Document(path, os.fsencode(path).decode(errors="replace"), path.resolve().as_uri())


def find_documents(paths: Sequence[Path], scratch: Path, settings: Settings) -> list[Document]:
    """Each file once, in the order given; folders in the order of their names."""
    documents: dict[Path, Document] = {}
    for path in paths:
        with blaming(str(path)):
            for document in _documents_at(path, scratch, settings):
                key = document.path.resolve()
                if key not in documents or not document.found:
                    documents[key] = document
    return list(documents.values())


def _documents_at(path: Path, scratch: Path, settings: Settings) -> Iterator[Document]:
    if path.is_dir():
        for file in _files_under(path, set()):
            document = replace(local_document(file), found=True)
            yield from _members(document, scratch, settings) if document.extension == ".zip" else [document]
    elif path.name != CATALOG:
        document = local_document(path) if path.is_file() else _spooled(path, scratch)
        with document.path.open("rb") as stream:
            is_archive = stream.read(4) in (b"PK\x03\x04", b"PK\x05\x06")
        yield from _members(document, scratch, settings) if is_archive else [document]


def _files_under(folder: Path, visited: set[Path]) -> Iterator[Path]:
    visited.add(folder.resolve())
    for entry in sorted(folder.iterdir()):
        if entry.name.startswith(".") or entry.name in _NEVER_INPUT:
            continue
        if entry.is_dir():
            if entry.resolve() not in visited:
                yield from _files_under(entry, visited)
        elif entry.is_file() or not entry.exists():
            yield entry


def _spooled(path: Path, scratch: Path) -> Document:
    """A pipe can be read only once, and documents are read again to find the line of an error."""
    with path.open("rb") as pipe, tempfile.NamedTemporaryFile(dir=scratch, delete=False) as copy:
        shutil.copyfileobj(pipe, copy)
    return Document(Path(copy.name), str(path), path.absolute().as_uri())


def _members(archive: Document, scratch: Path, settings: Settings) -> Iterator[Document]:
    folder = Path(tempfile.mkdtemp(dir=scratch)).resolve()
    try:
        with zipfile.ZipFile(archive.path) as opened:
            # zipfile reads no more than the sizes given here, and writes nothing outside the folder.
            size = sum(member.file_size for member in opened.infolist())
            if size > unpacking.size_limit(archive.path, settings):
                raise InputError(f"{archive.name}: {unpacking.too_large(settings)}")
            opened.extractall(folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        cause = "it needs a password" if "password" in str(error) else error
        raise InputError(f"{archive.name}: the archive cannot be unpacked: {cause}") from None
    for file in _files_under(folder, set()):
        member = file.relative_to(folder).as_posix()
        yield Document(file, f"{archive.name}/{member}", f"{archive.iri}/{quote(member)}", True, folder)
