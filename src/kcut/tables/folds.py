"""From a target, covariates and groups to a fold for each row."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from kcut.objectives.imbalance import VariedImbalance
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.search.folds.dealing import dealt
from kcut.search.folds.task import FoldTask
from kcut.steps.folds.plan import find_folds
from kcut.support import cost_model
from kcut.support.arrays import Array, Matrix, Sparse, apportion, is_sparse
from kcut.support.run import Run
from kcut.tables.encoding.supervised import extra_columns, matched_columns
from kcut.tables.targets import Target, one_hot

_BESIDE_COUNTS = 0.15  # the scale of covariates, so that one label out of place outweighs them
_ROUNDING_EFFORT = 0.25  # for choosing which shares of classes are rounded up
_DENSE_CELLS = 30_000_000


@dataclass(frozen=True)
class FoldRequest:
    """`aims` are the rows of each fold, as fractions if the folds are to be equal."""

    target: Target
    aims: Array
    covariates: Any = None
    group_of: Array | None = None
    shunned: Matrix | None = None  # further columns, which keep the folds from earlier ones
    trains: bool = False  # whether the first fold is a training part, which must see every class

    @property
    def n(self) -> int:
        return round(float(self.aims.sum()))

    @property
    def k(self) -> int:
        return len(self.aims)


def assign_folds(request: FoldRequest, run: Run) -> Array:
    target = request.target
    others = matched_columns(target.numbers, request.covariates, request.n, request.aims.min())
    if target.counts is not None and not target.numbers:
        others = [block * _BESIDE_COUNTS for block in others]
    others += [block for block in (target.signed, request.shunned) if block is not None]
    if request.group_of is None and (target.counts is None or target.classes is not None):
        folds = _by_strata(request, others, run)
        if request.trains and target.classes is not None and target.order is None:
            _bring_to_training(target.classes, folds, request.aims, run.rng)
        return folds
    return _by_counts(request, others, run)


def _by_strata(request: FoldRequest, others: list[Matrix], run: Run) -> Array:
    """Rows with at most one class each, whose counts are then a constraint."""
    target = request.target
    equal = np.ptp(request.aims) == 0
    sizes = apportion(request.n, request.aims)
    start = None
    effort = 1.0 if run.timed else cost_model.fold_effort(request.n)
    if not others:
        ranks = np.zeros(request.n) if target.classes is None else target.classes
        start = dealt(ranks if target.order is None else target.order, sizes, run.rng)
        if equal or target.classes is None or (target.order is not None and request.k == 2):
            return start
        others = [target.counts]
        effort = min(effort, _ROUNDING_EFFORT)
    elif target.classes is not None and not equal:
        others = [target.counts, *others]
    features = Features(_joined(others))
    spec = PartSpec.parse(request.n, request.k, "equal" if equal else sizes, request.aims)
    constraints = Constraints.parse(features, spec, {"stratify": target.classes})
    return VariedImbalance(features, effort).solve(constraints, start, run)


def _bring_to_training(classes: Array, folds: Array, aims: Array, rng: np.random.Generator) -> None:
    """A row of each class that the first fold lacks trades places with one that it can spare."""
    counts = np.zeros((len(aims), classes.max() + 1))
    np.add.at(counts, (folds, classes), 1)
    shares = np.outer(aims / aims.sum(), counts.sum(axis=0))
    for lacking in np.flatnonzero((counts[0] == 0) & (shares[0] > 0)):
        if counts[0].max() < 2:
            return
        row = rng.choice(np.flatnonzero(classes == lacking))
        fold = folds[row]
        surplus = (counts[0] - shares[0]) - (counts[fold] - shares[fold])
        spared = np.where(counts[0] > 1, surplus, -np.inf).argmax()
        folds[rng.choice(np.flatnonzero((classes == spared) & (folds == 0)))] = fold
        folds[row] = 0
        counts[[0, fold], lacking] += 1, -1
        counts[[0, fold], spared] += -1, 1


def _by_counts(request: FoldRequest, others: list[Matrix], run: Run) -> Array:
    group_of = request.group_of
    counts = request.target.counts
    if counts is None:
        counts = scipy.sparse.csr_array((request.n, 0))

    def by_unit(block: Matrix) -> Sparse:
        summed = block if group_of is None else one_hot(group_of).T @ block
        matrix = scipy.sparse.csr_array(summed, dtype=np.float64)
        matrix.sort_indices()
        return matrix

    def extras() -> Sparse | None:
        columns = None if others else extra_columns(request.target, request.aims.min())
        return None if columns is None else by_unit(columns)

    matrix = by_unit(counts)
    if others:
        matrix = scipy.sparse.hstack([matrix, *map(by_unit, others)], format="csr")
    sizes = np.ones(request.n) if group_of is None else np.bincount(group_of).astype(np.float64)
    task = FoldTask(matrix, sizes, request.aims, counts.shape[1], trains=request.trains)
    folds = find_folds(task, extras, run)
    # Or the largest group would always be in the first fold.
    if np.ptp(request.aims) == 0 and not (request.trains and (task.carriers < task.k).any()):
        folds = run.rng.permutation(request.k)[folds]
    return folds if group_of is None else folds[group_of]


def _joined(blocks: list[Matrix]) -> Matrix:
    cells = blocks[0].shape[0] * sum(block.shape[1] for block in blocks)
    if cells > _DENSE_CELLS and any(map(is_sparse, blocks)):
        return scipy.sparse.hstack([scipy.sparse.csr_array(own) for own in blocks], format="csr")
    dense = [block.toarray() if is_sparse(block) else block for block in blocks]
    return dense[0] if len(dense) == 1 else np.hstack(dense)
