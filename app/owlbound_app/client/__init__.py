"""A client for an owlbound server. Only the names in `__all__` are public."""

from owlbound_app.client.asynchronous import AsyncClient
from owlbound_app.client.errors import ServerError
from owlbound_app.client.frames import to_frame
from owlbound_app.client.synchronous import Client
from owlbound_app.client.verdicts import Verdict
from owlbound_app.web.explanation_models import Explanation
from owlbound_app.web.models import Bounds, Job, JobSummary, Row, Status, Term, Vocabulary, Written

__all__ = [
    "AsyncClient",
    "Bounds",
    "Client",
    "Explanation",
    "Job",
    "JobSummary",
    "Row",
    "ServerError",
    "Status",
    "Term",
    "Verdict",
    "Vocabulary",
    "Written",
    "to_frame",
]
