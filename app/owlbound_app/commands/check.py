"""Say whether a knowledge base is consistent, and show a clash if it is not.

It also gives the OWL 2 profiles, the unsatisfiable classes, and the axioms that make the bounds differ.
Exit 0 if it is, 2 on bad input, 3 if it is inconsistent, and 4 if that is undecided.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from owlbound.answers import Consistency, Status
from owlbound.explain.results import Question, claim_lines
from owlbound.settings import Settings
from owlbound_app import flags, terminal
from owlbound_app.commands import PATH_HELP, Exit
from owlbound_app.lifetime import Loading

if TYPE_CHECKING:
    from owlbound.check.report import Report

SUMMARY = "say whether a knowledge base is consistent"
EXAMPLES = """\
examples:
  owlbound check ontology.owl
  owlbound check ontology.owl data/ --wait 60
  owlbound check ontology.owl data/ --all-clashes"""

_NAMES_SHOWN = 5
_VERDICTS: dict[Consistency, tuple[str, Exit]] = {
    "consistent": ("consistent", Exit.OK),
    "inconsistent": ("inconsistent", Exit.INCONSISTENT),
    "unknown": ("undecided", Exit.UNDECIDED),
}
_RESTS: dict[Consistency, str] = {
    "consistent": "consistent",
    "inconsistent": "still inconsistent",
    "unknown": "undecided, so there may be more clashes",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help=PATH_HELP)
    parser.add_argument(
        "--wait", type=flags.seconds, metavar="SECONDS", help="time to wait for a verdict (default: --max-timeout)"
    )
    parser.add_argument("--brief", action="store_true", help="give only the verdict, and the clash if there is one")
    parser.add_argument("--all-clashes", action="store_true", help="list clashes until the rest is consistent")
    flags.add_flags(parser, "settings", Settings, settle=False)


def run(options: argparse.Namespace) -> Exit:
    from owlbound.check.report import report
    from owlbound.explain.explaining import explain

    settings = flags.read_settings(Settings, options)
    if options.all_clashes:
        settings = replace(settings, on_clash="set-aside")
    with Loading(options.paths, settings) as loading:
        engine = loading.finish()
        consistency = engine.wait_for_consistency(settings.max_timeout if options.wait is None else options.wait)
        status = engine.status()
        terminal.warn(each for each in status.warnings if each.code != "set-aside")
        verdict, code = _VERDICTS["inconsistent" if status.clashes else consistency]
        terminal.show([f"{verdict}: {terminal.sizes(status)}" if code is Exit.OK else verdict])
        terminal.show(_clash_lines(status))
        if consistency == "inconsistent":
            terminal.show(line for claim in explain(engine, Question(wait=0)).claims for line in claim_lines(claim))
        if not options.brief:
            with engine.reasoning() as generation:
                found = report(generation)
            terminal.show(_profile_lines(found))
            if code is not Exit.INCONSISTENT:
                terminal.show(_reasoning_lines(found))
    return code


def _clash_lines(status: Status) -> Iterator[str]:
    for number, clash in enumerate(status.clashes, 1):
        yield f"Clash {number} of {len(status.clashes)}:"
        for kind, parts in (("fact ", clash.facts), ("axiom", clash.axioms)):
            yield from (f"  {kind}  {part.text}  ({', '.join(part.files)})" for part in parts)
    if status.clashes:
        facts = "this fact" if status.set_aside == 1 else f"these {status.set_aside:,} facts"
        yield f"Without {facts}, the rest is {_RESTS[status.consistency]}."


def _profile_lines(found: "Report") -> Iterator[str]:
    yield f"OWL 2 profiles: {', '.join(name for name, outside in found.outside.items() if not outside) or 'none'}"
    for name, outside in found.outside.items():
        if outside:
            yield f"  not {name}: {_some(outside, 1)}"


def _reasoning_lines(found: "Report") -> Iterator[str]:
    yield f"Unsatisfiable classes: {', '.join(found.unsatisfiable) or 'none'}"
    yield f"Axioms that make the bounds differ:{'' if found.divergences else ' none'}"
    for each in found.divergences:
        yield f"  {each.text}  ({each.source}): the {each.kind}, for {_some(each.affects, _NAMES_SHOWN)}"
    yield from (reason.message for reason in found.reasons)


def _some(texts: Sequence[str], shown: int) -> str:
    return ", ".join(texts[:shown]) + (f"  (and {len(texts) - shown:,} more)" if len(texts) > shown else "")
