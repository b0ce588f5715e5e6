"""A range for how many rows of each set each part has. Goals that were reached are kept so."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from kcut.problem.constraints.base import Constraint, Resources, Traits
from kcut.problem.groups import Groups, row_numbers
from kcut.problem.instance import Problem
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import Array, offsets
from kcut.support.errors import InputError


@dataclass(frozen=True)
class Counts(Constraint):
    sets: Groups
    low: Array  # [set, part]
    high: Array

    name = "counts"
    traits = Traits(counts_rows=True)

    @classmethod
    def parse(cls, given: Any, problem: Problem, spec: PartSpec) -> Self | None:
        """From a list of ``[rows, low, high]``, where the last two have a count for each part."""
        if not given:
            return None
        sets, *limits = zip(*given, strict=True)
        ranges = np.array(limits)
        if ranges.shape != (2, len(sets), spec.k) or ranges.dtype.kind != "i":
            raise InputError(f"{cls.name} needs two lists of {spec.k} counts for each set of rows.")
        members = [row_numbers(rows, spec.n, cls.name) for rows in sets]
        rows = np.array([row for own in members for row in own], np.int64)
        groups = np.repeat(np.arange(len(sets)), [len(own) for own in members])
        low, high = ranges.clip(0, spec.n + 1)
        return cls(Groups(rows, groups, range(len(sets))), low, high)

    @classmethod
    def of_one_set(cls, rows: Array, low: Array, high: Array) -> Self:
        return cls(Groups(rows, np.zeros(len(rows), np.int64), range(1)), low[None], high[None])

    @classmethod
    def even(cls, sets: Groups, spec: PartSpec) -> Self:
        """Each set in proportion, as a stratum is."""
        return cls(sets, *spec.proportional_range(np.bincount(sets.groups)))

    @classmethod
    def unlimited(cls, sets: Groups, spec: PartSpec) -> Self:
        """It binds nothing, and only has a search keep count."""
        high = np.repeat(np.bincount(sets.groups)[:, None], spec.k, axis=1)
        return cls(sets, 0 * high, high)

    @classmethod
    def joined(cls, several: Sequence["Counts"]) -> Self:
        low = np.vstack([own.low for own in several])
        high = np.vstack([own.high for own in several])
        return cls(_side_by_side([own.sets for own in several]), low, high)

    def holds(self, labels: Array) -> bool:
        return not self.beyond(labels).any()

    def beyond(self, labels: Array) -> Array:
        """For each set, the most by which it is out of range in a part of any line of labels."""
        counts = np.array(
            [self.sets.counts(own, self.low.shape[1]) for own in np.atleast_2d(labels)]
        )
        return np.asarray(
            np.maximum(counts - self.high, self.low - counts).max(axis=(0, 2)).clip(0)
        )

    def stored(self, spec: PartSpec) -> list[list[list[int]]]:
        ranges = zip(self.sets.lists(), self.low.tolist(), self.high.tolist(), strict=True)
        return [list(own) for own in ranges]

    def resources(self, spec: PartSpec) -> Resources:
        return Resources(self.sets.members(spec.n), self.low * 1.0, self.high * 1.0)

    def resource_count(self) -> int:
        return len(self.sets.names)

    def part_marks(self, spec: PartSpec) -> list[Array]:
        ranges = np.vstack([self.low, self.high])
        return [np.unique(ranges, axis=1, return_inverse=True)[1].ravel()]


def shared_sets(columns: Sequence[Array]) -> Groups:
    """The sets of two rows or more that have one code in a column. -1 is none."""
    found = []
    for codes in columns:
        rows = np.flatnonzero((codes >= 0) & (np.bincount(codes + 1)[codes + 1] > 1))
        distinct, groups = np.unique(codes[rows], return_inverse=True)
        found.append(Groups(rows, groups, range(len(distinct))))
    return _side_by_side(found)


def _side_by_side(several: Sequence[Groups]) -> Groups:
    firsts = offsets(np.array([len(sets.names) for sets in several], np.int64))
    none = np.empty(0, np.int64)
    rows = np.concatenate([none, *(sets.rows for sets in several)])
    groups = [first + sets.groups for first, sets in zip(firsts, several, strict=False)]
    return Groups(rows, np.concatenate([none, *groups]), range(firsts[-1]))
