"""Loading an engine and closing it again, whenever the process is told to stop."""

import contextlib
import signal
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from types import FrameType
from typing import TYPE_CHECKING

from owlbound.errors import BusyError
from owlbound.settings import Settings
from owlbound.starting import importing
from owlbound_app import terminal

if TYPE_CHECKING:
    from owlbound.runtime.engine import Engine

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
#: How often the log repeats a stage that goes on.
LOG_SECONDS = 5.0


class Stopped(BaseException):
    """A signal asked the process to end."""

    def __init__(self, exit_code: int) -> None:
        self.exit_code = exit_code


def stop_on_signals() -> None:
    def stop(number: int, _frame: FrameType | None) -> None:
        # A second Ctrl+C must not cut the cleaning up short.
        for each in STOP_SIGNALS:
            signal.signal(each, signal.SIG_IGN)
        raise Stopped(128 + number)

    for each in STOP_SIGNALS:
        signal.signal(each, stop)


class Loading:
    """An engine that loads in a thread, so that the main thread can serve or take a signal. Leaving closes it."""

    def __init__(self, paths: Sequence[str | Path], settings: Settings, to_serve: bool = False) -> None:
        self._paths, self._to_serve = list(map(Path, paths)), to_serve
        # Imported only now, so that --help and a mistyped flag need not wait for them.
        with contextlib.ExitStack() as closing, importing():
            from owlbound.sources.ahead import ReadingAhead

            if ahead := ReadingAhead.if_worthwhile(self._paths, settings):
                closing.callback(ahead.close)
            from owlbound.runtime.backend import Backend
            from owlbound.runtime.engine import Engine

            self.engine = closing.enter_context(contextlib.closing(Engine(settings, backend=Backend(ahead))))
            self._closing = closing.pop_all()
        self._progress = terminal.ProgressLine()
        #: The steps go into the log, unless they are on a terminal.
        self._is_logged = to_serve and not self._progress.is_shown
        #: The stage last logged, and when. A short reading is not, so that a bad file gives just its one line.
        self._logged = ("reading", 0.0)
        self._failure: Exception | None = None
        self._ended = threading.Event()
        self._abandoned = False

    def __enter__(self) -> "Loading":
        threading.Thread(target=self._load, name="loading", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._abandoned = True
        self._progress.close()
        self._closing.close()

    def finish(self) -> "Engine":
        """Wait for the end of the load, and raise what it raised."""
        self._ended.wait()
        if self._failure:
            raise self._failure
        return self.engine

    def when_ended(self, action: Callable[[bool], None]) -> None:
        """Call the action from another thread, with whether the load succeeded."""

        def watch() -> None:
            self._ended.wait()
            if not self._abandoned:
                # The engine may be closed under it.
                with contextlib.suppress(BusyError):
                    action(self._failure is None)

        threading.Thread(target=watch, daemon=True).start()

    def _show(self, doing: str, share: float | None) -> None:
        self._progress.show(doing, share)
        step, (stage, seconds) = self.engine.loading, self._logged
        if self._is_logged and (step.stage != stage or step.seconds > seconds + LOG_SECONDS):
            self._logged = step.stage, step.seconds
            terminal.say(f"Loading: {step}")

    def _load(self) -> None:
        try:
            self.engine.load(self._paths, self._show, eager_stores=self._to_serve)
        except Exception as error:
            self._failure = error
        finally:
            self._progress.close()
            self._ended.set()
