"""Proving the best partition of a few dozen numbers, by Schreiber and Korf's iterative weakening.

Few subsets have a sum near enough to a part's share to be in a very good partition. They are
listed once. A *bar* on the objective starts too low and is raised until they hold a partition that
meets it. Every candidate is judged in Python integers.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from kcut.exact.numbers.cover import EXHAUSTED, FOUND, CoverSearch
from kcut.exact.numbers.objectives import Objective
from kcut.exact.numbers.subsets import Listing, Subsets
from kcut.support import cost_model, limits
from kcut.support.arrays import Array
from kcut.support.run import Run

# Subsets in the first list, which is nearly always enough, and in the later ones.
_CAPACITIES = (2**17, 2**19, 2**21)
_MOST_STACKED = 2**26  # subsets × parts: 1 GiB if the lists never shrank
_NARROWEST = 2**10  # the first bar has a window this many times narrower than the list's
_COVER_GROWTH = 16  # from one bar to the next, which about triples the time of a search
_FRACTION_BITS = 30  # bars are Python integers of any size, so factors are applied as ratios
_SLICE_WORK = 2e7  # between reports of progress


class _OutOfWork(Exception):
    """The budget or the time is used up."""


def exhaust_numbers(
    amounts: Array, k: int, kind: type[Objective], labels: Array, budget: float, run: Run
) -> tuple[Array, bool]:
    """Labels no worse than these, and whether every better partition was ruled out.

    The amounts are whole and not negative.
    """
    numbers = amounts.tolist()
    order = sorted(np.flatnonzero(amounts).tolist(), key=lambda place: -numbers[place])
    alone = _dominant([numbers[place] for place in order], k)
    rest = order[alone:]
    if len(rest) > limits.LISTED_NUMBERS:
        return labels, False
    found = labels.copy()
    found[order[:alone]] = np.arange(alone)
    found[rest] = alone
    proven = True
    if rest and k - alone > 1:
        used, start = np.unique(labels[rest], return_inverse=True)
        objective = kind([numbers[place] for place in rest], k - alone)
        search = _Weakening(objective, start if len(used) <= k - alone else start % (k - alone))
        proven = search.prove(budget, run)
        found[rest] = search.labels + alone
    whole = kind(numbers, k)
    if whole.value(whole.sums(found)) < whole.value(whole.sums(labels)):
        return found, proven
    return labels, proven


def _dominant(numbers: list[int], k: int) -> int:
    """How many of the largest numbers each reach the mean of the parts that are left.

    Under either objective, some best partition has each of them alone.
    """
    rest = sum(numbers)
    for count, number in enumerate(numbers):
        if count == k - 1 or number * (k - count) < rest:
            return count
        rest -= number
    return len(numbers)


class _Weakening:
    """Invariant: `labels` have the value `_best`, and no partition has one under `_least`."""

    def __init__(self, objective: Objective, labels: Array) -> None:
        self._objective = objective
        self.labels = labels
        self._best = objective.value(objective.sums(labels))
        self._least = objective.least
        self._work_left = 0.0

    def prove(self, budget: float, run: Run) -> bool:
        self._work_left = budget
        try:
            for capacity in _CAPACITIES:
                if self._least >= self._best:
                    break
                if found := self._list(min(capacity, _MOST_STACKED // self._k), run):
                    listed, widest = found
                    for bar in self._bars(widest):
                        self._settle(listed, bar, run)
        except _OutOfWork:
            return False
        return self._least >= self._best

    @property
    def _k(self) -> int:
        return self._objective.k

    def _spend(self, work: float, run: Run) -> None:
        self._work_left -= work
        if self._work_left <= 0 or run.stopped:
            raise _OutOfWork

    def _narrowed(self, bar: int, factor: float) -> int:
        """The bar whose window is about `factor` times narrower."""
        ratio: int = round(factor**self._objective.power * 2**_FRACTION_BITS)
        least = self._objective.least
        return least + ((bar - least) << _FRACTION_BITS) // ratio

    def _list(self, capacity: int, run: Run) -> tuple[Subsets, int] | None:
        """The subsets for the highest bar whose window holds at most `capacity`, and that bar."""
        bar = self._best - 1
        listing = Listing(self._objective.grid, *self._objective.window(bar), capacity)
        if listing.work_left() > self._work_left:
            raise _OutOfWork
        run.report("exact", 0.0)
        charged = 0.0
        while not listing.finished:
            if not listing.advance():
                if bar <= self._least:
                    self._spend(listing.work - charged, run)
                    return None
                bar = max(self._narrowed(bar, 2), self._least)
                listing.narrow(*self._objective.window(bar))
            self._spend(listing.work - charged, run)
            charged = listing.work
        return listing.subsets(), bar

    def _bars(self, widest: int) -> Iterator[int]:
        """Rising bars. The number of covers grows as the window's width to the power k − 1."""
        growth = _COVER_GROWTH ** (1 / (self._k - 1))
        factors = (growth**steps for steps in itertools.count())
        for factor in reversed(list(itertools.takewhile(lambda own: own <= _NARROWEST, factors))):
            yield self._narrowed(widest, factor)

    def _settle(self, listed: Subsets, bar: int, run: Run) -> None:
        """Find the best partition with a value of at most `bar`, or show that there is none."""
        objective = self._objective
        while self._least <= (bar := min(bar, self._best - 1)):
            subsets = objective.usable(listed, bar)
            demand = objective.demand(bar)
            search = CoverSearch(objective.grid, objective.twins, self._k, subsets, demand)
            if not self._improves(search, run):
                self._least = bar + 1

    def _improves(self, search: CoverSearch, run: Run) -> bool:
        while True:
            status, work = search.resume(_SLICE_WORK, run.flag)
            if status == EXHAUSTED:
                return False
            if status == FOUND:
                labels = search.labels()
                value = self._objective.value(self._objective.sums(labels))
                if value < self._best:
                    self.labels = labels
                    self._best = value
                    return True
            self._spend(work + cost_model.COVER_SLICE, run)
