"""Giving each empty part a unit, where that costs nothing."""

from collections.abc import Callable

import numpy as np

from kcut.problem.sums import PartSums
from kcut.search.features.task import Task
from kcut.support.arrays import Array

_ROUNDING = 1e-9  # a move that seems this little worse may be free, and is then judged exactly
_MOST_REFUSALS = 100_000  # by the constraints or the cost, which take about a second


def fill_empty_parts(task: Task, labels: Array, no_worse: Callable[[Array], bool]) -> Array:
    """Labels that meet the same constraints. `no_worse` judges them in exact arithmetic."""
    sizes = np.bincount(labels, minlength=task.k)
    if sizes.min() > 0 or sizes.max() == 1:
        return labels
    norms = task.features.squared_norms
    movable = np.flatnonzero((task.linear.fixed < 0) & (sizes[labels] > 1))
    movable = movable[np.argsort(norms[movable], kind="stable")]
    for units in movable, movable[norms[movable] == 0]:
        filled = _Filling(task, labels).with_units(units)
        if np.array_equal(filled, labels) or (task.linear.admits(filled) and no_worse(filled)):
            return filled
    return labels


class _Filling:
    def __init__(self, task: Task, labels: Array) -> None:
        self._task = task
        self._labels = labels.copy()
        self._sizes = np.bincount(labels, minlength=task.k)
        self._sums = PartSums.of(task.features, labels, task.k).high
        self._used = task.linear.loads(labels)
        empty = np.flatnonzero(self._sizes == 0)
        # The last has the largest share, and so takes a unit most cheaply.
        self._empty = empty[np.argsort(task.weights[empty], kind="stable")][::-1].tolist()
        self._refusals = 0

    def with_units(self, units: Array) -> Array:
        for unit in units.tolist():
            if not self._empty or self._refusals > _MOST_REFUSALS:
                break
            if self._sizes[self._labels[unit]] > 1:
                self._offer(unit)
        return self._labels

    def _offer(self, unit: int) -> None:
        task = self._task
        source = self._labels[unit]
        row = task.features.take(np.array([unit]))
        row = (row.toarray() if task.features.sparse else row)[0]
        saved = task.weights[source] * (row @ (2 * self._sums[source] - row))
        for place in reversed(range(len(self._empty))):
            target = self._empty[place]
            self._refusals += 1
            if task.weights[target] * (row @ row) > saved * (1 + _ROUNDING):
                return
            if self._shift_demands(unit, source, target):
                self._refusals -= 1
                self._labels[unit] = self._empty.pop(place)
                self._sizes[source] -= 1
                self._sums[source] -= row
                return

    def _shift_demands(self, unit: int, source: int, target: int) -> bool:
        """Move the unit's demands, if the constraints allow."""
        linear = self._task.linear
        entries = slice(*linear.demands.indptr[unit : unit + 2])
        resources = linear.demands.indices[entries]
        amounts = linear.demands.data[entries]
        left = self._used[resources, source] - amounts
        if (left < linear.low[resources, source]).any():
            return False
        if (amounts > linear.high[resources, target]).any():
            return False
        self._used[resources, source] = left
        return True
