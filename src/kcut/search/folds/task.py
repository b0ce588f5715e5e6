"""What folds are to even out, and the score by which two sets of folds are compared.

A *unit* is a row, or a group of rows. A *cell* is one column in one fold. It is *empty* if no unit
of the fold has that label, although the fold is owed one.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from kcut.support.arrays import Array, Sparse

TIE = 1e-9  # imbalances that differ by less than this share of 1 + their size are equal


class Score(NamedTuple):
    """Each figure counts only where the earlier ones tie."""

    spread: float  # from the fold that is furthest over its size to that furthest under it
    empty: float
    imbalance: float
    extra: float  # the imbalance of the columns that are evened out only where that is free

    def beats(self, other: "Score") -> bool:
        for own, theirs in zip(self, other, strict=True):
            if abs(own - theirs) > TIE * (1 + abs(theirs)):
                return own < theirs
        return False


@dataclass(frozen=True)
class FoldTask:
    """The first `labels` columns count labels, and the last `extras` are the extra ones."""

    matrix: Sparse  # [unit, column]
    sizes: Array  # rows in each unit
    aims: Array  # rows in each fold; fractions if the folds are to be equal
    labels: int = 0
    extras: int = 0
    trains: bool = False  # whether the first fold is a training part, which is owed every label

    @property
    def k(self) -> int:
        return len(self.aims)

    @property
    def units(self) -> int:
        return len(self.sizes)

    @property
    def main(self) -> int:
        """How many columns are not extra."""
        return int(self.matrix.shape[1]) - self.extras

    @cached_property
    def grouped(self) -> bool:
        return bool(self.sizes.max() > 1)

    @cached_property
    def equal(self) -> bool:
        return bool(np.ptp(self.aims) == 0)

    @cached_property
    def weights(self) -> Array:
        """How much each fold's squared deviation counts."""
        return np.asarray(self.aims.mean() / self.aims)

    @cached_property
    def shares(self) -> Array:
        """[fold, column]: each fold's share of each total."""
        return np.outer(self.aims / self.aims.sum(), self.matrix.sum(axis=0))

    @cached_property
    def carriers(self) -> Array:
        """How many units have each label."""
        return np.bincount(self.matrix.indices, minlength=self.labels)[: self.labels]

    @cached_property
    def owed(self) -> Array:
        """[fold, label]. A small part is owed only what its share comes to a whole one of.

        Otherwise rare labels could fill it.
        """
        owed = np.asarray(self.shares[:, : self.labels] >= 1 - TIE)
        if self.equal:
            owed = np.tile(self.carriers > 0, (self.k, 1))
        if self.trains:
            owed[0] = self.carriers > 0
            owed[1:] &= np.cumsum(owed, axis=0)[1:] <= self.carriers
        return owed

    def with_extras(self, extras: Sparse) -> "FoldTask":
        matrix = scipy.sparse.hstack([self.matrix, extras], format="csr")
        return replace(self, matrix=matrix, extras=extras.shape[1])

    def loads(self, folds: Array) -> Array:
        """[fold, column]: the sums."""
        return self._by_cell(folds, self.matrix.data)

    def holders(self, folds: Array) -> Array:
        """[fold, label]: how many units have it."""
        return np.ascontiguousarray(self._by_cell(folds, None)[:, : self.labels])

    def _by_cell(self, folds: Array, values: Array | None) -> Array:
        width = self.matrix.shape[1]
        cells = np.repeat(folds * width, np.diff(self.matrix.indptr)) + self.matrix.indices
        sums = np.bincount(cells, values, self.k * width)
        return sums.astype(np.float64, copy=False).reshape(self.k, width)

    def surplus(self, folds: Array) -> Array:
        """How many rows each fold is over its size."""
        return np.asarray(np.bincount(folds, self.sizes, self.k) - self.aims)

    def score(self, folds: Array) -> Score:
        costs = self.weights @ np.square(self.loads(folds) - self.shares)
        empty = (self.owed & (self.holders(folds) == 0)).sum()
        spread = np.ptp(self.surplus(folds))
        return Score(spread, empty, costs[: self.main].sum(), costs[self.main :].sum())

    @cached_property
    def ideal(self) -> Score:
        """What no folds can beat: each figure as it would be if nothing else counted."""
        lows = np.floor(self.shares)
        over = self.shares - lows
        # Whole totals: each share is rounded down, and then up in the folds where that costs least.
        rises = np.sort(self.weights[:, None] * (1 - 2 * over), axis=0)
        risen = np.arange(self.k)[:, None] < np.rint(over.sum(axis=0))
        costs = self.weights @ np.square(over) + (rises * risen).sum(axis=0)
        costs[self.matrix.indices[self.matrix.data % 1 != 0]] = 0
        empty = np.maximum(self.owed.sum(axis=0) - self.carriers, 0).sum()
        spread = float((self.aims % 1).any())
        return Score(spread, empty, costs[: self.main].sum(), costs[self.main :].sum())
