"""What is wrong with a file, said by code that does not know the file's name."""

import contextlib
from collections.abc import Iterator

from owlbound.errors import InputError

MAX_CAUSE_LENGTH = 300
#: How deeply expressions, JSON values and XML entities may nest.
MAX_DEPTH = 128


class Malformed(Exception):
    """The file cannot be read from this line on."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(line, cause)
        self.line = line
        self.cause = cause


@contextlib.contextmanager
def blaming(name: str) -> Iterator[None]:
    """Turn what goes wrong into the one line that the user sees."""
    try:
        yield
    except Malformed as error:
        cause = "".join(char if char.isprintable() else repr(char)[1:-1] for char in error.cause[:MAX_CAUSE_LENGTH])
        raise InputError(f"{name}:{error.line}: {cause}") from None
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}") from None
