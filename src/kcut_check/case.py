"""What every claim is checked from, and what its check finds."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .certificate import Certificate
from .findings import Clock, Unfinished, require
from .graph import Graph
from .numbers import Array
from .parts import Parts, checked_labels
from .rows import Rows
from .rules import Rules
from .subsets import Searches

_UNASKED_SECONDS = 5  # for a search that the certificate claims but does not describe


class Finding(NamedTuple):
    """The most by which the labels miss the best, in words too, and what could not be checked."""

    gap: Fraction
    words: str
    unchecked: str = ""


@dataclass
class Case:
    data: Rows | Graph
    given_labels: Array
    claims: Certificate
    parts: Parts
    searches: Searches
    clock: Clock

    @cached_property
    def labels(self) -> Array:
        return checked_labels(self.given_labels, self.parts.n, self.parts.k)

    @property
    def rows(self) -> Rows:
        assert isinstance(self.data, Rows)
        return self.data

    @property
    def stored_rules(self) -> dict[str, object]:
        return dict((self.claims["enumeration"] or {}).get("rules", {}))

    @cached_property
    def rules(self) -> Rules:
        return Rules(self.stored_rules, self.parts)

    def search_from(self) -> tuple[Array, Clock]:
        """The certificate's best labels, or else those in hand, and the time for a search."""
        stored = (self.claims["enumeration"] or {}).get("labels")
        if stored is None:
            if self.claims["constraints"] or self.parts.n > 62:
                raise Unfinished
            return self.labels, Clock(_UNASKED_SECONDS)
        fits = len(stored) == self.parts.n and all(0 <= own < self.parts.k for own in stored)
        require(
            fits and not self.rules.broken(np.array(stored)),
            "the certificate is inconsistent: its own labels break its constraints.",
        )
        return np.array(stored), self.clock

    def may_improve(self) -> None:
        """Called when a search finds labels better than those that it began from."""
        require(
            "labels" not in (self.claims["enumeration"] or {}),
            "the certificate claims an exhausted search, but an allowed partition is better.",
        )

    def require_unbeaten(self, holds: object, figures: str) -> None:
        """A figure that could not be checked is still refuted by labels that beat it."""
        reason = f"these labels have {figures} that the certificate claims is the best possible."
        if names := ", ".join(self.claims["constraints"]):
            reason += f" Either the claim is false, or the labels break its constraints: {names}."
        require(holds, reason)
