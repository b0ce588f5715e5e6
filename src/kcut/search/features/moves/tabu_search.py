"""Tabu search over all swaps and moves within a sample of a few parts."""

import numpy as np

from kcut.problem.linear_constraints import KernelConstraints
from kcut.search.features.moves import swap_table
from kcut.search.features.moves.base import Move
from kcut.search.features.moves.inner_products import LANES
from kcut.search.features.moves.swap_table import BARRED, SwapSample, SwapTable, scan_pair, swap
from kcut.search.features.partition import Change, Partition
from kcut.search.features.task import Task
from kcut.support import cost_model, simd
from kcut.support.arrays import Array
from kcut.support.jit import kernel
from kcut.support.randomness import below

# Sizes and tenures are drawn from ranges, since no one value is best on every task.
_SAMPLE_SHARES = (0.7, 1.0)  # of the largest sample that the work affords
_TENURE_SHARES = (0.2, 0.9)  # of the longest tenure
_SHORTEST_TENURE = 2  # with less, a swap could be undone at once
_PLACES_PER_BAN = 8  # each step bans two units, so at most a quarter of them are ever tabu
_TENURE_PER_PART = 2.5  # more parts have more pairs to wander through before coming back ...
_TENURE_OVER_PARTS = 6  # ... but past four parts, one step more for each is enough
# In many dimensions good swaps are scarce, and a long ban shuts out too many of them.
_FULL_TENURE_COLUMNS = 25
_TENURE_DECAY = 0.6
_REACH = 1.5  # a third of the samples are uniform; the rest favour short units, for fine changes
_LONGEST_SEARCH = 8  # times its patience, so that a search that keeps gaining still returns
_REAL_GAIN = 1e-5  # in the table's units; less is the rounding of float32


class TabuSearch(Move):
    """Takes the best allowed swap even if it loses, and bans its units for a few steps.

    It suits every task, and leads in many dimensions.
    """

    PARTS = 6  # a step rescans two parts against all others, so more parts make it slow
    SMALL_PARTS = 12  # but small parts have few swaps each, and need the choice
    SMALL_PART = 16

    def suits(self, task: Task) -> bool:
        return True

    def parts_touched(self, task: Task) -> int:
        return min(
            task.k, self.SMALL_PARTS if task.units_per_part < self.SMALL_PART else self.PARTS
        )

    def propose(
        self, partition: Partition, parts: Array, work: float, rng: np.random.Generator, flag: Array
    ) -> Change:
        size = sample_size(partition, work, rng)
        sample = swap_table.sample(partition, parts, size, min(1.0, _REACH * rng.random()), rng)
        if sample is None:
            return Change.none()
        return sample.change(search(partition, sample, work, rng, flag))


class TwoPartTabuSearch(TabuSearch):
    """On two parts steps are cheap, so the search goes deep. It stands in for subset merging."""

    SMALLEST_PART = 8  # smaller pairs have their best split after a few steps
    MERGING_COLUMNS = 20  # below this, and given r²/2 units a part, subset merging does better

    def suits(self, task: Task) -> bool:
        columns = task.features.r
        merging_is_weak = columns >= self.MERGING_COLUMNS or task.units_per_part <= columns**2 / 2
        return task.k > 2 and task.units_per_part >= self.SMALLEST_PART and merging_is_weak

    def parts_touched(self, task: Task) -> int:
        return 2


class ManyPartTabuSearch(TabuSearch):
    """Among many small parts, a unit's best partner is seldom in the few that are drawn."""

    LARGEST_PART = 32  # so that the parts touched about fill the largest sample
    MOST_PARTS_TOUCHED = 48

    def suits(self, task: Task) -> bool:
        return task.k > self.SMALL_PARTS and task.units_per_part < self.LARGEST_PART

    def parts_touched(self, task: Task) -> int:
        return min(task.k, self.MOST_PARTS_TOUCHED)


def sample_size(partition: Partition, work: float, rng: np.random.Generator) -> float:
    affordable = cost_model.affordable_swap_table(work, swap_table.width(partition))
    return min(swap_table.LARGEST_SAMPLE, affordable * rng.uniform(*_SAMPLE_SHARES))


def search(
    partition: Partition, sample: SwapSample, patience: float, rng: np.random.Generator, flag: Array
) -> float:
    """Run tabu search on a sample, and return the work done."""
    parts = len(sample.table.weights)
    longest = min(
        len(sample.units) / _PLACES_PER_BAN, _TENURE_OVER_PARTS + parts, _TENURE_PER_PART * parts
    )
    brevity = min(1.0, _FULL_TENURE_COLUMNS / swap_table.width(partition)) ** _TENURE_DECAY
    tenure = _SHORTEST_TENURE + int(rng.uniform(*_TENURE_SHARES) * brevity * longest)
    return _search(sample.table, sample.linear, tenure, patience, flag)


def one_step(sample: SwapSample, flag: Array) -> float:
    """Make the best allowed swap, whatever it costs, and return the work done."""
    return _search(sample.table, sample.linear, 1, 1.0, flag)


@kernel
def _search(
    table: SwapTable, linear: KernelConstraints, tenure: int, patience: float, flag: Array
) -> float:
    """Make the cheapest swap of units that are not tabu, until `patience` work brings no new best.

    Returns the work done. Invariant: `total` is the change in half the imbalance since the start,
    and `best_items` is the arrangement at which it was least.
    """
    parts = len(table.weights)
    places = len(table.items)
    step_work = (
        cost_model.SWAP_STEP
        + cost_model.SWAP_PLACE * places
        + cost_model.TABU_BLOCK * parts * parts
    )
    work = 0.0
    last_gain = 0.0  # the work done by then
    total = 0.0
    best = 0.0
    a = b = -1
    step = 0
    while work - last_gain < patience and work < _LONGEST_SEARCH * patience:
        if simd.raised(flag):
            break
        for x in range(parts):  # after a swap, only pairs that touch its two parts have changed
            whole_row = a < 0 or (x == a) | (x == b)
            for y in range(x + 1, parts):
                if whole_row or (y == a) | (y == b):
                    work += scan_pair(table, linear, x, y)
        cost = BARRED
        pair = -1
        for at in range(0, parts * parts, LANES):
            costs = simd.load(table.pair_costs, at)
            if simd.less(costs, simd.splat(costs, cost)):
                cost = simd.least(costs)
                pair = at + simd.first_lane(simd.equal(costs, simd.splat(costs, cost)))
        step += 1
        work += step_work
        for place in range(places):
            table.surcharges[place] = BARRED if table.release[place] > step else np.float32(0)
        if pair < 0:  # everything is tabu, or nothing is allowed at all
            a = -1
            if step == 1:
                break
            continue
        a = pair // parts
        b = pair % parts
        u = table.pair_places[pair] >> swap_table.PLACE_BITS
        v = table.pair_places[pair] & swap_table.PLACE_MASK
        swap(table, linear, u, v, a, b)
        for place in (u, v):
            table.release[place] = step + 1 + below(table.random, tenure)
            table.surcharges[place] = BARRED
        total += float(cost)
        if total < best:
            if total < best - _REAL_GAIN:
                last_gain = work
            best = total
            for place in range(places):
                table.best_items[place] = table.items[place]
    return work
