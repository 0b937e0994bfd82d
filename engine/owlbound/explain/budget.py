"""The time that one explanation has."""

import time

from owlbound.errors import Notice
from owlbound.workers import Interrupted, KeepGoing, always

#: One hard test may use this share of the whole, so that others still get their turn.
SHARE_OF_ONE_TEST = 0.25


class OutOfTime(Exception):
    """What has been found so far still holds."""


class Budget:
    def __init__(self, seconds: float, keep_going: KeepGoing = always) -> None:
        self.seconds = seconds
        self._keep_going = keep_going
        self._deadline = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return self._deadline - time.monotonic()

    @property
    def for_one_test(self) -> float:
        return max(0.01, min(self.left, self.seconds * SHARE_OF_ONE_TEST))

    @property
    def notice(self) -> Notice:
        return Notice("time-limit", f"The search was stopped after {self.seconds:g} s (explain_seconds).")

    def lasts(self) -> bool:
        return self.left > 0 and self._keep_going()

    def check(self) -> None:
        if not self._keep_going():
            raise Interrupted
        if self.left <= 0:
            raise OutOfTime
