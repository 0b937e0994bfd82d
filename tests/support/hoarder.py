"""The handler of a worker that holds memory."""

import time

from owlbound import budget

_held = []


def handle(message, send):
    megabytes, seconds = message
    _held.append(b"x" * (megabytes << 20))
    send(budget.current())
    time.sleep(seconds)
