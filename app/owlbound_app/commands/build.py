"""Load, reason and settle, write the generation into the data folder, and exit.

`owlbound serve --data-dir DIR` then starts from it. Exit 3 if the knowledge base is inconsistent.
"""

import argparse
import time
from pathlib import Path

from owlbound.answers import LoadingStep
from owlbound.errors import InconsistentError, InputError
from owlbound.settings import Settings
from owlbound.starting import importing
from owlbound_app import flags, terminal
from owlbound_app.commands import PATH_HELP, Exit

SUMMARY = "write a generation into a data folder, on this machine or on Spark"
EXAMPLES = """\
examples:
  owlbound build ontology.owl data/ --data-dir kb
  owlbound build /shared/input --data-dir /shared/kb --spark spark://master:7077"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help=PATH_HELP)
    parser.add_argument("--spark", metavar="MASTER_URL", help="read, reason and settle on this Spark cluster")
    parser.add_argument("--no-stores", action="store_true", help="leave building the triple stores to the server")
    flags.add_flags(parser, "settings", Settings)


def run(options: argparse.Namespace) -> Exit:
    settings = flags.read_settings(Settings, options)
    if settings.data_dir is None:
        raise InputError("build needs --data-dir (see owlbound build --help)")
    # Imported only now, so that --help and a mistyped flag need not wait for it.
    with importing():
        from owlbound.building import build

    steps = _Steps()
    try:
        status = build(list(map(Path, options.paths)), settings, steps.show, options.spark, not options.no_stores)
        steps.end()
    finally:
        steps.line.close()
    terminal.warn(status.warnings)
    if status.consistency == "inconsistent":
        raise InconsistentError
    print(f"generation {status.generation}: {terminal.sizes(status)}")
    return Exit.OK


class _Steps:
    """Says how long each step took, since a build may run for hours with nobody at a terminal."""

    def __init__(self) -> None:
        self.line = terminal.ProgressLine()
        self._step, self._started = "", time.monotonic()

    def show(self, doing: str, share: float | None) -> None:
        if (step := LoadingStep.of(doing, share, 0).stage) != self._step:
            self.end()
            self._step, self._started, self.line = step, time.monotonic(), terminal.ProgressLine()
        self.line.show(doing, share)

    def end(self) -> None:
        self.line.close()
        if self._step:
            terminal.say(f"{self._step}: {time.monotonic() - self._started:.1f} s")
