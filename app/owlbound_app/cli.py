"""The `owlbound` command: its subcommands, and how each failure ends."""

import argparse
import contextlib
import os
import sys
from typing import Any, NoReturn

from owlbound.errors import InconsistentError, InputError, LimitError, OwlboundError, QueryError
from owlbound.starting import shun_data_frames
from owlbound.system import BROKEN_PIPE_EXIT
from owlbound_app import installed_version, terminal
from owlbound_app.commands import Exit, build, check, explain, export, query, serve
from owlbound_app.lifetime import Stopped, stop_on_signals

EXAMPLES = """\
examples:
  owlbound serve --example
  owlbound serve ontology.owl data/
  owlbound build ontology.owl data/ --data-dir kb
  owlbound query ontology.owl data/ --query @question.rq
  owlbound check ontology.owl data/
  owlbound explain ontology.owl data/ --fact ':Cleo a :FlewAbroad'
  owlbound export ontology.owl data/ --what lower --output lower.nt"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _Version(argparse.Action):
    """Looks the version up only when it is asked for, since that slows every start."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> NoReturn:
        print(f"owlbound {installed_version()}")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="owlbound", description="SPARQL with complete OWL 2 DL answers.", epilog=EXAMPLES)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    modules = {"serve": serve, "build": build, "query": query, "check": check, "explain": explain, "export": export}
    for name, command in modules.items():
        subparser = commands.add_parser(
            name, help=command.SUMMARY, description=command.__doc__, epilog=command.EXAMPLES
        )
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    return parser


def main() -> NoReturn:
    shun_data_frames()
    code = _run()
    # The engine is closed. An orderly exit would abort the process if a thread were still leaving native code.
    with contextlib.suppress(OSError):
        sys.stdout.flush()
    os._exit(code)


def _run() -> int:
    stop_on_signals()
    try:
        options, further = build_parser().parse_known_args()
        # argparse hands back the paths that come after a flag.
        if unknown := [each for each in further if each.startswith("-")]:
            raise InputError(f"there is no option {unknown[0]} (see --help)")
        options.paths += further
        code: int = options.run(options)
        sys.stdout.flush()
        return code
    except OwlboundError as error:
        hint = "; `owlbound explain` on the same files shows why" if isinstance(error, InconsistentError) else ""
        terminal.say(f"owlbound: {error}{hint}", "red")
        return _exit_code(error)
    except BrokenPipeError:
        # Python would complain once more when it flushes the pipe at exit.
        os._exit(BROKEN_PIPE_EXIT)
    except Stopped as stop:
        # A load may still be running in native code, which an orderly exit would wait for.
        os._exit(stop.exit_code)


def _exit_code(error: OwlboundError) -> Exit:
    if isinstance(error, InputError | QueryError | LimitError):
        return Exit.BAD_INPUT
    return Exit.INCONSISTENT if isinstance(error, InconsistentError) else Exit.FAILED
