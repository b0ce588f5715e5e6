"""The least ceilings that a few moves can meet: by bisection, and by proof if that is cheap."""

from typing import NamedTuple

import numpy as np

from kcut.search.batches.few_moves import branching
from kcut.search.batches.few_moves.shedding import Unmoved, shed
from kcut.search.batches.few_moves.start import Moved, Start
from kcut.support.arrays import Array

_BISECTIONS = 20  # which leave a millionth of the first excess
_USUAL_WORK = 1_000_000  # of branching: about five milliseconds
_MOST_MOVE_BITS = 50  # of rows**moves; in a larger tree, branching seldom finds anything
_ALWAYS_BRANCHED = 20  # rows


class Rebalanced(NamedTuple):
    labels: Array
    exhausted: bool  # whether no labels within the moves have a lower level in floating point


def moves_to_mend(initial: Array, low: Array, high: Array) -> int:
    """The fewest moves that bring every size into its range."""
    sizes = np.bincount(initial, minlength=len(low))
    return int(max(np.maximum(sizes - high, 0).sum(), np.maximum(low - sizes, 0).sum()))


def rebalance(
    amounts: Array, initial: Array, low: Array, high: Array, slowness: Array, most_moves: int,
    work: float = _USUAL_WORK,
) -> Rebalanced:  # fmt: skip
    """The amounts are whole, with a total that float64 holds. The moves suffice for the sizes."""
    order = np.lexsort((-amounts, initial))
    start = Start.of(amounts[order], initial[order], low, high)
    search = _Search(start, slowness, min(most_moves, len(amounts)))
    search.bisect()
    n = len(amounts)
    small = n <= _ALWAYS_BRANCHED or most_moves * n.bit_length() <= _MOST_MOVE_BITS
    exhausted = small and search.branch(int(work))
    labels = np.empty(n, np.int64)
    labels[order] = search.labels
    return Rebalanced(labels, exhausted)


class _Search:
    """Invariant: `labels` keep the sizes within the moves, and their largest level is `level`."""

    def __init__(self, start: Start, slowness: Array, most_moves: int) -> None:
        n = len(start.amounts)
        k = len(slowness)
        self._start = start
        self._slowness = slowness
        self._most_moves = most_moves
        self._total = int(start.amounts.sum())
        self._moved = Moved.blank(n, k)
        self._unmoved = Unmoved.blank(n, k)
        first_levels = np.bincount(start.homes, start.amounts, k) * slowness
        self._order = np.argsort(-first_levels, kind="stable")
        self.level = np.inf
        self._shed(np.full(k, self._total))

    def _keep(self) -> None:
        self.labels = self._moved.labels.copy()
        self.level = float((self._moved.loads * self._slowness).max())

    def _shed(self, ceilings: Array) -> bool:
        met = shed(self._start, ceilings, self._order, self._most_moves, self._moved, self._unmoved)
        if met:
            self._keep()
        return met

    def _under(self, level: float) -> Array:
        """The most that leaves each part strictly under this level."""
        ceilings = np.floor(np.minimum(level / self._slowness, self._total))
        return np.asarray(ceilings - (ceilings * self._slowness >= level), np.int64)

    def bisect(self) -> None:
        low = self._total / float((1 / self._slowness).sum())
        for _ in range(_BISECTIONS):
            if self.level - low <= self._slowness.min() / 2:
                return
            middle = (low + self.level) / 2
            if not self._shed(self._under(middle)):
                low = middle

    def branch(self, work: int) -> bool:
        """Whether the level is proven least. Any work that is left goes to making fewer moves."""
        stack = branching.Stack.blank(self._most_moves, len(self._slowness))

        def decide(ceilings: Array, moves: int) -> int:
            nonlocal work
            outcome, done = branching.decide(self._start, ceilings, moves, work, self._moved, stack)
            work -= done
            if outcome == branching.FOUND:
                self._keep()
            return outcome

        outcome = branching.FOUND
        while outcome == branching.FOUND:
            outcome = decide(self._under(self.level), self._most_moves)
        ceilings = self._under(np.nextafter(self.level, np.inf))
        while moves := int((self.labels != self._start.homes).sum()):
            if decide(ceilings, moves - 1) != branching.FOUND:
                break
        return outcome == branching.IMPOSSIBLE
