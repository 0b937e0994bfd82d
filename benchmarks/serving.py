"""A server in its own process, on loopback."""

import contextlib
import http.client
import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path


class Connection:
    def __init__(self, port: int) -> None:
        self.port = port
        self._http = http.client.HTTPConnection("127.0.0.1", port)
        self._last_used = time.monotonic()
        #: What the last query was evaluated on.
        self.source = ""

    def call(self, path: str, body: str | None = None, headers: Mapping[str, str] | None = None) -> bytes:
        # The server closes a connection that has been idle for long.
        if time.monotonic() - self._last_used > 3:
            self._http.close()
        self._http.request("GET" if body is None else "POST", path, body and body.encode(), dict(headers or {}))
        reply = self._http.getresponse()
        content, self._last_used = reply.read(), time.monotonic()
        self.source = reply.getheader("Server-Timing", "")
        if reply.status >= 300:
            raise OSError(f"{path}: {reply.status} {content[:300]!r}")
        return content

    def sparql(self, query: str, options: str = "answers=exact&wait=600") -> bytes:
        headers = {"Content-Type": "application/sparql-query", "Accept": "application/sparql-results+json"}
        return self.call(f"/sparql?{options}", query, headers)

    def status(self) -> dict[str, object]:
        found: dict[str, object] = json.loads(self.call("/api/v1/status"))
        return found

    def wait_for_stores(self) -> None:
        """A path is followed in an excerpt until they are built."""
        while self.sparql("ASK { <urn:a> <urn:b>+ <urn:c> }") and self.source != "stores":
            time.sleep(0.2)


@contextlib.contextmanager
def running(command: Sequence[str], environment: Mapping[str, str] | None = None) -> Iterator[Connection]:
    """The command gets `--port N`, and is ready when /ready says so."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    quiet = subprocess.DEVNULL
    env = {**os.environ, **(environment or {})}
    with subprocess.Popen([*command, "--port", str(port)], stdout=quiet, stderr=quiet, env=env) as process:
        try:
            while True:
                with contextlib.suppress(OSError):
                    (connection := Connection(port)).call("/ready")
                    break
                if process.poll() is not None:
                    raise OSError(f"{' '.join(command)} ended with {process.returncode}")
                time.sleep(0.03)
            yield connection
        finally:
            process.terminate()


def owlbound(paths: Sequence[Path], **settings: object) -> contextlib.AbstractContextManager[Connection]:
    environment = {f"OWLBOUND_{name.upper()}": str(value) for name, value in settings.items()}
    return running([sys.executable, "-m", "owlbound_app", "serve", *map(str, paths)], environment)
