"""Unpacking zip and tar archives. Nothing is written outside the folder, and no link is made."""

import shutil
import tarfile
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from owlbound.settings import Settings
from owlbound.sources import unpacking

#: In a folder. A file that is named is told by its first bytes.
EXTENSIONS = (".zip", ".tar", ".tgz", ".tbz2", ".txz")


def is_archive(path: Path, settings: Settings) -> bool:
    return _is_zip(path) or next(unpacking.read_blocks(path, settings), b"")[257:263] in (b"ustar\0", b"ustar ")


def unpack(path: Path, folder: Path, settings: Settings) -> list[str]:
    """Return the names of the members that are links or devices, and were left out. Raises OSError."""
    try:
        return _unpack_zip(path, folder, settings) if _is_zip(path) else _unpack_tar(path, folder, settings)
    except (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, RuntimeError) as error:
        cause = "it needs a password" if "password" in str(error) else error
        raise OSError(f"the archive cannot be unpacked: {cause}") from None


def _is_zip(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(4) in (b"PK\x03\x04", b"PK\x05\x06")


def _unpack_zip(path: Path, folder: Path, settings: Settings) -> list[str]:
    with zipfile.ZipFile(path) as opened:
        # zipfile reads no more than the sizes given here, and keeps to the folder by itself.
        if sum(member.file_size for member in opened.infolist()) > unpacking.size_limit(path, settings):
            raise OSError(unpacking.too_large(settings))
        opened.extractall(folder)
    return []


def _unpack_tar(path: Path, folder: Path, settings: Settings) -> list[str]:
    left_out, room = [], unpacking.size_limit(path, settings)
    blocks = unpacking.read_blocks(path, settings)
    with tarfile.open(fileobj=unpacking.Stream(blocks), mode="r|") as opened:
        for member in opened:
            parts = [part for part in PurePosixPath(member.name).parts if part.strip("/") not in ("", "..")]
            if member.isfile() and parts and (content := opened.extractfile(member)):
                # A sparse member is larger than its bytes in the archive.
                if (room := room - member.size) < 0:
                    raise OSError(unpacking.too_large(settings))
                (target := folder.joinpath(*parts)).parent.mkdir(parents=True, exist_ok=True)
                with target.open("wb") as file:
                    shutil.copyfileobj(content, file)
            elif not member.isdir():
                left_out.append(member.name)
        end = opened.offset
    # tarfile takes a header that is damaged or missing for the end. The true end is zeros.
    tail = b""
    for block in unpacking.read_blocks(path, settings):
        tail, end = (tail + block[max(end, 0) :][: tarfile.BLOCKSIZE])[: tarfile.BLOCKSIZE], end - len(block)
    if tail != bytes(tarfile.BLOCKSIZE):
        raise EOFError("it is damaged or cut short")
    return left_out
