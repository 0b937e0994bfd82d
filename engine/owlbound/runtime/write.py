"""One write from start to end: drafted in a worker, then committed as a whole."""

import secrets
import shutil
import time

from owlbound.errors import LimitError, QueryTimeoutError
from owlbound.explain.goals import CLASH
from owlbound.explain.justification import Justifier
from owlbound.explain.results import Claim
from owlbound.query.messages import NeedsStores
from owlbound.runtime.engine import Engine
from owlbound.runtime.history import ClashError
from owlbound.runtime.status import set_aside_notices
from owlbound.store.edition import Edition
from owlbound.store.set_aside import whole_of
from owlbound.update.messages import DraftedChange, Drop, Task, Update, Upload, Written
from owlbound.workers import Interrupted, KeepGoing, always

PREMISES_SHOWN = 20


def write(
    engine: Engine,
    asked: Update | Upload | Drop,
    timeout: float | None = None,
    keep_going: KeepGoing = always,
) -> Written:
    """When this returns, the write is on the disk and shows in the next query. If it raises, nothing has changed."""
    seconds = timeout or engine.settings.timeout
    if timeout and timeout > engine.settings.max_timeout:
        raise LimitError(f"timeout may be at most {engine.settings.max_timeout:g} s (max_timeout)")
    with engine.writing() as commit:
        edition = engine.edition()
        try:
            drafted = _draft(engine, asked, edition, seconds, keep_going)
        except NeedsStores:
            drafted = _draft(
                engine, asked, engine.edition(with_stores=True, keep_going=keep_going), seconds, keep_going
            )
        if not keep_going():
            raise Interrupted
        change = drafted.change
        generation = commit(change) if change.added or change.removed or change.cleared else edition.saved.generation
        warnings = (*drafted.warnings, *set_aside_notices(engine.set_aside))
    return Written(generation, drafted.existed, not drafted.existed and bool(change.added), warnings)


def explain_refusal(error: ClashError, keep_going: KeepGoing = always) -> Claim:
    """The axioms and facts that would have clashed."""
    return Justifier(error.generation, keep_going).certain(CLASH)


def refusal_text(error: ClashError, clash: Claim) -> str:
    premises = "; ".join(premise.text for premise in clash.premises[:PREMISES_SHOWN])
    return (
        f"{error}. These clash: {premises}{'; …' * (len(clash.premises) > PREMISES_SHOWN)}" if premises else str(error)
    )


def _draft(
    engine: Engine, asked: Update | Upload | Drop, edition: Edition, seconds: float, keep_going: KeepGoing
) -> DraftedChange:
    scratch = engine.scratch / f"write-{secrets.token_hex(6)}"
    stores = edition.stores if edition.stores and edition.stores.generation == edition.saved.generation else None
    schema = edition.saved.schema
    properties = schema.object_properties | schema.data_properties
    task = Task(asked, whole_of(edition.saved.input), stores, engine.settings, scratch, properties)
    deadline = time.monotonic() + seconds
    try:
        with engine.pools.updates.lend(deadline, keep_going) as worker:
            [drafted] = worker.call(task, deadline, keep_going)
    except TimeoutError:
        raise QueryTimeoutError(f"the write was stopped after {seconds:g} s, and changed nothing") from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    assert isinstance(drafted, DraftedChange)
    return drafted
