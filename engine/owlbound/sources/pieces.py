"""Large N-Triples and Turtle files, cut into pieces that are read at the same time."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import chain, islice

from owlbound import budget
from owlbound.sources import batches, rdf
from owlbound.sources.batches import Batch
from owlbound.sources.problems import Malformed
from owlbound.sources.syntaxes import Syntax
from owlbound.sources.unpacking import cut_after
from owlbound.workers import Pool

MAX_AT_ONCE = 4
#: A Turtle file with fewer pieces is read sooner than workers can start.
PIECES_FOR_WORKERS = 4


def _at_once() -> int:
    return min(MAX_AT_ONCE, budget.current().parallel_workers)


def n_triples_batches(blocks: Iterator[bytes]) -> Iterator[Batch]:
    """Most files are already spelled as pyoxigraph would spell them, and only the other pieces need its parser."""
    pieces, at_once = cut_after(b"\n", blocks), _at_once()
    lines_before = 0
    with ThreadPoolExecutor(at_once) as threads:
        running: deque[tuple[bytes, Future[Batch | None]]] = deque()
        while True:
            for text in islice(pieces, at_once + 1 - len(running)):
                running.append((text, threads.submit(batches.from_unchecked, text)))
            if not running:
                return
            text, future = running.popleft()
            if (batch := future.result()) is not None:
                yield batch
                lines_before += len(batch.quads)
            else:
                yield from _parsed(iter([text]), Syntax.N_TRIPLES, Context(None), lines_before)
                lines_before += text.count(b"\n")


@dataclass
class Context:
    """All that a Turtle statement depends on from the text before it."""

    base: str | None
    prefixes: dict[str, str] = field(default_factory=dict)

    @property
    def directives(self) -> bytes:
        return "".join(f"@prefix {name}: <{iri}> . " for name, iri in self.prefixes.items()).encode()


def turtle_batches(blocks: Iterator[bytes], context: Context) -> Iterator[Batch]:
    """Pieces end in a dot and a line end. One that parses has ended between statements, so the next can start there.

    From the first piece that does not, or that was given an outdated context, the file is read in one go.
    """
    pieces, at_once = cut_after(b".\n", blocks), _at_once()
    start = list(islice(pieces, PIECES_FOR_WORKERS))
    is_large = len(start) == PIECES_FOR_WORKERS and at_once > 1
    pieces = chain(start, pieces)
    running: deque[tuple[bytes, Context, Future[tuple[list[Batch], Context] | None]]] = deque()
    lines_before = 0
    workers = Pool(f"{__name__}:read_piece", at_once)

    def read(text: bytes, assumed: Context) -> tuple[list[Batch], Context] | None:
        with workers.lend(math.inf) as worker:
            return next(iter(list(worker.call((text, assumed), math.inf))), None)

    with ThreadPoolExecutor(at_once) as threads:
        try:
            while is_large:
                # The first piece goes alone, since the others need its prefixes.
                for text in islice(pieces, (2 * at_once if lines_before else 1) - len(running)):
                    assumed = Context(context.base, context.prefixes)
                    running.append((text, assumed, threads.submit(read, text, assumed)))
                if not running or running[0][1] != context or (result := running[0][2].result()) is None:
                    break
                lines_before += running.popleft()[0].count(b"\n")
                context.base, context.prefixes = result[1].base, result[1].prefixes
                yield from result[0]
        finally:
            workers.close()
    yield from _parsed(chain((text for text, _, _ in running), pieces), Syntax.TURTLE, context, lines_before)


def read_piece(message: tuple[bytes, Context], send: Callable[[object], None]) -> None:
    """The handler in a worker. It sends nothing for a piece that does not parse."""
    text, context = message
    try:
        send((list(_parsed(iter([text]), Syntax.TURTLE, context, 0)), context))
    except Malformed:
        return


def _parsed(blocks: Iterator[bytes], syntax: Syntax, context: Context, lines_before: int) -> Iterator[Batch]:
    """Brings the context up to date."""
    parser = rdf.parse(chain([context.directives], blocks), syntax, context.base)
    for text in rdf.canonical_texts(parser, lines_before):
        yield batches.from_canonical(text, has_graphs=False)
    context.base, context.prefixes = parser.base_iri, parser.prefixes
