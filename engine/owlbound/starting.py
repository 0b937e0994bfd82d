"""Making a process of our own start sooner. The library changes none of this in its user's process."""

import contextlib
import gc
import sys
from collections.abc import Iterator


def shun_data_frames() -> None:
    """For a process of our own. Arrow and DuckDB import these if they are installed, which takes half a second."""
    for name in ("numpy", "pandas"):
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]


@contextlib.contextmanager
def importing() -> Iterator[None]:
    """Imports make little garbage. And a thread that loads meanwhile would wait 5 ms after each native call."""
    interval = sys.getswitchinterval()
    gc.disable()
    sys.setswitchinterval(interval / 25)
    try:
        yield
    finally:
        sys.setswitchinterval(interval)
        gc.enable()
