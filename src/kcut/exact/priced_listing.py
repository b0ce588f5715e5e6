"""Proving by the checker's enumeration, with prices on the units where it needs them.

An outlier, or a count that k does not divide, makes some parts dearer than others in every good
partition. Many subsets are then cheap enough to be listed. Prices that even the parts out are the
dual of the set-partitioning program, and come from column generation.
"""

import math
from typing import NamedTuple

import numpy as np

from kcut.bounds.enumeration import objectives
from kcut.bounds.enumeration.costs import TooLarge, members
from kcut.bounds.forms import FeatureForm
from kcut.problem.constraints import Constraints
from kcut.problem.linear_constraints import LinearConstraints
from kcut.support import cost_model
from kcut.support.arrays import TINY, Array
from kcut.support.run import Run

_POOL = 10_000  # subsets taken from each listing
_MOST_ROUNDS = 12
_SCANS_KEPT = 1.3  # listings' worth of work that is left for the proof itself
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
    form: FeatureForm, constraints: Constraints, linear: LinearConstraints, labels: Array,
    work: float, run: Run,
) -> Listed:  # fmt: skip
    prices = guess = None
    try:
        if constraints.spec.k > 2 and form.amounts.shape[1] > 1:
            prices, guess, work = _good_prices(form, constraints, linear, labels, work, run)
        enumeration, costs = objectives.for_form(
            form, constraints, work, prices, lambda: run.stopped
        )
        for better in enumeration.improvements(costs.loss(labels), guess):
            labels = better
    except TooLarge:
        return Listed(labels)
    return Listed(labels, True, prices)


def _good_prices(
    form: FeatureForm, constraints: Constraints, linear: LinearConstraints, labels: Array,
    work: float, run: Run,
) -> tuple[Array | None, float, float]:  # fmt: skip
    """The prices if any are needed, the least cost under them, and the work that is left."""
    k = constraints.spec.k
    units = linear.units
    plain = objectives.for_form(form, constraints, work)[1]
    loss = plain.loss(labels)
    parts = np.unique(labels).tolist()
    masks = np.array([(1 << np.flatnonzero(labels == part)).sum() for part in parts])
    pool = members(masks, units)
    pool_costs = np.concatenate([plain.of(masks[[at]], part) for at, part in enumerate(parts)])
    prices = None
    best: tuple[Array | None, float] = (None, 0.0)
    least_gap = math.inf
    stalls = 0
    for _ in range(_MOST_ROUNDS):
        enumeration, costs = objectives.for_form(
            form, constraints, work, prices, lambda: run.stopped
        )
        if work < (1 + _SCANS_KEPT) * enumeration.least_work:
            raise TooLarge
        mean = costs.budget(loss) / k
        found = enumeration.cheapest(mean, _POOL)
        work = enumeration.work
        cheapest = float(found.costs.min(initial=mean))
        gap = mean - cheapest
        stalls = stalls + 1 if gap > _WORTHWHILE * least_gap else 0
        if gap < least_gap:
            least_gap = gap
            best = (prices, cheapest)
        last = work < (1 + _SCANS_KEPT) * enumeration.least_work
        if len(found.masks) < _few_subsets(k) or stalls == _MOST_STALLS or last:
            break
        bits = members(found.masks, units)
        prices = np.zeros(units) if prices is None else prices
        pool = np.vstack([pool, bits])
        pool_costs = np.r_[pool_costs, found.costs + bits @ prices]
        prices = _evened(pool, pool_costs, best[0], plain.budget(loss), k, least_gap)
        work -= cost_model.pricing(len(pool), units)
    return *best, work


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
