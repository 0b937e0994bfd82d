"""What `/metrics` tells Prometheus."""

from collections import Counter as Tally
from collections.abc import Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, generate_latest
from prometheus_client import disable_created_metrics as _disable_created_metrics
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from owlbound.answers import Consistency, Head, JobState, Request
from owlbound.runtime.engine import Engine

MEDIA_TYPE = "text/plain; version=0.0.4"

_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)


class Metrics:
    def __init__(self, engine: Engine) -> None:
        _disable_created_metrics()  # type: ignore[no-untyped-call]
        self._registry = registry = CollectorRegistry()
        self._requests = Counter("owlbound_requests", "Requests", ["route", "method", "status"], registry=registry)
        self._seconds = Histogram(
            "owlbound_request_seconds", "Time to the end of a reply", ["route"], buckets=_BUCKETS, registry=registry
        )
        self._queries = Counter("owlbound_queries", "Queries by what closed them", ["stage"], registry=registry)
        registry.register(_State(engine))
        ProcessCollector(registry=registry)

    def count_request(self, route: str, method: str, status: int, seconds: float) -> None:
        self._requests.labels(route, method, status).inc()
        self._seconds.labels(route).observe(seconds)

    def count_query(self, request: Request, head: Head) -> None:
        self._queries.labels(_closing_stage(request, head)).inc()

    def text(self) -> bytes:
        return generate_latest(self._registry)


def _closing_stage(request: Request, head: Head) -> str:
    """The last stage of its job that gave a verdict; or `bounds`, if those met or verdicts were there already."""
    if request.answers == "asserted":
        return "asserted"
    if not head.complete:
        return "open"
    deciding = [stage for stage in head.stages if stage.unit == "tuples" and stage.certain + stage.refuted]
    return min(reversed(deciding), key=lambda stage: stage.possible).name if deciding else "bounds"


class _State(Collector):
    """The gauges, read from the engine at each scrape."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def collect(self) -> Iterator[Metric]:
        engine = self._engine
        yield GaugeMetricFamily("owlbound_ready", "1 once loading has ended", int(engine.ready))
        if not engine.ready:
            return
        status, jobs = engine.status(), Tally(job.state for job in engine.jobs())
        yield GaugeMetricFamily("owlbound_generation", "The current generation", status.generation)
        yield GaugeMetricFamily("owlbound_open_facts", "Facts in the gap", status.open_facts)
        sizes = {"asserted": status.asserted, "lower": status.lower, "upper": status.upper}
        yield _gauge("owlbound_triples", "Triples", "store", sizes)
        consistency = {each: int(each == status.consistency) for each in get_args(Consistency)}
        yield _gauge("owlbound_consistency", "1 for the state that holds", "state", consistency)
        yield _gauge("owlbound_jobs", "Kept jobs", "state", {each: jobs[each] for each in get_args(JobState)})
        rebuilds = CounterMetricFamily("owlbound_rebuilds", "Writes that made the bounds anew", labels=["reason"])
        for reason, count in engine.rebuilds.items():
            rebuilds.add_metric([reason], count)
        yield rebuilds
        yield _gauge(
            "owlbound_query_workers", "Query workers, and queries waiting", "state", engine.pools.queries.load()
        )


def _gauge(name: str, meaning: str, label: str, values: dict[str, int]) -> Metric:
    gauge = GaugeMetricFamily(name, meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge
