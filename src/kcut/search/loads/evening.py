"""Evening out many parts at once, by exchanges between two that lower the imbalance.

It is cruder than the search on features, but a step costs the same at any number of parts.
"""

import numpy as np

from kcut.problem.linear_constraints import KernelConstraints, LinearConstraints
from kcut.search.loads.pools import Parts, choose_mask, draw_pool, fill_shifts, settle, step_work
from kcut.support import cost_model, simd
from kcut.support.arrays import Array, frozen
from kcut.support.jit import loose_kernel
from kcut.support.randomness import below
from kcut.support.run import Run

_LEAST_STEPS = 4096  # of a round, so that the Python around it costs little
_PARTS_PER_STEP = 8  # in a round, after which the parts that are furthest off have changed
_EVEN_CHANCE = 0.1  # of the mean deviation, added to each part's, so that all are drawn at times
_STALL = 0.999  # a round that leaves more of the imbalance than this has stalled ...
_PATIENCE = 16  # ... and this many in a row, which give each part several steps, end the search


def even_out(
    amounts: Array, labels: Array, fractions: Array, ceilings: Array, linear: LinearConstraints,
    budget: float, run: Run,
) -> Array:  # fmt: skip
    """Labels with no more imbalance, which still meet the constraints and the ceilings.

    `amounts` are [unit, column], and the ceilings [part, column].
    """
    if linear.k == 1 or run.stopped:
        return labels
    parts = Parts.of(amounts, labels, linear, False, run.rng)
    aims = fractions[:, None] * amounts.sum(axis=0)
    weights = 1 / fractions
    steps = max(_LEAST_STEPS, linear.k // _PARTS_PER_STEP)
    ceilings = frozen(np.broadcast_to(ceilings, aims.shape), np.float64)
    spent = cost_model.queueing_units(*amounts.shape)
    imbalance = np.inf
    stalls = 0
    while spent < budget and not run.stopped:
        costs = np.square(parts.loads - aims).sum(axis=1) * weights
        stalls = stalls + 1 if costs.sum() > _STALL * imbalance else 0
        imbalance = costs.sum()
        if stalls == _PATIENCE or imbalance == 0:
            break
        chances = np.sqrt(costs)
        chances += _EVEN_CHANCE * chances.mean()
        firsts = run.rng.choice(linear.k, steps, p=chances / chances.sum())
        spent += _even(parts, linear.for_kernels, firsts, aims, weights, ceilings, run.flag)
        spent += cost_model.evening_round(aims.size + steps)
        run.report("search", spent / budget)
    return parts.labels if linear.admits(parts.labels) else labels


@loose_kernel
def _even(
    parts: Parts, linear: KernelConstraints, firsts: Array, aims: Array, weights: Array,
    ceilings: Array, flag: Array,
) -> float:  # fmt: skip
    """Give each of these parts its best exchange with a random other. Returns the work done."""
    columns = aims.shape[1]
    work = 0.0
    for first in firsts:
        if simd.raised(flag):
            break
        second = below(parts.random, len(weights) - 1)
        second += second >= first
        pool = draw_pool(parts, first, second)
        curve = weights[first] + weights[second]
        for column in range(columns):
            fill_shifts(parts, pool, column)
            own = parts.loads[first, column]
            other = parts.loads[second, column]
            lean = weights[first] * (own - aims[first, column])
            lean -= weights[second] * (other - aims[second, column])
            least = own - ceilings[first, column]
            most = ceilings[second, column] - other
            for mask in range(1, 1 << pool.size):
                shift = parts.shifts[mask]
                change = shift * (shift * curve - 2 * lean)
                parts.costs[mask] += change if least <= shift <= most else np.inf
        mask, checks = choose_mask(parts, linear, pool, 0.0)
        settle(parts, linear, pool, mask)
        work += step_work(parts, pool, checks)
    return work
