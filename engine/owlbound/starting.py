"""Making a process of our own start sooner. The library changes none of this in its user's process."""

import contextlib
import gc
import sys
from collections.abc import Iterator

#: Our libraries import these if they can, and do without. The first two take half a second.
_NEVER_NEEDED = ("numpy", "pandas", "pydantic.v1", "pyarrow._azurefs", "pyarrow._gcsfs", "pyarrow._s3fs")


def shun_data_frames() -> None:
    """For a process of our own: make them, and whatever else we never need, look as if not installed."""
    for name in _NEVER_NEEDED:
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]


@contextlib.contextmanager
def importing() -> Iterator[None]:
    """Imports make little garbage. And a thread that loads meanwhile would wait 5 ms after each native call.

    What the first imports have made is never looked at by the collector. Later, a load may have garbage among it.
    """
    interval = sys.getswitchinterval()
    gc.disable()
    sys.setswitchinterval(interval / 25)
    try:
        yield
    finally:
        sys.setswitchinterval(interval)
        if not gc.get_freeze_count():
            gc.freeze()
        gc.enable()
