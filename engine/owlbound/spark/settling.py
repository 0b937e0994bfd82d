"""HermiT on the executors. Parts of a fragment that share no individual go out as tasks."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

from pyspark.sql import SparkSession

from owlbound.datalog.rules import Fact
from owlbound.datalog.spark.session import partitions
from owlbound.gap.fragment import Fragment, Target
from owlbound.gap.messages import Decided, Satisfiable
from owlbound.gap.prover import Effort, Hermit, hermit_pool
from owlbound.gap.splitting import components
from owlbound.settings import Settings
from owlbound.workers import Pool


class SparkHermit(Hermit):
    """A task has no effect but its result, so Spark can run it again when its executor is lost.

    The class hierarchy needs the schema alone, and is still found here.
    """

    def __init__(self, spark: SparkSession, pool: Pool, settings: Settings) -> None:
        super().__init__(pool, settings)
        self._spark = spark

    def consistency(self, fragment: Fragment, effort: Effort) -> Satisfiable:
        check = partial(_consistency, settings=self.settings, seconds=effort.seconds)
        found: Satisfiable = self._spark.sparkContext.parallelize([fragment], 1).map(check).collect()[0]
        return found

    def decide(self, fragment: Fragment, targets: Sequence[Target], effort: Effort) -> Iterator[Decided | Satisfiable]:
        splits = self.settings.runs("splitting") and fragment.is_separable()
        shares = shared_out(fragment, targets, partitions(self._spark)) if splits else [(fragment, targets)]
        decide = partial(_decide, settings=self.settings, seconds=effort.seconds)
        yield from self._spark.sparkContext.parallelize(shares, len(shares)).flatMap(decide).collect()


def shared_out(fragment: Fragment, targets: Sequence[Target], tasks: int) -> list[tuple[Fragment, Sequence[Target]]]:
    """Whole components of a separable fragment, the largest first, each to the task that has the least so far."""
    facts_in, joined = components(fragment)
    targets_in: dict[int, list[Target]] = defaultdict(list)
    for target in targets:
        targets_in[joined.representative(target.individual)].append(target)
    shares: list[tuple[int, int, list[Fact], list[Target]]] = [(0, number, [], []) for number in range(tasks)]
    for part in sorted(targets_in, key=lambda part: -len(facts_in[part])):
        _, number, facts, some = shares[0]
        facts += facts_in[part]
        some += targets_in[part]
        heapq.heapreplace(shares, (len(facts) + len(some), number, facts, some))
    return [(replace(fragment, facts=facts), some) for _, _, facts, some in shares if some]


@cache
def _warm(settings: Settings) -> Hermit:
    """Spark keeps its Python processes from task to task, and each of those keeps its HermiT."""
    return Hermit(hermit_pool(settings), settings)


def _consistency(fragment: Fragment, settings: Settings, seconds: float) -> Satisfiable:
    return _warm(settings).consistency(fragment, Effort(seconds))


def _decide(
    share: tuple[Fragment, Sequence[Target]], settings: Settings, seconds: float
) -> list[Decided | Satisfiable]:
    return list(_warm(settings).decide(*share, Effort(seconds)))
