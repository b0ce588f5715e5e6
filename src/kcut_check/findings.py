"""What a check can find."""

import time
from fractions import Fraction
from typing import NamedTuple


class Refuted(Exception):
    """Why the certificate does not hold."""


class Unfinished(Exception):
    """A check is past a limit on its time or its memory, and so proves nothing."""


def require(holds: object, reason: str) -> None:
    """Every refutation goes through here, so that the tests can break each in turn."""
    if not holds:
        raise Refuted(reason)


class Proven(NamedTuple):
    """No allowed partition has a larger cut or a smaller imbalance, or beats the labels by more."""

    cut: Fraction
    gap: Fraction
    imbalance: Fraction = Fraction(0)


class Clock:
    def __init__(self, seconds: float) -> None:
        self.end = time.monotonic() + seconds

    def tick(self) -> None:
        if time.monotonic() > self.end:
            raise Unfinished
