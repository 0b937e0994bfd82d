"""Reading documents and numbering their terms on the executors. The ids are those that one machine would give."""

import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from pyspark.sql import SparkSession

from owlbound import ids
from owlbound.datalog.spark.session import shuffle_settings
from owlbound.datalog.spark.tables import File, Table, Warehouse, write_as_one
from owlbound.settings import Settings
from owlbound.sources.documents import Document
from owlbound.sources.header import Header
from owlbound.sources.intake import Read
from owlbound.sources.problems import Malformed
from owlbound.sources.syntaxes import Syntax, detect
from owlbound.spark.pieces import POSITION_BITS, Encoded, Piece, encode, numbered

#: The size of the pieces into which N-Triples and N-Quads are cut.
PIECE_BYTES = "spark.owlbound.pieceBytes", str(64 << 20)

_LOCAL_TERMS = (("position", "BIGINT"), ("text", "STRING"))
_QUADS = (*((name, "BIGINT") for name in "spog"), ("source", "INT"))
_KINDS = ((ids.IRIS, "<", "text"), (ids.BLANKS, "_", "position"), (ids.LITERALS, '"', "text"))


class SparkIntake:
    def __init__(self, spark: SparkSession, scratch: Path, settings: Settings) -> None:
        self._spark = spark.newSession()
        self._scratch = scratch
        self._settings = replace(settings, data_dir=settings.data_dir and settings.data_dir.absolute())
        self._piece_bytes = int(spark.conf.get(*PIECE_BYTES))
        self._ahead: dict[int, list[tuple[Piece, Encoded | Exception]]] = {}
        self._encoded: list[Encoded] = []
        self._numbers_by_source: dict[int, set[int]] = {}
        self._numbers = itertools.count()

    def expect(self, documents: Sequence[Document]) -> None:
        pieces: list[Piece] = []
        for source, document in enumerate(documents):
            # What is wrong with a document is told when its turn comes.
            with contextlib.suppress(Malformed, OSError):
                if syntax := detect(document, self._settings):
                    pieces += self._pieces(document, syntax, source)
        for piece, result in self._encode(pieces):
            self._ahead.setdefault(piece.source, []).append((piece, result))

    def read(self, document: Document, syntax: Syntax, source: int, on_read: Callable[[int], None]) -> Read:
        results = self._ahead.pop(source, None) or self._encode(list(self._pieces(document, syntax, source)))
        if len(results) > 1 and not all(isinstance(each, Encoded) for _, each in results):
            # Only the whole file tells the line of an error, or what to repair, or its encoding.
            results = self._encode([replace(results[0][0], span=None)])
        reads = []
        earlier = self._numbers_by_source.get(source, ())
        self._encoded = [each for each in self._encoded if each.number not in earlier]
        self._numbers_by_source[source] = {piece.number for piece, _ in results}
        for _, result in results:
            if isinstance(result, Exception):
                raise result
            self._encoded.append(result)
            reads.append(result.read)
        header = Header({name for each in reads for name in each.header.names})
        header.imported += (iri for each in reads for iri in each.header.imported)
        header.properties.update(*(each.header.properties for each in reads))
        notices = [notice for notice in reads[0].notices if all(notice in each.notices for each in reads)]
        return replace(reads[0], header=header, notices=notices)

    def write(self, terms_file: Path, quads_file: Path) -> None:
        spark, warehouse = self._spark, Warehouse(self._scratch / "numbering")
        for name, value in shuffle_settings(spark).items():
            spark.conf.set(name, value)
        uses = Table(_LOCAL_TERMS, tuple(File(each.terms) for each in self._encoded))
        firsts = warehouse.write(uses.frame(spark).groupBy("text").min("position").toDF("text", "position"))
        kinds = [self._numbered(warehouse, firsts, *kind) for kind in _KINDS]
        terms = kinds[0].having([file for kind in kinds for file in kind.files])

        ids_by_piece = warehouse.folder / "ids"
        at = uses.frame(spark).join(terms.frame(spark), "text")
        at = at.selectExpr(f"shiftright(position, {POSITION_BITS}) AS piece", "position", "id")
        at.repartition("piece").write.partitionBy("piece").parquet(f"file:{ids_by_piece}")
        tasks = spark.sparkContext.parallelize(self._encoded, len(self._encoded) or 1)
        quads = tasks.map(partial(numbered, ids_by_piece=ids_by_piece, scratch=self._scratch)).collect()
        write_as_one(spark, Table(_QUADS, tuple(map(File, quads))), quads_file)

        iris, blanks, literals = kinds
        label = f"concat('_:b', lpad(CAST(id - {ids.BLANKS - 1} AS STRING), {len(str(blanks.rows))}, '0')) AS text"
        labelled = warehouse.write(blanks.frame(spark).selectExpr("id", label).orderBy("id")) if blanks.rows else blanks
        write_as_one(spark, terms.having([*iris.files, *labelled.files, *literals.files]), terms_file)

    def _numbered(self, warehouse: Warehouse, firsts: Table, first_id: int, mark: str, order: str) -> Table:
        """(id, text) for the terms of one kind. Sorted files and their sizes give each its rank, with no one task."""
        frame = firsts.frame(self._spark)
        ordered = warehouse.write(frame.where(frame.text.startswith(mark)).orderBy(order).select("text"))
        if not ordered.files:
            return Table((("id", "BIGINT"), ("text", "STRING")))
        starts = itertools.accumulate((file.rows for file in ordered.files), initial=first_id)
        by_file = ", ".join(f"'{file.path.name}', {start}L" for file, start in zip(ordered.files, starts, strict=False))
        rank = f"map({by_file})[_metadata.file_name] + _metadata.row_index AS id"
        return warehouse.write(ordered.frame(self._spark).selectExpr(rank, "text").orderBy("id"))

    def _pieces(self, document: Document, syntax: Syntax, source: int) -> Iterator[Piece]:
        # An executor has another working folder.
        document = replace(document, path=document.path.absolute())
        size, step = document.path.stat().st_size, self._piece_bytes
        has_lines = syntax in (Syntax.N_TRIPLES, Syntax.N_QUADS) and not document.is_compressed
        if not has_lines or size <= step or self._settings.encoding:
            yield Piece(next(self._numbers), document, syntax, source)
            return
        for start in range(0, size, step):
            yield Piece(next(self._numbers), document, syntax, source, range(start, min(start + step, size)))

    def _encode(self, pieces: Sequence[Piece]) -> list[tuple[Piece, Encoded | Exception]]:
        tasks = self._spark.sparkContext.parallelize(pieces, len(pieces) or 1)
        results = tasks.map(partial(encode, scratch=self._scratch, settings=self._settings)).collect()
        return list(zip(pieces, results, strict=True))
