"""Downloads, when the operator has turned them on: cached, and limited in size, time and number."""

import hashlib
import time
from pathlib import Path

from owlbound.settings import Settings

MAX_DOWNLOADS = 200
DOWNLOAD_SECONDS = 300.0
SILENCE_SECONDS = 30.0

ONTOLOGY_TYPES = "text/turtle, application/rdf+xml, application/owl+xml;q=0.9, application/ld+json;q=0.8, */*;q=0.1"
CONTEXT_TYPES = "application/ld+json, application/json"


class Fetcher:
    """Keeps what it gets in the data folder, or without one for this load only."""

    def __init__(self, scratch: Path, settings: Settings) -> None:
        self._cache = (settings.data_dir or scratch) / "downloads"
        self._settings = settings
        self._downloads = 0

    def fetch(self, url: str, accept: str) -> Path:
        """The file with what is at the URL. Raises OSError with the reason why there is none."""
        if not url.lower().startswith(("http://", "https://")):
            raise OSError("only http and https can be fetched")
        if not self._settings.fetch_imports:
            raise OSError("nothing is fetched without --fetch-imports")
        file = self._cache / hashlib.sha256(url.encode(errors="replace")).hexdigest()
        if not file.exists():
            self._downloads += 1
            if self._downloads > MAX_DOWNLOADS:
                raise OSError(f"{MAX_DOWNLOADS} files have been fetched already")
            self._cache.mkdir(parents=True, exist_ok=True)
            partial = file.with_suffix(".part")
            try:
                self._download(url, accept, partial)
                partial.replace(file)
            finally:
                partial.unlink(missing_ok=True)
        return file

    def context(self, url: str) -> bytes:
        return self.fetch(url, CONTEXT_TYPES).read_bytes()

    def _download(self, url: str, accept: str, target: Path) -> None:
        import httpx

        deadline = time.monotonic() + DOWNLOAD_SECONDS
        headers = {"Accept": accept, "Accept-Encoding": "identity"}
        try:
            with (
                httpx.stream("GET", url, headers=headers, follow_redirects=True, timeout=SILENCE_SECONDS) as reply,
                target.open("wb") as file,
            ):
                if not reply.is_success:
                    raise OSError(f"the server replied {reply.status_code}")
                for block in reply.iter_bytes():
                    file.write(block)
                    if file.tell() > self._settings.max_fetch_mb << 20:
                        raise OSError(f"it is over {self._settings.max_fetch_mb} MB (max_fetch_mb)")
                    if time.monotonic() > deadline:
                        raise OSError(f"it took over {DOWNLOAD_SECONDS:.0f} seconds")
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            raise OSError(f"fetching failed: {error or type(error).__name__}") from None
