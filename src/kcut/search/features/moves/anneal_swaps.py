"""Simulated annealing by swaps, for many dimensions."""

import math

import numpy as np

from kcut.problem.linear_constraints import KernelConstraints
from kcut.search.features.moves import swap_table, tabu_search
from kcut.search.features.moves.base import Move
from kcut.search.features.moves.swap_table import BARRED, SAME, SwapTable, scan_pair, swap
from kcut.search.features.partition import Change, Partition
from kcut.search.features.task import Task
from kcut.support import cost_model, simd
from kcut.support.arrays import Array
from kcut.support.jit import kernel
from kcut.support.randomness import NOISE_TABLE, below

# The hot end only settles categories and outliers, so this power gives most time to the cold end.
_COOLING_POWER = 2.5


class AnnealSwaps(Move):
    """Unlike tabu search, heat moves the long rows that the short ones have been fitted around."""

    FEWEST_COLUMNS = 16  # in fewer, tabu search and subset merging reach further in the same time
    MOST_PARTS_TOUCHED = 12  # every pair of them is scanned in turn
    MOST_UNITS = 2500  # in those parts; a sample of more would leave most of them out
    # Only a slow cooling pays, so this move starts late and long.
    CALLS_PER_BUDGET = 5
    DELAY = 1 / 16
    WORK_PER_PAIR = 100  # of places, so that the sample is small enough to cool slowly
    REACH = 1.25  # a quarter of the sample are the parts' longest units, which only heat can move
    # Temperatures, in units of the median squared distance from a unit to its nearest neighbour.
    HOT = (0.7, 2.5)
    COLD = 0.016
    LONELIEST_HEAT = 1 / 4  # of the greatest such distance, so that even an outlier moves at first
    POLISH = 1 / 16  # the share of the work for tabu search from the end

    def suits(self, task: Task) -> bool:
        units = task.units_per_part * self.parts_touched(task)
        return task.features.r >= self.FEWEST_COLUMNS and units <= self.MOST_UNITS

    def parts_touched(self, task: Task) -> int:
        return min(task.k, self.MOST_PARTS_TOUCHED)

    def first_work(self, task: Task, budget: float) -> float:
        return budget / self.CALLS_PER_BUDGET * min(1, self.MOST_PARTS_TOUCHED / task.k)

    def delay(self, budget: float) -> float:
        return budget * self.DELAY

    def propose(
        self, partition: Partition, parts: Array, work: float, rng: np.random.Generator, flag: Array
    ) -> Change:
        size = min(swap_table.LARGEST_SAMPLE, math.sqrt(work / self.WORK_PER_PAIR))
        sample = swap_table.sample(partition, parts, size, self.REACH, rng)
        if sample is None:
            return Change.none()
        table = sample.table
        places = len(sample.units)
        distances = table.distances[:places, :places]
        nearest = distances.min(axis=1, where=distances > SAME, initial=BARRED)
        typical = float(np.median(nearest))
        loneliest = float(nearest.max())
        if loneliest >= BARRED:  # all the units are the same
            return sample.change(0.0)
        hot = typical * math.exp(rng.uniform(*np.log(self.HOT)))
        hot = max(hot, loneliest * self.LONELIEST_HEAT)
        noise = rng.standard_exponential(NOISE_TABLE + places, np.float32)
        _anneal(table, sample.linear, noise, hot, typical * self.COLD, work, flag)
        table.surcharges[:] = 0
        table.best_items[:] = table.items
        polish = tabu_search.search(partition, sample, work * self.POLISH, rng, flag)
        return sample.change(work + polish + cost_model.nearest_neighbours(places))


@kernel
def _anneal(
    table: SwapTable, linear: KernelConstraints, noise: Array, hot: float, cold: float,
    budget: float, flag: Array,
) -> None:  # fmt: skip
    """For each two parts in turn, make the best swap under random discounts, if it then gains.

    Each unit's discount is the temperature times an exponential draw, as in the Metropolis rule.
    Invariant: the arrangement meets the constraints.
    """
    parts = len(table.weights)
    work = 0.0
    while work < budget and not simd.raised(flag):
        heat = np.float32(cold * (hot / cold) ** ((1 - work / budget) ** _COOLING_POWER))
        for a in range(parts):
            for b in range(a + 1, parts):
                for part in a, b:
                    surcharges = table.surcharges[table.edges[part] : table.edges[part + 1]]
                    draws = noise[below(table.random, NOISE_TABLE) :]
                    for i in range(len(surcharges)):
                        surcharges[i] = -heat * draws[i]
                work += cost_model.SWAP_STEP + scan_pair(table, linear, a, b)
                if table.pair_costs[a * parts + b] < 0:
                    places = table.pair_places[a * parts + b]
                    u = places >> swap_table.PLACE_BITS
                    swap(table, linear, u, places & swap_table.PLACE_MASK, a, b)
                    work += cost_model.SWAP_PLACE * len(table.items)
