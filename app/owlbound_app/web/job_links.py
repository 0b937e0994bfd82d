"""Whose job is whose.

Callers who ask the same share the work, but each has a link of its own, which cannot be guessed. Whoever holds a link
can read the job and cancel that link. The work stops when no caller is left who wants it.
"""

import secrets
import threading
from dataclasses import dataclass, field, replace

from starlette.requests import Request

from owlbound.answers import JobView
from owlbound.gap.jobs import MAX_CALLERS
from owlbound_app.web.access import caller_of, may_write

MAX_LINKS = 50_000
_FOLLOWED = "owlbound.job_link"


@dataclass
class Link:
    job: str
    caller: str
    id: str = field(default_factory=lambda: secrets.token_urlsafe(16))
    is_cancelled: bool = False

    def view(self, job: JobView) -> JobView:
        """The job as the holder sees it."""
        return replace(job, id=self.id, state="cancelled" if self.is_cancelled else job.state)


class JobLinks:
    """The latest links. `_lock` guards them."""

    def __init__(self) -> None:
        self._by_id: dict[str, Link] = {}
        self._by_caller: dict[tuple[str, str], Link] = {}
        self._lock = threading.Lock()

    def for_reply(self, request: Request, job: str) -> Link:
        """The link that the request came by. Else its caller has asked the job's query, and so wants the job."""
        link: Link | None = request.scope.get(_FOLLOWED)
        if link is None:
            link = self._of(caller_of(request), job)
            link.is_cancelled = False
        return link

    def follow(self, request: Request, id: str) -> Link | None:
        request.scope[_FOLLOWED] = link = self._by_id.get(id)
        return link

    def listed(self, request: Request, jobs: list[JobView]) -> list[JobView]:
        """Those that the caller has asked for, or all for the write token."""
        caller, sees_all = caller_of(request), may_write(request)
        own = (job for job in jobs if sees_all or caller in job.callers or (caller, job.id) in self._by_caller)
        return [self._of(caller, job.id).view(job) for job in own]

    def is_wanted(self, job: JobView) -> bool:
        """A caller who has no link yet is still waiting for the reply."""
        links = (self._by_caller.get((caller, job.id)) for caller in job.callers)
        return len(job.callers) >= MAX_CALLERS or not all(link and link.is_cancelled for link in links)

    def _of(self, caller: str, job: str) -> Link:
        with self._lock:
            if (link := self._by_caller.get((caller, job))) is None:
                link = Link(job, caller)
                self._by_id[link.id] = self._by_caller[caller, job] = link
                if len(self._by_id) > MAX_LINKS:
                    oldest = self._by_id.pop(next(iter(self._by_id)))
                    del self._by_caller[oldest.caller, oldest.job]
            return link


def job_links_of(request: Request) -> JobLinks:
    links: JobLinks = request.app.state.job_links
    return links
