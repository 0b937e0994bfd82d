"""Turtle and its kin as text: odd IRIs and language tags mended, and bad statements left out. Lines stay in place."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from owlbound.sources import batches, rdf
from owlbound.sources.batches import Batch
from owlbound.sources.pieces import Context
from owlbound.sources.problems import Malformed
from owlbound.sources.repairs import WELL_KNOWN_PREFIXES, Repairs
from owlbound.sources.syntaxes import Syntax
from owlbound.sources.unpacking import cut_after

LINE_SYNTAXES = (Syntax.N_TRIPLES, Syntax.N_QUADS)
STATEMENTS_AT_ONCE = 2000

_SHORT = rb""""(?:[^"\\\n]++|\\[^\n])*+"|'(?:[^'\\\n]++|\\[^\n])*+'"""
_LONG = rb'''"""(?:[^"\\]++|\\.|"(?!""))*+"""|''' + rb"""'''(?:[^'\\]++|\\.|'(?!''))*+'''"""
_OPENS = rb'"""|' + rb"'''"
_STRING = rb"%s|(?!%s)(?:%s)" % (_LONG, _OPENS, _SHORT)
_PLAIN_IRI = rb"<https?://[\w.-]+(?:/[\w.~/:-]*)?(?:\#[\w.~/:-]*)?>"
_TERM = (
    rb"""(?P<before>(?:[^<"'\#\\]++|\\[^\n]|\#[^\n]*|<<|%s|(?:%s)(?!@))*+)"""
    rb"(?:<(?P<iri>[^<>\n]*)>|(?P<string>%s)@(?P<tag>[\w-]+)|(?P<open>%s).*|.|\Z)"
)
_IN_TURTLE = re.compile(_TERM % (_PLAIN_IRI, _STRING, _STRING, _OPENS), re.DOTALL)
_IN_LINES = re.compile(_TERM % (_PLAIN_IRI, _SHORT, _SHORT, rb"(?!)"), re.DOTALL)
_OPAQUE = rb"%s|<[^<>\s]*>|\\[^\n]|\#[^\n]*" % _STRING
_END = rb"\.[ \t\r]*(?:\#[^\n]*)?\n"
#: Up to a dot at the end of a line, outside all strings. A quotation mark that is never closed opens none.
_STATEMENT = re.compile(rb"""(?:[^<"'\#\\.]++|%s|(?!%s|%s).)*+%s""" % (_OPAQUE, _END, _OPENS, _END), re.DOTALL)
_LEADING = re.compile(rb"(?:\s++|\#[^\n]*)*+")
#: What the statements after it depend on: a directive, or the brace of a graph.
_FAR_REACHING = re.compile(rb"@prefix\b|@base\b|(?<![\w:-])(?i:prefix|base)\s|[{}]")
_ESCAPE = re.compile(r"\\u([0-9A-Fa-f]{4})|\\U(000[0-9A-Fa-f]{5}|0010[0-9A-Fa-f]{4})")
_UNDECLARED = re.compile(r"The prefix (\S*): has not been declared")


def undeclared_prefix(error: Malformed) -> str | None:
    """The prefix that the error misses, if it is a well-known one."""
    found = _UNDECLARED.search(error.cause)
    return found[1] if found and found[1] in WELL_KNOWN_PREFIXES else None


def mended(blocks: Iterator[bytes], syntax: Syntax, repairs: Repairs) -> Iterator[bytes]:
    held = b""

    def mend(match: re.Match[bytes]) -> bytes:
        nonlocal held
        if match["open"]:
            held = match.string[match.start("open") :]
            return match["before"]
        try:
            if match["tag"] and b"--" not in match["tag"]:
                return b"%s%s@%s" % (match["before"], match["string"], repairs.language(match["tag"].decode()).encode())
            if match["iri"]:
                text = _ESCAPE.sub(lambda escape: chr(int(escape[1] or escape[2], 16)), match["iri"].decode())
                return b"%s<%s>" % (match["before"], repairs.iri(text).encode())
        except UnicodeError:
            pass
        return match[0]

    for block in cut_after(b"\n", blocks):
        text, held = held + block, b""
        yield (_IN_LINES if syntax in LINE_SYNTAXES else _IN_TURTLE).sub(mend, text)
    yield held


def without_bad_lines(blocks: Iterator[bytes], syntax: Syntax, context: Context, repairs: Repairs) -> Iterator[Batch]:
    """A statement is taken whole or not at all: half of one could say what the whole does not."""
    statements, line = _statements(blocks, syntax), 1
    while some := list(islice(statements, STATEMENTS_AT_ONCE)):
        if text := b"".join(_good_texts(some, line, syntax, context, repairs)):
            yield batches.from_canonical(text, has_graphs=syntax in (Syntax.N_QUADS, Syntax.TRIG))
        line += sum(each.count(b"\n") for each in some)


def _statements(blocks: Iterator[bytes], syntax: Syntax) -> Iterator[bytes]:
    held = b""
    for block in cut_after(b"\n", blocks):
        if syntax in LINE_SYNTAXES:
            yield from re.findall(rb"[^\n]*\n|[^\n]+", block)
            continue
        text, start = held + block, 0
        while statement := _STATEMENT.match(text, start):
            yield statement[0]
            start = statement.end()
        held = text[start:]
    yield held


def _good_texts(
    statements: Sequence[bytes], line: int, syntax: Syntax, context: Context, repairs: Repairs
) -> Iterator[bytes]:
    """What does not parse is halved, down to single statements."""
    text = b"".join(statements)
    try:
        parser = rdf.parse([b"" if syntax in LINE_SYNTAXES else context.directives, text], syntax, context.base)
        parsed = b"".join(rdf.canonical_texts(parser, line - 1))
        if b"<<(" in parsed or b"--" in parsed:
            batches.refuse_rdf12(batches.from_canonical(parsed, has_graphs=True))
    except Malformed as error:
        if undeclared_prefix(error):
            raise
        if half := len(statements) // 2:
            yield from _good_texts(statements[:half], line, syntax, context, repairs)
            line += sum(each.count(b"\n") for each in statements[:half])
            yield from _good_texts(statements[half:], line, syntax, context, repairs)
            return
        start = leading.end() if (leading := _LEADING.match(text)) else 0
        line += text.count(b"\n", 0, start)
        if syntax not in LINE_SYNTAXES and _FAR_REACHING.search(re.sub(_OPAQUE, b" ", text, flags=re.DOTALL)):
            raise Malformed(error.line or line, f"{error.cause}; a directive or a graph cannot be skipped") from None
        message = f"bad lines were skipped, from line {line}: {error.cause}"
        repairs.note("skipped-lines", message, text[start:].rstrip().count(b"\n") + 1)
        return
    if syntax not in LINE_SYNTAXES:
        context.base, context.prefixes = parser.base_iri, parser.prefixes
    yield parsed
