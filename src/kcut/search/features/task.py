"""The problem as the feature search sees it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kcut.problem.features import Features
from kcut.problem.ledger import SIZE, Ledger
from kcut.problem.shape import Shape
from kcut.problem.sums import PartSums, part_weights
from kcut.support.arrays import Array


@dataclass(frozen=True)
class Task:
    """One feature row per unit of the ledger.

    `offset` is added to the part sums. It stands for rows that are placed elsewhere. With
    `varied`, even the first labels depend on the seed.
    """

    features: Features
    shape: Shape
    ledger: Ledger
    offset: Array | None = None
    varied: bool = False
    effort: float = 1.0  # a multiple of the default work

    @property
    def k(self) -> int:
        return self.shape.k

    @cached_property
    def weights(self) -> Array:
        return part_weights(self.shape.shares, self.k)

    @cached_property
    def counts(self) -> Array:
        """Rows per unit."""
        if self.ledger.unit_of is None:
            return np.broadcast_to(1.0, self.features.n)
        return np.bincount(self.ledger.unit_of).astype(np.float64)

    @cached_property
    def centre(self) -> Array:
        """The mean row where sizes are set, since shifting all rows then changes little; else 0."""
        if SIZE not in self.ledger.kinds:
            return np.zeros(self.features.r)
        data = self.features.data
        total = (
            data.sum(axis=0)
            if self.features.sparse
            else np.einsum("ij->j", data, dtype=np.float64, casting="unsafe")
        )
        return total / self.shape.n

    @cached_property
    def lengths(self) -> Array:
        """Each unit's squared distance from the centre."""
        features, centre = self.features, self.centre
        if not centre.any():
            return features.squared_norms
        if features.sparse:
            shift = self.counts * (
                self.counts * np.square(centre).sum() - 2 * (features.data @ centre)
            )
            return np.abs(features.squared_norms + shift)
        lengths = np.empty(features.n)
        for start in range(0, features.n, features.block_rows):
            rows = slice(start, start + features.block_rows)
            shift = centre if self.ledger.unit_of is None else self.counts[rows, None] * centre
            block = features.data[rows] - shift
            lengths[rows] = np.einsum("ij,ij->i", block, block)
        return lengths

    @cached_property
    def filled(self) -> float:
        """About how many entries of a row are not zero."""
        data, n = self.features.data, self.features.n
        if self.features.sparse:
            return data.nnz / n
        some = data[:: 1 + n // 1_000]
        return np.count_nonzero(some) / len(some)

    @cached_property
    def plain_numbers(self) -> bool:
        """Whether this is number partitioning: one column of one sign, and nothing else."""
        if self.features.r > 1 or not (self.shape.free and self.ledger.unconstrained):
            return False
        values = self.features.column(0)
        return self.offset is None and bool(values.min() >= 0 or values.max() <= 0)

    def deviations(self, labels: Array) -> Array:
        """Each part's sum less its share of the total."""
        deviations = PartSums.of(self.features, labels, self.k).deviations(self.shape)
        if self.offset is None:
            return deviations
        return deviations + (self.offset - self.shape.fractions[:, None] * self.offset.sum(axis=0))

    def value(self, deviations: Array) -> float:
        return float((np.einsum("ij,ij->i", deviations, deviations) * self.weights).sum())

    def best(self, candidates: list[Array]) -> Array:
        """The labels with the least imbalance; the earliest on a tie."""
        if len(candidates) == 1:
            return candidates[0]
        return min(candidates, key=lambda labels: self.value(self.deviations(labels)))
