"""Everything that owlbound raises on purpose, and the notices that it gives instead of raising."""

from dataclasses import dataclass


class OwlboundError(Exception):
    """The base of every error that owlbound raises on purpose."""


class InputError(OwlboundError):
    """A file or a setting cannot be used. The message is one line: file, line and cause."""


class QueryError(OwlboundError):
    """A query is malformed, or asks for something that is refused."""

    def __init__(self, message: str, line: int | None = None, column: int | None = None) -> None:
        super().__init__(message, line, column)
        self.message = message
        self.line = line
        self.column = column

    def __str__(self) -> str:
        return self.message


class LimitError(OwlboundError):
    """A query or its result is past a stated limit."""


class QueryTimeoutError(OwlboundError):
    """Evaluation was stopped at its time limit."""


class BusyError(OwlboundError):
    """A queue is full. The same request may succeed later."""


class WorkerError(OwlboundError):
    """A worker process died or failed."""


class InconsistentError(OwlboundError):
    """The knowledge base has no model, so every row would follow from it."""

    def __str__(self) -> str:
        return super().__str__() or "the knowledge base is inconsistent, so every answer would follow from it"


class StorageError(OwlboundError):
    """The disk did not take a write, which has changed nothing."""


@dataclass(frozen=True, order=True)
class Notice:
    """Something about the input that the user should know. The code is stable; the message is not."""

    code: str
    message: str
