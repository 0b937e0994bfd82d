"""The bytes of a file, in blocks, decompressed if its first bytes say so."""

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from owlbound.settings import Settings

EXTENSIONS = (".gz", ".bz2", ".xz")
HEAD_BYTES = 1 << 16
BLOCK_BYTES = 1 << 22
ALWAYS_ALLOWED_BYTES = 16 << 20


class Stream(io.RawIOBase):
    """Blocks as a file. A read never goes past the end of a block."""

    def __init__(self, blocks: Iterable[bytes]) -> None:
        self._blocks = filter(None, blocks)
        self._block = io.BytesIO()

    def read(self, size: int = -1) -> bytes:
        if data := self._block.read(size):
            return data
        self._block = io.BytesIO(next(self._blocks, b""))
        return self._block.read(size)


def size_limit(path: Path, settings: Settings) -> int:
    return max(ALWAYS_ALLOWED_BYTES, path.stat().st_size * settings.max_unpack_ratio)


def too_large(settings: Settings) -> str:
    return f"it unpacks to over {settings.max_unpack_ratio} times its size; if that is right, raise max_unpack_ratio"


def read_blocks(path: Path, settings: Settings, on_read: Callable[[int], None] | None = None) -> Iterator[bytes]:
    """A small block to look at, then large ones. `on_read` is told how much of the file on disk has been read."""
    allowed = size_limit(path, settings)
    with path.open("rb") as file, _decompressed(file) as stream:
        size, done = HEAD_BYTES, 0
        while True:
            try:
                block = stream.read(size)
            except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
                if stream is file:
                    raise
                raise OSError(f"the compressed data is damaged or cut short: {error}") from None
            if not block:
                return
            size, done = BLOCK_BYTES, done + len(block)
            if done > allowed:
                raise OSError(too_large(settings))
            if on_read:
                on_read(file.tell())
            yield block


def _decompressed(file: io.BufferedReader) -> io.BufferedIOBase:
    start = file.peek(6)
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=file)
    if start.startswith(b"BZh"):
        return bz2.BZ2File(file)
    if start.startswith(b"\xfd7zXZ\x00"):
        return lzma.LZMAFile(file)
    return file


def cut_after(end: bytes, blocks: Iterator[bytes]) -> Iterator[bytes]:
    """The same bytes in blocks that each end in `end`, but for the last."""
    held: list[bytes | memoryview] = []
    for block in blocks:
        if (place := block.rfind(end)) < 0:
            held.append(block)
            continue
        yield b"".join([*held, memoryview(block)[: place + len(end)]])
        held = [block[place + len(end) :]]
    if rest := b"".join(held):
        yield rest


def read_lines(path: Path, span: range) -> Iterator[bytes]:
    """In blocks and just as they are on disk, the lines that start at these bytes."""
    with path.open("rb") as file:
        end = _line_start(file, span.stop)
        file.seek(_line_start(file, span.start))
        while block := file.read(min(BLOCK_BYTES, end - file.tell())):
            yield block


def _line_start(file: io.BufferedReader, offset: int) -> int:
    """The first at or after the offset."""
    if not offset:
        return 0
    file.seek(offset - 1)
    while (part := file.readline(BLOCK_BYTES)) and not part.endswith(b"\n"):
        pass
    return file.tell()
