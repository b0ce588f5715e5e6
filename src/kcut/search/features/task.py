"""The problem as the feature search sees it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.part_spec import PartSpec
from kcut.problem.sums import PartSums, part_weights
from kcut.support.arrays import Array

_SAMPLED_ROWS = 1_000  # enough to tell how dense a matrix is


@dataclass(frozen=True)
class Task:
    """One feature row for each unit of the linear constraints."""

    features: Features
    spec: PartSpec
    linear: LinearConstraints
    offset: Array | None = None  # added to the part sums; it stands for rows placed elsewhere
    varied: bool = False  # whether even the first labels depend on the seed
    effort: float = 1.0  # a multiple of the default work

    @staticmethod
    def of(features: Features, spec: PartSpec, offset: Array | None = None) -> "Task":
        """A task with no constraint but the sizes."""
        return Task(features, spec, LinearConstraints.of(Constraints(spec)), offset)

    @property
    def k(self) -> int:
        return self.spec.k

    @property
    def units_per_part(self) -> float:
        return self.features.n / self.k

    @property
    def free(self) -> bool:
        """Whether this is the paper's problem on the units: no sizes, shares or constraints."""
        return self.spec.free and self.linear.unconstrained and self.offset is None

    @cached_property
    def weights(self) -> Array:
        """How much each part's squared deviation counts."""
        return part_weights(self.spec.shares, self.k)

    @property
    def aims(self) -> Array:
        """The share of the total from which each part's deviation is measured."""
        return self.spec.fractions

    @cached_property
    def counts(self) -> Array:
        """Rows per unit."""
        if self.linear.unit_of is None:
            return np.broadcast_to(1.0, self.features.n)
        return np.bincount(self.linear.unit_of).astype(np.float64)

    @cached_property
    def centre(self) -> Array:
        """The mean row where sizes are set, since shifting all rows then changes little; else 0."""
        if self.linear.size_resource is None:
            return np.zeros(self.features.r)
        if self.features.sparse:
            total = self.features.data.sum(axis=0)
        else:
            total = np.einsum("ij->j", self.features.data, dtype=np.float64, casting="unsafe")
        return np.asarray(total / self.spec.n)

    @cached_property
    def lengths(self) -> Array:
        """Each unit's squared distance from the centre."""
        features = self.features
        centre = self.centre
        if not centre.any():
            return features.squared_norms
        if features.sparse:
            along = features.data @ centre
            shift = self.counts * (self.counts * np.square(centre).sum() - 2 * along)
            return np.asarray(np.abs(features.squared_norms + shift))
        lengths = np.empty(features.n)
        for start in range(0, features.n, features.block_rows):
            rows = slice(start, start + features.block_rows)
            shift = centre if self.linear.unit_of is None else self.counts[rows, None] * centre
            block = features.data[rows] - shift
            lengths[rows] = np.einsum("ij,ij->i", block, block)
        return lengths

    @cached_property
    def filled(self) -> float:
        """About how many entries of a row are not zero."""
        if self.features.sparse:
            return float(self.features.data.nnz / self.features.n)
        some = self.features.data[:: 1 + self.features.n // _SAMPLED_ROWS]
        return float(np.count_nonzero(some) / len(some))

    @cached_property
    def plain_numbers(self) -> bool:
        """Whether this is number partitioning: one column of one sign, and nothing else."""
        if self.features.r > 1 or not self.free:
            return False
        values = self.features.column(0)
        return bool(values.min() >= 0 or values.max() <= 0)

    def deviations(self, labels: Array) -> Array:
        """Each part's sum less its share of the total."""
        deviations = PartSums.of(self.features, labels, self.k).deviations(self.spec)
        if self.offset is None:
            return deviations
        shared = self.spec.fractions[:, None] * self.offset.sum(axis=0)
        return np.asarray(deviations + (self.offset - shared))

    def imbalance(self, labels: Array) -> float:
        deviations = self.deviations(labels)
        return float((np.einsum("ij,ij->i", deviations, deviations) * self.weights).sum())

    def best(self, candidates: list[Array]) -> Array:
        """The labels with the least imbalance; the earliest on a tie."""
        return candidates[0] if len(candidates) == 1 else min(candidates, key=self.imbalance)
