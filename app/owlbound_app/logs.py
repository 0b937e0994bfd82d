"""The log of the server: lines for a person, or JSON for a collector. Each names the request that it is about."""

import json
import logging
from contextvars import ContextVar
from datetime import UTC, datetime

from owlbound_app import terminal

log = logging.getLogger("owlbound")
request_id: ContextVar[str] = ContextVar("request_id", default="")


class _Text(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = (f"{name}={value}" for name, value in _fields(record).items())
        line = terminal.printable(" ".join([record.getMessage(), *fields]))
        return f"{line}\n{self.formatException(record.exc_info)}" if record.exc_info else line


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        entry = {"time": time, "level": record.levelname.lower(), "message": record.getMessage(), **_fields(record)}
        return json.dumps(entry | {"traceback": self.formatException(record.exc_info)} if record.exc_info else entry)


def _fields(record: logging.LogRecord) -> dict[str, object]:
    """Those given as `extra={"fields": …}`, and the id of the request."""
    fields: dict[str, object] = getattr(record, "fields", {})
    return {**fields, "request_id": request_id.get()} if request_id.get() else fields


def start_logging(log_format: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Json() if log_format == "json" else _Text())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    log.setLevel(logging.INFO)
    if log_format == "json":
        terminal.say_through(log)
