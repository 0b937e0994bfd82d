"""Group commit: the writes that are waiting share one pass of reasoning and one commit.

Each is drafted on top of those before it, so the last draft is the change of them all. Only the first of a group is
ever refused. Any other that fails is put back, to be the first of the next group, so no refusal rests on a write
that is not stored. If the commit fails, the group is halved until the write that is to blame stands alone.
"""

import secrets
import shutil
import time
from dataclasses import dataclass, replace
from pathlib import Path

from owlbound.errors import QueryTimeoutError
from owlbound.query.messages import NeedsStores
from owlbound.runtime.history import History
from owlbound.runtime.status import set_aside_notices
from owlbound.runtime.write_queue import QueuedWrite, WriteQueue
from owlbound.settings import Settings
from owlbound.store.edition import Edition
from owlbound.store.manifest import MAX_TRACED, QuadChange
from owlbound.store.set_aside import count_set_aside, whole_of
from owlbound.update.ground import GroundUpdate
from owlbound.update.messages import DraftedChange, Task, Written
from owlbound.workers import Interrupted, KeepGoing, Pool

MAX_WRITES = 256
#: A group of this size takes no more writes, so that small ones never add up to a rebuild.
MAX_QUADS = MAX_TRACED // 4
#: A group takes no more writes after this long, and gives no longer to one that joins it.
JOIN_SECONDS = 1.0
#: Clients that have just been answered often write again at once. Unless the next group waited for them, for up to this
#: share of the time that a commit takes, they would split into two groups that take turns.
LINGER_SHARE = 0.25
#: A write of nothing, for which all is made that the first real one would have to wait for.
WARM_UP = GroundUpdate(())


@dataclass
class _Group:
    edition: Edition
    #: One for each write, less its change.
    drafts: list[DraftedChange]
    change: QuadChange


class GroupCommit:
    """The work of the write thread, which alone uses it."""

    def __init__(self, history: History, updates: Pool, settings: Settings, scratch: Path) -> None:
        self._history = history
        self._updates = updates
        self._settings = settings
        self._scratch = scratch
        #: Among so many writes at the head of the queue is one that has made a commit fail.
        self._suspects = 0
        #: How many writers there were at the last commit, and until when the next group waits for as many.
        self._writers, self._linger_until = 0, 0.0

    def serve(self, queue: WriteQueue, first: QueuedWrite) -> None:
        writes = [first]
        try:
            with self._history.writing(self._settings.timeout):
                outcomes = self._commit(queue, writes)
        # A panic in pyoxigraph is no Exception, and the thread must outlive it.
        except BaseException as error:
            self._suspects = 0
            for write in writes:
                write.answer(error)
        else:
            for write, outcome in zip(writes, outcomes, strict=True):
                write.answer(outcome)

    def _commit(self, queue: WriteQueue, writes: list[QueuedWrite]) -> list[Written]:
        """`writes` is kept as the list of those that are out of the queue."""
        history = self._history
        before = history.current.number
        if writes[0].asked is WARM_UP:
            history.warm_up()
        group = self._draft_first(writes[0])
        self._draft_more(queue, writes, group)
        start = time.monotonic()
        try:
            if group.change.size:
                history.write(group.change, may_be_split=len(writes) > 1)
        except Exception:
            # What has been stored must not be written a second time.
            if len(writes) == 1 or history.current.number != before:
                raise
            self._suspects = len(writes)
            queue.put_back(writes)
            writes.clear()
            return []
        self._suspects = max(0, self._suspects - len(writes))
        self._writers, end = len(writes) + len(queue), time.monotonic()
        self._linger_until = end + LINGER_SHARE * min(end - start, JOIN_SECONDS)
        generation = history.current
        set_aside = set_aside_notices(count_set_aside(generation.saved.input))
        return [
            Written(generation.number, each.existed, each.created, (*each.warnings, *set_aside))
            for each in group.drafts
        ]

    def _draft_first(self, write: QueuedWrite) -> _Group:
        group = _Group(self._history.current.ledger.publish(), [], QuadChange())
        try:
            self._draft(write, group, write.seconds)
        except NeedsStores:
            deadline = time.monotonic() + self._settings.timeout
            group.edition = self._history.publisher.wait(group.edition.number, deadline, write.keep_going)
            self._draft(write, group, write.seconds)
        return group

    def _draft_more(self, queue: WriteQueue, writes: list[QueuedWrite], group: _Group) -> None:
        most = self._suspects // 2 if self._suspects else MAX_WRITES
        deadline = time.monotonic() + JOIN_SECONDS
        while len(writes) < most and group.change.size < MAX_QUADS and time.monotonic() < deadline:
            linger = self._linger_until - time.monotonic() if len(writes) < self._writers else 0
            if (write := queue.take(linger)) is None:
                return
            writes.append(write)
            try:
                self._draft(write, group, min(write.seconds, JOIN_SECONDS))
            except Exception:
                queue.put_back([writes.pop()])
                return

    def _draft(self, write: QueuedWrite, group: _Group, seconds: float) -> None:
        """Add the write to the group, or raise and leave that as it is."""
        asked, saved = write.asked, group.edition.saved
        if isinstance(asked, GroundUpdate):
            drafted = asked.drafted(group.change, self._settings.max_rows)
        else:
            stores = group.edition.stores
            task = Task(
                asked,
                whole_of(saved.input),
                stores if stores and stores.generation == saved.generation else None,
                self._settings,
                self._scratch / f"write-{secrets.token_hex(6)}",
                saved.schema.object_properties | saved.schema.data_properties,
                group.change,
            )
            drafted = self._ask_worker(task, seconds, write.keep_going)
        if not write.keep_going():
            raise Interrupted
        group.change = drafted.change
        group.drafts.append(replace(drafted, change=QuadChange()))

    def _ask_worker(self, task: Task, seconds: float, keep_going: KeepGoing) -> DraftedChange:
        deadline = time.monotonic() + seconds
        try:
            with self._updates.lend(deadline, keep_going) as worker:
                [drafted] = worker.call(task, deadline, keep_going)
        except TimeoutError:
            raise QueryTimeoutError(f"the write was stopped after {seconds:g} s, and changed nothing") from None
        finally:
            shutil.rmtree(task.scratch, ignore_errors=True)
        assert isinstance(drafted, DraftedChange)
        return drafted
