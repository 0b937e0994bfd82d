"""Write the asserted quads as N-Quads, or a bound as N-Triples.

rl-lower and rl-upper are OWL 2 RL ontologies with their data, from which another triple store can compute the bounds.
With --settle, every open fact is decided first, so that lower and upper meet.
"""

import argparse
import contextlib
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import get_args

from owlbound.answers import Exportable
from owlbound.errors import InputError
from owlbound.settings import Settings
from owlbound_app import flags, terminal
from owlbound_app.commands import PATH_HELP, Exit
from owlbound_app.lifetime import Loading

SUMMARY = "write the asserted triples or a bound"
EXAMPLES = """\
examples:
  owlbound export ontology.owl data/ --what lower --settle --output entailed.nt
  owlbound export ontology.owl data/ --what rl-upper > upper.nt"""

_POLL_SECONDS = 0.2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help=PATH_HELP)
    parser.add_argument("--what", required=True, choices=get_args(Exportable), help="what to write")
    parser.add_argument("--output", type=Path, metavar="FILE", help="where to write it (default: standard output)")
    flags.add_flags(parser, "settings", Settings, settle=False)


def run(options: argparse.Namespace) -> Exit:
    from owlbound.export.exporting import export

    settings = flags.read_settings(Settings, options)
    if options.output and not options.output.parent.is_dir():
        raise InputError(f"{options.output.parent}: no such folder")
    with Loading(options.paths, settings) as loading:
        engine = loading.finish()
        if options.what != "asserted":
            engine.wait_for_consistency(settings.max_timeout)
            while engine.status().settling == "running":
                time.sleep(_POLL_SECONDS)
        terminal.warn(engine.status().warnings)
        with contextlib.closing(export(engine, options.what)) as exported:
            if exported.unbounded:
                terminal.say(f"warning: this may lack true triples: {exported.unbounded.message}", "yellow")
            if options.output:
                _save(exported.body, options.output)
            else:
                sys.stdout.buffer.writelines(exported.body)
    return Exit.OK


def _save(chunks: Iterable[bytes], path: Path) -> None:
    """A file gets all or nothing, since a part of an upper bound would pass for one."""
    draft = path if path.exists() and not path.is_file() else path.with_name(f".{path.name}.part")
    try:
        with draft.open("wb") as file:
            file.writelines(chunks)
        if draft != path:
            draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    finally:
        if draft != path:
            draft.unlink(missing_ok=True)
