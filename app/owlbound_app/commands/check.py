"""Say whether a knowledge base is consistent.

Exit 0 if it is, 2 on bad input, 3 if it is inconsistent, and 4 if that is undecided.
"""

import argparse

from owlbound.answers import Consistency
from owlbound.settings import Settings
from owlbound_app import flags, terminal
from owlbound_app.commands import PATH_HELP, Exit
from owlbound_app.lifetime import Loading

SUMMARY = "say whether a knowledge base is consistent"
EXAMPLES = """\
examples:
  owlbound check ontology.owl
  owlbound check ontology.owl data/ --wait 60"""

_VERDICTS: dict[Consistency, tuple[str, Exit]] = {
    "consistent": ("consistent", Exit.OK),
    "inconsistent": ("inconsistent", Exit.INCONSISTENT),
    "unknown": ("undecided", Exit.UNDECIDED),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help=PATH_HELP)
    parser.add_argument(
        "--wait", type=flags.seconds, metavar="SECONDS", help="time to wait for a verdict (default: --max-timeout)"
    )
    flags.add_flags(parser, "settings", Settings, settle=False)


def run(options: argparse.Namespace) -> Exit:
    settings = flags.read_settings(Settings, options)
    with Loading(options.paths, settings) as loading:
        engine = loading.finish()
        consistency = engine.wait_for_consistency(settings.max_timeout if options.wait is None else options.wait)
        status = engine.status()
    terminal.warn(status.warnings)
    verdict, code = _VERDICTS[consistency]
    print(f"{verdict}: {terminal.sizes(status)}" if code is Exit.OK else verdict)
    return code
