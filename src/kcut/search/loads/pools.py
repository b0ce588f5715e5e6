"""Exchanges between two parts, for kernels that make millions of them.

A *pool* is a few units from each of the two parts. A *mask* picks those of them that change sides,
and every mask is weighed at once.
"""

from typing import NamedTuple

import numpy as np

from kcut.problem.linear_constraints import KernelConstraints, LinearConstraints
from kcut.support import cost_model
from kcut.support.arrays import Array, frozen, offsets
from kcut.support.jit import helper
from kcut.support.randomness import below, new_state

# A larger pool fits sums more finely and a smaller one is quicker. At this size, one table of
# masks is 2 KiB, and weighing them costs about as much as drawing the pool from memory.
_POOL = 8
_GOLDEN = 0x9E3779B1  # an odd number, by which masks are visited in a scrambled order


class Parts(NamedTuple):
    """A partition. Each part's movable units stand in a queue."""

    amounts: Array  # [unit, column]
    loads: Array  # [part, column]
    labels: Array
    counts: Array  # of each queue
    fronts: Array
    backs: Array
    behind: Array  # the next unit in the queue
    used: Array  # [resource, part]: the loads of the constraints
    alike: bool  # whether all parts are interchangeable
    pool: Array
    shifts: Array  # by mask, what the first part would lose to the second in one column
    costs: Array  # by mask
    random: Array

    @staticmethod
    def of(
        amounts: Array, labels: Array, linear: LinearConstraints, alike: bool,
        rng: np.random.Generator,
    ) -> "Parts":  # fmt: skip
        movable = rng.permutation(np.flatnonzero(linear.fixed < 0))
        queued = np.append(movable[np.argsort(labels[movable])], 0)
        counts = np.bincount(labels[movable], minlength=linear.k)
        starts = offsets(counts)
        behind = np.zeros(len(labels), np.int64)
        behind[queued[:-1]] = queued[1:]
        return Parts(
            amounts=frozen(amounts, np.float64),
            loads=part_loads(amounts, labels, linear.k),
            labels=labels.astype(np.int64),
            counts=counts,
            fronts=queued[starts[:-1]],
            backs=queued[starts[1:] - 1],
            behind=behind,
            used=linear.loads(labels),
            alike=alike,
            pool=np.zeros(_POOL, np.int64),
            shifts=np.zeros(2**_POOL),
            costs=np.zeros(2**_POOL),
            random=new_state(rng),
        )


class Pool(NamedTuple):
    """The first `own` of its `size` units are from the part `first`."""

    first: int
    second: int
    own: int
    size: int


def part_loads(amounts: Array, labels: Array, k: int) -> Array:
    return np.column_stack([np.bincount(labels, column, k) for column in amounts.T])


@helper
def _push(parts: Parts, part: int, unit: int) -> None:
    if parts.counts[part]:
        parts.behind[parts.backs[part]] = unit
    else:
        parts.fronts[part] = unit
    parts.backs[part] = unit
    parts.counts[part] += 1


@helper
def _pop(parts: Parts, part: int) -> int:
    unit: int = parts.fronts[part]
    parts.fronts[part] = parts.behind[unit]
    parts.counts[part] -= 1
    return unit


@helper
def draw_pool(parts: Parts, first: int, second: int) -> Pool:
    """Take a pool out of the queues, and clear its costs. `settle` must follow."""
    own = min(parts.counts[first], max(_POOL // 2, _POOL - parts.counts[second]))
    others = min(parts.counts[second], _POOL - own)
    if parts.alike and own == parts.counts[first] and others == parts.counts[second]:
        others = max(others - 1, 0)  # moving that unit too would only give mirror images
    for place in range(own + others):
        part = first if place < own else second
        if below(parts.random, 2):  # or the same units would always be drawn together
            _push(parts, part, _pop(parts, part))
        parts.pool[place] = _pop(parts, part)
    for mask in range(1 << own + others):
        parts.costs[mask] = 0.0
    return Pool(first, second, own, own + others)


@helper
def fill_shifts(parts: Parts, pool: Pool, column: int) -> None:
    """Each unit doubles the table."""
    shifts = parts.shifts
    for place in range(pool.size):
        amount = parts.amounts[parts.pool[place], column]
        amount = amount if place < pool.own else -amount
        doubled = shifts[1 << place :]
        for mask in range(1 << place):
            doubled[mask] = shifts[mask] + amount


@helper
def _shift_demands(
    parts: Parts, linear: KernelConstraints, pool: Pool, mask: int, times: float
) -> None:
    for place in range(pool.size):
        if mask >> place & 1:
            unit = parts.pool[place]
            for entry in range(linear.starts[unit], linear.starts[unit + 1]):
                amount = linear.amounts[entry] * (times if place < pool.own else -times)
                parts.used[linear.resources[entry], pool.first] -= amount
                parts.used[linear.resources[entry], pool.second] += amount


@helper
def _allowed(parts: Parts, linear: KernelConstraints, pool: Pool, mask: int) -> bool:
    allowed = True
    _shift_demands(parts, linear, pool, mask, 1.0)
    for place in range(pool.size):
        unit = parts.pool[place]
        for entry in range(linear.starts[unit], linear.starts[unit + 1]):
            resource = linear.resources[entry]
            for part in (pool.first, pool.second):
                used = parts.used[resource, part]
                allowed &= linear.low[resource, part] <= used <= linear.high[resource, part]
    _shift_demands(parts, linear, pool, mask, -1.0)
    return allowed


@helper
def choose_mask(
    parts: Parts, linear: KernelConstraints, pool: Pool, tolerance: float
) -> tuple[int, int]:
    """The cheapest mask that the constraints allow, or 0, and how many were held against them.

    If none is cheaper than changing nothing, it is any that is at most `tolerance` dearer.
    """
    count = 1 << pool.size
    costs = parts.costs[:count]
    bar = costs[0] + tolerance
    candidates = 0
    for mask in range(count):
        candidates += costs[mask] <= bar
    chosen = 0
    checks = 0
    start = below(parts.random, count)
    for turn in range(count if candidates > 1 else 0):
        mask = (start + turn * _GOLDEN) & count - 1
        if costs[mask] > bar or mask == 0 or (chosen and costs[mask] == bar):
            continue
        if len(linear.low):
            checks += 1
            if not _allowed(parts, linear, pool, mask):
                continue
        chosen = mask
        bar = min(costs[mask], costs[0])
    return chosen, checks


@helper
def settle(parts: Parts, linear: KernelConstraints, pool: Pool, mask: int) -> None:
    """Make the exchange, and put the pool back into the queues."""
    if len(linear.low):
        _shift_demands(parts, linear, pool, mask, 1.0)
    for place in range(pool.size):
        unit = parts.pool[place]
        if mask >> place & 1:
            source = parts.labels[unit]
            target = pool.first + pool.second - source
            parts.labels[unit] = target
            for column in range(parts.amounts.shape[1]):
                parts.loads[source, column] -= parts.amounts[unit, column]
                parts.loads[target, column] += parts.amounts[unit, column]
        _push(parts, parts.labels[unit], unit)


@helper
def step_work(parts: Parts, pool: Pool, checks: int) -> float:
    columns: int = parts.amounts.shape[1]
    work = cost_model.POOL_STEP + cost_model.POOL_CHECK * checks
    if len(parts.labels) > cost_model.POOL_CACHED_UNITS:
        work += cost_model.POOL_MISS * pool.size
    return work + cost_model.POOL_MASK * ((columns + 1) << pool.size)
