"""One edition, asked in this process in each of the ways that a query worker has."""

import pytest

from owlbound.query import worker
from owlbound.query.messages import Evaluate, Open
from owlbound.query.routing import Router


class Engines:
    """Each way gives the worker's `Evaluated` and the body."""

    def __init__(self, engine):
        self._engine = engine

    def by_pyoxigraph(self, request):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Router, "suits_tables", lambda *_: False)
            return self._ask(request, has_stores=True)

    def in_an_excerpt(self, request):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Router, "suits_tables", lambda *_: False)
            patch.setattr(Router, "stores_serve", lambda *_: False)
            return self._ask(request, has_stores=False)

    def without_stores(self, request):
        return self._ask(request, has_stores=False)

    def _ask(self, request, has_stores):
        sent = []
        edition = self._engine.edition(with_stores=has_stores)
        worker.handle(Open(edition, self._engine.settings, self._engine.scratch), sent.append)
        worker.handle(Evaluate(request), sent.append)
        return sent[0], b"".join(sent[1:])
