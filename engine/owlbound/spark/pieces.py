"""A piece of a document to Parquet, and its terms to their ids. This runs on the executors."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from owlbound.datalog.spark.tables import ROW_GROUP, own_file
from owlbound.errors import InputError
from owlbound.settings import Settings
from owlbound.sources.batches import Batch
from owlbound.sources.documents import Document
from owlbound.sources.fetching import Fetcher
from owlbound.sources.header import Header
from owlbound.sources.intake import Read
from owlbound.sources.numbering import LOCAL_TERMS, QUADS, write_quads
from owlbound.sources.problems import Malformed
from owlbound.sources.reading import Reading
from owlbound.sources.syntaxes import Syntax

#: A position is the number of the piece, shifted by this, plus the place of a term in that piece.
POSITION_BITS = 40


@dataclass(frozen=True)
class Piece:
    number: int
    document: Document
    syntax: Syntax
    source: int
    #: The lines that start at these bytes, or else the whole document.
    span: range | None = None


@dataclass(frozen=True)
class Encoded:
    number: int
    read: Read
    #: Parquet (position, text), in which texts repeat; and quads of places in that file.
    terms: Path
    quads: Path


def encode(piece: Piece, scratch: Path, settings: Settings) -> Encoded | Malformed | InputError:
    """Bad input is returned, since Spark would answer an error by trying again."""
    reading = Reading(piece.document, piece.syntax, Fetcher(scratch, settings), settings, piece.span)
    terms, quads = own_file(scratch, "terms"), own_file(scratch, "places")

    def take(batches: Iterator[Batch]) -> Header:
        header, count = Header(), 0
        with (
            pq.ParquetWriter(terms, LOCAL_TERMS, use_dictionary=False) as terms_writer,
            pq.ParquetWriter(quads, QUADS) as quads_writer,
        ):
            for batch in _blaming_the_document(batches, piece.document):
                header.note(batch)
                texts, first = batch.in_file(piece.source).terms, (piece.number << POSITION_BITS) + count
                positions = pa.arange(first, first + len(texts))
                terms_writer.write_batch(pa.record_batch([positions, texts], schema=LOCAL_TERMS))
                places = [pc.add(column.cast(pa.int64()), count) for column in batch.quads.columns]
                sources = pa.repeat(pa.scalar(piece.source, pa.int32()), len(batch.quads))
                quads_writer.write_batch(pa.record_batch([*places, sources], schema=QUADS))
                count += len(texts)
        return header

    try:
        return Encoded(piece.number, Read.of(reading, reading.read(take, lambda _: None)), terms, quads)
    except (Malformed, InputError) as error:
        return error


def _blaming_the_document(batches: Iterator[Batch], document: Document) -> Iterator[Batch]:
    try:
        yield from batches
    except FileNotFoundError:
        raise InputError(f"{document.name}: an executor has no such file; all must see it at this path") from None
    except OSError as error:
        raise InputError(f"{document.name}: {error.strerror or error}") from None


def numbered(encoded: Encoded, ids_by_piece: Path, scratch: Path) -> Path:
    """Write the quads of a piece with ids in place of places."""
    target = own_file(scratch, "quads")
    write_quads(target, _with_ids(encoded, ids_by_piece))
    return target


def _with_ids(encoded: Encoded, ids_by_piece: Path) -> Iterator[pa.RecordBatch]:
    if not pq.read_metadata(encoded.quads).num_rows:
        return
    files = sorted((ids_by_piece / f"piece={encoded.number}").glob("*.parquet"))
    ids = pa.concat_tables(pq.ParquetFile(file).read() for file in files)
    id_at = ids.sort_by("position")["id"].combine_chunks()
    for batch in pq.ParquetFile(encoded.quads).iter_batches(ROW_GROUP):
        columns = (id_at.take(batch[name]).fill_null(0) for name in "spog")
        yield pa.record_batch([*columns, batch["source"]], schema=QUADS)
