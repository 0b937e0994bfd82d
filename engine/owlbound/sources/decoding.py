"""Bytes in any encoding to UTF-8 with plain line ends. An encoding is never guessed."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path

from owlbound.errors import InputError
from owlbound.settings import Settings
from owlbound.sources.problems import Malformed
from owlbound.sources.unpacking import read_blocks

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNMARKED_UTF16 = ((re.compile(rb"(?:[^\0]\0){2}"), "utf-16-le"), (re.compile(rb"(?:\0[^\0]){2}"), "utf-16-be"))
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)["']""")


def check_encoding_setting(settings: Settings) -> None:
    if settings.encoding and not _is_known(settings.encoding):
        raise InputError(f"encoding: no encoding is called {settings.encoding!r}")


def read_head(path: Path, settings: Settings) -> str:
    """The start of the text, good enough to tell its syntax by."""
    head = next(read_blocks(path, settings), b"")
    return head.decode(_marked_encoding(head) or "utf-8", errors="replace")


def read_utf8(
    path: Path, settings: Settings, on_read: Callable[[int], None] | None = None, checks: bool = True
) -> Iterator[bytes]:
    """Without `checks`, bytes that should be UTF-8 and are not are left for the parser to find."""
    blocks = read_blocks(path, settings, on_read)
    head = next(blocks, b"")
    encoding = _marked_encoding(head) or _declared_encoding(head) or _fallback_encoding(path, settings)
    if not checks and encoding.startswith("utf-8"):
        yield from _with_plain_line_ends(chain([head.removeprefix(codecs.BOM_UTF8)], blocks))
        return
    try:
        yield from _with_plain_line_ends(_transcoded(chain([head], blocks), encoding))
    except UnicodeError:
        raise _undecodable(read_blocks(path, settings), encoding) from None


def _marked_encoding(head: bytes) -> str | None:
    marked = (encoding for mark, encoding in _MARKS if head.startswith(mark))
    evident = (encoding for pattern, encoding in _UNMARKED_UTF16 if pattern.match(head))
    return next(chain(marked, evident), None)


def _declared_encoding(head: bytes) -> str | None:
    if not (declaration := _XML_ENCODING.match(head)):
        return None
    name = declaration[1].decode()
    if not _is_known(name):
        raise Malformed(1, f"no encoding is called {name!r}")
    # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    return None if codecs.lookup(name).name.startswith(("utf", "ascii")) else name


def _is_known(encoding: str) -> bool:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        return False
    return True


def _fallback_encoding(path: Path, settings: Settings) -> str:
    if settings.encoding:
        try:
            for _ in _transcoded(read_blocks(path, settings), "utf-8"):
                pass
        except UnicodeError:
            return settings.encoding
    return "utf-8"


def _transcoded(blocks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    for block in blocks:
        needs_no_work = encoding == "utf-8" and block.isascii() and not decoder.getstate()[0]
        yield block if needs_no_work else decoder.decode(block).encode()
    decoder.decode(b"", final=True)


def _with_plain_line_ends(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Only where the first line ends in CRLF, or all in CR: in other files a carriage return is part of a literal."""
    head = next(blocks, b"")
    if b"\n" not in head and head.count(b"\r") > 1:
        yield from (block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") for block in chain([head], blocks))
        return
    if not head.partition(b"\n")[0].endswith(b"\r"):
        yield from chain([head], blocks)
        return
    held = b""
    for block in chain([head], blocks):
        text = (held + block).replace(b"\r\n", b"\n")
        held = b"\r" if text.endswith(b"\r") else b""
        yield text.removesuffix(held)
    yield held


def _undecodable(blocks: Iterable[bytes], encoding: str) -> Malformed:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for block in blocks:
            line += decoder.decode(block).count("\n")
    except UnicodeDecodeError as error:
        line += error.object[: error.start].decode(error.encoding, errors="replace").count("\n")
        cause = f"the byte 0x{error.object[error.start]:02X} is not {encoding.removesuffix('-sig').upper()}"
        fix = "; save the file as UTF-8, or name its encoding, as in --encoding cp1252"
        return Malformed(line, cause + (fix if encoding == "utf-8" else ""))
    return Malformed(line, "the file ends in the middle of a character")
