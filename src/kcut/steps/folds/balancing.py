"""Starts for the annealer, from the search on features. That one finds far finer sums."""

import numpy as np
import scipy

from kcut.bounds.features import FeatureBound
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.search.folds.task import FoldTask
from kcut.steps.features.incumbent import Style
from kcut.steps.features.plan import find_partition
from kcut.support.arrays import Array, Matrix, is_sparse
from kcut.support.run import Run

_DENSE_CELLS = 30_000_000
_ROWS_EFFORT = 4.0  # counts have a bound that the search often meets, if it tries for longer
_GROUPS_EFFORT = 0.5  # the annealer then has to change much, to meet the sizes
_SIZES_EFFORT = 0.25
_SIZE_WEIGHT = 16  # of a row, beside the mean squared length of one


def balanced_rows(task: FoldTask, start: Array, run: Run) -> Array:
    """Folds of the sizes that `start` has. Rare labels count more, so few cells stay empty."""
    counts = np.maximum(task.shares.sum(axis=0)[: task.labels], task.k)
    scales = np.ones(task.matrix.shape[1])
    scales[: task.labels] = np.sqrt(counts.max(initial=1) / counts)
    sizes = "equal" if task.equal else task.aims
    spec = PartSpec.parse(task.units, task.k, sizes, task.aims)
    return _search(task.matrix @ scipy.sparse.diags_array(scales), spec, start, _ROWS_EFFORT, run)


def balanced_groups(task: FoldTask, run: Run) -> Array:
    """Folds that are even in the columns, and nearly so in size."""
    weight = _SIZE_WEIGHT * np.square(task.matrix.data).sum() / np.square(task.sizes).sum()
    sizes = scipy.sparse.csr_array(task.sizes[:, None] * np.sqrt(weight))
    matrix = scipy.sparse.hstack([task.matrix, sizes], format="csr")
    spec = PartSpec.parse(task.units, task.k, shares=task.aims)
    return _search(matrix, spec, None, _GROUPS_EFFORT, run)


def even_sizes(task: FoldTask, effort: float, run: Run) -> Array:
    """Folds that are even in size alone. None is without a group."""
    spec = PartSpec.parse(task.units, task.k, shares=task.aims)
    folds = _search(task.sizes, spec, None, effort * _SIZES_EFFORT, run)
    for empty in np.setdiff1d(np.arange(task.k), folds):
        spare = np.flatnonzero(np.bincount(folds)[folds] > 1)
        folds[spare[task.sizes[spare].argmin()]] = empty
    return folds


def _search(matrix: Matrix, spec: PartSpec, start: Array | None, effort: float, run: Run) -> Array:
    if is_sparse(matrix) and matrix.shape[0] * matrix.shape[1] <= _DENSE_CELLS:
        matrix = matrix.toarray()
    features = Features(matrix)
    bound = FeatureBound.of(features, spec)
    style = Style(varied=True, effort=effort, keeps_start=True)
    return find_partition(features, Constraints(spec), bound, "search", start, run, style).labels
