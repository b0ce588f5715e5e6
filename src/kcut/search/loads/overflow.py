"""Bringing every load under a ceiling, by a focused Metropolis search on the overflow.

The *overflow* is what the parts hold over their ceilings, with each column at its price. Most steps
start from a part that has some. Noise lets it pass from part to part, until it meets spare room.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from kcut.problem.linear_constraints import KernelConstraints, LinearConstraints
from kcut.search.loads.pools import Parts, choose_mask, draw_pool, fill_shifts, settle, step_work
from kcut.support import cost_model, simd
from kcut.support.arrays import TINY, Array, frozen
from kcut.support.jit import helper, loose_kernel
from kcut.support.randomness import below, uniform
from kcut.support.run import Run

_IDLE_EVERY = 4  # one step in this many starts from any part, which moves the spare room about
_STRANGER_EVERY = 4  # one partner in this many is any part, and the others hold a similar unit
_HEATS = (0.02, 0.4)  # of the spare room; the best noise differs by input within this range
_TREE_COLUMNS = 8  # in more, an order of the units no longer shows which are similar

# A slice of work is long enough to reach every unit, and short enough for many levels of noise.
_FIRST_SLICE = 1e6
_SLICE_PER_UNIT = 300
_SLICE_GROWTH = 1.2
_LONGEST_SLICE = 5e6
_SLICE_PER_PART = 4e3


class _Walk(NamedTuple):
    ceilings: Array  # [part, column]
    prices: Array
    overfull: Array  # the parts with overflow ...
    places: Array  # ... and each part's place in that list, or -1
    order: Array  # the units, with similar ones near each other ...
    ranks: Array  # ... and each unit's place in it


class OverflowSearch:
    """Labels that always meet the constraints, and that can be driven under any ceilings.

    The amounts are whole numbers that float64 adds exactly.
    """

    def __init__(self, amounts: Array) -> None:
        self._amounts = amounts
        self._prices = len(amounts) / np.maximum(amounts.sum(axis=0), TINY)
        if amounts.shape[1] == 1:
            self._order = np.argsort(amounts[:, 0], kind="stable")
        else:
            points = (amounts * self._prices)[:, :_TREE_COLUMNS]
            self._order = scipy.spatial.KDTree(points, leafsize=2).indices
        self._ranks = np.argsort(self._order)
        self._heat = math.sqrt(math.prod(_HEATS))

    def start(self, labels: Array, linear: LinearConstraints, alike: bool, run: Run) -> None:
        self._linear = linear
        self._parts = Parts.of(self._amounts, labels, linear, alike, run.rng)

    def slices(self) -> Iterator[float]:
        """The work for each try at some ceilings. Take the next after a failure."""
        work = _FIRST_SLICE + _SLICE_PER_UNIT * len(self._amounts)
        most = max(work, _LONGEST_SLICE, _SLICE_PER_PART * self._linear.k)
        while True:
            yield work
            work = min(work * _SLICE_GROWTH, most)

    @property
    def labels(self) -> Array:
        return self._parts.labels.copy()

    def drive(self, ceilings: Array, spare: float, work: float, run: Run) -> tuple[bool, float]:
        """Whether all loads are now under the ceilings, and the work that was done.

        `spare` is about how much of its load each part has as room, such as 0.01. It sets the
        scale of the noise, which is varied from one failure to the next.
        """
        temperature = self._heat * spare * len(self._amounts) / self._linear.k
        over = np.flatnonzero((self._parts.loads > ceilings).any(axis=1))
        walk = _Walk(
            ceilings=frozen(np.broadcast_to(ceilings, self._parts.loads.shape), np.float64),
            prices=self._prices,
            overfull=np.zeros(self._linear.k, np.int64),
            places=np.full(self._linear.k, -1),
            order=frozen(self._order, np.int64),
            ranks=self._ranks,
        )
        walk.overfull[: len(over)] = over
        walk.places[over] = np.arange(len(over))
        linear = self._linear.for_kernels
        left, done = _relieve(self._parts, linear, walk, len(over), temperature, work, run.flag)
        if left:
            self._heat = math.exp(run.rng.uniform(*np.log(_HEATS)))
        return left == 0, done + cost_model.overflow_set_up(self._parts.loads.size)


@helper
def _partner(parts: Parts, walk: _Walk, part: int) -> int:
    """Often the part of a unit near one of this part's, at a distance of any scale."""
    if parts.counts[part] and below(parts.random, _STRANGER_EVERY):
        units = len(walk.order)
        distance = int(math.exp(uniform(parts.random) * math.log(units)))
        rank = walk.ranks[parts.fronts[part]] + (distance if below(parts.random, 2) else -distance)
        if 0 <= rank < units and parts.labels[walk.order[rank]] != part:
            found: int = parts.labels[walk.order[rank]]
            return found
    other = below(parts.random, len(parts.counts) - 1)
    return other + (other >= part)


@helper
def _relist(parts: Parts, walk: _Walk, part: int, count: int) -> int:
    """Put the part on the list of the overfull, or take it off. Returns the list's length."""
    over = False
    for column in range(len(walk.prices)):
        over |= parts.loads[part, column] > walk.ceilings[part, column]
    if over and walk.places[part] < 0:
        walk.overfull[count] = part
        walk.places[part] = count
        return count + 1
    if not over and walk.places[part] >= 0:
        last = walk.overfull[count - 1]
        walk.overfull[walk.places[part]] = last
        walk.places[last] = walk.places[part]
        walk.places[part] = -1
        return count - 1
    return count


@loose_kernel
def _relieve(
    parts: Parts, linear: KernelConstraints, walk: _Walk, count: int, temperature: float,
    budget: float, flag: Array,
) -> tuple[int, float]:  # fmt: skip
    """Exchange units until no part is overfull. Returns how many still are, and the work done.

    Invariant: the first `count` entries of `overfull` are the parts that have overflow.
    """
    columns = len(walk.prices)
    work = 0.0
    while count and work < budget and not simd.raised(flag):
        first = walk.overfull[below(parts.random, count)]
        if below(parts.random, _IDLE_EVERY) == 0:
            first = below(parts.random, len(parts.counts))
        second = _partner(parts, walk, first)
        pool = draw_pool(parts, first, second)
        for column in range(columns):
            fill_shifts(parts, pool, column)
            over = parts.loads[first, column] - walk.ceilings[first, column]
            other = parts.loads[second, column] - walk.ceilings[second, column]
            price = walk.prices[column]
            for mask in range(1 << pool.size):
                shift = parts.shifts[mask]
                parts.costs[mask] += price * (max(over - shift, 0.0) + max(other + shift, 0.0))
        tolerance = -temperature * math.log(1 - uniform(parts.random))
        mask, checks = choose_mask(parts, linear, pool, tolerance)
        settle(parts, linear, pool, mask)
        if mask:
            count = _relist(parts, walk, first, count)
            count = _relist(parts, walk, second, count)
        work += step_work(parts, pool, checks)
    return count, work
