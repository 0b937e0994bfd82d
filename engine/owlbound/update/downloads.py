"""What a write may download: only from `service_hosts`, also after a redirect, and never a file."""

import secrets
from pathlib import Path

import pyoxigraph as ox

from owlbound.errors import QueryError
from owlbound.settings import Settings
from owlbound.sources.fetching import SILENCE_SECONDS, Fetcher
from owlbound.sparql.guards import check_service

MAX_REDIRECTS = 10


class Downloads(Fetcher):
    """Keeps nothing for a later request, which must get what is there then."""

    def __init__(self, scratch: Path, settings: Settings) -> None:
        super().__init__(scratch, settings)
        self._scratch = scratch

    def fetch(self, url: str, accept: str) -> Path:
        return self.download(url, accept)[0]

    def download(self, url: str, accept: str) -> tuple[Path, str, str]:
        """The file, its content type and its last URL. Raises OSError with the reason why there is none."""
        import httpx

        headers = {"Accept": accept, "Accept-Encoding": "identity"}
        target = self._scratch / secrets.token_hex(8)
        try:
            for _ in range(MAX_REDIRECTS):
                self._check(url)
                with httpx.stream("GET", url, headers=headers, timeout=SILENCE_SECONDS) as reply:
                    if reply.next_request:
                        url = str(reply.next_request.url)
                        continue
                    if not reply.is_success:
                        raise OSError(f"the server replied {reply.status_code}")
                    with target.open("wb") as file:
                        for block in reply.iter_bytes():
                            file.write(block)
                            if file.tell() > self._settings.max_fetch_mb << 20:
                                raise OSError(f"it is over {self._settings.max_fetch_mb} MB (max_fetch_mb)")
                    return target, reply.headers.get("content-type", ""), url
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            raise OSError(f"fetching failed: {error or type(error).__name__}") from None
        raise OSError(f"it is redirected more than {MAX_REDIRECTS} times")

    def _check(self, url: str) -> None:
        try:
            check_service(ox.NamedNode(url), self._settings.service_hosts)
        except (QueryError, ValueError):
            raise OSError(f"{url[:200]} is not an HTTP address on a host in service_hosts") from None
