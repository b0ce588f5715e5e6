"""Choosing at most k listed subsets that hold every number once.

Each *level* chooses one part. It keeps the subsets that can still be chosen, and branches on the
number that the fewest of them hold.
"""

import math
from typing import NamedTuple

import numpy as np

from kcut.exact.numbers.subsets import Subsets
from kcut.support import cost_model, simd
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel

PAUSED, FOUND, EXHAUSTED = range(3)  # why the kernel returned
_LEVEL, _WORK = range(2)  # the places in the cursor
_ROUNDING = 1e-12  # far more than a few dozen float operations can lose
_LARGEST_REACH = 2.0**61  # no sum is further than this from another
# Counting the holders of each number costs more than filtering. In a long list, a sample of them
# shows the rarest number well enough.
_COUNTED = 256


class Demand(NamedTuple):
    """Every part has a sum of at most `cap`, and ``Σ (sum − centre)²`` is at most `squares`."""

    cap: int
    centre: int
    squares: float


class _Stack(NamedTuple):
    subsets: Subsets  # the lists of all levels, back to back, each in order of falling sum
    starts: Array  # of each level's list
    branches: Array  # the bit of the number that the level's part must hold
    tried: Array  # the place of the subset that the level has chosen
    unplaced: Array  # the mask of the numbers that are left when the level begins
    totals: Array  # their sum
    squares: Array  # what the earlier levels' parts have used of the demand's
    holders: Array  # for each number, how many subsets hold it
    twins: int
    cursor: Array


class CoverSearch:
    """A search that can be resumed, after a pause or after a cover that was not wanted.

    The subsets are in order of sum. `twins` is the mask of the numbers that equal the one before.
    """

    def __init__(self, values: Array, twins: int, k: int, subsets: Subsets, demand: Demand) -> None:
        count = len(subsets.sums)
        room = (k + 2) * count + 1  # lists shrink fast, so most of this is never touched
        self._demand = demand
        self._stack = _Stack(
            subsets=Subsets(np.empty(room, np.int64), np.empty(room, np.int64)),
            starts=np.full(k + 2, count, np.int64),
            branches=np.zeros(k + 1, np.int64),
            tried=np.zeros(k + 1, np.int64),
            unplaced=np.full(k + 1, 2 ** len(values) - 1, np.int64),
            totals=np.full(k + 1, values.sum(), np.int64),
            squares=np.zeros(k + 1),
            holders=np.zeros(len(values), np.int64),
            twins=twins,
            cursor=np.array([-1, 0]),
        )
        self._stack.subsets.masks[:count] = subsets.masks[::-1]
        self._stack.subsets.sums[:count] = subsets.sums[::-1]

    def resume(self, budget: float, flag: Array) -> tuple[int, float]:
        """Why it stopped, and the work that it did."""
        status = _search(self._stack, self._demand, budget, flag)
        return status, float(self._stack.cursor[_WORK])

    def labels(self) -> Array:
        """The cover that was just found."""
        stack = self._stack
        masks = stack.subsets.masks[stack.tried[: stack.cursor[_LEVEL] + 1]]
        return np.asarray((masks[:, None] >> np.arange(len(stack.holders)) & 1).argmax(axis=0))


@helper
def _window(demand: Demand, parts: int, total: int, used: float) -> tuple[int, int]:
    """The sums that one of these parts can have, if they hold `total`. It may be too wide.

    If the others share the rest evenly, a part that is d from their common mean adds
    ``d²·parts/(parts − 1)`` to the least sum of squares that the total allows.
    """
    low = 0
    high = min(demand.cap, total)
    if parts == 1 or demand.cap <= total // (parts - 1):  # so the product cannot overflow
        low = total - (parts - 1) * demand.cap
    if demand.squares < math.inf:
        mean = (total - parts * demand.centre) / parts
        spare = demand.squares * (1 + _ROUNDING) - used - parts * mean * mean
        if spare < 0:
            return 1, 0
        reach = math.sqrt(spare * (parts - 1) / parts)
        reach += _ROUNDING * (reach + abs(mean))
        low = max(low, demand.centre + math.floor(max(mean - reach, -_LARGEST_REACH)))
        high = min(high, demand.centre + math.ceil(min(mean + reach, _LARGEST_REACH)))
    return low, high


