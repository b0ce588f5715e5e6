"""Gilmore and Gomory's linear programme for the fewest parts, solved by column generation."""

from typing import NamedTuple

import numpy as np

from kcut.bounds.knapsack import Knapsack
from kcut.search.patterns.simplex import Simplex
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run

_TOLERANCE = 1e-7  # of a part, by which a new pattern must be worth more than it costs
_CLOSE = 1e-4  # parts between the value and its bound, at which more patterns are of no use
_POOL_PER_KIND = 12  # patterns that are kept from earlier solutions


class Relaxed(NamedTuple):
    """`patterns` are over all the kinds. The `prices` prove that so many parts are `needed`."""

    patterns: Array
    uses: Array  # how many parts have each, in fractions
    needed: int
    prices: Array


class Programme:
    """It covers any counts of these kinds, and remembers the patterns that were of use."""

    def __init__(self, amounts: Array, limits: Array, run: Run) -> None:
        self._amounts = amounts
        self._limits = limits
        self._run = run
        self._pool: dict[bytes, Array] = {}
        self.work = 0.0

    def remember(self, patterns: Array) -> None:
        for pattern in patterns.astype(np.int32):
            self._pool.pop(key := pattern.tobytes(), None)
            self._pool[key] = pattern
        for key in list(self._pool)[: -_POOL_PER_KIND * len(self._amounts)]:
            del self._pool[key]

    def solve(self, counts: Array, most_parts: float, most_work: float) -> Relaxed:
        """It stops early if more than `most_parts` are needed, or `work` passes `most_work`."""
        run = self._run
        present = np.flatnonzero(counts)
        wanted = counts[present]
        amounts = self._amounts[present]
        knapsack = Knapsack(amounts, wanted, self._limits)
        simplex = Simplex(wanted, knapsack.most_of_each, run.rng)
        known = np.array(list(self._pool.values()), np.int32).reshape(-1, len(counts))[:, present]
        simplex.add(known[(known <= wanted).all(axis=1, where=known > 0) & known.any(axis=1)])
        self.work += cost_model.pattern_set_up(len(self._pool) * len(counts))
        least = float((wanted @ (amounts / np.maximum(self._limits, 1))).max())
        needed = 0
        prices = np.zeros(len(counts), np.int64)
        while True:
            self.work += simplex.optimise(run.flag)
            if simplex.duals @ wanted <= least + _CLOSE or run.stopped or self.work > most_work:
                break
            priced = knapsack.price(simplex.duals, _TOLERANCE)
            self.work += priced.work + cost_model.PRICING_ROUND
            if priced.most:
                least = max(least, priced.prices @ wanted / priced.most)
            if priced.parts_needed(wanted) > needed:
                needed = priced.parts_needed(wanted)
                prices[present] = priced.prices
            if needed > most_parts or len(priced.patterns) == 0:
                break
            simplex.add(priced.patterns)
        own, uses = simplex.solution()
        patterns = np.zeros((len(own), len(counts)), np.int64)
        patterns[:, present] = own
        self.remember(patterns)
        return Relaxed(patterns, uses, needed, prices)
