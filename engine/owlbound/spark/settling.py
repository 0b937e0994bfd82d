"""HermiT on the executors. A fragment stays in Parquet, and its parts that share no individual are separate tasks."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq
from pyspark.sql import SparkSession

from owlbound.bounds.pipeline import Bounds
from owlbound.datalog.dialect import constants, one_of
from owlbound.datalog.equality_table import EqualitiesInTable
from owlbound.datalog.spark.database import SparkDatabase
from owlbound.datalog.spark.session import partitions
from owlbound.datatypes.cells import Partition
from owlbound.gap.extraction import Module, filled, tracked_outline
from owlbound.gap.fragment import Fragment, Target
from owlbound.gap.hermit.client import HermitClient, hermit_pool
from owlbound.gap.messages import Decided, Effort, Satisfiable
from owlbound.gap.prover import FragmentProver
from owlbound.gap.search.client import SearchClient
from owlbound.gap.search.first_model import MAX_DISTRIBUTED_FACTS
from owlbound.gap.splitting import IS_LINK
from owlbound.ids import LITERALS
from owlbound.ontology.builder import Builder
from owlbound.ontology.predicates import DATA_PROPERTY, KIND_OF_P, MEMBER, PLACE, PLACE_IN
from owlbound.settings import Settings
from owlbound.store.dictionary import Dictionary

FACTS_PER_TASK = 100_000


@dataclass(frozen=True)
class _Common:
    """What all the tasks of one fragment have."""

    outline: Fragment
    partition: Partition
    settings: Settings
    seconds: float


@dataclass(frozen=True)
class _Share:
    #: Rows (p, s, o, text, place_in).
    files: Sequence[Path]
    targets: Sequence[Target]


class SparkProver(FragmentProver):
    """A task has no effect but its result, so Spark can run it again when its executor is lost."""

    def __init__(
        self,
        spark: SparkSession,
        bounds: Bounds,
        dictionary: Dictionary,
        hermit: HermitClient,
        search: SearchClient,
        settings: Settings,
    ) -> None:
        super().__init__(bounds, dictionary, hermit, search, settings)
        assert isinstance(dictionary.database, SparkDatabase)
        self._database = dictionary.database
        self._added = dictionary.upload_added_literals()
        self._spark = spark

    def search(self, goals: Builder, targets: Sequence[Target], effort: Effort) -> Iterator[Decided | Satisfiable]:
        """On the driver, and so only where the facts are few."""
        module = Module(self.bounds, self.dictionary, goals, {target.predicate for target in targets})
        if module.size <= MAX_DISTRIBUTED_FACTS:
            yield from super().search(goals, targets, effort)

    def consistency(self, effort: Effort) -> Satisfiable:
        found: list[Satisfiable] = self._run(_consistency, Builder(self.bounds.theory.normal.next_helper), [], effort)
        return min(found, key=lambda each: (False, None, True).index(each.value))

    def test_targets(
        self, goals: Builder, targets: Sequence[Target], effort: Effort
    ) -> Iterator[Decided | Satisfiable]:
        for replies in self._run(_test_share, goals, targets, effort):
            yield from replies

    def _run(
        self, work: Callable[[_Common, _Share], object], goals: Builder, targets: Sequence[Target], effort: Effort
    ) -> list[Any]:
        database = self._database
        with self.tracking(goals, targets) as tracked:
            outline = tracked_outline(self.bounds, self.dictionary, goals, tracked)
            usable = f"SELECT p, s, o FROM ({tracked.facts}) WHERE s < {LITERALS} AND p <> {MEMBER}"
            facts = database.create("fragment", f"{usable} UNION ALL {constants('pso', outline.facts)}")
        common = _Common(outline, self.bounds.theory.domain.partition, self.settings, effort.seconds)
        try:
            with self._shares(outline, facts, targets) as shares:
                tasks = self._spark.sparkContext.parallelize(shares, len(shares))
                return list(tasks.map(partial(work, common)).collect())
        finally:
            database.drop(facts)

    @contextlib.contextmanager
    def _shares(self, outline: Fragment, facts: str, targets: Sequence[Target]) -> Iterator[list[_Share]]:
        """Whole components, as `splitting.components` finds them. With targets, only those that have one."""
        database, parts, tasks = self._database, EqualitiesInTable(self._database), 1
        if self.settings.runs("splitting") and outline.is_separable():
            tasks = max(partitions(self._spark), database.number(f"SELECT count(*) FROM {facts}") // FACTS_PER_TASK)
            links = f"SELECT s, o FROM {facts} WHERE {IS_LINK} UNION ALL {constants('so', outline.ties())}"
            database.drop(parts.merge(links))
        parts.expect(target.individual for target in targets)
        part = "coalesce(n.representative, f.s)"
        source = f"{facts} f LEFT JOIN {parts.sql} n ON f.s = n.term"
        shared = f"SELECT f.p, f.s, f.o, {part} % {tasks} AS share FROM {source}"
        targets_in: dict[int, list[Target]] = defaultdict(list)
        for target in targets:
            targets_in[parts.representative(target.individual) % tasks].append(target)
        if targets and tasks > 1:
            shared += f" WHERE {one_of(part, {parts.representative(each.individual) for each in targets})}"
        with database.files_by("share", self._described(shared)) as files:
            yield [_Share(files.get(each, ()), targets_in.get(each, ())) for each in targets_in or files or [0]]

    def _described(self, facts: str) -> str:
        """Each fact with the text of its literal, or the group of its place."""
        misfits = one_of("id", self.bounds.theory.domain.misfits)
        texts = f"SELECT id, text FROM terms WHERE id >= {LITERALS} UNION ALL SELECT id, text FROM {self._added}"
        places = f"SELECT s AS place, o AS place_in FROM {self.bounds.lower.table} WHERE p = {PLACE_IN}"
        return (
            f"SELECT p, s, o, text, place_in, share FROM ({facts}) f "
            f"LEFT JOIN (FROM ({texts}) WHERE NOT {misfits}) t ON o = id AND {KIND_OF_P} = {DATA_PROPERTY} "
            f"LEFT JOIN ({places}) g ON o = place AND p = {PLACE}"
        )


@cache
def _warm(settings: Settings) -> HermitClient:
    """Spark keeps its Python processes from task to task, and each of those keeps its HermiT."""
    return HermitClient(hermit_pool(settings), settings)


def _fragment(common: _Common, share: _Share) -> Fragment:
    rows = [row for file in share.files for row in zip(*pq.ParquetFile(file).read().to_pydict().values(), strict=True)]
    texts = {value: text for _, _, value, text, _ in rows if text is not None}
    groups = {value: group for _, _, value, _, group in rows if group is not None}
    return filled(common.outline, sorted(row[:3] for row in rows), texts, groups, common.partition)


def _consistency(common: _Common, share: _Share) -> Satisfiable:
    return _warm(common.settings).consistency(_fragment(common, share), Effort(common.seconds))


def _test_share(common: _Common, share: _Share) -> list[Decided | Satisfiable]:
    return list(_warm(common.settings).test_fragment(_fragment(common, share), share.targets, Effort(common.seconds)))
