"""What is written for a person to read."""

import logging
import os
import re
import shutil
import sys
import threading
import time
from collections.abc import Iterable
from typing import Literal, TextIO, TypeAlias

from owlbound.answers import Status
from owlbound.errors import Notice

Colour: TypeAlias = Literal["bold", "red", "green", "yellow"]

_CODES: dict[Colour, int] = {"bold": 1, "red": 31, "green": 32, "yellow": 33}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_CLEAR_LINE = "\r\x1b[K"
_REDRAW_SECONDS = 0.1
_LEVELS: dict[Colour | None, int] = {"red": logging.ERROR, "yellow": logging.WARNING}

_log: logging.Logger | None = None


def is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def printable(text: str) -> str:
    """One line in which no character can command the terminal."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def paint(text: str, colour: Colour | None, stream: TextIO) -> str:
    """https://no-color.org"""
    if colour is None or not is_terminal(stream) or os.environ.get("NO_COLOR"):
        return text
    return f"\x1b[{_CODES[colour]}m{text}\x1b[0m"


def say_through(log: logging.Logger) -> None:
    """From now on what is said goes into a log, so that standard error has one format."""
    global _log
    _log = log


def say(line: str, colour: Colour | None = None) -> None:
    """Write to standard error, which keeps standard output for data."""
    if _log:
        if line:
            _log.log(_LEVELS.get(colour, logging.INFO), line)
        return
    sys.stderr.write(paint(printable(line), colour, sys.stderr) + "\n")
    sys.stderr.flush()


def show(lines: Iterable[str]) -> None:
    """Write to standard output."""
    encoding = sys.stdout.encoding
    for line in lines:
        print(printable(line).encode(encoding, "backslashreplace").decode(encoding))
    sys.stdout.flush()


def warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        say(f"warning: {notice.message} [{notice.code}]", "yellow")


def sizes(status: Status) -> str:
    return f"{status.asserted:,} triples asserted, {status.lower:,} in the lower bound, {status.upper:,} in the upper"


class ProgressLine:
    """One line of standard error that is written over. In a pipe it writes nothing."""

    def __init__(self) -> None:
        self.is_shown = self._open = is_terminal(sys.stderr) and not _log
        self._started = self._drawn = time.monotonic()
        self._doing = ""
        self._lock = threading.Lock()

    def show(self, doing: str, share: float | None = None) -> None:
        now = time.monotonic()
        with self._lock:
            if not self._open or (doing == self._doing and now - self._drawn < _REDRAW_SECONDS):
                return
            self._doing, self._drawn = doing, now
            percent = "" if share is None else f"{share:4.0%} "
            line = f"{now - self._started:5.1f} s {percent}{printable(doing)}"
            self._write(line[: shutil.get_terminal_size().columns - 1])

    def close(self) -> None:
        with self._lock:
            if self._open and self._doing:
                self._write("")
            self._open = False

    def _write(self, line: str) -> None:
        sys.stderr.write(_CLEAR_LINE + line)
        sys.stderr.flush()
