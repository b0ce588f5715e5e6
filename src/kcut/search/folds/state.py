"""Folds as kernels hold them, and what moving one unit changes."""

from typing import NamedTuple

import numpy as np

from kcut.search.folds.task import FoldTask
from kcut.support.arrays import Array, frozen, offsets
from kcut.support.jit import helper


class Units(NamedTuple):
    """The matrix in CSR form. A row has its labels, then other columns, and then extra ones."""

    starts: Array
    label_ends: Array
    main_ends: Array
    columns: Array
    values: Array
    sizes: Array
    weights: Array  # of each fold
    owed: Array  # [fold, label], as 0 or 1

    @staticmethod
    def of(task: FoldTask) -> "Units":
        matrix = task.matrix
        starts = matrix.indptr.astype(np.int64)

        def ends(width: int) -> Array:
            return frozen(starts[:-1] + np.diff(offsets(matrix.indices < width)[starts]))

        return Units(
            starts=frozen(starts),
            label_ends=ends(task.labels),
            main_ends=ends(task.main),
            columns=frozen(matrix.indices, np.int32),
            values=frozen(matrix.data, np.float64),
            sizes=frozen(task.sizes, np.float64),
            weights=frozen(task.weights, np.float64),
            owed=frozen(task.owed, np.float64),
        )


class Sums(NamedTuple):
    loads: Array  # [fold, column]
    holders: Array  # [fold, label]
    surplus: Array  # of each fold, in rows

    @staticmethod
    def of(task: FoldTask, folds: Array) -> "Sums":
        return Sums(task.loads(folds), task.holders(folds), task.surplus(folds))


@helper
def add(units: Units, sums: Sums, unit: int, fold: int, times: float) -> None:
    """Add the unit to the fold's sums, or with −1 take it out of them."""
    for entry in range(units.starts[unit], units.starts[unit + 1]):
        sums.loads[fold, units.columns[entry]] += times * units.values[entry]
    for entry in range(units.starts[unit], units.label_ends[unit]):
        sums.holders[fold, units.columns[entry]] += times
    sums.surplus[fold] += times * units.sizes[unit]


@helper
def _imbalance_change(
    units: Units, sums: Sums, start: int, end: int, source: int, target: int
) -> float:
    """The shares cancel, since each fold's weight times its share is the same."""
    left = 0.0
    joined = 0.0
    for entry in range(start, end):
        value = units.values[entry]
        left += value * (value - 2 * sums.loads[source, units.columns[entry]])
        joined += value * (value + 2 * sums.loads[target, units.columns[entry]])
    change: float = units.weights[source] * left + units.weights[target] * joined
    return change


@helper
def changes(
    units: Units, sums: Sums, unit: int, source: int, target: int
) -> tuple[float, float, float]:
    """What a move adds to the empty cells, the imbalance and the extra imbalance."""
    empty = 0.0
    for entry in range(units.starts[unit], units.label_ends[unit]):
        label = units.columns[entry]
        if sums.holders[source, label] == 1:
            empty += units.owed[source, label]
        if sums.holders[target, label] == 0:
            empty -= units.owed[target, label]
    middle = units.main_ends[unit]
    imbalance = _imbalance_change(units, sums, units.starts[unit], middle, source, target)
    extra = _imbalance_change(units, sums, middle, units.starts[unit + 1], source, target)
    return empty, imbalance, extra
