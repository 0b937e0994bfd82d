"""What has become of the possible rows of an answer."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple, TypeAlias

from owlbound_app.web.models import Bounds, Job, JobSummary, Term

_Key: TypeAlias = frozenset[tuple[str, ...]]


class Verdict(NamedTuple):
    """A row that was possible, and has been decided."""

    status: Literal["certain", "refuted"]
    bindings: Mapping[str, Term]


class OpenRows:
    """Gives each possible row its verdict once. Rows are a bag, so one may be both certain and possible."""

    def __init__(self, answer: Bounds) -> None:
        self._generation = answer.generation
        self._open = [row.bindings for row in answer.rows if row.status == "possible"]
        self._certain = _certain(answer)
        self._decided = 0

    def may_have_changed(self, job: JobSummary) -> bool:
        decided = job.progress.confirmed + job.progress.refuted
        return bool(self._open) and (decided > self._decided or job.state not in ("queued", "running"))

    def verdicts(self, job: Job) -> Iterator[Verdict]:
        self._decided = job.progress.confirmed + job.progress.refuted
        # What holds after a write says nothing of the rows from before it.
        if job.result is None or job.result.generation != self._generation:
            return
        certain, refuted = _certain(job.result), set(map(_key, job.refuted))
        waiting, self._open = self._open, []
        for bindings in waiting:
            key = _key(bindings)
            if certain[key] > self._certain[key]:
                self._certain[key] += 1
                yield Verdict("certain", bindings)
            elif key in refuted:
                yield Verdict("refuted", bindings)
            else:
                self._open.append(bindings)


def _certain(answer: Bounds) -> Counter[_Key]:
    return Counter(_key(row.bindings) for row in answer.rows if row.status == "certain")


def _key(bindings: Mapping[str, Term]) -> _Key:
    return frozenset((name, t.type, t.value, t.datatype or "", t.language or "") for name, t in bindings.items())
