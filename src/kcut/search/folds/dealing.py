"""First folds for rows: dealt in turn, or placed one by one where they are lacking most."""

import numpy as np

from kcut.search.folds.state import Sums, Units, add
from kcut.search.folds.task import FoldTask
from kcut.support.arrays import Array, frozen
from kcut.support.jit import kernel

_EMPTY_PRICE = 1e3  # beside a label that is off by one; so that filling an empty cell comes first


def dealt(ranks: Array, sizes: Array, rng: np.random.Generator) -> Array:
    """Rows in order of rank, with ties at random, are dealt so that any run is evenly shared.

    With equal sizes, or two parts, each rank's count in each part is within one of its share.
    """
    k = len(sizes)
    if np.ptp(sizes) <= 1:
        turns = np.lexsort((rng.random(k), -sizes))[np.arange(len(ranks)) % k]
    else:
        parts = np.repeat(np.arange(k), sizes)
        times = np.concatenate([(np.arange(size) + 0.5) / size for size in sizes])
        turns = parts[np.argsort(times, kind="stable")]
    shuffled = rng.permutation(len(ranks))
    folds = np.empty(len(ranks), np.int64)
    folds[shuffled[np.argsort(ranks[shuffled], kind="stable")]] = turns
    return folds


def rarest_first(task: FoldTask, sizes: Array, rng: np.random.Generator) -> Array:
    """Folds of these sizes. Rows go by their rarest label, as in Sechidis et al. (2011)."""
    matrix = task.matrix
    counts = np.bincount(matrix.indices, minlength=matrix.shape[1])
    rarest = np.full(task.units, np.inf)
    filled = np.diff(matrix.indptr) > 0
    rarest[filled] = np.minimum.reduceat(counts[matrix.indices], matrix.indptr[:-1][filled])
    order = np.lexsort((rng.random(task.units), rarest))
    sums = Sums(np.zeros(task.shares.shape), np.zeros(task.owed.shape), -sizes.astype(np.float64))
    folds = np.empty(task.units, np.int64)
    _place(Units.of(task), sums, frozen(order), folds)
    return folds


@kernel
def _place(units: Units, sums: Sums, order: Array, folds: Array) -> None:
    """Each row goes where it adds least, and on a tie to the fold with most room for its size.

    Invariant: `sums` are those of the rows placed so far.
    """
    for unit in order:
        best = (np.inf, np.inf)
        for fold in range(len(sums.surplus)):
            if sums.surplus[fold] >= 0:
                continue
            cost = 0.0
            for entry in range(units.starts[unit], units.main_ends[unit]):
                value = units.values[entry]
                cost += value * (value + 2 * sums.loads[fold, units.columns[entry]])
            cost *= units.weights[fold]
            for entry in range(units.starts[unit], units.label_ends[unit]):
                if sums.holders[fold, units.columns[entry]] == 0:
                    cost -= _EMPTY_PRICE * units.owed[fold, units.columns[entry]]
            own = (cost, sums.surplus[fold] * units.weights[fold])
            if own < best:
                best = own
                folds[unit] = fold
        add(units, sums, unit, folds[unit], 1.0)
