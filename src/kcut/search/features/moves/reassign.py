"""Reassignment: one unit from each of many parts, put back by linear assignment."""

import numpy as np

from kcut.search.features.moves.base import Move
from kcut.search.features.partition import Change, Partition
from kcut.search.features.task import Task
from kcut.support import cost_model
from kcut.support.arrays import Array


class Reassign(Move):
    """Finds long cycles of units, which swaps between a few parts cannot."""

    FEWEST_PARTS = 25  # among fewer, tabu search soon tries the cycles that matter
    LARGEST_PART = 64  # larger parts have swaps enough of their own
    MOST_PARTS_TOUCHED = 400  # the assignment's cost grows with the cube

    def suits(self, task: Task) -> bool:
        return task.k >= self.FEWEST_PARTS and task.units_per_part < self.LARGEST_PART

    def parts_touched(self, task: Task) -> int:
        return min(task.k, self.MOST_PARTS_TOUCHED)

    def propose(
        self, partition: Partition, parts: Array, work: float, rng: np.random.Generator, flag: Array
    ) -> Change:
        """Unit f costs ``weight·(2 f·d + ‖f‖²)`` in a part whose deviation is d once emptied."""
        from scipy.optimize import linear_sum_assignment

        task = partition.task
        units = partition.pick(parts, rng)
        if len(units) < 2:
            return Change.none()
        parts = partition.labels[units]
        rows, deviations, _ = partition.window(units, parts)
        if task.features.sparse:
            products = rows @ deviations.T - (rows @ rows.T).toarray()
            lengths = task.features.squared_norms[units]
        else:
            rows = rows - rows.mean(axis=0)
            products = np.einsum("ij,pj->ip", rows, deviations - rows)
            lengths = np.einsum("ij,ij->i", rows, rows)
        costs = (2 * products + lengths[:, None]) * task.weights[parts]
        classes = partition.classes[units]
        costs[classes[:, None] != classes] = np.inf
        _, places = linear_sum_assignment(costs)
        return Change(units, parts[places], cost_model.assignment(len(units), rows.shape[1]))
