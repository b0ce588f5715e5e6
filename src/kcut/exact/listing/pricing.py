"""Proving by enumeration, with prices on the units where it needs them.

An outlier, or a count that k does not divide, makes some parts dearer than others in every good
partition. Many subsets are then cheap enough to be listed. Prices that even the parts out are the
dual of the set-partitioning program, and come from column generation.
"""

import math
from typing import NamedTuple

import numpy as np

from kcut.bounds.forms import FeatureForm, Form
from kcut.exact.listing import objectives
from kcut.exact.listing.costs import TooLarge, members
from kcut.exact.listing.quadratic import Block, Quadratic
from kcut.exact.listing.search import Enumeration
from kcut.problem.constraints import Constraints
from kcut.problem.linear_constraints import LinearConstraints
from kcut.support import cost_model
from kcut.support.arrays import TINY, Array
from kcut.support.run import Run

_POOL = 10_000  # subsets taken from each listing
_MOST_ROUNDS = 12
_SAMPLE_WORK = 4e8  # of a listing from which first prices are learnt, if a whole one is far more
_SCANS_KEPT = 2.2  # listings' worth of work: one under the last prices, and one for the proof
_WORTHWHILE = 0.9  # of the gap; prices that leave more are no progress
_MOST_STALLS = 3

# The least cost is smoothed, at this share of the gap between it and a good partition's mean.
_TEMPERATURE = 0.15
_COOLINGS = 3
_NEWTON_STEPS = 12
_DAMPING = 1e-4  # keeps the prices near to the last where the pool says nothing of them
_HALVINGS = 30


class Listed(NamedTuple):
    labels: Array  # of the units
    exhausted: bool = False
    prices: Array | None = None


def exhaust(
    form: Form, constraints: Constraints, linear: LinearConstraints, labels: Array,
    work: float, run: Run,
) -> Listed:  # fmt: skip
    prices = guess = None
    one_column = isinstance(form, FeatureForm) and form.amounts.shape[1] <= 1
    try:
        if constraints.spec.k > 2 and not one_column:
            pricing = _Pricing(form, constraints, linear, labels, work, run)
            prices, guess = pricing.good_prices()
            work = pricing.work
        enumeration, costs = objectives.for_form(
            form, constraints, work, prices, lambda: run.stopped
        )
        for better in enumeration.improvements(costs.loss(labels), guess):
            labels = better
    except TooLarge:
        return Listed(labels)
    return Listed(labels, True, prices)


class _Sample(Quadratic):
    """Only one subset in `thinning`, which is enough to learn prices from and proves nothing."""

    thinning = 1

    def _blocks(self, most_rows: int) -> tuple[list[int], Block, Block, Block]:
        ends, inner, middle, (outer, rows) = super()._blocks(most_rows)
        return ends, inner, middle, (outer[:: self.thinning], rows[:: self.thinning])


class _Pricing:
    """A pool of cheap subsets, which starts with the parts of the best partition so far."""

    def __init__(
        self, form: Form, constraints: Constraints, linear: LinearConstraints, labels: Array,
        work: float, run: Run,
    ) -> None:  # fmt: skip
        self._form = form
        self._spec = constraints.spec
        self._linear = linear
        self._kinds = constraints.part_classes()
        self._run = run
        self.work = work  # that is left
        enumeration, plain = objectives.for_form(form, constraints, work)
        self._scan = enumeration.least_work
        self._loss = plain.loss(labels)
        self._budget = plain.budget(self._loss)
        parts = np.unique(labels).tolist()
        masks = np.array([[(1 << np.flatnonzero(labels == part)).sum()] for part in parts])
        self._pool = members(masks.ravel(), linear.units)
        self._costs = np.concatenate(list(map(plain.of, masks, parts)))

    def good_prices(self) -> tuple[Array | None, float]:
        """The prices if any are needed, and the least cost under them."""
        if self.work < _SCANS_KEPT * self._scan:
            raise TooLarge
        prices = None
        if self._scan > 2 * _SAMPLE_WORK:
            prices = self._improved(None, int(self._scan / _SAMPLE_WORK) | 1)[0]
        return self._improved(prices, 1)

    def _improved(self, prices: Array | None, thinning: int) -> tuple[Array | None, float]:
        k = self._spec.k
        best = (prices, 0.0)
        least_gap = math.inf
        stalls = 0
        for _ in range(_MOST_ROUNDS):
            costs = _Sample(self._form, self._spec, self._linear, False, prices)
            costs.thinning = thinning
            listing = Enumeration(
                costs, self._linear, self._kinds, self.work, lambda: self._run.stopped
            )
            mean = costs.budget(self._loss) / k
            found = listing.cheapest(mean, _POOL)
            self.work = listing.work
            cheapest = float(found.costs.min(initial=mean))
            stalls = stalls + 1 if mean - cheapest > _WORTHWHILE * least_gap else 0
            if mean - cheapest < least_gap:
                least_gap = mean - cheapest
                best = (prices, cheapest)
            bits = members(found.masks, self._linear.units)
            self._pool = np.vstack([self._pool, bits])
            paid = 0.0 if prices is None else bits @ prices
            self._costs = np.r_[self._costs, found.costs + paid]
            last = self.work < (_SCANS_KEPT + (thinning > 1) / 2) * self._scan
            if len(found.masks) * thinning < _few_subsets(k) or stalls == _MOST_STALLS or last:
                break
            prices = _evened(self._pool, self._costs, best[0], self._budget, k, least_gap)
            self.work -= cost_model.pricing(*self._pool.shape)
        return best


def _few_subsets(k: int) -> int:
    """With fewer than this under the mean cost, the covers are soon tried as they are."""
    return _POOL if k == 3 else _POOL // 10


def _evened(
    pool: Array, costs: Array, start: Array | None, budget: float, k: int, gap: float
) -> Array:
    """Prices that raise the pool's least cost towards the mean, by Newton's method."""
    prices = np.zeros(pool.shape[1]) if start is None else start
    centred = pool - 1 / k
    temperature = max(_TEMPERATURE * gap, TINY)

    def smoothed(prices: Array) -> tuple[float, Array]:
        """The soft least of the costs over the mean, in temperatures, and each subset's weight."""
        levels = (costs - centred @ prices - budget / k) / temperature
        weights = np.exp(levels.min() - levels)
        return float(levels.min() - np.log(weights.sum())), weights / weights.sum()

    for _ in range(_COOLINGS):
        value, weights = smoothed(prices)
        for _ in range(_NEWTON_STEPS):
            slope = weights @ centred
            heavy = weights > _DAMPING / len(weights)
            spread = (centred[heavy] - slope) * np.sqrt(weights[heavy])[:, None]
            curvature = spread.T @ spread + _DAMPING * np.eye(len(prices))
            step = -temperature * np.linalg.solve(curvature, slope)
            for _ in range(_HALVINGS):
                if (trial := smoothed(prices + step))[0] > value:
                    prices = prices + step
                    value, weights = trial
                    break
                step /= 2
            else:
                break
        left = budget / k - float((costs - centred @ prices).min())
        if left > temperature / _TEMPERATURE / 2:
            break
        temperature = max(_TEMPERATURE * left, temperature / 10)
    return prices