@helper
def _open_level(stack: _Stack, demand: Demand, level: int) -> tuple[bool, int]:
    """Make the level's list from the one before it. Returns whether it is of use, and the work."""
    unplaced = stack.unplaced[level]
    parts = len(stack.tried) - 1 - level
    low, high = _window(demand, parts, stack.totals[level], stack.squares[level])
    start = stack.starts[level]
    given = stack.starts[level - 1] if level else 0
    first = _first_below(stack.subsets.sums, given, start, high + 1)
    last = _first_below(stack.subsets.sums, first, start, low)
    masks = stack.subsets.masks[first:last]
    sums = stack.subsets.sums[first:last]
    kept_masks = stack.subsets.masks[start:]
    kept_sums = stack.subsets.sums[start:]
    count = np.uint64(0)  # unsigned, so that Numba does not test it for being negative
    for at in range(len(masks)):
        kept_masks[count] = masks[at]
        kept_sums[count] = sums[at]
        count += np.uint64(masks[at] & ~unplaced == 0)
    end = start + int(np.int64(count))
    covered = 0
    for at in range(end - start):
        covered |= kept_masks[at]
    work = cost_model.COVER_LEVEL + cost_model.COVER_FILTER * len(masks)
    if covered != unplaced:
        return False, work
    stack.starts[level + 1] = end
    stack.tried[level] = start - 1
    stack.branches[level] = 1 << _rarest(stack, start, end, unplaced)
    return True, work + cost_model.COVER_COUNT * min(end - start, _COUNTED) + end - start


@helper
def _first_below(sums: Array, first: int, last: int, limit: int) -> int:
    """By bisection, where falling sums pass under `limit`."""
    while first < last:
        middle = (first + last) // 2
        if sums[middle] < limit:
            last = middle
        else:
            first = middle + 1
    return first


@helper
def _rarest(stack: _Stack, start: int, end: int, unplaced: int) -> int:
    """The number to branch on. Of equal numbers, it is the first that is left."""
    holders = stack.holders
    for number in range(len(holders)):
        holders[number] = 0
    for at in range(start, end, 1 + (end - start) // _COUNTED):
        mask = stack.subsets.masks[at]
        for number in range(len(holders)):
            holders[number] += mask >> number & 1
    leading = unplaced & ~(stack.twins & unplaced << 1)
    rarest = -1
    for number in range(len(holders)):
        if leading >> number & 1 and (rarest < 0 or holders[number] < holders[rarest]):
            rarest = number
    return rarest


@kernel
def _search(stack: _Stack, demand: Demand, budget: float, flag: Array) -> int:
    """Go on to the next cover that may meet the demand.

    Invariant: every branch before the cursor's has been returned or pruned. Equal numbers are
    placed in their order, which loses only mirror images.
    """
    k = len(stack.tried) - 1
    level = stack.cursor[_LEVEL]
    work = 0
    opening = level < 0
    status = PAUSED
    while status == PAUSED and (opening or (work < budget and not simd.raised(flag))):
        if opening:
            opening = False
            opened, cost = _open_level(stack, demand, level + 1)
            work += cost
            level += opened
        if level < 0:
            status = EXHAUSTED
            break
        at = stack.tried[level] + 1
        end = stack.starts[level + 1]
        while at < end and not stack.subsets.masks[at] & stack.branches[level]:
            at += 1
        stack.tried[level] = at
        if at == end:
            level -= 1
            status = EXHAUSTED if level < 0 else PAUSED
            continue
        mask = stack.subsets.masks[at]
        unplaced = stack.unplaced[level] & ~mask
        if (mask & stack.twins) >> 1 & unplaced:
            continue
        if unplaced == 0:
            status = FOUND
        elif level + 1 < k:
            deviation = float(stack.subsets.sums[at] - demand.centre)
            stack.unplaced[level + 1] = unplaced
            stack.totals[level + 1] = stack.totals[level] - stack.subsets.sums[at]
            stack.squares[level + 1] = stack.squares[level] + deviation * deviation
            opening = True
    stack.cursor[_LEVEL] = level
    stack.cursor[_WORK] = work
    return status
