"""Say why a fact or a row of a query holds, why it is only possible, or that it does not follow.

With neither --fact nor --query, show a minimal clash. Exit 0 once it is explained, 3 if the knowledge base is
inconsistent, and 4 if there is no verdict.
"""

import argparse
import dataclasses
import json
from collections.abc import Mapping, Sequence
from typing import get_args

from owlbound.answers import ExistentialMode
from owlbound.errors import InputError
from owlbound.explain.results import Question
from owlbound.settings import Settings
from owlbound_app import flags, terminal
from owlbound_app.commands import PATH_HELP, Exit
from owlbound_app.commands.query import read_query
from owlbound_app.lifetime import Loading

SUMMARY = "say why something follows, or why the knowledge base is inconsistent"
EXAMPLES = """\
examples:
  owlbound explain ontology.owl data/ --fact ':Cleo a :FlewAbroad'
  owlbound explain ontology.owl data/ --query @question.rq --row who=:Cleo
  owlbound explain ontology.owl data/"""

_EXITS = {"inconsistent": Exit.INCONSISTENT, "unknown": Exit.UNDECIDED}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help=PATH_HELP)
    subject = parser.add_mutually_exclusive_group()
    subject.add_argument("--fact", metavar="'S P O'", help="a triple as in Turtle, with the prefixes of the files")
    subject.add_argument("--query", metavar="TEXT|@FILE", help="a SELECT or an ASK; @- reads standard input")
    parser.add_argument(
        "--row", action="append", default=[], metavar="NAME=TERM", help="one binding of the row; repeat it for each"
    )
    parser.add_argument("--format", choices=("text", "json"), default="text", help="how to write it (default: text)")
    parser.add_argument(
        "--existential",
        choices=get_args(ExistentialMode),
        default="blank",
        help="what in the query may stand for something unnamed (default: blank)",
    )
    parser.add_argument(
        "--wait", type=flags.seconds, metavar="SECONDS", help="time to wait for a verdict (default: --max-timeout)"
    )
    flags.add_flags(parser, "settings", Settings, settle=False)


def run(options: argparse.Namespace) -> Exit:
    from owlbound.explain.explaining import explain

    settings = flags.read_settings(Settings, options)
    query, location = read_query(options.query or "")
    with Loading(options.paths, settings) as loading:
        engine = loading.finish()
        terminal.warn(engine.status().warnings)
        question = Question(
            fact=options.fact,
            query=None if options.query is None else query,
            row=_row(options.row, engine.prefixes),
            existential=options.existential,
            wait=settings.max_timeout if options.wait is None else options.wait,
            base_iri=location,
        )
        explanation = explain(engine, question)
    if options.format == "json":
        print(json.dumps(dataclasses.asdict(explanation), indent=2))
    else:
        terminal.show(explanation.lines())
    return _EXITS.get(explanation.verdict, Exit.OK)


def _row(bindings: Sequence[str], prefixes: Mapping[str, str]) -> dict[str, str]:
    from owlbound.explain.questions import read_term

    if malformed := [each for each in bindings if "=" not in each]:
        raise InputError(f"--row must be NAME=TERM, not {malformed[0]!r}")
    pairs = (each.split("=", 1) for each in bindings)
    return {name.strip().lstrip("?$"): read_term(term, prefixes) for name, term in pairs}
