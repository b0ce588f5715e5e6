"""A kick, as in iterated local search: one forced move, and tabu search to make up for it."""

import numpy as np

from kcut.search.features.moves import swap_table, tabu_search
from kcut.search.features.moves.base import Move
from kcut.search.features.moves.swap_table import BARRED
from kcut.search.features.partition import Change, Partition
from kcut.search.features.task import Task
from kcut.support.arrays import Array


class Kick(Move):
    """Forces out a unit that leans the way its part does, and holds it in the other part.

    This frees a long row that gains only if several others move with it.
    """

    OUTLIER = 6  # a squared length over the mean; without such a unit, tabu search moves them all
    FIRST_WORK = 4e6  # over all parts; a kick that is not made up for is simply refused
    REACHES = (1.15, 1.5)  # so 15% to 50% of the sample are the parts' longest units
    CHOOSINESS = 10  # this power of a uniform draw leaves about a tenth of the units in the running

    def suits(self, task: Task) -> bool:
        return bool(task.lengths.max() > self.OUTLIER * task.lengths.mean())

    def parts_touched(self, task: Task) -> int:
        return 2

    def first_work(self, task: Task, budget: float) -> float:
        return self.FIRST_WORK / task.k

    def propose(
        self, partition: Partition, parts: Array, work: float, rng: np.random.Generator, flag: Array
    ) -> Change:
        size = tabu_search.sample_size(partition, work, rng)
        sample = swap_table.sample(partition, parts, size, rng.uniform(*self.REACHES), rng)
        if sample is None:
            return Change.none()
        table = sample.table
        places = len(sample.units)
        own = np.repeat(np.arange(len(parts)), np.diff(table.edges))
        leanings = table.gains[own, np.arange(places)] - table.gains[:, :places]
        leanings = np.where(sample.units >= 0, leanings, 0)
        scores = leanings * rng.random(leanings.shape) ** self.CHOOSINESS
        target, place = divmod(int(scores.argmax()), places)

        # With every other unit barred, the best swap is the chosen unit's with one of the target's.
        table.surcharges[:places] = np.where(own == target, 0, BARRED)
        table.surcharges[place] = 0
        forcing = tabu_search.one_step(sample, flag)
        held = table.items == place
        table.release[:] = np.where(held, np.iinfo(np.int64).max, 0)
        table.surcharges[:places] = np.where(held, BARRED, 0)
        table.best_items[:] = table.items
        return sample.change(forcing + tabu_search.search(partition, sample, work, rng, flag))
